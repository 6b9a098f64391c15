/* The contracts of the PC, for a factor that keeps the borders: its other applications, odd input, and failures. */
#include <petsc/private/petscimpl.h>
#include "petsc/support/solvers.h"
#include "petsc/support/truss.h"

#define KEEP "-pc_icfp16_borders keep "
#define FILLED KEEP "-pc_icfp16_levels 2"

static PetscErrorCode CheckSame(Vec x, Vec y, const char *what)
{
  PetscReal difference;

  PetscFunctionBeginUser;
  PetscCall(RelativeDifference(x, y, &difference));
  CHECK(difference < 1e-13, "%s: differs by %g", what, difference);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckColumns(PC pc, Mat A)
{
  enum { COLUMNS = 9 };
  PetscInt n, N;
  Vec x, y, wanted;
  Mat X, Y;

  PetscFunctionBeginUser;
  PetscCall(MatGetLocalSize(A, &n, NULL));
  PetscCall(MatGetSize(A, &N, NULL));
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, n, PETSC_DECIDE, N, COLUMNS, NULL, &X));
  PetscCall(MatSetRandom(X, NULL));
  PetscCall(MatDuplicate(X, MAT_DO_NOT_COPY_VALUES, &Y));
  PetscCall(PCMatApply(pc, X, Y));
  PetscCall(MatCreateVecs(A, &x, &y));
  PetscCall(VecDuplicate(x, &wanted));
  for (PetscInt j = 0; j < COLUMNS; j += COLUMNS - 1) {
    PetscCall(MatGetColumnVector(X, x, j));
    PetscCall(MatGetColumnVector(Y, y, j));
    PetscCall(PCApply(pc, x, wanted));
    PetscCall(CheckSame(y, wanted, "a column"));
  }
  DESTROY(VecDestroy, &x, &y, &wanted);
  DESTROY(MatDestroy, &X, &Y);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The factored matrix outlives the PC, with its messages. */
static PetscErrorCode CheckApplications(Mat A)
{
  PetscScalar energy, squares;
  Vec x, y, half, wanted;
  Mat F;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreatePC(A, FILLED " -pc_icfp16_ordering rcm", &pc));
  PetscCall(CreateRandomVector(A, 1, &x));
  PetscCall(MatCreateVecs(A, &y, &half));
  PetscCall(VecDuplicate(x, &wanted));
  PetscCall(PCApply(pc, x, wanted));
  PetscCall(PCApplyTranspose(pc, x, y));
  PetscCall(CheckSame(y, wanted, "the transpose"));
  PetscCall(PCApplySymmetricLeft(pc, x, half));
  PetscCall(PCApplySymmetricRight(pc, half, y));
  PetscCall(CheckSame(y, wanted, "the halves"));
  PetscCall(VecDot(half, half, &squares));
  PetscCall(VecDot(x, wanted, &energy));
  CHECK(fabs(squares - energy) < 1e-12 * energy, "the halves are no transposes: %g and %g", squares, energy);
  PetscCall(CheckColumns(pc, A));
  PetscCall(PCFactorGetMatrix(pc, &F));
  PetscCall(PetscObjectReference((PetscObject)F));
  PetscCall(PCDestroy(&pc));
  PetscCall(MatSolve(F, x, y));
  PetscCall(CheckSame(y, wanted, "the factored matrix"));
  PetscCall(MatDestroy(&F));
  DESTROY(VecDestroy, &x, &y, &half, &wanted);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first rank gets no row, and the next, unless it is the last, a single one. */
