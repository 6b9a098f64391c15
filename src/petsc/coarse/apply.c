/* The coarse correction in use: added to the factor's solve, or deflated. */
#include "petsc/arrays.h"
#include "petsc/coarse/parts.h"

/* Around the default PC, later PETScs' KSPSolve() would add nothing but a reduction. */
static PetscErrorCode ApplySolver(const ICFP16Coarse *coarse, Vec rhs)
{
  PetscBool once;
  PC pc;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)coarse->ksp, KSPPREONLY, &once));
  PetscCall(KSPGetPC(coarse->ksp, &pc));
  PetscCall(once && coarse->default_type ? PCApply(pc, rhs, coarse->solution)
                                         : KSPSolve(coarse->ksp, rhs, coarse->solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The solver S of a singular E plus its shift magnifies the null space by one over that shift, and with it the rounding
   errors of a load. S E S leaves that space alone, and on the rest is S. */
static PetscErrorCode Solve(const ICFP16Coarse *coarse)
{
  PetscFunctionBegin;
  PetscCall(ApplySolver(coarse, coarse->rhs));
  if (!coarse->shift) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatMult(coarse->E, coarse->solution, coarse->image));
  PetscCall(VecPointwiseMult(coarse->solution, coarse->solution, coarse->shift));
  PetscCall(VecAXPY(coarse->image, -1, coarse->solution));
  PetscCall(ApplySolver(coarse, coarse->image));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const ic_patches *BasisFor(const ICFP16Coarse *coarse, ic_solve_part whole)
{
  return whole == IC_SOLVE_ORDERED ? &coarse->ordered : &coarse->basis;
}

/* Makes P'x the right-hand side of E. */
static PetscErrorCode Restrict(const ICFP16Coarse *coarse, const ic_patches *P, Vec x)
{
  ICFP16Array v[] = {WRITE(coarse->rhs), READ(x)};

  PetscFunctionBegin;
  PetscCall(ICFP16Borrow(v));
  PetscCall(PetscArrayzero(v->at, v->n));
  coarse->kernels->restrict_to(P, v[1].at, v->at);
  for (PetscInt k = 0; k < v->n; k++) v->at[k] *= coarse->unit;
  PetscCall(ICFP16Return(v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* y += P E^-1 rhs. Given the restriction of x, also what that adds to this rank's share of x'y. */
static PetscErrorCode Correct(const ICFP16Coarse *coarse, const ic_patches *P, Vec restricted, Vec y,
                              PetscScalar *energy)
{
  ICFP16Array v[] = {READ(coarse->solution), READ(restricted), UPDATE(y)};

  PetscFunctionBegin;
  PetscCall(Solve(coarse));
  PetscCall(ICFP16Borrow(v));
  coarse->kernels->prolong(P, v[0].at, v[2].at);
  if (energy) *energy += coarse->kernels->dot(v->n, v[0].at, v[1].at) / coarse->unit;
  PetscCall(ICFP16Return(v));
  PetscCall(PetscLogFlops(4.0 * P->width * (PetscLogDouble)v[2].n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Add(const ICFP16Coarse *coarse, ic_solve_part whole, Vec x, Vec y, PetscScalar *energy)
{
  PetscFunctionBegin;
  PetscCall(Restrict(coarse, BasisFor(coarse, whole), x));
  PetscCall(Correct(coarse, BasisFor(coarse, whole), coarse->rhs, y, energy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16Precondition(const ICFP16Factor *factor, const ICFP16Coarse *coarse, ic_solve_part whole, Vec x,
                                  Vec y, PetscScalar *energy)
{
  PetscFunctionBegin;
  PetscCall(ICFP16FactorSolve(factor, whole, x, y, energy));
  if (ICFP16CoarseIsActive(coarse)) PetscCall(Add(coarse, whole, x, y, energy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16CoarseSolve(const ICFP16Coarse *coarse, ic_solve_part whole, Vec r, Vec z)
{
  PetscFunctionBegin;
  PetscCall(VecSet(z, 0));
  PetscCall(Add(coarse, whole, r, z, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* P'r is zero but for rounding, which it keeps from building up. */
PetscErrorCode ICFP16PreconditionDeflated(const ICFP16Factor *factor, const ICFP16Coarse *coarse, ic_solve_part whole,
                                          Vec r, Vec z, PetscScalar *energy)
{
  PetscFunctionBegin;
  PetscCall(Restrict(coarse, BasisFor(coarse, whole), r));
  PetscCall(VecCopy(coarse->rhs, coarse->deflation.restricted));
  PetscCall(ICFP16FactorSolve(factor, whole, r, z, energy));
  PetscCall(ICFP16CoarseSubtractImage(coarse, whole == IC_SOLVE_ORDERED, z));
  PetscCall(Correct(coarse, BasisFor(coarse, whole), coarse->deflation.restricted, z, energy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16CoarseCorrectMany(const ICFP16Coarse *coarse, Mat X, Mat Y)
{
  PetscInt count;
  Vec x, y;

  PetscFunctionBegin;
  PetscCall(MatGetSize(X, NULL, &count));
  for (PetscInt j = 0; j < count; j++) {
    PetscCall(MatDenseGetColumnVecRead(X, j, &x));
    PetscCall(MatDenseGetColumnVec(Y, j, &y));
    PetscCall(Add(coarse, IC_SOLVE_WHOLE, x, y, NULL));
    PetscCall(MatDenseRestoreColumnVec(Y, j, &y));
    PetscCall(MatDenseRestoreColumnVecRead(X, j, &x));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
