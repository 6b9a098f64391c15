/* The loop, its tests and its contract with PETSc. */
#include <math.h>
#include "ksp/refined.h"

/* Algorithm 5 as the paper writes it, around a GMRES of its own. */
static PetscErrorCode RefineByHand(System *s, int steps, int *iterations)
{
  KSP gmres;
  Vec r, d;

  PetscFunctionBeginUser;
  PetscCall(
      CreateSolver(s->A, "-ksp_type gmres -ksp_pc_side right -ksp_gmres_restart 100 -ksp_rtol 1.026485e-4", &gmres));
  PetscCall(ICFP16UseModifiedGramSchmidt(gmres));
  PetscCall(MatCreateVecs(s->A, &d, &r));
  PetscCall(VecSet(s->x, 0));
  *iterations = 0;
  for (PetscInt step = 0, count; step < steps; step++) {
    PetscCall(MatResidual(s->A, s->b, s->x, r));
    PetscCall(KSPSolve(gmres, r, d));
    PetscCall(KSPGetIterationNumber(gmres, &count));
    *iterations += (int)count;
    PetscCall(VecAXPY(s->x, 1, d));
  }
  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&d));
  PetscCall(KSPDestroy(&gmres));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestIsThePapersAlgorithm(void)
{
  System s;
  Refined r;
  PetscReal error;
  int iterations = 0;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateLaplacian(&s));
  PetscCall(RefineOnce(&s, &r, "-ksp_ir_test normwise -ksp_max_it 2"));
  CHECK(r.reason == KSP_DIVERGED_ITS && r.steps == 2, "%s after %d steps", KSPConvergedReasons[r.reason], r.steps);
  CHECK_CONTAINS(r.view, "restart=1000");
  CHECK(strstr(r.view, "odified Gram-Schmidt") && !strstr(r.view, "unmodified"), "%s", r.view);
  PetscCall(RefineByHand(&s, 2, &iterations));
  PetscCall(RelativeDifference(s.x, s.exact, &error));
  CHECK(r.inner == iterations && r.error == error, "%d against %d iterations, errors %g and %g", r.inner, iterations,
        r.error, error);
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each test stops at the first step that meets it, and reports the error that a dense computation finds. */
static PetscErrorCode TestStopsWhenMet(void)
{
  const char *const tests[] = {"rowwise", "normwise", "residual"};
  System s;
  Refined r, early;

  PetscFunctionBeginUser;
  for (uint64_t seed = 0; seed < 6; seed++) {
    const char *format =
        "-ksp_ir_test %s -ir_ksp_type %s -ksp_ir_tol 1e-9 -ksp_rtol 1e-9 -ir_ksp_rtol 1e-2 -ksp_max_it %d";
    const size_t t = seed % 3;
    Mat A;

    PetscCall(CreateRandomGram(PETSC_COMM_WORLD, 60, seed, &A));
    PetscCall(SystemCreate(A, &s));
    PetscCall(RefineOnce(&s, &r, format, tests[t], seed % 2 ? "cg" : "gmres", 100));
    PetscCall(RefineOnce(&s, &early, format, tests[t], seed % 2 ? "cg" : "gmres", r.steps - 1));
    const double met = (double[]){r.rowwise, r.normwise, r.residual}[t];
    const double unmet = (double[]){early.rowwise, early.normwise, early.residual}[t];
    CHECK(r.reason == KSP_CONVERGED_RTOL && met <= 1e-9 && unmet > 1e-9, "%s: %g after %g", tests[t], met, unmet);
    CHECK(fabs(early.reported - unmet) <= 1e-5 * unmet, "%s: reports %g for %g", tests[t], early.reported, unmet);
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestAnyInnerSolverAndPC(void)
{
  const char *const choices[] = {"",
                                 "-ir_ksp_type cg",
                                 "-ir_ksp_type minres",
                                 "-ir_ksp_type bcgs",
                                 "-ir_ksp_pc_side left",
                                 "-ir_ksp_pc_side symmetric",
                                 "-ir_ksp_type cg -ir_ksp_norm_type natural",
                                 "-pc_type jacobi",
                                 "-pc_type bjacobi -sub_pc_type icc",
                                 "-pc_type gamg",
                                 "-pc_icfp16_levels 2 -ir_ksp_type preonly"};
  System s;
  Refined r;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateLaplacian(&s));
  for (size_t k = 0; k < LENGTH(choices); k++) {
    PetscCall(RefineOnce(&s, &r, "%s", choices[k]));
    CHECK_REFINED(r, 400, 1e-10, choices[k]);
    CHECK(r.rowwise <= 1.01 * DEFAULT_TOL, "%s: backward error %g", choices[k], r.rowwise);
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestMonitorsAndHistory(void)
{
  System s;
  Refined r;
  KSP ksp;
  const PetscReal *history;
  PetscReal bnorm, last, true_norm;
  PetscInt length;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateLaplacian(&s));
  PetscCall(CreateRefiner(&s, "-ksp_ir_monitor -ksp_monitor_true_residual -ksp_ir_tol 1e-7", &ksp));
  PetscCall(KSPSetResidualHistory(ksp, NULL, PETSC_DECIDE, PETSC_TRUE));
  PetscCall(Refine(ksp, &s, &r));
  PetscCall(KSPGetResidualHistory(ksp, &history, &length));
  PetscCall(KSPGetResidualNorm(ksp, &last));
  PetscCall(VecNorm(s.b, NORM_2, &bnorm));
  CHECK(length == r.steps + 1 && history[0] == bnorm && history[r.steps] == last, "a history of %d", (int)length);
  CHECK(fabs(last / bnorm - r.residual) <= 1e-5 * r.residual, "%g against %g", last / bnorm, r.residual);
  CHECK_CONTAINS(r.view, "0 IR backward error 1.000e+00\n");
  CHECK_CONTAINS(r.view, " inner iterations\n");
  const char *line = strstr(r.view, "  1 KSP");
  line = line ? strstr(line, "true resid norm") : NULL;
  true_norm = line ? strtod(line + strlen("true resid norm"), NULL) : 0;
  CHECK(fabs(true_norm - history[1]) <= 1e-6 * history[1], "the monitor built a residual of %g", true_norm);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestLimitsAndStagnation(void)
{
  System s;
  Refined r;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateWeighted(16, 0.01, &s));
  PetscCall(RefineOnce(&s, &r, "-ir_ksp_max_it 4 -ksp_ir_monitor -ksp_error_if_not_converged"));
  CHECK_REFINED(r, 2000, 1e-9, "with a limit of 4");
  CHECK(r.unfinished > 10 && r.inner == 4 * r.steps, "%d of %d steps unfinished", r.unfinished, r.steps);
  CHECK_CONTAINS(r.view, "4 inner iterations, stopped by DIVERGED_ITS");
  CHECK_CONTAINS(r.view, "inner solves reached their iteration limit");

  const char *const unreachable[] = {"-ksp_ir_tol 1e-30", "-ksp_rtol 1e-30",
                                     "-ksp_ir_test correction -ksp_ir_tol 1e-30"};
  PetscCall(VecShift(s.b, 0.1));
  for (size_t k = 0; k < LENGTH(unreachable); k++) {
    PetscCall(RefineOnce(&s, &r, "%s", unreachable[k]));
    CHECK(r.reason == KSP_DIVERGED_BREAKDOWN && r.steps <= 25 && r.rowwise < 1e-15, "%s: %s after %d steps at %g",
          unreachable[k], KSPConvergedReasons[r.reason], r.steps, r.rowwise);
    CHECK_CONTAINS(r.view, "refinement stagnated");
  }

  PetscCall(MatShift(s.A, -0.5));
  PetscCall(RefineOnce(&s, &r, "-ir_ksp_type cg -pc_type jacobi"));
  CHECK(r.reason == KSP_DIVERGED_INDEFINITE_MAT, "%s", KSPConvergedReasons[r.reason]);
  PetscCall(CreateRefiner(&s, "-ksp_ir_tol 0 -ksp_max_it 0", &ksp));
  PetscCall(Refine(ksp, &s, &r));
  CHECK(r.reason == KSP_DIVERGED_ITS && r.inner == 0, "%s", KSPConvergedReasons[r.reason]);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An unsymmetric matrix with rows and columns of different sizes, so that nothing of A may serve for its transpose. */
static PetscErrorCode TestTranspose(void)
{
  const char *const choices[] = {"", "-ksp_ir_test normwise", "-ksp_ir_residual_precision extended",
                                 "-ksp_ir_operator_precision fp32"};
  System s;
  Refined r;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateLaplacian(&s));
  PetscCall(SetEntry(s.A, 250, 3, 64));
  for (size_t k = 0; k < LENGTH(choices); k++) {
    PetscCall(CreateRefiner(&s, choices[k], &ksp));
    for (int turn = 0; turn < 3; turn++) {
      s.transposed = turn == 1 ? PETSC_TRUE : PETSC_FALSE;
      PetscCall(SystemUpdate(&s));
      PetscCall(KSPSetTolerances(ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, 1));
      PetscCall(Refine(ksp, &s, &r));
      const double truth = k == 1 ? r.normwise : r.rowwise;
      CHECK(fabs(r.reported - truth) <= 1e-6 * truth, "%s, turn %d: %g for %g", choices[k], turn, r.reported, truth);
      PetscCall(KSPSetTolerances(ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, 20));
      PetscCall(Refine(ksp, &s, &r));
      CHECK_REFINED(r, 150, 1e-9, choices[k]);
    }
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestFormats(void)
{
  const MatType types[] = {MATBAIJ, MATSBAIJ, MATSELL, MATDENSE};
  System s;
  Refined r;
  Mat converted;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateLaplacian(&s));
  PetscCall(MatSetOption(s.A, MAT_SYMMETRIC, PETSC_TRUE));
  for (size_t k = 0; k < LENGTH(types); k++) {
    PetscCall(MatConvert(s.A, types[k], MAT_INITIAL_MATRIX, &converted));
    s.transposed = k % 2 ? PETSC_TRUE : PETSC_FALSE;
    PetscCall(CreateRefiner(&s, "-ksp_ir_tol 1e-3", &ksp));
    PetscCall(KSPSetOperators(ksp, converted, converted));
    PetscCall(Refine(ksp, &s, &r));
    CHECK(fabs(r.reported - r.rowwise) <= 1e-6 * r.rowwise, "%s: %g for %g", types[k], r.reported, r.rowwise);
    PetscCall(UseOptions("-ksp_ir_tol 1e-13 -ksp_ir_residual_precision extended -ksp_ir_operator_precision fp32"));
    PetscCall(KSPSetFromOptions(ksp));
    PetscCall(Refine(ksp, &s, &r));
    CHECK_REFINED(r, 120, 1e-15, types[k]);
    CHECK_CONTAINS(r.view, "multiplies with an fp32 copy");
    PetscCall(KSPDestroy(&ksp));
    PetscCall(MatDestroy(&converted));
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What was derived from the matrix follows it through new values, another Mat, and a reset to another size. */
static PetscErrorCode TestChangingMatrix(void)
{
  const char *options = "-ksp_ir_residual_precision extended -ksp_ir_operator_precision fp32 -ksp_max_it 2";
  System s, other;
  Refined r, fresh;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateLaplacian(&s));
  PetscCall(CreateRefiner(&s, options, &ksp));
  PetscCall(Refine(ksp, &s, &r));
  for (int change = 0; change < 3; change++) {
    if (change == 0) PetscCall(MatShift(s.A, 3));
    else {
      PetscCall(SystemCreateWeighted(change == 1 ? 16 : 9, 0.1, &other));
      PetscCall(SystemDestroy(&s));
      s = other;
      if (change == 2) PetscCall(KSPReset(ksp));
      PetscCall(KSPSetOperators(ksp, s.A, s.A));
    }
    PetscCall(Refine(ksp, &s, &r));
    PetscCall(RefineOnce(&s, &fresh, "%s", options));
    CHECK(r.inner == fresh.inner && r.reported == fresh.reported, "change %d: %g, not %g", change, r.reported,
          fresh.reported);
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(refinement)
{
  const Test tests[] = {TestIsThePapersAlgorithm,
                        TestStopsWhenMet,
                        TestAnyInnerSolverAndPC,
                        TestMonitorsAndHistory,
                        TestLimitsAndStagnation,
                        TestTranspose,
                        TestFormats,
                        TestChangingMatrix};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