static PetscErrorCode MakeUneven(Mat A, Mat *uneven)
{
  PetscInt N;
  IS rows;

  PetscFunctionBeginUser;
  PetscCall(MatGetSize(A, &N, NULL));
  const PetscInt starts[] = {0, 0, 1, N / 5}, first = starts[PetscGlobalRank];
  const PetscInt end = PetscGlobalRank + 1 == PetscGlobalSize ? N : starts[PetscMin(PetscGlobalRank + 1, 3)];
  PetscCall(ISCreateStride(PETSC_COMM_WORLD, end - first, first, 1, &rows));
  PetscCall(MatCreateSubMatrix(A, rows, rows, MAT_INITIAL_MATRIX, uneven));
  PetscCall(ISDestroy(&rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestApplications(void)
{
  static const char *const solvers[] = {
      FILLED, KEEP "-pc_icfp16_drop_tol 0.01 -ksp_type ir -ksp_ir_preset fast",
      FILLED " -ksp_type cgrr -pc_icfp16_coarse aggregates -pc_icfp16_coarse_size 3 -pc_icfp16_coarse_limit 50"};
  Outcome outcome;
  Mat A[2];

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 17, 15, A));
  PetscCall(MakeUneven(A[0], A + 1));
  for (int k = 0; k < 2; k++) PetscCall(CheckApplications(A[k]));
  for (size_t k = 0; k < 2 * LENGTH(solvers); k++) {
    PetscCall(SolveOnce(A[k % 2], solvers[k / 2], NULL, &outcome));
    CHECK_SOLVED(outcome, 20, 1e-8, solvers[k / 2]);
  }
  DESTROY(MatDestroy, &A[0], &A[1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestFormats(void)
{
  static const MatType types[] = {MATBAIJ, MATSBAIJ};
  PetscReal difference;
  Mat A, converted;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateCoupled(PETSC_COMM_WORLD, 8, 2, &A));
  PetscCall(MatSetOption(A, MAT_SYMMETRIC, PETSC_TRUE));
  for (size_t k = 0; k < LENGTH(types); k++) {
    PetscCall(MatConvert(A, types[k], MAT_INITIAL_MATRIX, &converted));
    PetscCall(CreatePC(converted, FILLED, &pc));
    PetscCall(CompareWithFresh(pc, A, FILLED, &difference));
    CHECK(difference == 0, "%s: differs by %g", types[k], difference);
    PetscCall(PCDestroy(&pc));
    PetscCall(MatDestroy(&converted));
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestNegativeDefinite(void)
{
  Vec x, y, negated;
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateCoupled(PETSC_COMM_WORLD, 8, 2, &A));
  PetscCall(CreatePC(A, FILLED, &pc));
  PetscCall(CreateRandomVector(A, 2, &x));
  PetscCall(MatCreateVecs(A, &y, &negated));
  PetscCall(PCApply(pc, x, y));
  PetscCall(MatScale(A, -1));
  PetscCall(PCApply(pc, x, negated));
  PetscCall(VecScale(negated, -1));
  PetscCall(CheckSame(negated, y, "the negated matrix"));
  DESTROY(VecDestroy, &x, &y, &negated);
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On either side of each cut. The factor is that of the matrix without their columns. */
static PetscErrorCode TestIdentityRowsWithKeptColumns(void)
{
  PetscInt ends[2];
  PetscReal difference;
  Mat A, symmetric;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 9, 14, &A));
  PetscCall(MatDuplicate(A, MAT_COPY_VALUES, &symmetric));
  PetscCall(MatGetOwnershipRange(A, ends, ends + 1));
  ends[0] += 2;
  ends[1] -= 2;
  PetscCall(MatSetOption(A, MAT_KEEP_NONZERO_PATTERN, PETSC_TRUE));
  PetscCall(MatZeroRows(A, 2, ends, 1, NULL, NULL));
  PetscCall(MatZeroRowsColumns(symmetric, 2, ends, 1, NULL, NULL));
  PetscCall(CreatePC(A, FILLED " -pc_icfp16_scaling diagonal", &pc));
  PetscCall(CompareWithFresh(pc, symmetric, FILLED " -pc_icfp16_scaling diagonal", &difference));
  CHECK(difference == 0, "differs by %g", difference);
  PetscCall(PCDestroy(&pc));
  DESTROY(MatDestroy, &A, &symmetric);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each step but the first two changes the pattern: on one side of a cut alone, and then inside one rank. */
static PetscErrorCode TestChanges(void)
{
  static const char *const variants[] = {FILLED, KEEP "-pc_icfp16_drop_tol 0.01"};
  static const PetscInt entries[][2] = {{70, 71}, {0, 1}, {3, 140}, {141, 2}, {130, 143}};
  PetscReal difference;
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  for (size_t v = 0; v < LENGTH(variants); v++) {
    PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 12, 12, &A));
    PetscCall(CreatePC(A, variants[v], &pc));
    PetscCall(PCSetUp(pc));
    for (size_t k = 0; k < LENGTH(entries); k++) {
      PetscCall(SetEntry(A, entries[k][0], entries[k][1], -0.25));
      PetscCall(CompareWithFresh(pc, A, variants[v], &difference));
      CHECK(difference == 0, "%s, change %zu: differs by %g", variants[v], k, difference);
    }
    PetscCall(PCICFP16SetBorders(pc, PC_ICFP16_BORDERS_DROP));
    PetscCall(CompareWithFresh(pc, A, variants[v] + strlen(KEEP), &difference));
    CHECK(difference == 0, "%s, dropped: differs by %g", variants[v], difference);
    PetscCall(PCDestroy(&pc));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckFails(Mat A, const char *options, const char *words)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreatePC(A, options, &pc));
  PetscCall(PCSetErrorIfFailure(pc, PETSC_TRUE));
  CHECK_RAISES(PCSetUp(pc), words);
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Row 33 lies on the border of the rank after the middle. */
static PetscErrorCode TestFailureOnOneRank(void)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 8, 8, &A));
  PetscCall(CheckFails(A, FILLED " -pc_icfp16_max_entries 60", "max_entries"));
  PetscCall(CheckFails(A, KEEP "-pc_icfp16_complete", "complete excludes"));
  PetscCall(CheckFails(A, KEEP "-pc_icfp16_scaling user", "needs a vector"));
  PetscCall(SetEntry(A, 33, 33, 0.1));
  PetscCall(CheckFails(A, KEEP "-pc_factor_shift_type none", "broke down at row"));
  PetscCall(SetEntry(A, 33, 25, NAN));
  PetscCall(CheckFails(A, FILLED, "NaN or Inf in row 33"));
  PetscCall(SetEntry(A, 33, 25, -1e6));
  PetscCall(SetEntry(A, 25, 33, -1e6));
  PetscCall(CheckFails(A, KEEP "-pc_icfp16_scaling none", "too large for the arithmetic"));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The border's pivot is lost in the rounding of the other rank's column. */
static PetscErrorCode TestStiffTieAcrossCut(void)
{
  PCICFP16Stats stats;
  Outcome outcome;
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 8, 8, &A));
  if (PetscGlobalRank == 0) PetscCall(AddSpring(A, 27, 35, 1e9));
  PetscCall(Assemble(A));
  PetscCall(CreatePC(A, FILLED, &pc));
  PetscCall(GetStats(pc, &stats));
  CHECK(stats.shift == 0 && stats.arithmetic == PC_ICFP16_PRECISION_FP64, "shift %g in %s", stats.shift,
        PCICFP16Precisions[stats.arithmetic]);
  PetscCall(SolveOnce(A, FILLED, NULL, &outcome));
  CHECK_SOLVED(outcome, 15, 1e-6, "a stiff tie");
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On two ranks the factor is exact, and ends with a zero pivot. */
static PetscErrorCode TestSingular(void)
{
  Outcome outcome;
  Vec exact;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateNeumann(PETSC_COMM_WORLD, 40, 1, &A));
  PetscCall(CreateRandomVector(A, 3, &exact));
  PetscCall(SolveOnce(A, KEEP "-pc_icfp16_drop_tol 0", exact, &outcome));
  CHECK(outcome.reason > 0 && outcome.iterations <= 10 && outcome.residual < 1e-8, "%d iterations, residual %g",
        (int)outcome.iterations, outcome.residual);
  PetscCall(VecDestroy(&exact));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* All ranks get the error or none, and the PC works afterwards. */
