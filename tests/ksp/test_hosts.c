/* KSPIR inside other solvers: SNES, TS, a field split, multigrid as a smoother, and KSPMatSolve(). */
#include <math.h>
#include <petscts.h>
#include <petsc/private/petscimpl.h>
#include "ksp/refined.h"

#define PRESETS "-ksp_ir_preset fast -pc_icfp16_preset auto "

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
  const char *const choices[] = {
      "",      "-snes_ksp_ew -ksp_ir_adaptive", "-snes_mf_operator", "-ksp_ir_operator_precision fp32",
      PRESETS, (PRESETS "-snes_mf_operator")};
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

/* With exact inner solves, the Schur complement's factorization is a direct method. */
static PetscErrorCode TestFieldSplit(void)
{
  Outcome outcome;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateCoupled(PETSC_COMM_WORLD, 12, 2, &A));
  PetscCall(SolveOnce(A,
                      "-ksp_type preonly -pc_type fieldsplit -pc_fieldsplit_block_size 2 -pc_fieldsplit_type schur "
                      "-fieldsplit_ksp_type ir -fieldsplit_ksp_ir_preset fast -fieldsplit_ksp_rtol 1e-11 "
                      "-fieldsplit_pc_type icfp16 -fieldsplit_pc_icfp16_preset auto",
                      NULL, &outcome));
  CHECK_SOLVED(outcome, 1, 1e-8, "in a field split");
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Large enough for the coarse space and the copy of A, which the columns share. */
static PetscErrorCode TestManyRightHandSides(void)
{
  PetscInt rows, size;
  PetscReal error;
  Mat A, exact, B, X;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 160, 160, &A));
  PetscCall(MatGetLocalSize(A, &rows, NULL));
  PetscCall(MatGetSize(A, &size, NULL));
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, rows, PETSC_DECIDE, size, 3, NULL, &exact));
  PetscCall(MatSetRandom(exact, NULL));
  PetscCall(MatMatMult(A, exact, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &B));
  PetscCall(MatDuplicate(B, MAT_DO_NOT_COPY_VALUES, &X));
  PetscCall(CreateKSP(A, "-ksp_type ir -ksp_rtol 1e-11 -ksp_error_if_not_converged " PRESETS, &ksp));
  PetscCall(KSPMatSolve(ksp, B, X));
  PetscCall(MatAXPY(X, -1, exact, SAME_NONZERO_PATTERN));
  PetscCall(MatNorm(X, NORM_INFINITY, &error));
  CHECK(error < 1e-7, "error %g", error);
  PetscCall(KSPDestroy(&ksp));
  DESTROY(MatDestroy, &A, &exact, &B, &X);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* MatRetrieveValues() leaves the state of the Mat as it is. The copy of A, the deflation and the sizes of the rows are
   all made from its values. */
static PetscErrorCode TestValuesChangeUnseen(void)
{
  static const char *const options[] = {
      "", "-ksp_ir_operator_precision exact",
      "-options_file " PRESET_FOLDER "/fast.opts -ksp_rtol 1e-11 -pc_icfp16_preset none",
      "-options_file " PRESET_FOLDER
      "/fast.opts -ksp_rtol 1e-11 -pc_icfp16_coarse aggregates -pc_icfp16_coarse_deflation"};

  PetscFunctionBeginUser;
  for (size_t k = 0; k < 4 * LENGTH(options); k++) {
    PetscObjectState before, after;
    Refined fresh, r;
    System s;
    KSP ksp;

    PetscCall(SystemCreateWeighted(24, 1e-3, &s));
    PetscCall(RefineOnce(&s, &fresh, "%s", options[k / 4]));
    PetscCall(MatSetOption(s.A, MAT_NEW_NONZERO_LOCATIONS, PETSC_FALSE));
    PetscCall(MatStoreValues(s.A));
    PetscCall(k % 4 < 2 ? MatScale(s.A, k % 2 ? 1e8 : -1) : SetEntry(s.A, 300, 300, k % 2 ? 9 : NAN));
    PetscCall(CreateRefiner(&s, options[k / 4], &ksp));
    PetscCall(PetscObjectStateGet((PetscObject)s.A, &before));
    for (int solve = 0; solve < 3; solve++) PetscCall(Refine(ksp, &s, &r));
    PetscCall(PetscObjectStateGet((PetscObject)s.A, &after));
    CHECK(after == before || r.reason == KSP_DIVERGED_PC_FAILED, "%s: saw a change where there was none",
          options[k / 4]);
    PetscCall(MatRetrieveValues(s.A));
    PetscCall(Refine(ksp, &s, &r));
    CHECK_REFINED(r, fresh.inner + 3, 1e-7, options[k / 4]);
    PetscCall(KSPDestroy(&ksp));
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode (*stock_product)(Mat, Vec, Vec);

static PetscErrorCode MultiplyShifted(Mat A, Vec x, Vec y)
{
  PetscFunctionBeginUser;
  PetscCall(stock_product(A, x, y));
  PetscCall(VecAXPY(y, 0.01, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The entries then serve the preconditioner alone: not our products, the deflation or the extended residual. */
static PetscErrorCode TestProductIsReplaced(void)
{
  static const char *const options[] = {
      "-ksp_type ir -ksp_ir_preset fast", "-ksp_type ir -ksp_ir_operator_precision exact",
      "-ksp_type cgrr -ksp_norm_type unpreconditioned -pc_icfp16_coarse aggregates -pc_icfp16_coarse_deflation",
      "-ksp_type ir -ksp_ir_preset fast -pc_icfp16_coarse aggregates -pc_icfp16_coarse_deflation"};
  Outcome outcome;
  Vec x, b;
  KSP ksp;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 60, 60, &A));
  PetscCall(MatGetOperation(A, MATOP_MULT, (void (**)(void)) & stock_product));
  PetscCall(MatSetOperation(A, MATOP_MULT, (void (*)(void))MultiplyShifted));
  for (size_t k = 0; k < LENGTH(options); k++) {
    PetscCall(SolveOnce(A, options[k], NULL, &outcome));
    CHECK_SOLVED(outcome, strstr(options[k], "cgrr") ? 60 : 3, 1e-7, options[k]);
  }
  PetscCall(CreateSolver(A, "-ksp_type ir -ksp_ir_residual_precision extended", &ksp));
  PetscCall(MatCreateVecs(A, &x, &b));
  CHECK_RAISES(KSPSolve(ksp, b, x), "needs the rows");
  DESTROY(VecDestroy, &x, &b);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(hosts)
{
  const Test tests[] = {TestSNES,
                        TestTS,
                        TestSmoother,
                        TestFieldSplit,
                        TestManyRightHandSides,
                        TestValuesChangeUnseen,
                        TestProductIsReplaced};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
