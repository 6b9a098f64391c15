#include "petsc/ksp/rows.h"

#include "engine/refinement/entries.h"
#include "petsc/arrays.h"

/* y += |B| x or |B|' x for one part B of the rows, without the diagonal if that is in it. */
static PetscErrorCode AddPart(Mat part, bool has_diagonal, bool transposed, Vec x, Vec y)
{
  ICFP16Array v[] = {READ(x), UPDATE(y)};
  const PetscInt *columns;
  const PetscScalar *values;
  PetscInt n, length;

  PetscFunctionBegin;
  PetscCall(MatGetLocalSize(part, &n, NULL));
  PetscCall(ICFP16Borrow(v));
  for (PetscInt i = 0; i < n; i++) {
    PetscCall(MatGetRow(part, i, &length, &columns, &values));
    for (PetscInt k = 0; k < length; k++) {
      const PetscInt j = columns[k];
      if (j != i || !has_diagonal) v[1].at[transposed ? j : i] += fabs(values[k]) * v[0].at[transposed ? i : j];
    }
    PetscCall(PetscLogFlops(2.0 * length));
    PetscCall(MatRestoreRow(part, i, &length, &columns, &values));
  }
  PetscCall(ICFP16Return(v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRRowsAddMagnitudes(const ICFP16Rows *rows, bool transposed, Vec x, Vec y)
{
  PetscFunctionBegin;
  PetscCall(AddPart(rows->block, true, transposed, x, y));
  if (!rows->coupling) PetscFunctionReturn(PETSC_SUCCESS);
  if (transposed) {
    PetscCall(VecSet(rows->ghosts, 0));
    PetscCall(AddPart(rows->coupling, false, true, x, rows->ghosts));
    PetscCall(VecScatterBegin(rows->scatter, rows->ghosts, y, ADD_VALUES, SCATTER_REVERSE));
    PetscCall(VecScatterEnd(rows->scatter, rows->ghosts, y, ADD_VALUES, SCATTER_REVERSE));
  } else {
    PetscCall(ICFP16RowsFetchGhosts(rows, x));
    PetscCall(AddPart(rows->coupling, false, false, rows->ghosts, y));
  }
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
PetscErrorCode KSPIRRowsResidual(const ICFP16Rows *rows, Vec b, Vec x, Vec r)
{
  ICFP16Array v[] = {WRITE(r), READ(b), READ(x), READ(rows->coupling ? rows->ghosts : x)};

  PetscFunctionBegin;
  if (rows->coupling) PetscCall(ICFP16RowsFetchGhosts(rows, x));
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
