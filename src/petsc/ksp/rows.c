#include "petsc/ksp/rows.h"

#include <math.h>
#include <stdbool.h>
#include "petsc/compat.h"

static PetscErrorCode SplitParallelRows(Mat aij, KSPIRRows *rows)
{
  const PetscInt *columns;
  PetscInt count;
  IS wanted;
  Vec x;

  PetscFunctionBegin;
  PetscCall(MatMPIAIJGetSeqAIJ(aij, &rows->block, &rows->coupling, &columns));
  PetscCall(PetscObjectReference((PetscObject)rows->block));
  PetscCall(PetscObjectReference((PetscObject)rows->coupling));
  PetscCall(MatGetSize(rows->coupling, NULL, &count));
  PetscCall(MatCreateVecs(rows->coupling, &rows->ghosts, NULL));
  PetscCall(MatCreateVecs(aij, &x, NULL));
  PetscCall(ISCreateGeneral(PETSC_COMM_SELF, count, columns, PETSC_COPY_VALUES, &wanted));
  PetscCall(VecScatterCreate(x, wanted, rows->ghosts, NULL, &rows->scatter));
  PetscCall(ISDestroy(&wanted));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetAIJ(Mat A, PetscBool transposed, Mat *aij)
{
  PetscBool is_aij;

  PetscFunctionBegin;
  PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)A, &is_aij, MATSEQAIJ, MATMPIAIJ, ""));
  if (!is_aij) {
    PetscCall(MatConvert(A, MATAIJ, MAT_INITIAL_MATRIX, aij));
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
  PetscScalar *norm;
  PetscInt n;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(norms, &n));
  PetscCall(VecGetArrayWrite(norms, &norm));
  for (PetscInt i = 0; i < n; i++) {
    PetscReal sum = 0;

    PetscCall(AddMagnitudes(rows->block, i, &sum));
    PetscCall(AddMagnitudes(rows->coupling, i, &sum));
    norm[i] = isnan(sum) ? INFINITY : sum; /* a maximum over the ranks could lose a NaN */
  }
  PetscCall(VecRestoreArrayWrite(norms, &norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The unevaluated sum high + low. */
typedef struct {
  double high, low;
} DoubleDouble;

/* Both the product and the sum leave a rounding error that is itself a double, and `low` collects them. */
static inline void SubtractProduct(DoubleDouble *sum, double a, double x)
{
  const double product = -a * x, high = sum->high + product, taken = high - sum->high;

  sum->low += fma(-a, x, -product) + ((sum->high - (high - taken)) + (product - taken));
  sum->high = high;
}

static PetscErrorCode SubtractRow(Mat part, PetscInt row, const PetscScalar x[], DoubleDouble *sum)
{
  const PetscInt *columns;
  const PetscScalar *values;
  PetscInt length;

  PetscFunctionBegin;
  PetscCall(MatGetRow(part, row, &length, &columns, &values));
  for (PetscInt k = 0; k < length; k++) SubtractProduct(sum, values[k], x[columns[k]]);
  PetscCall(PetscLogFlops(11.0 * length));
  PetscCall(MatRestoreRow(part, row, &length, &columns, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Entries of x travel, never partial sums, so nothing is rounded between the ranks. */
PetscErrorCode KSPIRRowsResidual(const KSPIRRows *rows, Vec b, Vec x, Vec r)
{
  const PetscScalar *rhs, *owned, *ghosts = NULL;
  PetscScalar *residual;
  PetscInt n;
  const bool parallel = rows->coupling != NULL;

  PetscFunctionBegin;
  if (parallel) {
    PetscCall(VecScatterBegin(rows->scatter, x, rows->ghosts, INSERT_VALUES, SCATTER_FORWARD));
    PetscCall(VecScatterEnd(rows->scatter, x, rows->ghosts, INSERT_VALUES, SCATTER_FORWARD));
    PetscCall(VecGetArrayRead(rows->ghosts, &ghosts));
  }
  PetscCall(VecGetLocalSize(r, &n));
  PetscCall(VecGetArrayRead(b, &rhs));
  PetscCall(VecGetArrayRead(x, &owned));
  PetscCall(VecGetArrayWrite(r, &residual));
  for (PetscInt i = 0; i < n; i++) {
    DoubleDouble sum = {rhs[i], 0};

    PetscCall(SubtractRow(rows->block, i, owned, &sum));
    if (parallel) PetscCall(SubtractRow(rows->coupling, i, ghosts, &sum));
    residual[i] = sum.high + sum.low;
  }
  PetscCall(VecRestoreArrayWrite(r, &residual));
  PetscCall(VecRestoreArrayRead(x, &owned));
  PetscCall(VecRestoreArrayRead(b, &rhs));
  if (parallel) PetscCall(VecRestoreArrayRead(rows->ghosts, &ghosts));
  PetscFunctionReturn(PETSC_SUCCESS);
}
