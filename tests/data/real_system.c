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
  Result *result = context;
  PetscBool refining;
  PetscReal rtol;

  PetscFunctionBeginUser;
  PetscCall(KSPGetTolerances(ksp, &rtol, NULL, NULL, NULL));
  if (iterations == 0) result->first_norm = norm;
  if (!result->first_near_tolerance && norm <= 2 * rtol * result->first_norm)
    result->first_near_tolerance = (int)iterations;
  result->before_last = result->last;
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPIR, &refining));
  if (refining) {
    PetscCall(KSPIRGetInnerIterations(ksp, &iterations));
    PetscCall(KSPIRGetBackwardError(ksp, &result->last.backward_error));
  }
  result->last.iterations = (int)iterations;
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

PetscErrorCode RealSystemSolve(const RealSystem *system, Result *result, const char format[], ...)
{
  char options[512];
  va_list arguments;
  KSPConvergedReason reason;
  KSP ksp;
  PC pc;
  Vec x;

  PetscFunctionBeginUser;
  va_start(arguments, format);
  PetscCall(PetscVSNPrintf(options, sizeof options, format, NULL, arguments));
  va_end(arguments);
  *result = (Result){0};
  PetscCall(CreateSolver(system->A, options, &ksp));
  PetscCall(KSPMonitorSet(ksp, FollowProgress, result, NULL));
  PetscCall(VecDuplicate(system->b, &x));
  PetscCall(KSPSolve(ksp, system->b, x));

  PetscCall(KSPGetConvergedReason(ksp, &reason));
  result->converged = reason > 0;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCICFP16GetStats(pc, &result->factor));
  PetscCall(NormwiseError(system, x, &result->normwise_error));
  PetscCall(VecDestroy(&x));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}
