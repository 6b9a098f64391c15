/* KSPIR inside other solvers: SNES, TS, and multigrid as a smoother. */
#include <math.h>
#include <petscts.h>
#include "ksp/refined.h"

/* F(u) = A u + u^3 - b */
static PetscErrorCode Residual(PETSC_UNUSED SNES snes, Vec u, Vec f, void *context)
{
  const System *s = context;

  PetscFunctionBeginUser;
  PetscCall(VecPointwiseMult(f, u, u));
  PetscCall(VecPointwiseMult(f, f, u));
  PetscCall(MatMultAdd(s->A, u, f, f));
  PetscCall(VecAXPY(f, -1, s->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Jacobian(PETSC_UNUSED SNES snes, Vec u, Mat J, Mat P, void *context)
{
  const System *s = context;
  Vec slope;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(u, &slope));
  PetscCall(VecPointwiseMult(slope, u, u));
  PetscCall(VecScale(slope, 3));
  PetscCall(MatCopy(s->A, P, SAME_NONZERO_PATTERN));
  PetscCall(MatDiagonalSet(P, slope, ADD_VALUES));
  PetscCall(Assemble(J));
  PetscCall(VecDestroy(&slope));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveNewton(System *s, const char *options)
{
  SNESConvergedReason reason;
  PetscReal error;
  PetscInt steps;
  SNES snes;
  Mat J;

  PetscFunctionBeginUser;
  PetscCall(UseOptions("-ksp_type ir -pc_type icfp16 -snes_rtol 1e-12 %s", options));
  PetscCall(MatDuplicate(s->A, MAT_COPY_VALUES, &J));
  PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
  PetscCall(SNESSetFunction(snes, NULL, Residual, s));
  PetscCall(SNESSetJacobian(snes, J, J, Jacobian, s));
  PetscCall(SNESSetFromOptions(snes));
  PetscCall(VecSet(s->x, 0));
  PetscCall(SNESSolve(snes, NULL, s->x));
  PetscCall(SNESGetConvergedReason(snes, &reason));
  PetscCall(SNESGetIterationNumber(snes, &steps));
  PetscCall(RelativeDifference(s->x, s->exact, &error));
  CHECK(reason > 0 && steps <= 10 && error < 1e-9, "%s: %s after %d steps, error %g", options,
        SNESConvergedReasons[reason], (int)steps, error);
  PetscCall(SNESDestroy(&snes));
  PetscCall(MatDestroy(&J));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestSNES(void)
{
  const char *const choices[] = {"", "-snes_ksp_ew -ksp_ir_adaptive", "-snes_mf_operator",
                                 "-ksp_ir_operator_precision fp32"};
  System s;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateLaplacian(&s));
  PetscCall(VecSet(s.b, 0));
  PetscCall(Residual(NULL, s.exact, s.x, &s));
  PetscCall(VecCopy(s.x, s.b));
  for (size_t k = 0; k < LENGTH(choices); k++) PetscCall(SolveNewton(&s, choices[k]));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* u' = -A u from A's least eigenvector, which each backward Euler step divides by 1 + dt lambda. */
static PetscErrorCode TestTS(void)
{
  const double angle = PETSC_PI / 17, lambda = 4 - 4 * cos(angle);
  PetscInt first, end;
  PetscReal error;
  System s;
  TS ts;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateLaplacian(&s));
  PetscCall(VecGetOwnershipRange(s.x, &first, &end));
  for (PetscInt k = first; k < end; k++) {
    const PetscInt i = k % 16 + 1, j = k / 16 + 1;

    PetscCall(VecSetValue(s.x, k, sin(angle * i) * sin(angle * j), INSERT_VALUES));
  }
  PetscCall(VecAssemblyBegin(s.x));
  PetscCall(VecAssemblyEnd(s.x));
  PetscCall(VecAXPBY(s.exact, pow(1 + 2 * lambda, -5), 0, s.x));
  PetscCall(MatScale(s.A, -1));
  PetscCall(UseOptions("-ksp_type ir -pc_type icfp16 -ts_type beuler -ts_max_steps 5 -ts_exact_final_time stepover"));
  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetProblemType(ts, TS_LINEAR));
  PetscCall(TSSetTimeStep(ts, 2));
  PetscCall(TSSetMaxTime(ts, 100));
  PetscCall(TSSetRHSFunction(ts, NULL, TSComputeRHSFunctionLinear, NULL));
  PetscCall(TSSetRHSJacobian(ts, s.A, s.A, TSComputeRHSJacobianConstant, NULL));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSSolve(ts, s.x));
  PetscCall(RelativeDifference(s.x, s.exact, &error));
  CHECK(error < 1e-11, "error %g", error);
  PetscCall(TSDestroy(&ts));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Multigrid switches its smoothers' norms and tests off, and gives them a number of steps. */
static PetscErrorCode TestSmoother(void)
{
  System s;
  Outcome outcome;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateLaplacian(&s));
  PetscCall(SolveOnce(
      s.A, "-ksp_type fgmres -pc_type gamg -mg_levels_ksp_type ir -mg_levels_pc_type icfp16 -mg_levels_ir_ksp_max_it 1",
      s.exact, &outcome));
  CHECK_SOLVED(outcome, 8, 1e-8, "as a smoother");
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const Test tests[] = {TestSNES, TestTS, TestSmoother};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
