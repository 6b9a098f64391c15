#include "petsc/operator/matrix_view.h"

#include "petsc/errors.h"

PetscErrorCode ICFP16MatrixIsReadable(Mat A, PetscBool *readable)
{
  return PetscObjectBaseTypeCompareAny((PetscObject)A, readable, MATSEQAIJ, MATMPIAIJ, MATSEQBAIJ, MATMPIBAIJ,
                                       MATSEQSBAIJ, MATMPISBAIJ, MATSEQSELL, MATMPISELL, MATSEQDENSE, MATMPIDENSE, "");
}

typedef void (*Operation)(void);

static PetscErrorCode GetProductOfType(MatType type, Operation *product)
{
  Mat empty;

  PetscFunctionBegin;
  PetscCall(MatCreate(PETSC_COMM_SELF, &empty));
  PetscErrorCode error = MatSetType(empty, type);
  if (!error) error = MatGetOperation(empty, MATOP_MULT, product);
  PetscCall(MatDestroy(&empty));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16MultipliesByEntries(Mat A, PetscBool *by_entries)
{
  static Operation sequential, parallel;
  Operation product;
  PetscBool is_aij;

  PetscFunctionBegin;
  PetscCall(ICFP16MatrixIsReadable(A, by_entries));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)A, &is_aij, MATSEQAIJ, MATMPIAIJ, ""));
  if (!is_aij) PetscFunctionReturn(PETSC_SUCCESS);
  if (!sequential) PetscCall(GetProductOfType(MATSEQAIJ, &sequential));
  if (!parallel) PetscCall(GetProductOfType(MATMPIAIJ, &parallel));
  PetscCall(MatGetOperation(A, MATOP_MULT, &product));
  *by_entries = product == sequential || product == parallel ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckMatrix(Mat A, PetscBool diagonal)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)A);
  MatType type;
  MatFactorType factored;
  PetscInt rows, columns;
  PetscBool readable, assembled, congruent;

  PetscFunctionBegin;
  PetscCall(MatGetType(A, &type));
  PetscCall(ICFP16MatrixIsReadable(A, &readable));
  PetscCheck(readable || diagonal, comm, PETSC_ERR_SUP,
             "icfp16 cannot read the entries of a matrix of type %s. Pass an assembled AIJ, BAIJ, SBAIJ or dense "
             "matrix as the last argument (Pmat) of KSPSetOperators(); MatConvert() can often make one",
             type ? type : "(not set)");
  PetscCall(MatGetSize(A, &rows, &columns));
  PetscCheck(rows == columns, comm, PETSC_ERR_ARG_SIZ,
             "icfp16 needs a square matrix, not one of %" PetscInt_FMT " x %" PetscInt_FMT
             ". For least squares, pass A^T A as the last argument (Pmat) of KSPSetOperators()",
             rows, columns);
  PetscCall(MatAssembled(A, &assembled));
  PetscCheck(assembled || diagonal, comm, PETSC_ERR_ARG_WRONGSTATE,
             "icfp16 needs an assembled matrix: call MatAssemblyBegin() and MatAssemblyEnd()");
  PetscCall(MatGetFactorType(A, &factored));
  PetscCheck(factored == MAT_FACTOR_NONE, comm, PETSC_ERR_ARG_WRONGSTATE,
             "icfp16 needs the matrix itself, not one that was factored in place");
  PetscCall(MatHasCongruentLayouts(A, &congruent));
  PetscCheck(congruent, comm, PETSC_ERR_ARG_SIZ,
             "icfp16 needs each rank to own as many columns as rows: pass equal local sizes to MatSetSizes()");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* AIJ holds the engine's arrays already, but for the width of the indices. */
