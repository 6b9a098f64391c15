#include "petsc/coarse/coarse.h"

#include "petsc/arrays.h"

/* The solver S of a singular E plus its shift magnifies the null space by one over that shift, and with it the rounding
   errors of a load. S E S leaves that space alone, and on the rest is S. */
static PetscErrorCode Solve(const ICFP16Coarse *coarse)
{
  PetscFunctionBegin;
  PetscCall(KSPSolve(coarse->ksp, coarse->rhs, coarse->solution));
  if (!coarse->shift) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatMult(coarse->E, coarse->solution, coarse->image));
  PetscCall(VecPointwiseMult(coarse->solution, coarse->solution, coarse->shift));
  PetscCall(VecAXPY(coarse->image, -1, coarse->solution));
  PetscCall(KSPSolve(coarse->ksp, coarse->image, coarse->solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* y += P E^-1 P' x, and what that adds to this rank's share of x'y. */
static PetscErrorCode Correct(const ICFP16Coarse *coarse, const ic_patches *P, PetscInt n, const double *x, double *y,
                              PetscScalar *energy)
{
  ICFP16Array rhs[] = {WRITE(coarse->rhs)}, solved[] = {READ(coarse->rhs), READ(coarse->solution)};

  PetscFunctionBegin;
  PetscCall(ICFP16Borrow(rhs));
  PetscCall(PetscArrayzero(rhs->at, rhs->n));
  coarse->kernels->restrict_to(P, x, rhs->at);
  for (PetscInt k = 0; k < rhs->n; k++) rhs->at[k] *= coarse->unit;
  PetscCall(ICFP16Return(rhs));
  PetscCall(Solve(coarse));
  PetscCall(ICFP16Borrow(solved));
  coarse->kernels->prolong(P, solved[1].at, y);
  if (energy) *energy += coarse->kernels->dot(solved->n, solved[0].at, solved[1].at) / coarse->unit;
  PetscCall(ICFP16Return(solved));
  PetscCall(PetscLogFlops(4.0 * P->width * (PetscLogDouble)n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16Precondition(const ICFP16Factor *factor, const ICFP16Coarse *coarse, ic_solve_part whole, Vec x,
                                  Vec y, PetscScalar *energy)
{
  const ic_patches *P = whole == IC_SOLVE_ORDERED ? &coarse->ordered : &coarse->basis;
  ICFP16Array v[] = {READ(x), UPDATE(y)};

  PetscFunctionBegin;
  PetscCall(ICFP16FactorSolve(factor, whole, x, y, energy));
  if (!ICFP16CoarseIsActive(coarse)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ICFP16Borrow(v));
  PetscCall(Correct(coarse, P, v->n, v[0].at, v[1].at, energy));
  PetscCall(ICFP16Return(v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16CoarseCorrectMany(const ICFP16Coarse *coarse, Mat X, Mat Y)
{
  PetscInt n, count;

  PetscFunctionBegin;
  PetscCall(MatGetLocalSize(X, &n, NULL));
  PetscCall(MatGetSize(X, NULL, &count));
  for (PetscInt j = 0; j < count; j++) {
    ICFP16Array v[] = {READ(NULL), UPDATE(NULL)};

    PetscCall(MatDenseGetColumnVecRead(X, j, &v[0].vector));
    PetscCall(MatDenseGetColumnVec(Y, j, &v[1].vector));
    PetscCall(ICFP16Borrow(v));
    PetscCall(Correct(coarse, &coarse->basis, n, v[0].at, v[1].at, NULL));
    PetscCall(ICFP16Return(v));
    PetscCall(MatDenseRestoreColumnVec(Y, j, &v[1].vector));
    PetscCall(MatDenseRestoreColumnVecRead(X, j, &v[0].vector));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