static PetscErrorCode TestShortOfMemory(void)
{
  PetscReal difference;
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 200, 5 * PetscGlobalSize, &A));
  for (int poor_rank = 0; poor_rank < 2; poor_rank++) {
    int failures = 0, failed = 1;

    for (int kilobytes = 20; failed && kilobytes<5000; kilobytes += 23, failures += failed> 0) {
      PetscCall(CreatePC(A, FILLED, &pc));
      failed = SetUpWithMemory(pc, PetscGlobalRank == poor_rank ? 1e3 * kilobytes : INFINITY) == PETSC_ERR_MEM;
      PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_SUM, PETSC_COMM_WORLD));
      if (failed) PetscCall(PetscObjectStateIncrease((PetscObject)A));
      PetscCall(CompareWithFresh(pc, A, FILLED, &difference));
      CHECK(failed % PetscGlobalSize == 0 && difference == 0, "%d kB: %d ranks failed, then off by %g", kilobytes,
            failed, difference);
      PetscCall(PCDestroy(&pc));
    }
    CHECK(failures > 5 && !failed, "%d failures", failures);
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A solid needs fill or coarse levels, and a short time step neither. */
static PetscErrorCode TestPresetKeepsWhereItPays(void)
{
  const Truss truss = {{12, 25, 25}, 1, PETSC_TRUE};
  PCICFP16Stats stats;
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateTruss(truss, &A));
  PetscCall(AttachTrussModes(truss, A));
  for (int easy = 0; easy < 2; easy++) {
    if (easy) PetscCall(MatShift(A, 100));
    PetscCall(CreatePC(A, "-pc_icfp16_preset auto", &pc));
    PetscCall(GetStats(pc, &stats));
    CHECK(stats.borders == (easy ? PC_ICFP16_BORDERS_DROP : PC_ICFP16_BORDERS_KEEP), "borders %s",
          PCICFP16BordersTypes[stats.borders]);
    PetscCall(PCDestroy(&pc));
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(borders_input)
{
  static const Test tests[] = {TestApplications,      TestFormats,
                               TestNegativeDefinite,  TestIdentityRowsWithKeptColumns,
                               TestChanges,           TestFailureOnOneRank,
                               TestStiffTieAcrossCut, TestSingular,
                               TestShortOfMemory,     TestPresetKeepsWhereItPays};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