static PetscErrorCode BorrowRows(ICFP16MatrixView *view, ic_status *status)
{
  const PetscInt *starts, *columns;
  PetscInt n;
  PetscBool done;
  const bool narrow = sizeof(PetscInt) == sizeof(int32_t);

  PetscFunctionBegin;
  PetscCall(MatGetRowIJ(view->block, 0, PETSC_FALSE, PETSC_FALSE, &n, &starts, &columns, &done));
  PetscCheck(done, PETSC_COMM_SELF, PETSC_ERR_SUP, "The matrix does not give its rows");
  for (PetscInt i = 0; i <= n; i++) view->starts[i] = starts[i];
  if (!narrow) {
    view->columns = ICFP16TryMalloc((size_t)starts[n] * sizeof *view->columns);
    if (!view->columns) *status = IC_NO_MEMORY;
    for (PetscInt k = 0; view->columns && k < starts[n]; k++) view->columns[k] = (int32_t)columns[k];
  }
  /* Unshifted and unsymmetrized, these are the Mat's own arrays, which outlive the restore. */
  view->matrix.columns = narrow ? (const int32_t *)columns : view->columns;
  PetscCall(MatRestoreRowIJ(view->block, 0, PETSC_FALSE, PETSC_FALSE, &n, &starts, &columns, &done));
  PetscCall(MatSeqAIJGetArrayRead(view->block, &view->borrowed_values));
  view->matrix.values = view->borrowed_values;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* SBAIJ stores whole diagonal blocks, whose lower parts are left out here. The block formats allocate each array that
   is asked for, so one request for both would leak the first when there is no memory for the second. */
static PetscErrorCode CopyRow(ICFP16MatrixView *view, PetscInt row)
{
  const PetscInt *columns;
  const PetscScalar *values;
  PetscInt length, skipped = 0;
  const int64_t start = view->starts[row];

  PetscFunctionBegin;
  PetscCall(MatGetRow(view->block, row, &length, &columns, NULL));
  while (!view->whole_rows && skipped < length && columns[skipped] < row) skipped++;
  for (PetscInt k = skipped; k < length; k++) view->columns[start + k - skipped] = (int32_t)columns[k];
  view->starts[row + 1] = start + length - skipped;
  PetscCall(MatRestoreRow(view->block, row, &length, &columns, NULL));
  PetscCall(MatGetRow(view->block, row, &length, NULL, &values));
  for (PetscInt k = skipped; k < length; k++) view->values[start + k - skipped] = values[k];
  PetscCall(MatRestoreRow(view->block, row, &length, NULL, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static ic_status AllocateEntries(ICFP16MatrixView *view, size_t entries)
{
  view->matrix.columns = view->columns = ICFP16TryMalloc(entries * sizeof *view->columns);
  view->matrix.values = view->values = ICFP16TryMalloc(entries * sizeof *view->values);
  return view->columns && view->values ? IC_OK : IC_NO_MEMORY;
}

static PetscErrorCode CopyRows(ICFP16MatrixView *view, ic_status *status)
{
  size_t entries = 0;

  PetscFunctionBegin;
  for (PetscInt row = 0, length; row < view->matrix.n; row++) {
    PetscCall(MatGetRow(view->block, row, &length, NULL, NULL));
    entries += (size_t)length;
    PetscCall(MatRestoreRow(view->block, row, &length, NULL, NULL));
  }
  *status = AllocateEntries(view, entries);
  for (PetscInt row = 0; *status == IC_OK && row < view->matrix.n; row++) PetscCall(CopyRow(view, row));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* SBAIJ refuses its rows until a flag is set. The host may have done that, and PETSc does not tell. */
static PetscErrorCode CopyRowsUnderFlag(ICFP16MatrixView *view, ic_status *status)
{
  PetscFunctionBegin;
  PetscErrorCode error = ICFP16Quietly(CopyRows(view, status));
  if (error == PETSC_ERR_SUP && !view->whole_rows) {
    PetscCall(MatGetRowUpperTriangular(view->block));
    error = ICFP16Quietly(CopyRows(view, status));
    PetscCall(MatRestoreRowUpperTriangular(view->block));
  }
  if (error == PETSC_ERR_MEM) *status = IC_NO_MEMORY;
  else PetscCheck(!error, PETSC_COMM_SELF, error, "The matrix does not give its rows");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyDiagonal(ICFP16MatrixView *view, Vec diagonal, ic_status *status)
{
  const PetscScalar *values;

  PetscFunctionBegin;
  *status = AllocateEntries(view, (size_t)view->matrix.n);
  PetscCall(VecGetArrayRead(diagonal, &values));
  for (int32_t i = 0; *status == IC_OK && i < view->matrix.n; i++) {
    view->starts[i + 1] = (view->columns[i] = i) + 1;
    view->values[i] = values[i];
  }
  PetscCall(VecRestoreArrayRead(diagonal, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadBlock(Mat A, ICFP16MatrixView *view, ic_status *status)
{
  PetscBool aij, sbaij;

  PetscFunctionBegin;
  PetscCall(MatGetDiagonalBlock(A, &view->block));
  PetscCall(PetscObjectBaseTypeCompare((PetscObject)view->block, MATSEQAIJ, &aij));
  PetscCall(PetscObjectBaseTypeCompare((PetscObject)view->block, MATSEQSBAIJ, &sbaij));
  view->whole_rows = sbaij ? PETSC_FALSE : PETSC_TRUE;
  PetscCall(aij ? BorrowRows(view, status) : CopyRowsUnderFlag(view, status));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AllocateStarts(Mat A, ICFP16MatrixView *view, ic_status *status)
{
  PetscInt n;

  PetscFunctionBegin;
  PetscCall(MatGetLocalSize(A, &n, NULL));
  PetscCheck((int32_t)n == n, PETSC_COMM_SELF, PETSC_ERR_SUP,
             "icfp16 takes fewer than 2^31 rows on a rank, not %" PetscInt_FMT ": use more ranks", n);
  view->matrix.n = (int32_t)n;
  view->matrix.starts = view->starts = ICFP16TryMalloc(((size_t)n + 1) * sizeof *view->starts);
  *status = view->starts ? IC_OK : IC_NO_MEMORY;
  if (view->starts) view->starts[0] = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16MatrixViewOpen(Mat A, ICFP16MatrixView *view, ic_status *status)
{
  PetscBool is_diagonal;
  Vec diagonal = NULL;

  PetscFunctionBegin;
  *view = (ICFP16MatrixView){0};
  PetscCall(PetscObjectTypeCompareAny((PetscObject)A, &is_diagonal, MATCONSTANTDIAGONAL, "diagonal", ""));
  PetscCall(CheckMatrix(A, is_diagonal));
  if (is_diagonal) PetscCall(MatCreateVecs(A, &diagonal, NULL));
  if (is_diagonal) PetscCall(MatGetDiagonal(A, diagonal));
  PetscCall(AllocateStarts(A, view, status));
  if (view->starts) PetscCall(diagonal ? CopyDiagonal(view, diagonal, status) : ReadBlock(A, view, status));
  PetscCall(VecDestroy(&diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16MatrixViewOpenAIJ(Mat A, ICFP16MatrixView *view, ic_status *status)
{
  PetscFunctionBegin;
  *view = (ICFP16MatrixView){.whole_rows = PETSC_TRUE, .block = A};
  PetscCall(AllocateStarts(A, view, status));
  if (view->starts) PetscCall(BorrowRows(view, status));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's orderings depend on the format, and some refuse SBAIJ. Ordering an AIJ copy gives one result for all. */
static PetscErrorCode GetPermutation(Mat block, MatOrderingType type, IS *permutation)
{
  Mat copy = NULL;
  IS columns = NULL;
  PetscBool aij;

  PetscFunctionBegin;
  PetscCall(PetscObjectBaseTypeCompare((PetscObject)block, MATSEQAIJ, &aij));
  if (!aij) PetscCall(MatConvert(block, MATSEQAIJ, MAT_INITIAL_MATRIX, &copy));
  const PetscErrorCode error = MatGetOrdering(aij ? block : copy, type, permutation, &columns);
  PetscCall(ISDestroy(&columns));
  PetscCall(MatDestroy(&copy));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsNatural(MatOrderingType type)
{
  return !strcmp(type, MATORDERINGNATURAL) || !strcmp(type, MATORDERINGEXTERNAL);
}

/* A permutation of the blocks of rows, as PETSc makes for BAIJ, moves each as a whole. */
PetscErrorCode ICFP16MatrixViewOrderBy(const ICFP16MatrixView *view, IS permutation, int32_t **ordering,
                                       ic_status *status)
{
  const int32_t n = view->matrix.n;
  const PetscInt *blocks;
  PetscInt count, first, last, width = 1;

  PetscFunctionBegin;
  PetscCall(ISGetLocalSize(permutation, &count));
  if (count != n && view->block) PetscCall(MatGetBlockSize(view->block, &width));
  PetscCall(ISGetMinMax(permutation, &first, &last));
  PetscCheck(count * width == n && (n == 0 || last - first == count - 1), PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
             "The ordering is no permutation of the %d rows of this rank", (int)n);
  PetscCall(ISGetIndices(permutation, &blocks));
  *ordering = ICFP16TryMalloc((size_t)n * sizeof **ordering);
  if (!*ordering) *status = IC_NO_MEMORY;
  for (int32_t k = 0; *ordering && k < n; k++)
    (*ordering)[k] = (int32_t)((blocks[k / width] - first) * width + k % width);
  PetscCall(ISRestoreIndices(permutation, &blocks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16MatrixViewOrder(const ICFP16MatrixView *view, MatOrderingType type, int32_t **ordering,
                                     ic_status *status)
{
  IS permutation;

  PetscFunctionBegin;
  if (view->matrix.n < 2 || !view->block || IsNatural(type)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GetPermutation(view->block, type, &permutation));
  PetscCall(ICFP16MatrixViewOrderBy(view, permutation, ordering, status));
  PetscCall(ISDestroy(&permutation));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16MatrixViewClose(ICFP16MatrixView *view)
{
  PetscFunctionBegin;
  if (view->borrowed_values) PetscCall(MatSeqAIJRestoreArrayRead(view->block, &view->borrowed_values));
  PetscCall(PetscFree(view->starts));
  PetscCall(PetscFree(view->columns));
  PetscCall(PetscFree(view->values));
  *view = (ICFP16MatrixView){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
