#include "petsc/operator/in_place.h"

#include "kernels/kernels.h"
#include "petsc/arrays.h"
#include "petsc/operator/matrix_view.h"

enum { BATCH = 256 };

typedef struct {
  PetscInt n;
  const PetscInt *starts, *columns;
  const PetscScalar *values;
} Rows;

/* The place of a row's diagonal entry, or -1. Fetches the columns as a stream. */
static PetscInt FindEntry(const Rows *rows, PetscInt row)
{
  enum { AHEAD = 1024, IN_LINE = 64 / sizeof(PetscInt) };
  const PetscInt end = rows->starts[row + 1], last_to_fetch = PetscMin(end, rows->starts[rows->n] - AHEAD);
  PetscInt k = rows->starts[row];

  for (PetscInt j = k; j < last_to_fetch; j += IN_LINE) __builtin_prefetch(rows->columns + j + AHEAD);
  while (k < end && rows->columns[k] < row) k++;
  return k < end && rows->columns[k] == row ? k : -1;
}

static void ReadBatch(const Rows *rows, PetscInt first, PetscInt count, PetscScalar *diagonal)
{
  PetscInt places[BATCH];

  for (PetscInt i = 0; i < count; i++) {
    places[i] = FindEntry(rows, first + i);
    if (places[i] >= 0) __builtin_prefetch(rows->values + places[i]);
  }
  for (PetscInt i = 0; i < count; i++) diagonal[first + i] = places[i] < 0 ? 0 : rows->values[places[i]];
}

static PetscErrorCode BorrowRows(Mat block, Rows *rows)
{
  PetscBool done;

  PetscFunctionBegin;
  PetscCall(MatGetRowIJ(block, 0, PETSC_FALSE, PETSC_FALSE, &rows->n, &rows->starts, &rows->columns, &done));
  PetscCheck(done, PETSC_COMM_SELF, PETSC_ERR_SUP, "The matrix does not give its rows");
  PetscCall(MatSeqAIJGetArrayRead(block, &rows->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReturnRows(Mat block, Rows *rows)
{
  PetscBool done;

  PetscFunctionBegin;
  PetscCall(MatSeqAIJRestoreArrayRead(block, &rows->values));
  PetscCall(MatRestoreRowIJ(block, 0, PETSC_FALSE, PETSC_FALSE, &rows->n, &rows->starts, &rows->columns, &done));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* This rank's diagonal block, or NULL for a matrix of another type. */
static PetscErrorCode GetPlainBlock(Mat A, Mat *block)
{
  PetscBool plain;
  MatFactorType factored;

  PetscFunctionBegin;
  *block = NULL;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)A, &plain, MATSEQAIJ, MATMPIAIJ, ""));
  if (plain) PetscCall(MatAssembled(A, &plain));
  if (plain) PetscCall(MatHasCongruentLayouts(A, &plain));
  PetscCall(MatGetFactorType(A, &factored));
  if (plain && factored == MAT_FACTOR_NONE) PetscCall(MatGetDiagonalBlock(A, block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadDiagonal(Mat block, Vec diagonal)
{
  ICFP16Array v[] = {WRITE(diagonal)};
  Rows rows;

  PetscFunctionBegin;
  PetscCall(BorrowRows(block, &rows));
  PetscCall(ICFP16Borrow(v));
  for (PetscInt first = 0, count; first < rows.n; first += count)
    ReadBatch(&rows, first, count = PetscMin(BATCH, rows.n - first), v->at);
  PetscCall(ICFP16Return(v));
  PetscCall(ReturnRows(block, &rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16GetDiagonal(Mat A, Vec diagonal)
{
  Mat block;

  PetscFunctionBegin;
  PetscCall(GetPlainBlock(A, &block));
  PetscCall(block ? ReadDiagonal(block, diagonal) : MatGetDiagonal(A, diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatMult_Block(Mat block, Vec x, Vec y)
{
  ICFP16Array v[] = {READ(x), WRITE(y)};
  Rows rows;

  PetscFunctionBegin;
  PetscCall(BorrowRows(block, &rows));
  PetscCall(ICFP16Borrow(v));
  ic_kernel_table(IC_KERNEL_AUTO)
      ->multiply_rows(
          &(ic_compressed){rows.n, sizeof(PetscInt) == sizeof(int64_t), rows.starts, rows.columns, rows.values},
          v[0].at, v[1].at);
  PetscCall(ICFP16Return(v));
  PetscCall(PetscLogFlops(2.0 * (double)rows.starts[rows.n]));
  PetscCall(ReturnRows(block, &rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The block has our product for the length of the call, so that a parallel matrix sends its ghosts as it always does.
 */
static PetscErrorCode MultiplyThroughBlock(Mat A, Mat block, Vec x, Vec y)
{
  void (*own)(void);

  PetscFunctionBegin;
  PetscCall(MatGetOperation(block, MATOP_MULT, &own));
  PetscCall(MatSetOperation(block, MATOP_MULT, (void (*)(void))MatMult_Block));
  const PetscErrorCode error = MatMult(A, x, y);
  PetscCall(MatSetOperation(block, MATOP_MULT, own));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16Multiply(Mat A, Vec x, Vec y)
{
  PetscBool by_entries = PETSC_FALSE;
  Mat block;

  PetscFunctionBegin;
  PetscCall(GetPlainBlock(A, &block));
  if (block) PetscCall(ICFP16MultipliesByEntries(block, &by_entries));
  PetscCall(by_entries ? MultiplyThroughBlock(A, block, x, y) : MatMult(A, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}
