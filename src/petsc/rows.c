#include "petsc/rows.h"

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

/* A rank that runs out of memory inside PETSc's conversion leaves the others waiting, so the ranks first agree that
   there is room. Converting MPISELL or MPIBAIJ assembles it again, which would count as a change, so that is done to a
   copy. */
static PetscErrorCode Convert(Mat A, Mat *aij)
{
  PetscBool reassembles;
  MatInfo info;

  PetscFunctionBegin;
  PetscCall(MatGetInfo(A, MAT_LOCAL, &info));
  PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)A, &reassembles, MATMPISELL, MATMPIBAIJ, ""));
  void *room = ICFP16TryMalloc((reassembles ? 3 : 2) * (size_t)info.nz_used * (sizeof(PetscScalar) + sizeof(PetscInt)));
  PetscMPIInt has_room = room != NULL;
  PetscCall(PetscFree(room));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &has_room, 1, MPI_INT, MPI_MIN, PetscObjectComm((PetscObject)A)));
  PetscCheck(has_room, PetscObjectComm((PetscObject)A), PETSC_ERR_MEM, "Out of memory for an AIJ copy of the matrix");
  if (reassembles) PetscCall(MatDuplicate(A, MAT_COPY_VALUES, aij));
  PetscCall(reassembles ? MatConvert(*aij, MATAIJ, MAT_INPLACE_MATRIX, aij)
                        : MatConvert(A, MATAIJ, MAT_INITIAL_MATRIX, aij));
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
PetscErrorCode ICFP16RowsReorderGhosts(Mat A, const int32_t *ordering, ICFP16Rows *rows)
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
  PetscCall(ICFP16RowsReorderGhosts(A, ordering, rows));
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
