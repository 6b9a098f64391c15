/* Solves that cannot succeed end soon, with their best x and the cause; and none that can is reported too early. */
#include "ksp/refined.h"
#include "petsc/support/cases.h"

#define FAST "-options_file " PRESET_FOLDER "/fast.opts "

static PetscErrorCode CheckFloating(PetscInt others, uint64_t seed, PetscInt loaded)
{
  System s;
  Refined r;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateFloating(PETSC_COMM_WORLD, 20, others, seed, &A));
  PetscCall(SystemCreate(A, &s));
  PetscCall(VecSet(s.b, 0));
  PetscCall(SetVectorEntry(s.b, loaded, 1));
  if (others) PetscCall(SetVectorEntry(s.b, 400, 1e5));
  for (size_t k = 0; k < LENGTH(kVariants); k++) {
    PetscCall(RefineOnce(&s, &r, "%s", kVariants[k]));
    CHECK(r.reason == KSP_DIVERGED_BREAKDOWN && r.inner <= 200 && r.residual <= 1 && strstr(r.view, "looks singular"),
          "%d others, load on %d, %s: %s after %d iterations, residual %g", (int)others, (int)loaded, kVariants[k],
          KSPConvergedReasons[r.reason], r.inner, r.residual);
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestFloatingBody(void)
{
  PetscFunctionBeginUser;
  for (int k = 0; k < 4; k++) PetscCall(CheckFloating(k % 2, (uint64_t)k / 2, 133 * k));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A displacement is prescribed in a stiff body without a load, so that x is constant and has no energy. */
static PetscErrorCode TestLightRowHoldsABody(void)
{
  const PetscInt held = 0;
  System s;
  Refined r;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateFloating(PETSC_COMM_WORLD, 12, 0, 0, &A));
  PetscCall(MatScale(A, 0x1p50));
  PetscCall(MatZeroRows(A, 1, &held, 1, NULL, NULL));
  PetscCall(SystemCreate(A, &s));
  PetscCall(VecSet(s.exact, 0.25));
  PetscCall(SystemUpdate(&s));
  PetscCall(RefineOnce(&s, &r, "-pc_type redundant"));
  CHECK_REFINED(r, 20, 1e-10, "an identity row");
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The multipliers have no diagonal, and dwarf the displacements. */
static PetscErrorCode TestSaddlePointIsRegular(void)
{
  System s;
  Refined r;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateFloating(PETSC_COMM_WORLD, 6, 1, 0, &A));
  PetscCall(MatScale(A, 0x1p30));
  PetscCall(MatSetOption(A, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  PetscCall(SetEntry(A, 36, 36, 0));
  PetscCall(SetEntry(A, 36, 0, 1));
  PetscCall(SetEntry(A, 0, 36, 1));
  PetscCall(SystemCreate(A, &s));
  PetscCall(VecScale(s.exact, 0x1p-30));
  PetscCall(SetVectorEntry(s.exact, 0, 0));
  PetscCall(SetVectorEntry(s.exact, 36, 1));
  PetscCall(SystemUpdate(&s));
  PetscCall(RefineOnce(&s, &r, "-pc_type redundant -redundant_pc_factor_mat_ordering_type natural"));
  CHECK_REFINED(r, 40, 1e-6, "a Lagrange multiplier");
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestGuessMayBeANullVector(void)
{
  System s;
  Refined r;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateFloating(PETSC_COMM_WORLD, 12, 0, 0, &A));
  PetscCall(SystemCreate(A, &s));
  PetscCall(VecShift(s.exact, 1e8));
  PetscCall(VecSet(s.x, 1e8));
  PetscCall(RefineOnce(&s, &r, "-ksp_initial_guess_nonzero"));
  CHECK(r.reason > 0 && r.residual < 1e-4, "%s with a residual of %g", KSPConvergedReasons[r.reason], r.residual);
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestCauseIsTold(void)
{
  const char *message;
  System s;
  Refined r;
  KSP ksp;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateFloating(PETSC_COMM_WORLD, 8, 0, 0, &A));
  PetscCall(SystemCreate(A, &s));
  PetscCall(VecShift(s.b, 1));
  PetscCall(CreateRefiner(&s, "-ksp_converged_reason", &ksp));
  PetscCall(Refine(ksp, &s, &r));
  PetscCall(KSPIRGetFailureMessage(ksp, &message));
  CHECK(message && strstr(r.view, message) < strstr(r.view, "did not converge"), "%s", r.view);
  PetscCall(SystemUpdate(&s));
  PetscCall(Refine(ksp, &s, &r));
  PetscCall(KSPIRGetFailureMessage(ksp, &message));
  CHECK(r.reason > 0 && !message, "b in the range: %s", KSPConvergedReasons[r.reason]);
  PetscCall(VecShift(s.b, 1));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  CHECK_RAISES(KSPSolve(ksp, s.b, s.x), "looks singular");
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestRightHandSideOutsideRange(void)
{
  MatNullSpace constants;
  System s;
  Refined r;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateFloating(PETSC_COMM_WORLD, 15, 0, 1, &A));
  PetscCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, NULL, &constants));
  PetscCall(MatSetNullSpace(A, constants));
  PetscCall(SystemCreate(A, &s));
  PetscCall(MatNullSpaceRemove(constants, s.exact));
  PetscCall(VecShift(s.b, 1e-8));
  for (size_t k = 0; k < LENGTH(kVariants); k++) {
    PetscCall(RefineOnce(&s, &r, "%s", kVariants[k]));
    CHECK_REFINED(r, 200, 1e-10, kVariants[k]);
    CHECK_CONTAINS(r.view, "of b was outside A's range");
  }
  PetscCall(MatNullSpaceDestroy(&constants));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckMatrixFree(const System *s)
{
  Counter counter = {.A = s->A};
  Refined r;
  Mat shell;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateCountingShell(&counter, &shell));
  PetscCall(CreateRefiner(s, FAST, &ksp));
  PetscCall(KSPSetOperators(ksp, shell, s->A));
  PetscCall(Refine(ksp, s, &r));
  CHECK_REFINED(r, 60, 1e-5, "a shell, with the diagonal of Pmat");
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&shell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestHeavyRowsHideNothing(void)
{
  const char *const inner[] = {"cgrr", "cg", "gmres"};
  const double penalties[] = {1e7, 1e12, 1e30};
  System s;
  Refined r;

  PetscFunctionBeginUser;
  for (size_t p = 0; p < LENGTH(penalties); p++) {
    PetscCall(SystemCreateLaplacian(&s));
    for (PetscInt i = 0; i < 16; i++) PetscCall(SetEntry(s.A, i, i, penalties[p] * (1 + (double)i / 7)));
    PetscCall(SystemUpdate(&s));
    for (size_t k = 0; k < LENGTH(inner); k++) {
      PetscCall(RefineOnce(&s, &r, FAST "-ir_ksp_type %s", inner[k]));
      CHECK_REFINED(r, 40, 1e-5, inner[k]);
      PetscCall(RefineOnce(&s, &r, FAST "-pc_icfp16_preset none -ir_ksp_type %s", inner[k]));
      CHECK_REFINED(r, 40, 1e-5, inner[k]);
    }
    PetscCall(CheckMatrixFree(&s));
    PetscCall(RefineOnce(&s, &r, FAST "-pc_icfp16_preset none -ksp_ir_scaled_residual false"));
    CHECK(r.reason > 0 && r.error > 1e-3, "the plain residual is no longer fooled: error %g", r.error);
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckFloor(const System *s, const char *solver)
{
  char options[256];
  PetscReal history[32], least = INFINITY, returned;
  double offered = 0;
  Refined r, reachable;
  KSP ksp;

  PetscFunctionBeginUser;
  snprintf(options, sizeof options, "%s -ksp_rtol 1e-14 -ksp_ir_monitor", solver);
  PetscCall(CreateRefiner(s, options, &ksp));
  PetscCall(KSPSetResidualHistory(ksp, history, LENGTH(history), PETSC_TRUE));
  PetscCall(Refine(ksp, s, &r));
  PetscCall(KSPGetResidualNorm(ksp, &returned));
  PetscCall(KSPDestroy(&ksp));
  for (int k = 0; k <= r.steps && k < (int)LENGTH(history); k++) least = PetscMin(least, history[k]);
  CHECK(r.reason == KSP_DIVERGED_BREAKDOWN && returned == least, "%s: %s with %g, after %g", solver,
        KSPConvergedReasons[r.reason], returned, least);
  CHECK_CONTAINS(r.view, "1 IR relative residual");
  const char *offer = strstr(r.view, "the floor that rounding sets; -ksp_rtol");
  if (offer) offered = strtod(strstr(offer, "rtol") + strlen("rtol"), NULL);
  CHECK(offered > 0 && offered < 10 * r.residual, "%s: %g is offered at %g", solver, offered, r.residual);
  PetscCall(RefineOnce(s, &reachable, "%s -ksp_rtol %g", solver, offered));
  CHECK(reachable.reason > 0 && r.inner <= 2 * reachable.inner, "%s: %d iterations, and to the offer %d: %s", solver,
        r.inner, reachable.inner, KSPConvergedReasons[reachable.reason]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestToleranceBelowFloor(void)
{
  System s;
  Refined r;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateWeighted(20, 1e-8, &s));
  PetscCall(VecShift(s.b, 1));
  PetscCall(CheckFloor(&s, FAST));
  PetscCall(CheckFloor(&s, FAST "-ir_ksp_type cg"));
  PetscCall(CheckFloor(&s, ""));
  PetscCall(RefineOnce(&s, &r, "-ksp_ir_max_inner_it 10"));
  CHECK(r.reason == KSP_DIVERGED_ITS && r.inner == 10, "%s after %d", KSPConvergedReasons[r.reason], r.inner);
  CHECK_CONTAINS(r.view, "reached -ksp_ir_max_inner_it 10");
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* This iteration first gains, and then diverges. */
static PetscErrorCode TestBestIterateIsKept(void)
{
  const char *diverging = "-ir_ksp_type richardson -ir_ksp_richardson_scale 0.3 -ir_ksp_max_it 1 -pc_type none";
  System s;
  Refined r, first;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateLaplacian(&s));
  PetscCall(VecSet(s.b, 1));
  PetscCall(RefineOnce(&s, &first, "%s -ksp_rtol 1e-8 -ksp_max_it 1", diverging));
  PetscCall(RefineOnce(&s, &r, "%s -ksp_rtol 1e-8", diverging));
  CHECK(r.reason < 0 && r.residual <= first.residual && fabs(r.reported - r.residual) < 1e-12,
        "%s with a residual of %g, reported as %g", KSPConvergedReasons[r.reason], r.residual, r.reported);
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestSmallSystemIsSolved(void)
{
  System s;
  Refined r;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateLaplacian(&s));
  for (int k = 0; k < 2; k++) {
    PetscCall(MatScale(s.A, 1e-100));
    PetscCall(SystemUpdate(&s));
    PetscCall(VecSet(s.x, 0.5));
    PetscCall(RefineOnce(&s, &r, FAST "-ksp_initial_guess_nonzero"));
    CHECK_REFINED(r, 40, 1e-6, "from a guess");
    PetscCall(RefineOnce(&s, &r, FAST));
    CHECK_REFINED(r, 40, 1e-6, "from zero");
    PetscCall(RefineOnce(&s, &r, FAST "-ksp_atol 1e-50"));
    CHECK(r.reason == KSP_CONVERGED_ATOL && r.inner == 0, "the user's own atol: %s", KSPConvergedReasons[r.reason]);
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A floating strip, whose factor is exact or nearly so, under a load that is balanced to single precision. */
static PetscErrorCode TestRoundedLoadIsSolved(void)
{
  enum { WIDTH = 4, N = 2000 };

  PetscFunctionBeginUser;
  for (uint64_t trial = 0; trial < 12; trial++) {
    uint64_t seed = trial;
    KSPConvergedReason reason;
    PetscReal size, rnorm, bnorm;
    PetscScalar sum;
    Vec b, x, r;
    KSP ksp;
    Mat A;

    PetscCall(CreateSparse(PETSC_COMM_SELF, N, 5, &A));
    for (PetscInt i = 1; i < N; i++) {
      if (i % WIDTH) PetscCall(AddSpring(A, i, i - 1, random_uniform(&seed, trial % 2 ? 0.1 : 1, 2)));
      if (i >= WIDTH) PetscCall(AddSpring(A, i, i - WIDTH, random_uniform(&seed, trial % 2 ? 0.1 : 1, 2)));
    }
    PetscCall(Assemble(A));
    PetscCall(MatCreateVecs(A, &x, &r));
    PetscCall(CreateRandomVector(A, trial, &b));
    PetscCall(VecSum(b, &sum));
    PetscCall(VecShift(b, -sum / N));
    PetscCall(RoundToSingle(b));
    PetscCall(CreateKSP(A, FAST, &ksp));
    PetscCall(KSPSolve(ksp, b, x));
    PetscCall(KSPGetConvergedReason(ksp, &reason));
    PetscCall(MatResidual(A, b, x, r));
    PetscCall(VecNorm(r, NORM_2, &rnorm));
    PetscCall(VecNorm(b, NORM_2, &bnorm));
    PetscCall(VecNorm(x, NORM_INFINITY, &size));
    CHECK(reason > 0 && rnorm <= 1e-8 * bnorm && size < 1e4, "trial %d: %s at %g, with an x of %g", (int)trial,
          KSPConvergedReasons[reason], rnorm / bnorm, size);
    DESTROY(VecDestroy, &b, &x, &r);
    PetscCall(KSPDestroy(&ksp));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckCause(const System *s, const char *options, KSPIRFailure expected, PetscReal *attainable)
{
  KSPIRFailure cause;
  Refined r;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateRefiner(s, options, &ksp));
  PetscCall(Refine(ksp, s, &r));
  PetscCall(KSPIRGetFailure(ksp, &cause, attainable));
  CHECK(cause == expected, "%s: cause %d, and\n%s", options, (int)cause, r.view);
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestCausesAsCodes(void)
{
  PetscReal attainable;
  char options[64];
  System s;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateWeighted(16, 0, &s));
  PetscCall(VecShift(s.b, 1));
  PetscCall(CheckCause(&s, "", KSP_IR_FAILURE_SINGULAR, NULL));
  PetscCall(MatShift(s.A, 1e-6));
  PetscCall(CheckCause(&s, "-ksp_ir_max_inner_it 3", KSP_IR_FAILURE_INNER_LIMIT, NULL));
  PetscCall(CheckCause(&s, "-ksp_rtol 1e-14", KSP_IR_FAILURE_ROUNDING, &attainable));
  snprintf(options, sizeof options, "-ksp_rtol %g", attainable);
  PetscCall(CheckCause(&s, options, KSP_IR_FAILURE_NONE, &attainable));
  CHECK(attainable == 0, "%g after a success", attainable);
  PetscCall(CheckCause(&s, "-pc_type none -ir_ksp_type preonly", KSP_IR_FAILURE_STAGNATION, NULL));
  PetscCall(CheckCause(&s, "-pc_type none -ir_ksp_type preonly -ksp_rtol 1e-8 -ksp_divtol 2", KSP_IR_FAILURE_DIVERGENCE,
                       NULL));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(failures)
{
  const Test tests[] = {TestFloatingBody,          TestLightRowHoldsABody,  TestSaddlePointIsRegular,
                        TestGuessMayBeANullVector, TestCauseIsTold,         TestRightHandSideOutsideRange,
                        TestHeavyRowsHideNothing,  TestToleranceBelowFloor, TestBestIterateIsKept,
                        TestSmallSystemIsSolved,   TestRoundedLoadIsSolved, TestCausesAsCodes};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
