/* Matrices whose values have defeated incomplete factorizations. P is the five-point Laplacian on a 16 x 16 grid, on
   which CG with ICC takes 21 iterations. */
#include "petsc/support/solvers.h"

enum { M = 16, N = M * M, ICC_ITERATIONS = 21 };

static PetscErrorCode CreateP(Mat *P)
{
  return CreateLaplacian(PETSC_COMM_SELF, M, M, P);
}

/* The k-th point of the bottom, top, left or right edge. */
static PetscInt OnEdge(int edge, PetscInt k)
{
  return edge < 2 ? edge * (N - M) + k : k * M + (edge - 2) * (M - 1);
}

static PetscErrorCode SolveAndView(Mat A, const char *options, Outcome *outcome, PCICFP16Stats *stats,
                                   const char **view)
{
  KSP ksp;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateSolver(A, options, &ksp));
  PetscCall(SolveFor(ksp, NULL, outcome));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(GetStats(pc, stats));
  PetscCall(CaptureView(pc, view));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestBreakdownsAreShifted(void)
{
  int shifted = 0;

  PetscFunctionBeginUser;
  for (uint64_t seed = 0; seed <= 60; seed++) {
    Mat A;
    Outcome outcome;
    PCICFP16Stats stats;
    const char *view;
    char line[64];

    PetscCall(seed ? CreateRandomGram(PETSC_COMM_SELF, 20, seed, &A) : CreateKershaw(PETSC_COMM_SELF, &A));
    PetscCall(SolveAndView(A, "", &outcome, &stats, &view));
    CHECK(outcome.reason > 0 && outcome.residual < 1e-8, "seed %d: residual %g", (int)seed, outcome.residual);
    CHECK(stats.restarts ? stats.shift == ldexp(1e-3, (int)stats.restarts - 1) : stats.shift == 0, "%g", stats.shift);
    snprintf(line, sizeof line, "shift %g after %d restart", stats.shift, (int)stats.restarts);
    CHECK_CONTAINS(view, line);
    if (seed == 0)
      CHECK((stats.b1 > 0 || ByValue()) && outcome.iterations <= 5, "Kershaw: %d iterations", (int)outcome.iterations);
    shifted += stats.shift > 0;
    PetscCall(MatDestroy(&A));
  }
  CHECK(shifted >= 5, "only %d matrices needed a shift", shifted);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestRestartsLeaveNoTrace(void)
{
  static const char *const variants[] = {"", "-pc_icfp16_ordering rcm",
                                         "-pc_icfp16_ordering nd -pc_icfp16_arithmetic fp32",
                                         "-pc_icfp16_lookahead false -pc_icfp16_detection ieee"};
  Mat A, L, first_L;

  PetscFunctionBeginUser;
  PetscCall(CreateRandomGram(PETSC_COMM_SELF, 120, 2, &A));
  PetscCall(MatShift(A, -0.5));
  for (size_t k = 0; k < LENGTH(variants); k++) {
    PC restarted, direct;
    PCICFP16Stats stats, direct_stats;
    PetscBool equal;

    PetscCall(CreatePC(A, variants[k], &restarted));
    PetscCall(GetStats(restarted, &stats));
    PetscCall(CreatePC(A, variants[k], &direct));
    PetscCall(PCICFP16SetShiftStart(direct, stats.shift));
    PetscCall(GetStats(direct, &direct_stats));
    PetscCall(PCICFP16CreateFactor(restarted, &L));
    PetscCall(PCICFP16CreateFactor(direct, &first_L));
    PetscCall(MatEqual(L, first_L, &equal));
    CHECK(equal && stats.restarts > 2 && direct_stats.restarts == 0, "%s: %d restarts", variants[k],
          (int)stats.restarts);
    DESTROY(MatDestroy, &L, &first_L);
    DESTROY(PCDestroy, &restarted, &direct);
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestNeumann(void)
{
  PetscFunctionBeginUser;
  for (int k = 0; k < 8; k++) {
    static const char *const precisions[] = {"fp16", "fp64"};
    char options[96];
    Mat A;
    Vec exact;
    Outcome outcome;
    PetscScalar sum;

    PetscCall(k & 1 ? CreateNeumann(PETSC_COMM_SELF, M, M, &A) : CreateNeumann(PETSC_COMM_SELF, N, 1, &A));
    PetscCall(CreateRandomVector(A, 6, &exact));
    PetscCall(VecSum(exact, &sum));
    PetscCall(VecShift(exact, -sum / N));
    snprintf(options, sizeof options, "-pc_icfp16_levels %d -pc_icfp16_precision %s", k & 2 ? 100 : 0,
             precisions[k / 4]);
    PetscCall(SolveOnce(A, options, exact, &outcome));
    CHECK_SOLVED(outcome, 60, 1e-7, options);
    PetscCall(VecDestroy(&exact));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestPenalties(void)
{
  uint64_t seed = 7;

  PetscFunctionBeginUser;
  for (int k = 0; k < 16; k++) {
    const bool varying = k & 4, zero_boundary = k & 8;
    Mat P;
    Vec exact;
    Outcome outcome;

    PetscCall(CreateP(&P));
    PetscCall(MatCreateVecs(P, &exact, NULL));
    PetscCall(VecSet(exact, 1));
    for (PetscInt i = 0; i < M; i++) {
      const PetscInt row = OnEdge(k % 4, i);

      PetscCall(SetEntry(P, row, row, varying ? random_uniform(&seed, 1e30, 3e30) : 1e30));
      if (zero_boundary) PetscCall(VecSetValue(exact, row, 0, INSERT_VALUES));
    }
    PetscCall(SolveOnce(P, "", exact, &outcome));
    CHECK_SOLVED(outcome, ICC_ITERATIONS + 3, 1e-8, "penalties");
    PetscCall(VecDestroy(&exact));
    PetscCall(MatDestroy(&P));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckIdentityRows(int edge, PetscBool keep_pattern, PetscScalar scale)
{
  Mat kept, symmetric;
  PetscInt rows[M];
  Outcome outcome, wanted;
  PCICFP16Stats stats;
  const char *view;

  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < M; i++) rows[i] = OnEdge(edge, i);
  PetscCall(CreateP(&kept));
  PetscCall(MatScale(kept, scale));
  PetscCall(MatDuplicate(kept, MAT_COPY_VALUES, &symmetric));
  PetscCall(MatSetOption(kept, MAT_KEEP_NONZERO_PATTERN, keep_pattern));
  PetscCall(MatZeroRows(kept, M, rows, 1, NULL, NULL));
  PetscCall(MatZeroRowsColumns(symmetric, M, rows, 1, NULL, NULL));
  PetscCall(SolveOnce(symmetric, "-ksp_type gmres", NULL, &wanted));
  PetscCall(SolveAndView(kept, "-ksp_type gmres", &outcome, &stats, &view));
  CHECK_SOLVED(wanted, ICC_ITERATIONS + 2, 1e-8, "symmetric form");
  CHECK_SOLVED(outcome, wanted.iterations + 2, 1e-8, "identity rows");
  CHECK(stats.shift == 0, "edge %d: shift %g", edge, stats.shift);
  if (edge > 0 && edge != 2) CHECK_CONTAINS(view, "identity rows, whose kept columns were ignored: 1");
  DESTROY(MatDestroy, &kept, &symmetric);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestIdentityRows(void)
{
  PetscFunctionBeginUser;
  for (int edge = 0; edge < 4; edge++) {
    PetscCall(CheckIdentityRows(edge, PETSC_FALSE, 1));
    PetscCall(CheckIdentityRows(edge, PETSC_TRUE, 1));
    PetscCall(CheckIdentityRows(edge, PETSC_FALSE, 1e11));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestNegativeDefinite(void)
{
  static const char *const methods[] = {"", "-ksp_type gmres -ksp_pc_side symmetric",
                                        "-pc_icfp16_levels 2 -pc_icfp16_ordering rcm"};
  Mat P;
  Outcome outcome, wanted;
  PCICFP16Stats stats;
  const char *view;

  PetscFunctionBeginUser;
  for (size_t k = 0; k < LENGTH(methods); k++) {
    PetscCall(CreateP(&P));
    PetscCall(SolveAndView(P, methods[k], &wanted, &stats, &view));
    CHECK_LACKS(view, "negated");
    CHECK_LACKS(view, "warning");
    PetscCall(MatScale(P, -1));
    PetscCall(SolveAndView(P, methods[k], &outcome, &stats, &view));
    CHECK_SOLVED(outcome, ICC_ITERATIONS + 1, 1e-8, "-P");
    CHECK(outcome.iterations == wanted.iterations && stats.shift == 0, "%d iterations", (int)outcome.iterations);
    CHECK_CONTAINS(view, "the negated matrix was factorized");
    PetscCall(MatDestroy(&P));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckNoFalseSuccess(Mat A, const char *remark)
{
  static const char *const methods[] = {"-ksp_max_it 300", "-ksp_max_it 300 -ksp_type gmres",
                                        "-ksp_max_it 300 -ksp_type gmres -pc_icfp16_levels 3"};
  Outcome outcome;
  PCICFP16Stats stats;
  const char *view;

  PetscFunctionBeginUser;
  for (size_t k = 0; k < LENGTH(methods); k++) {
    PetscCall(SolveAndView(A, methods[k], &outcome, &stats, &view));
    CHECK(outcome.reason < 0 || outcome.residual < 1e-6, "%s: residual %g", methods[k], outcome.residual);
    CHECK_CONTAINS(view, "the upper triangle was read");
    CHECK_CONTAINS(view, remark);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestIndefiniteAndUnsymmetric(void)
{
  Mat P;

  PetscFunctionBeginUser;
  PetscCall(CreateP(&P));
  PetscCall(MatShift(P, -0.5));
  PetscCall(CheckNoFalseSuccess(P, "breakdowns: B1"));
  PetscCall(MatShift(P, -3));
  PetscCall(CheckNoFalseSuccess(P, "may be indefinite"));
  PetscCall(MatShift(P, 3.5));
  PetscCall(SetEntry(P, 40, 40, -4));
  PetscCall(CheckNoFalseSuccess(P, "of the wrong sign: 1"));
  PetscCall(SetEntry(P, 40, 40, 4));
  for (PetscInt i = 1; i < N; i++)
    if (i % M) PetscCall(SetEntry(P, i, i - 1, -2));
  PetscCall(CheckNoFalseSuccess(P, "not symmetric: max |a_ij - a_ji| / sqrt|a_ii a_jj| = 0.25"));
  PetscCall(MatDestroy(&P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The PC of D P D, applied to D x, must be D^-1 times what the PC of P makes of x, as far as fp16 allows. */
static PetscErrorCode CheckScaledApply(Vec d, double x_size, const char *options, double tolerance)
{
  Mat P;
  PC pc;
  Vec x, y, wanted;
  PetscReal difference;

  PetscFunctionBeginUser;
  PetscCall(CreateP(&P));
  PetscCall(CreatePC(P, options, &pc));
  PetscCall(CreateRandomVector(P, 8, &x));
  PetscCall(MatCreateVecs(P, &y, &wanted));
  PetscCall(PCApply(pc, x, wanted));
  PetscCall(MatDiagonalScale(P, d, d));
  PetscCall(VecPointwiseMult(x, x, d));
  PetscCall(VecScale(x, x_size));
  PetscCall(PCApply(pc, x, y));
  PetscCall(VecPointwiseMult(y, y, d));
  PetscCall(VecScale(y, 1 / x_size));
  PetscCall(RelativeDifference(y, wanted, &difference));
  CHECK(difference <= tolerance, "%s, x of size %g: difference %g", options, x_size, difference);
  DESTROY(VecDestroy, &x, &y, &wanted);
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestExtremeMagnitudes(void)
{
  static const char *const scalings[] = {"", "-pc_icfp16_scaling diagonal", "-pc_icfp16_scaling equilibrate"};
  static const struct {
    double matrix, solution;
    bool finite_products;
  } sizes[] = {{1e30, 1, true},  {1e-30, 1, true},  {1e200, 1, true},      {1e-200, 1, true},
               {1, 1e100, true}, {1, 1e-100, true}, {1e200, 1e100, false}, {1e-200, 1e-100, false}};
  Mat P;
  Vec d;
  Outcome outcome;

  PetscFunctionBeginUser;
  for (size_t k = 0; k < LENGTH(sizes); k++) {
    PetscCall(CreateP(&P));
    PetscCall(MatCreateVecs(P, &d, NULL));
    PetscCall(VecSet(d, sqrt(sizes[k].matrix)));
    for (size_t s = 0; s < LENGTH(scalings); s++) PetscCall(CheckScaledApply(d, sizes[k].solution, scalings[s], 1e-6));
    PetscCall(MatScale(P, sizes[k].matrix));
    PetscCall(VecSet(d, sizes[k].solution));
    if (sizes[k].finite_products) {
      PetscCall(SolveOnce(P, "-ksp_atol 0", d, &outcome));
      CHECK_SOLVED(outcome, ICC_ITERATIONS + 1, 1e-8, "a multiple of P");
    }
    PetscCall(VecDestroy(&d));
    PetscCall(MatDestroy(&P));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The diagonal spans 20 decades, along the rows or at random. */
static PetscErrorCode TestBadlyScaledRows(void)
{
  uint64_t seed = 9;

  PetscFunctionBeginUser;
  for (int random = 0; random < 2; random++) {
    Mat P;
    Vec d;
    Outcome outcome;

    PetscCall(CreateP(&P));
    PetscCall(MatCreateVecs(P, &d, NULL));
    for (PetscInt i = 0; i < N; i++)
      PetscCall(VecSetValue(d, i, pow(10, random ? random_uniform(&seed, -5, 5) : 10.0 * i / N - 5), INSERT_VALUES));
    PetscCall(CheckScaledApply(d, 1, "-pc_icfp16_scaling diagonal", 1e-6));
    PetscCall(MatDiagonalScale(P, d, d));
    PetscCall(VecReciprocal(d));
    PetscCall(SolveOnce(P, "", d, &outcome));
    CHECK_SOLVED(outcome, ICC_ITERATIONS + 4, 1e-7, random ? "rows scaled at random" : "graded rows");
    PetscCall(VecDestroy(&d));
    PetscCall(MatDestroy(&P));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(hard_values)
{
  static const Test tests[] = {TestBreakdownsAreShifted,
                               TestRestartsLeaveNoTrace,
                               TestNeumann,
                               TestPenalties,
                               TestIdentityRows,
                               TestNegativeDefinite,
                               TestIndefiniteAndUnsymmetric,
                               TestExtremeMagnitudes,
                               TestBadlyScaledRows};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
