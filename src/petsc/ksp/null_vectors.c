/* The null vectors that a solve finds by itself. Rounding leaves a little of b outside the range of a singular A. A
   strong preconditioner can magnify that part past the tolerance, so it is kept from the inner solver. */
#include "petsc/ksp/parts.h"

static PetscErrorCode Remove(const KSPIRWork *work, Vec r, PetscReal *removed)
{
  PetscScalar share;

  PetscFunctionBegin;
  *removed = 0;
  for (int k = 0; k < work->null_count; k++) {
    PetscCall(VecDot(r, work->null_vectors[k], &share));
    PetscCall(VecAXPY(r, -share, work->null_vectors[k]));
    *removed = hypot(*removed, share);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRTryNullVector(KSP ksp, KSPIRWork *work, Vec v)
{
  const KSP_IR *ir = ksp->data;
  PetscReal norm;
  bool is_null;

  PetscFunctionBegin;
  PetscCall(Remove(work, v, &norm));
  PetscCall(KSPIRIsNullVector(&ir->system, v, IC_FLAT_NOISE, &is_null));
  if (!is_null) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPIRSafeNorm(v, &norm));
  PetscCall(ICFP16ChangeUnit(v, 1 / norm));
  PetscCall(PetscObjectReference((PetscObject)v));
  work->null_vectors[work->null_count++] = v;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRForgetNullVectors(KSPIRWork *work)
{
  PetscFunctionBegin;
  while (work->null_count > 0) PetscCall(VecDestroy(work->null_vectors + --work->null_count));
  work->drifts = KSP_IR_MOST_DRIFTS;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A part that the tolerance has no room for must be solved for, and A may yet be regular. */
PetscErrorCode KSPIRRemoveNullVectors(KSP ksp, KSPIRWork *work)
{
  PetscReal removed;

  PetscFunctionBegin;
  if (work->null_count == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecCopy(work->r, work->d));
  PetscCall(Remove(work, work->d, &removed));
  PetscCall(removed < ksp->ttol ? VecCopy(work->d, work->r) : KSPIRForgetNullVectors(work));
  PetscFunctionReturn(PETSC_SUCCESS);
}
