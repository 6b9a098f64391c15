#include "real_system.h"
#include "tool/problems/problems.h"

PetscErrorCode RealSystemLoad(const char name[], RealSystem *system)
{
  char file[128], path[PETSC_MAX_PATH_LEN];
  Problem problem = {0};
  Vec ones;

  PetscFunctionBeginUser;
  *system = (RealSystem){0};
  PetscCall(PetscSNPrintf(file, sizeof file, "matrices/%s.mtx.gz", name));
  if (!check_data_path(file, path, sizeof path)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ProblemLoad(PETSC_COMM_WORLD, path, NULL, &problem));
  system->A = problem.A;
  problem.A = NULL;
  PetscCall(ProblemDestroy(&problem));
  PetscCall(MatCreateVecs(system->A, &ones, &system->b));
  PetscCall(VecSet(ones, 1));
  PetscCall(MatMult(system->A, ones, system->b));
  PetscCall(VecDestroy(&ones));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RealSystemDestroy(RealSystem *system)
{
  PetscFunctionBeginUser;
  PetscCall(MatDestroy(&system->A));
  PetscCall(VecDestroy(&system->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FollowProgress(KSP ksp, PetscInt iterations, PetscReal norm, void *context)
{
  Outcome *outcome = context;
  PetscBool refining;

  PetscFunctionBeginUser;
  (void)norm;
  outcome->before_last = outcome->last;
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPIR, &refining));
  if (refining) {
    PetscCall(KSPIRGetInnerIterations(ksp, &iterations));
    PetscCall(KSPIRGetBackwardError(ksp, &outcome->last.backward_error));
  }
  outcome->last.iterations = (int)iterations;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NormwiseError(const RealSystem *system, Vec x, double *error)
{
  PetscReal r_norm, A_norm, x_norm, b_norm;
  Vec r;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(x, &r));
  PetscCall(MatResidual(system->A, system->b, x, r));
  PetscCall(VecNorm(r, NORM_INFINITY, &r_norm));
  PetscCall(MatNorm(system->A, NORM_INFINITY, &A_norm));
  PetscCall(VecNorm(x, NORM_INFINITY, &x_norm));
  PetscCall(VecNorm(system->b, NORM_INFINITY, &b_norm));
  *error = r_norm / (A_norm * x_norm + b_norm);
  PetscCall(VecDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(const RealSystem *system, Outcome *outcome)
{
  KSPConvergedReason reason;
  KSP ksp;
  PC pc;
  Vec x;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCICFP16));
  PetscCall(KSPSetOperators(ksp, system->A, system->A));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPMonitorSet(ksp, FollowProgress, outcome, NULL));
  PetscCall(VecDuplicate(system->b, &x));
  PetscCall(KSPSolve(ksp, system->b, x));

  PetscCall(KSPGetConvergedReason(ksp, &reason));
  outcome->converged = reason > 0;
  PetscCall(PCICFP16GetStats(pc, &outcome->factor));
  PetscCall(NormwiseError(system, x, &outcome->normwise_error));
  PetscCall(VecDestroy(&x));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RealSystemSolve(const RealSystem *system, Outcome *outcome, const char format[], ...)
{
  char text[512];
  PetscOptions options;
  PetscInt unread;
  va_list arguments;

  PetscFunctionBeginUser;
  va_start(arguments, format);
  PetscCall(PetscVSNPrintf(text, sizeof text, format, NULL, arguments));
  va_end(arguments);
  PetscCall(PetscOptionsCreate(&options));
  PetscCall(PetscOptionsInsertString(options, text));

  *outcome = (Outcome){0};
  PetscCall(PetscOptionsPush(options));
  PetscCall(Solve(system, outcome));
  PetscCall(PetscOptionsPop());

  PetscCall(PetscOptionsAllUsed(options, &unread));
  CHECK(unread == 0, "an option was not read: %s", text);
  PetscCall(PetscOptionsDestroy(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}
