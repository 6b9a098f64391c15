/* Matrices that are hard for their format, their pattern or their size. */
#include "petsc/support/solvers.h"

static PetscErrorCode CheckSameFactor(Mat A, MatType type, const char *options)
{
  Mat converted;
  PC pc;
  PetscReal difference;
  const char *view;

  PetscFunctionBeginUser;
  PetscCall(MatSetOption(A, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(MatConvert(A, type, MAT_INITIAL_MATRIX, &converted));
  PetscCall(CreatePC(converted, options, &pc));
  PetscCall(CompareWithFresh(pc, A, options, &difference));
  CHECK(difference == 0, "%s with %s: difference %g", type, options, difference);
  PetscCall(CaptureView(pc, &view));
  CHECK_LACKS(view, "warning");
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&converted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestFormats(void)
{
  static const MatType types[] = {MATBAIJ, MATSBAIJ, MATSELL, MATAIJPERM};
  static const char *const variants[] = {"", "-pc_icfp16_levels 2", "-pc_icfp16_levels 1 -pc_icfp16_ordering rcm",
                                         "-pc_icfp16_ordering nd"};
  Mat A, full;

  PetscFunctionBeginUser;
  for (PetscInt size = 1; size <= 3; size++) {
    PetscCall(CreateCoupled(PETSC_COMM_WORLD, 6, size, &A));
    for (size_t t = 0; t < LENGTH(types); t++)
      for (size_t k = 0; k < LENGTH(variants); k++) PetscCall(CheckSameFactor(A, types[t], variants[k]));
    PetscCall(MatDestroy(&A));
  }
  /* A dense matrix stores every entry, so its factor is the complete one. */
  PetscCall(CreateCoupled(PETSC_COMM_WORLD, 2, 4, &A));
  PetscCall(CreateSparse(PETSC_COMM_WORLD, 16, 16, &full));
  for (PetscInt k = 0; k < 16 * 16; k++) PetscCall(MatSetValue(full, k / 16, k % 16, 0, ADD_VALUES));
  PetscCall(Assemble(full));
  PetscCall(MatAXPY(full, 1, A, SUBSET_NONZERO_PATTERN));
  PetscCall(CheckSameFactor(full, MATDENSE, ""));
  DESTROY(MatDestroy, &A, &full);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckRefused(Mat *A, const char *cause)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreatePC(*A, "", &pc));
  CHECK_RAISES(PCSetUp(pc), cause);
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestUnreadableMatrices(void)
{
  Mat A, P;

  PetscFunctionBeginUser;
  PetscCall(MatCreateShell(PETSC_COMM_WORLD, 3, 3, PETSC_DETERMINE, PETSC_DETERMINE, NULL, &A));
  PetscCall(CheckRefused(&A, "type shell. Pass an assembled"));
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 3, 3, &P));
  PetscCall(MatCreateNest(PETSC_COMM_WORLD, 1, NULL, 1, NULL, &P, &A));
  PetscCall(CheckRefused(&A, "type nest. Pass an assembled"));
  PetscCall(MatDestroy(&P));
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 5, 3, 1, NULL, 1, NULL, &A));
  PetscCall(Assemble(A));
  PetscCall(CheckRefused(&A, "5 x 3. For least squares, pass"));
  PetscCall(CreateSparse(PETSC_COMM_WORLD, 4, 1, &A));
  PetscCall(CheckRefused(&A, "MatAssemblyBegin"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The Laplacian without the stored entries for which skip() holds. */
static PetscErrorCode CreateWithout(bool (*skip)(PetscInt, PetscInt, PetscInt), PetscInt point, Mat *A)
{
  Mat P;
  PetscInt first, end, length;
  const PetscInt *columns;
  const PetscScalar *values;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 16, 16, &P));
  PetscCall(CreateSparse(PETSC_COMM_WORLD, 256, 5, A));
  PetscCall(MatGetOwnershipRange(P, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    PetscCall(MatGetRow(P, i, &length, &columns, &values));
    for (PetscInt k = 0; k < length; k++)
      if (!skip(i, columns[k], point)) PetscCall(MatSetValue(*A, i, columns[k], values[k], INSERT_VALUES));
    PetscCall(MatRestoreRow(P, i, &length, &columns, &values));
  }
  PetscCall(Assemble(*A));
  PetscCall(MatDestroy(&P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsItsDiagonal(PetscInt i, PetscInt j, PetscInt point)
{
  return i == point && j == point;
}

static bool IsInItsCross(PetscInt i, PetscInt j, PetscInt point)
{
  return i == point || j == point;
}

static PetscErrorCode CheckActsAs(Mat *A, PetscInt point, PetscScalar diagonal, const char *options, const char *remark)
{
  Mat completed;
  PC pc;
  PetscReal difference;
  const char *view;

  PetscFunctionBeginUser;
  PetscCall(MatDuplicate(*A, MAT_COPY_VALUES, &completed));
  PetscCall(MatSetOption(completed, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  PetscCall(SetEntry(completed, point, point, diagonal));
  PetscCall(CreatePC(*A, options, &pc));
  PetscCall(CompareWithFresh(pc, completed, options, &difference));
  CHECK(difference == 0, "row %d with %s: difference %g", (int)point, options, difference);
  PetscCall(CaptureView(pc, &view));
  CHECK_CONTAINS(view, remark);
  PetscCall(PCDestroy(&pc));
  DESTROY(MatDestroy, A, &completed);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestMissingEntries(void)
{
  static const PetscInt points[] = {0, 100, 255};
  static const char *const variants[] = {"", "-pc_icfp16_levels 2", "-pc_icfp16_ordering rcm"};
  Mat A;

  PetscFunctionBeginUser;
  for (size_t p = 0; p < LENGTH(points); p++)
    for (size_t k = 0; k < LENGTH(variants); k++) {
      PetscCall(CreateWithout(IsItsDiagonal, points[p], &A));
      PetscCall(CheckActsAs(&A, points[p], 0, variants[k], "zero, missing or of the wrong sign: 1"));
      PetscCall(CreateWithout(IsInItsCross, points[p], &A));
      PetscCall(CheckActsAs(&A, points[p], 1, variants[k], "empty rows, which act as the identity: 1"));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A diagonal matrix with one dense row and column. */
static PetscErrorCode CreateArrow(PetscInt n, PetscInt dense, Mat *A)
{
  PetscInt *lengths;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(n, &lengths));
  for (PetscInt i = 0; i < n; i++) lengths[i] = i == dense ? n : 2;
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, n, n, 0, lengths, A));
  PetscCall(PetscFree(lengths));
  for (PetscInt i = 0; i < n; i++) {
    PetscCall(MatSetValue(*A, dense, i, -1, INSERT_VALUES));
    PetscCall(MatSetValue(*A, i, dense, -1, INSERT_VALUES));
    PetscCall(MatSetValue(*A, i, i, i == dense ? n : 4, INSERT_VALUES));
  }
  PetscCall(Assemble(*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At this size a quadratic step would run into the test's time limit. */
static PetscErrorCode TestDenseRows(void)
{
  enum { LARGE = 1000000 };
  Mat A;
  PC pc;
  PCICFP16Stats stats;
  PetscMPIInt size;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  if (size > 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CreateArrow(LARGE, 0, &A));
  PetscCall(CreatePC(A, ByValue() ? "-pc_icfp16_drop_tol 0" : "-pc_icfp16_levels 1", &pc));
  CHECK_RAISES(PCSetUp(pc), "raise -pc_icfp16_max_entries");
  PetscCall(MatDestroy(&A));
  PetscCall(CreateArrow(LARGE, LARGE - 1, &A));
  PetscCall(PCSetOperators(pc, A, A));
  PetscCall(GetStats(pc, &stats));
  CHECK(stats.entries == 2 * LARGE - 1 && stats.shift == 0, "%lld entries", (long long)stats.entries);
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestSizeLimits(void)
{
  Mat A;
  PC pc;
  PCICFP16Stats stats;

  PetscFunctionBeginUser;
  PetscCall(CreateArrow(100, 0, &A));
  PetscCall(CreatePC(A, "-pc_icfp16_drop_tol off -pc_icfp16_levels 1 -pc_icfp16_max_entries 5049", &pc));
  CHECK_RAISES(PCSetUp(pc), "entries, 5049.");
  PetscCall(PCICFP16SetMaxEntries(pc, 5050));
  PetscCall(GetStats(pc, &stats));
  CHECK(stats.entries == 5050 && stats.levels == 1, "%lld entries", (long long)stats.entries);
  PetscCall(PCICFP16SetMaxFill(pc, 10));
  PetscCall(GetStats(pc, &stats));
  CHECK(stats.entries == 199 && stats.levels == 0, "%lld entries", (long long)stats.entries);
  PetscCall(PCICFP16SetMaxEntries(pc, 198));
  CHECK_RAISES(PCSetUp(pc), "At level 0 the factor would exceed the limit on a rank's entries, 198. Raise");
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(hard_shapes)
{
  static const Test tests[] = {TestFormats, TestUnreadableMatrices, TestMissingEntries, TestDenseRows, TestSizeLimits};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
