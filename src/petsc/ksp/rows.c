#include "petsc/ksp/rows.h"

#include <petsc/private/petscimpl.h>
#include "engine/refinement/entries.h"
#include "petsc/arrays.h"
#include "petsc/errors.h"

static PetscErrorCode FetchGhosts(const KSPIRRows *rows, Vec x)
{
  PetscFunctionBegin;
  PetscCall(VecScatterBegin(rows->scatter, x, rows->ghosts, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(rows->scatter, x, rows->ghosts, INSERT_VALUES, SCATTER_FORWARD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateScatter(Vec x, const PetscInt columns[], KSPIRRows *rows)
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

static PetscErrorCode SplitParallelRows(Mat aij, KSPIRRows *rows)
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
   there is room. Converting MPISELL assembles it again, which is no change to factorize it again for. */
static PetscErrorCode Convert(Mat A, Mat *aij)
{
  const PetscObjectState state = ((PetscObject)A)->state;
  MatInfo info;

  PetscFunctionBegin;
  PetscCall(MatGetInfo(A, MAT_LOCAL, &info));
  void *room = ICFP16TryMalloc(2 * (size_t)info.nz_used * (sizeof(PetscScalar) + sizeof(PetscInt)));
  PetscMPIInt has_room = room != NULL;
  PetscCall(PetscFree(room));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &has_room, 1, MPI_INT, MPI_MIN, PetscObjectComm((PetscObject)A)));
  PetscCheck(has_room, PetscObjectComm((PetscObject)A), PETSC_ERR_MEM, "Out of memory for an AIJ copy of the matrix");
  PetscCall(MatConvert(A, MATAIJ, MAT_INITIAL_MATRIX, aij));
  ((PetscObject)A)->state = state;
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

PetscErrorCode KSPIRRowsCreate(Mat A, PetscBool transposed, KSPIRRows *rows)
{
  Mat aij = NULL;
  PetscBool parallel;

  PetscFunctionBegin;
  *rows = (KSPIRRows){0};
  PetscCall(GetAIJ(A, transposed, &aij));
  PetscCall(PetscObjectBaseTypeCompare((PetscObject)aij, MATMPIAIJ, &parallel));
  if (parallel) {
    PetscCall(SplitParallelRows(aij, rows));
    PetscCall(MatDestroy(&aij));
  } else rows->block = aij;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each rank learns where its ghosts have gone through the old scatter. */
static PetscErrorCode ReorderGhosts(Vec x, const int32_t *ordering, KSPIRRows *rows)
{
  ICFP16Array own[] = {WRITE(x)}, ghosts[] = {READ(rows->ghosts)};
  PetscInt first, *columns;

  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRange(x, &first, NULL));
  PetscCall(ICFP16Borrow(own));
  for (PetscInt k = 0; k < own->n; k++) own->at[ordering ? ordering[k] : k] = (PetscScalar)(first + k);
  PetscCall(ICFP16Return(own));
  PetscCall(FetchGhosts(rows, x));
  PetscCall(ICFP16Borrow(ghosts));
  PetscCall(PetscMalloc1(ghosts->n, &columns));
  for (PetscInt k = 0; k < ghosts->n; k++) columns[k] = (PetscInt)ghosts->at[k];
  PetscCall(ICFP16Return(ghosts));
  PetscCall(CreateScatter(x, columns, rows));
  PetscCall(PetscFree(columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRRowsReorderCoupling(Mat A, const int32_t *ordering, KSPIRRows *rows)
{
  PetscInt n, *indices;
  Mat reordered;
  IS order;
  Vec x;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(A, &x, NULL));
  PetscCall(ReorderGhosts(x, ordering, rows));
  PetscCall(VecDestroy(&x));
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

PetscErrorCode KSPIRRowsDestroy(KSPIRRows *rows)
{
  PetscFunctionBegin;
  PetscCall(MatDestroy(&rows->block));
  PetscCall(MatDestroy(&rows->coupling));
  PetscCall(VecDestroy(&rows->ghosts));
  PetscCall(VecScatterDestroy(&rows->scatter));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddMagnitudes(Mat part, PetscInt row, PetscReal *sum)
{
  const PetscScalar *values;
  PetscInt length;

  PetscFunctionBegin;
  if (!part) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetRow(part, row, &length, NULL, &values));
  for (PetscInt k = 0; k < length; k++) *sum += fabs(values[k]);
  PetscCall(PetscLogFlops(length));
  PetscCall(MatRestoreRow(part, row, &length, NULL, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRRowsGetNorms(const KSPIRRows *rows, Vec norms)
{
  ICFP16Array v[] = {WRITE(norms)};

  PetscFunctionBegin;
  PetscCall(ICFP16Borrow(v));
  for (PetscInt i = 0; i < v->n; i++) {
    PetscReal sum = 0;

    PetscCall(AddMagnitudes(rows->block, i, &sum));
    PetscCall(AddMagnitudes(rows->coupling, i, &sum));
    v->at[i] = isnan(sum) ? INFINITY : sum; /* a maximum over the ranks could lose a NaN */
  }
  PetscCall(ICFP16Return(v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SubtractRow(Mat part, PetscInt row, const PetscScalar x[], ic_double_double *sum)
{
  const PetscInt *columns;
  const PetscScalar *values;
  PetscInt length;

  PetscFunctionBegin;
  PetscCall(MatGetRow(part, row, &length, &columns, &values));
  for (PetscInt k = 0; k < length; k++) ic_subtract_product(sum, values[k], x[columns[k]]);
  PetscCall(PetscLogFlops(11.0 * length));
  PetscCall(MatRestoreRow(part, row, &length, &columns, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Entries of x travel, never partial sums, so nothing is rounded between the ranks. */
PetscErrorCode KSPIRRowsResidual(const KSPIRRows *rows, Vec b, Vec x, Vec r)
{
  ICFP16Array v[] = {WRITE(r), READ(b), READ(x), READ(rows->coupling ? rows->ghosts : x)};

  PetscFunctionBegin;
  if (rows->coupling) PetscCall(FetchGhosts(rows, x));
  PetscCall(ICFP16Borrow(v));
  for (PetscInt i = 0; i < v[0].n; i++) {
    ic_double_double sum = {v[1].at[i], 0};

    PetscCall(SubtractRow(rows->block, i, v[2].at, &sum));
    if (rows->coupling) PetscCall(SubtractRow(rows->coupling, i, v[3].at, &sum));
    v[0].at[i] = sum.high + sum.low;
  }
  PetscCall(ICFP16Return(v));
  PetscFunctionReturn(PETSC_SUCCESS);
}
