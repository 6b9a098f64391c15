/* Dropping, relaxation and the automatic ordering as a user meets them: their gain, their reports, and their reuse. */
#include "petsc/support/cases.h"
#include "petsc/support/solvers.h"

enum { SIDE = 64 };

static PetscErrorCode CheckReports(PC pc, const char *figure, const char *remark)
{
  char json[PC_ICFP16_STATS_SIZE];
  const char *view;

  PetscFunctionBeginUser;
  PetscCall(PCSetUp(pc));
  PetscCall(PCICFP16FormatAllStats(pc, json, sizeof json));
  PetscCall(CaptureView(pc, &view));
  CHECK_CONTAINS(json, figure);
  CHECK_CONTAINS(view, remark);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckFreshReports(Mat A, const char *options, const char *figure, const char *remark)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreatePC(A, options, &pc));
  PetscCall(CheckReports(pc, figure, remark));
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestReports(void)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, SIDE, SIDE, &A));
  PetscCall(CheckFreshReports(A, "", "\"drop_tol\": 0, \"relax\": 0,", "entries at level 0"));
  PetscCall(CheckFreshReports(A, "-pc_icfp16_drop_tol 0.25", "\"drop_tol\": 0.25,", "entries chosen by value"));
  PetscCall(CheckFreshReports(A, "-pc_icfp16_relax auto", "\"relax\": 0.97,", "relaxation 0.97"));
  PetscCall(CheckFreshReports(A, "-pc_icfp16_ordering auto", "\"ordering\": \"natural\"", "numbering was kept"));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestEachStepSavesIterations(void)
{
  static const char *const steps[] = {"", "-pc_icfp16_relax auto", "-pc_icfp16_relax auto -pc_icfp16_drop_tol 0.01",
                                      "-pc_icfp16_drop_tol 0"};
  PetscInt most = 100;
  Mat A;
  Vec exact;
  Outcome outcome;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_SELF, SIDE, SIDE, &A));
  PetscCall(CreateRandomVector(A, 1, &exact));
  for (size_t k = 0; k < LENGTH(steps); k++) {
    PetscCall(SolveOnce(A, steps[k], exact, &outcome));
    CHECK_SOLVED(outcome, most, 1e-7, steps[k]);
    most = outcome.iterations * 2 / 3;
  }
  PetscCall(VecDestroy(&exact));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With every dropped entry in the updates, what remains of the matrix stays definite. */
