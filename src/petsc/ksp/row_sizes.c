#include "petsc/ksp/row_sizes.h"

#include "engine/refinement/options.h"
#include "petsc/arrays.h"

static PetscErrorCode FindNorms(Mat A, const ICFP16Rows *rows, KSPIRRowSizes *s)
{
  ICFP16Array v[] = {UPDATE(s->norms)};

  PetscFunctionBegin;
  PetscCall(MatGetDiagonal(A, s->norms));
  PetscCall(VecAbs(s->norms));
  PetscCall(VecSet(s->at_x, 1));
  PetscCall(KSPIRRowsAddMagnitudes(rows, false, s->at_x, s->norms));
  PetscCall(ICFP16Borrow(v));
  for (PetscInt i = 0; i < v->n; i++)
    if (isnan(v->at[i])) v->at[i] = INFINITY; /* a maximum over the ranks could lose a NaN */
  PetscCall(ICFP16Return(v));
  PetscCall(VecNorm(s->norms, NORM_INFINITY, &s->matrix_norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* VecReciprocal() leaves a zero, so a row without a diagonal entry adds nothing to the weights. */
static PetscErrorCode FindWeights(const ICFP16Rows *rows, Vec diagonal, KSPIRRowSizes *s)
{
  PetscFunctionBegin;
  PetscCall(VecSet(s->weights, 0));
  PetscCall(VecPointwiseMax(s->weighted_norms, diagonal, s->weights));
  PetscCall(VecSqrtAbs(s->weighted_norms));
  PetscCall(VecCopy(s->weighted_norms, s->at_x));
  PetscCall(VecReciprocal(s->at_x));
  PetscCall(KSPIRRowsAddMagnitudes(rows, true, s->at_x, s->weights));
  PetscCall(VecAXPY(s->weights, IC_UNIT_ROUNDOFF, s->weighted_norms)); /* or an unknown without couplings had none */
  PetscCall(VecCopy(s->weights, s->at_x));
  PetscCall(VecReciprocal(s->at_x));
  PetscCall(KSPIRRowsAddMagnitudes(rows, false, s->at_x, s->weighted_norms));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRRowSizesCreate(Mat A, const ICFP16Rows *rows, Vec diagonal, KSPIRRowSizes *sizes)
{
  PetscFunctionBegin;
  PetscCall(MatCreateVecs(A, &sizes->norms, &sizes->at_x));
  PetscCall(FindNorms(A, rows, sizes));
  if (!diagonal || isinf(sizes->matrix_norm)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatCreateVecs(A, &sizes->weights, &sizes->weighted_norms));
  PetscCall(FindWeights(rows, diagonal, sizes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRRowSizesUpdate(const KSPIRRowSizes *sizes, Vec diagonal, Vec x, PetscReal xnorm)
{
  ICFP16Array v[] = {READ(sizes->weighted_norms), READ(diagonal), READ(x), WRITE(sizes->at_x), READ(sizes->norms)};
  PetscReal weighted_xnorm;

  PetscFunctionBegin;
  if (!sizes->weights) {
    PetscCall(VecAXPBY(sizes->at_x, xnorm, 0, sizes->norms));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(VecPointwiseMult(sizes->at_x, sizes->weights, x));
  PetscCall(VecNorm(sizes->at_x, NORM_INFINITY, &weighted_xnorm));
  PetscCall(ICFP16Borrow(v));
  for (PetscInt i = 0; i < v->n; i++) {
    const PetscReal plain = v[4].at[i] * xnorm, weighted = v[0].at[i] * weighted_xnorm + v[1].at[i] * fabs(v[2].at[i]);
    v[3].at[i] = v[1].at[i] > 0 ? PetscMin(plain, weighted) : plain;
  }
  PetscCall(ICFP16Return(v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRRowSizesDestroy(KSPIRRowSizes *sizes)
{
  PetscFunctionBegin;
  PetscCall(VecDestroy(&sizes->norms));
  PetscCall(VecDestroy(&sizes->weights));
  PetscCall(VecDestroy(&sizes->weighted_norms));
  PetscCall(VecDestroy(&sizes->at_x));
  PetscFunctionReturn(PETSC_SUCCESS);
}
