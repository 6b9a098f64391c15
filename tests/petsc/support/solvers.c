#include "petsc/support/solvers.h"

PetscErrorCode CreateKSP(Mat A, const char *options, KSP *ksp)
{
  PetscFunctionBeginUser;
  PetscCall(UseOptions("-pc_type icfp16 %s", options));
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)A), ksp));
  PetscCall(KSPSetOperators(*ksp, A, A));
  PetscCall(KSPSetFromOptions(*ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateSolver(Mat A, const char *options, KSP *ksp)
{
  char all[1024];

  snprintf(all, sizeof all, "-ksp_type cg -ksp_rtol 1e-10 %s", options);
  return CreateKSP(A, all, ksp);
}

PetscErrorCode CreatePC(Mat A, const char *options, PC *pc)
{
  PetscFunctionBeginUser;
  PetscCall(UseOptions("-pc_type icfp16 %s", options));
  PetscCall(PCCreate(PetscObjectComm((PetscObject)A), pc));
  PetscCall(PCSetOperators(*pc, A, A));
  PetscCall(PCSetFromOptions(*pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolveFor(KSP ksp, Vec exact, Outcome *outcome)
{
  Mat A;
  Vec x, b, wanted;

  PetscFunctionBeginUser;
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecDuplicate(x, &wanted));
  PetscCall(exact ? VecCopy(exact, wanted) : VecSet(wanted, 1));
  PetscCall(MatMult(A, wanted, b));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(KSPGetConvergedReason(ksp, &outcome->reason));
  PetscCall(KSPGetIterationNumber(ksp, &outcome->iterations));
  PetscCall(RelativeDifference(x, wanted, &outcome->error));
  PetscCall(MatMult(A, x, wanted));
  PetscCall(RelativeDifference(wanted, b, &outcome->residual));
  PetscCall(VecDestroy(&wanted));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolveOnce(Mat A, const char *options, Vec exact, Outcome *outcome)
{
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateSolver(A, options, &ksp));
  PetscCall(SolveFor(ksp, exact, outcome));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ComparePCs(PC pc, PC reference, PetscReal *difference)
{
  Mat A;
  Vec x, y, wanted;

  PetscFunctionBeginUser;
  PetscCall(PCGetOperators(reference, &A, NULL));
  PetscCall(CreateRandomVector(A, 1, &x));
  PetscCall(MatCreateVecs(A, &y, &wanted));
  PetscCall(PCApply(reference, x, wanted));
  PetscCall(PCApply(pc, x, y));
  PetscCall(RelativeDifference(y, wanted, difference));
  PetscCall(VecDestroy(&wanted));
  PetscCall(VecDestroy(&y));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CompareWithFresh(PC pc, Mat A, const char *options, PetscReal *difference)
{
  PC fresh;

  PetscFunctionBeginUser;
  PetscCall(CreatePC(A, options, &fresh));
  PetscCall(ComparePCs(pc, fresh, difference));
  PetscCall(PCDestroy(&fresh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GetStats(PC pc, PCICFP16Stats *stats)
{
  PetscFunctionBeginUser;
  PetscCall(PCSetUp(pc));
  PetscCall(PCICFP16GetStats(pc, stats));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static __typeof__(PetscTrMalloc) real_malloc;
static PetscLogDouble ceiling;

static PetscErrorCode LimitedMalloc(size_t bytes, PetscBool clear, int line, const char function[], const char file[],
                                    void **memory)
{
  PetscLogDouble held;

  if (!PetscMallocGetCurrentUsage(&held) && held + (double)bytes <= ceiling)
    return real_malloc(bytes, clear, line, function, file, memory);
  return PetscError(PETSC_COMM_SELF, line, function, file, PETSC_ERR_MEM, PETSC_ERROR_INITIAL, "A planned failure");
}

PetscErrorCode SetUpWithMemory(PC pc, double bytes)
{
  PetscFunctionBeginUser;
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  PetscCall(PetscMallocGetCurrentUsage(&ceiling));
  ceiling += bytes;
  real_malloc = PetscTrMalloc;
  PetscTrMalloc = LimitedMalloc;
  const PetscErrorCode code = PCSetUp(pc);
  PetscTrMalloc = real_malloc;
  PetscCall(PetscPopErrorHandler());
  PetscFunctionReturn(code);
}
