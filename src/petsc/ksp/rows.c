#include "petsc/ksp/rows.h"

#include "engine/refinement/entries.h"
#include "petsc/arrays.h"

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

PetscErrorCode KSPIRRowsGetNorms(const ICFP16Rows *rows, Vec norms)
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
