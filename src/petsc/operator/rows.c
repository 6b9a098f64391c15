#include "petsc/operator/rows.h"

#include "petsc/arrays.h"
#include "petsc/errors.h"

PetscErrorCode ICFP16RowsFetchGhosts(const ICFP16Rows *rows, Vec x)
{
  PetscFunctionBegin;
  PetscCall(VecScatterBegin(rows->scatter, x, rows->ghosts, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(rows->scatter, x, rows->ghosts, INSERT_VALUES, SCATTER_FORWARD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateScatter(Vec x, const PetscInt columns[], ICFP16Rows *rows)
{
  PetscInt count;
  IS wanted;

  PetscFunctionBegin;
  PetscCall(VecGetSize(rows->ghosts, &count));
  PetscCall(ISCreateGeneral(PETSC_COMM_SELF, count, columns, PETSC_COPY_VALUES, &wanted));
  PetscCall(VecScatterDestroy(&rows->scatter));
  PetscCall(VecScatterCreate(x, wanted, rows->ghosts, NULL, &rows->scatter));
  PetscCall(ISDestroy(&wanted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SplitParallelRows(Mat aij, ICFP16Rows *rows)
{
  const PetscInt *columns;
  Vec x;

  PetscFunctionBegin;
  PetscCall(MatMPIAIJGetSeqAIJ(aij, &rows->block, &rows->coupling, &columns));
  PetscCall(PetscObjectReference((PetscObject)rows->block));
  PetscCall(PetscObjectReference((PetscObject)rows->coupling));
  PetscCall(MatCreateVecs(rows->coupling, &rows->ghosts, NULL));
  PetscCall(MatCreateVecs(aij, &x, NULL));
  PetscCall(CreateScatter(x, columns, rows));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes the rows of one sequential part, whose columns are in `map`, or else count from the first row. */
static PetscErrorCode CopyPart(Mat part, PetscInt first, const PetscInt map[], Mat aij)
{
  const PetscInt *columns;
  const PetscScalar *values;
  PetscInt n, length;

  PetscFunctionBegin;
  PetscCall(MatGetLocalSize(part, &n, NULL));
  for (PetscInt i = 0; i < n; i++) {
    PetscCall(MatGetRow(part, i, &length, &columns, &values));
    for (PetscInt k = 0; k < length; k++)
      PetscCall(MatSetValue(aij, first + i, map ? map[columns[k]] : first + columns[k], values[k], INSERT_VALUES));
    PetscCall(MatRestoreRow(part, i, &length, &columns, &values));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountEntries(Mat part, PetscInt n, PetscInt counts[])
{
  PetscFunctionBegin;
  for (PetscInt i = 0, length; i < n; i++) {
    PetscCall(MatGetRow(part, i, &length, NULL, NULL));
    counts[i] = length;
    PetscCall(MatRestoreRow(part, i, &length, NULL, NULL));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyMPISELL(Mat A, Mat *aij)
{
  const PetscInt *map;
  PetscInt first, end, *inside, *outside;
  Mat block, coupling;

  PetscFunctionBegin;
  PetscCall(ICFP16GetSeqSELL(A, &block, &coupling, &map));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  PetscCall(PetscMalloc2(end - first, &inside, end - first, &outside));
  PetscCall(CountEntries(block, end - first, inside));
  PetscCall(CountEntries(coupling, end - first, outside));
  PetscCall(MatCreateAIJ(PetscObjectComm((PetscObject)A), end - first, end - first, PETSC_DETERMINE, PETSC_DETERMINE, 0,
                         inside, 0, outside, aij));
  PetscCall(PetscFree2(inside, outside));
  PetscCall(CopyPart(block, first, NULL, *aij));
  PetscCall(CopyPart(coupling, first, map, *aij));
  PetscCall(MatAssemblyBegin(*aij, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*aij, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RequireRoom(Mat A, size_t copies)
{
  MatInfo info;

  PetscFunctionBegin;
  PetscCall(MatGetInfo(A, MAT_LOCAL, &info));
  PetscMPIInt has_room = ICFP16HasRoom((double)copies * info.nz_used * (sizeof(PetscScalar) + sizeof(PetscInt)));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &has_room, 1, MPI_INT, MPI_MIN, PetscObjectComm((PetscObject)A)));
  PetscCheck(has_room, PetscObjectComm((PetscObject)A), PETSC_ERR_MEM, "Out of memory for an AIJ copy of the matrix");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc assembles MPIBAIJ and MPISELL again to convert them, which would count as a change of the host's matrix. Nor
   can it convert a duplicate of the second. */
static PetscErrorCode Convert(Mat A, Mat *aij)
{
  PetscBool is_baij, is_sell;

  PetscFunctionBegin;
  PetscCall(PetscObjectBaseTypeCompare((PetscObject)A, MATMPIBAIJ, &is_baij));
  PetscCall(PetscObjectBaseTypeCompare((PetscObject)A, MATMPISELL, &is_sell));
  PetscCall(RequireRoom(A, is_baij ? 3 : 2));
  if (is_baij) {
    PetscCall(MatDuplicate(A, MAT_COPY_VALUES, aij));
    PetscCall(MatConvert(*aij, MATAIJ, MAT_INPLACE_MATRIX, aij));
  } else PetscCall(is_sell ? CopyMPISELL(A, aij) : MatConvert(A, MATAIJ, MAT_INITIAL_MATRIX, aij));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetAIJ(Mat A, PetscBool transposed, Mat *aij)
{
  PetscBool is_aij;

  PetscFunctionBegin;
  PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)A, &is_aij, MATSEQAIJ, MATMPIAIJ, ""));
  if (!is_aij) {
    PetscCall(Convert(A, aij));
    if (transposed) PetscCall(MatTranspose(*aij, MAT_INPLACE_MATRIX, aij));
  } else if (transposed) {
    PetscCall(MatTranspose(A, MAT_INITIAL_MATRIX, aij));
  } else {
    PetscCall(PetscObjectReference((PetscObject)A));
    *aij = A;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16RowsCreate(Mat A, PetscBool transposed, ICFP16Rows *rows)
{
  Mat aij = NULL;
  PetscBool parallel;

  PetscFunctionBegin;
  *rows = (ICFP16Rows){0};
  PetscCall(GetAIJ(A, transposed, &aij));
  PetscCall(PetscObjectBaseTypeCompare((PetscObject)aij, MATMPIAIJ, &parallel));
  if (parallel) {
    PetscCall(SplitParallelRows(aij, rows));
    PetscCall(MatDestroy(&aij));
  } else rows->block = aij;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each rank learns where its ghosts have gone through the old scatter. */
static PetscErrorCode ReorderGhosts(Mat A, const int32_t *ordering, ICFP16Rows *rows)
{
  PetscInt first, *columns;
  Vec x;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(A, &x, NULL));
  ICFP16Array own[] = {WRITE(x)}, ghosts[] = {READ(rows->ghosts)};
  PetscCall(VecGetOwnershipRange(x, &first, NULL));
  PetscCall(ICFP16Borrow(own));
  for (PetscInt k = 0; k < own->n; k++) own->at[ordering ? ordering[k] : k] = (PetscScalar)(first + k);
  PetscCall(ICFP16Return(own));
  PetscCall(ICFP16RowsFetchGhosts(rows, x));
  PetscCall(ICFP16Borrow(ghosts));
  PetscCall(PetscMalloc1(ghosts->n, &columns));
  for (PetscInt k = 0; k < ghosts->n; k++) columns[k] = (PetscInt)ghosts->at[k];
  PetscCall(ICFP16Return(ghosts));
  PetscCall(CreateScatter(x, columns, rows));
  PetscCall(PetscFree(columns));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16RowsReorderCoupling(Mat A, const int32_t *ordering, ICFP16Rows *rows)
{
  PetscInt n, *indices;
  Mat reordered;
  IS order;

  PetscFunctionBegin;
  PetscCall(ReorderGhosts(A, ordering, rows));
  if (!ordering) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetLocalSize(A, &n, NULL));
  PetscCall(PetscMalloc1(n, &indices));
  for (PetscInt k = 0; k < n; k++) indices[k] = ordering[k];
  PetscCall(ISCreateGeneral(PETSC_COMM_SELF, n, indices, PETSC_OWN_POINTER, &order));
  PetscCall(MatCreateSubMatrix(rows->coupling, order, NULL, MAT_INITIAL_MATRIX, &reordered));
  PetscCall(ISDestroy(&order));
  PetscCall(MatDestroy(&rows->coupling));
  rows->coupling = reordered;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16RowsDestroy(ICFP16Rows *rows)
{
  PetscFunctionBegin;
  PetscCall(MatDestroy(&rows->block));
  PetscCall(MatDestroy(&rows->coupling));
  PetscCall(VecDestroy(&rows->ghosts));
  PetscCall(VecScatterDestroy(&rows->scatter));
  PetscFunctionReturn(PETSC_SUCCESS);
}