static PetscErrorCode TestSecondOrderNeedsNoShift(void)
{
  int shifted[2] = {0, 0};

  PetscFunctionBeginUser;
  for (uint64_t seed = 1; seed <= 20; seed++)
    for (int second = 0; second < 2; second++) {
      Mat A;
      PC pc;
      PCICFP16Stats stats;

      PetscCall(CreateRandomGram(PETSC_COMM_SELF, 60, seed, &A));
      PetscCall(CreatePC(A, "-pc_icfp16_drop_tol 0.1", &pc));
      if (second) PetscCall(PCICFP16SetDropTolSecond(pc, 0));
      PetscCall(GetStats(pc, &stats));
      shifted[second] += stats.shift > 0;
      PetscCall(PCDestroy(&pc));
      PetscCall(MatDestroy(&A));
    }
  CHECK(shifted[0] >= 5 && shifted[1] == 0, "%d and %d shifts", shifted[0], shifted[1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A complete factor shows every rounding: first that of the storage, and then that of the arithmetic. */
static PetscErrorCode TestRescue(void)
{
  static const struct {
    double condition;
    const char *remark;
  } cases[] = {
      {10, "stored in fp16, computed in fp32"}, {1e6, "stored in fp32, computed in fp32"}, {1e11, "computed in fp64"}};
  Mat A;
  Outcome outcome;

  PetscFunctionBeginUser;
  for (size_t k = 0; k < LENGTH(cases); k++) {
    PetscCall(CreateBlocks(PETSC_COMM_SELF, 12, cases[k].condition, 1, &A));
    PetscCall(CheckFreshReports(A, "-pc_icfp16_drop_tol 0", "\"shift\": 0,", cases[k].remark));
    PetscCall(SolveOnce(A, "-pc_icfp16_drop_tol 0", NULL, &outcome));
    CHECK_SOLVED(outcome, 10, 1e-3, cases[k].remark);
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestPatternIsReused(void)
{
  const char *options = "-pc_icfp16_drop_tol 0.01 -pc_icfp16_reuse_pattern";
  Mat A;
  PC pc;
  PCICFP16Stats first, second;
  PetscReal difference;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 16, 16, &A));
  PetscCall(CreatePC(A, options, &pc));
  PetscCall(GetStats(pc, &first));
  PetscCall(MatShift(A, 20));
  PetscCall(CheckReports(pc, "\"reused_pattern\": true", "on the pattern of the last set-up"));
  PetscCall(GetStats(pc, &second));
  CHECK(second.entries == first.entries, "%d entries after %d", (int)second.entries, (int)first.entries);
  PetscCall(SetEntry(A, 0, 40, -1));
  PetscCall(SetEntry(A, 40, 0, -1));
  PetscCall(CompareWithFresh(pc, A, options, &difference));
  CHECK(difference == 0, "a new entry: difference %g", difference);
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A grid in which the points of the first rank are numbered at random, so that it alone reorders. */
static PetscErrorCode CreateShuffled(Mat *A)
{
  enum { N = SIDE * SIDE };
  PetscInt order[N], first, end;
  uint64_t seed = 4;
  Mat grid;
  IS rows;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, SIDE, SIDE, &grid));
  PetscCall(MatGetOwnershipRange(grid, &first, &end));
  for (PetscInt i = 0; i < N; i++) {
    const PetscInt j = first == 0 && i < end ? random_below(&seed, (int)i + 1) : i;

    order[i] = j < i ? order[j] : i;
    order[j] = i;
  }
  PetscCall(ISCreateGeneral(PETSC_COMM_WORLD, end - first, order + first, PETSC_COPY_VALUES, &rows));
  PetscCall(MatPermute(grid, rows, rows, A));
  PetscCall(ISDestroy(&rows));
  PetscCall(MatDestroy(&grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestRanksOrderAlone(void)
{
  static const char *const solvers[] = {
      "", "-ksp_type ir -ir_ksp_type cgrr -ksp_ir_operator_precision fp32 -ksp_ir_adaptive"};
  char options[256];
  Mat A;
  Outcome outcome;

  PetscFunctionBeginUser;
  PetscCall(CreateShuffled(&A));
  PetscCall(CheckFreshReports(A, "-pc_icfp16_ordering auto", "\"ordering\": \"rcm\"", "reordered by"));
  for (size_t k = 0; k < LENGTH(solvers); k++) {
    snprintf(options, sizeof options, "-pc_icfp16_ordering auto -pc_icfp16_drop_tol 0.003 %s", solvers[k]);
    PetscCall(SolveOnce(A, options, NULL, &outcome));
    CHECK_SOLVED(outcome, 50, 1e-7, options);
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The matrix in the reported permutation has the same factor. */
static PetscErrorCode TestPermutation(void)
{
  Mat A, permuted, L, wanted;
  PC pc, plain;
  IS rows;
  PetscReal gap;

  PetscFunctionBeginUser;
  PetscCall(CreateShuffled(&A));
  PetscCall(CreatePC(A, "-pc_icfp16_precision fp64 -pc_icfp16_ordering auto", &pc));
  PetscCall(PCSetUp(pc));
  PetscCall(PCICFP16CreatePermutation(pc, &rows));
  PetscCall(MatPermute(A, rows, rows, &permuted));
  PetscCall(CreatePC(permuted, "-pc_icfp16_precision fp64", &plain));
  PetscCall(PCSetUp(plain));
  PetscCall(PCICFP16CreateFactor(pc, &L));
  PetscCall(PCICFP16CreateFactor(plain, &wanted));
  PetscCall(MatAXPY(L, -1, wanted, DIFFERENT_NONZERO_PATTERN));
  PetscCall(MatNorm(L, NORM_INFINITY, &gap));
  CHECK(gap < 1e-14, "the factors differ by %g", gap);
  PetscCall(ISDestroy(&rows));
  DESTROY(MatDestroy, &A, &permuted, &L, &wanted);
  DESTROY(PCDestroy, &pc, &plain);
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(by_value)
{
  static const Test tests[] = {TestReports,    TestEachStepSavesIterations, TestSecondOrderNeedsNoShift,
                               TestRescue,     TestPatternIsReused,         TestRanksOrderAlone,
                               TestPermutation};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
