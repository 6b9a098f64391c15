/* Whether E is symmetric and definite, and the shift that makes a singular one safe. */
#include "petsc/coarse/parts.h"

/* All relative to the weights. Asymmetry up to here may be the rounding of an assembly or of a file. */
static const PetscReal ASYMMETRY = 1e-6;
/* The first shift covers the rounding errors of E. Where it is all that keeps E regular, the second is added, which
   sets the null space apart: see apply.c. */
static const PetscReal ROUNDING_SHIFT = 1e-15, SINGULAR_BELOW = 1e-13, SINGULAR_SHIFT = 1e-8;

/* A random vector in which no row hides another. */
static PetscErrorCode Randomize(const ICFP16CoarseWork *work, int seed, Vec v, Vec room)
{
  PetscFunctionBegin;
  PetscCall(VecCopy(work->weights, room));
  PetscCall(VecSqrtAbs(room));
  PetscCall(ICFP16FillRandom(v, seed));
  PetscCall(VecPointwiseDivide(v, v, room));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Compares x'E y with y'E x. */
static PetscErrorCode CheckSymmetry(ICFP16CoarseWork *work)
{
  ICFP16Coarse *coarse = work->coarse;
  Vec v[2] = {coarse->rhs, coarse->solution}, image = coarse->image;
  PetscScalar products[2];
  PetscInt size;

  PetscFunctionBegin;
  for (int k = 0; k < 2; k++) PetscCall(Randomize(work, k, v[k], image));
  for (int k = 0; k < 2; k++) {
    PetscCall(MatMult(coarse->E, v[k], image));
    PetscCall(VecDot(v[1 - k], image, products + k));
  }
  PetscCall(VecGetSize(work->weights, &size));
  if (!isfinite(products[0]) || !isfinite(products[1])) coarse->stats.state = IC_COARSE_INDEFINITE;
  else if (fabs(products[0] - products[1]) > ASYMMETRY * sqrt((double)size))
    coarse->stats.state = IC_COARSE_UNSYMMETRIC;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(const void *context, Vec x, Vec y)
{
  return KSPSolve(((const ICFP16CoarseWork *)context)->coarse->ksp, x, y);
}

static PetscErrorCode Weigh(const void *context, Vec x, Vec y)
{
  return VecPointwiseMult(y, x, ((const ICFP16CoarseWork *)context)->weights);
}

/* The eigenvalues of E next to zero, on either side, are the extreme ones of its solver, which CG finds first. */
static PetscErrorCode TryShift(ICFP16CoarseWork *work, PetscReal shift, ICFP16Spectrum *inverse)
{
  enum { STEPS = 6 };
  ICFP16Coarse *coarse = work->coarse;

  PetscFunctionBegin;
  PetscCall(VecAXPBY(coarse->rhs, shift, 0, work->weights));
  PetscCall(MatDiagonalSet(coarse->E, coarse->rhs, ADD_VALUES));
  PetscCall(ICFP16CoarseSetUpSolver(coarse));
  PetscCall(Randomize(work, 0, coarse->rhs, coarse->solution));
  PetscCall(ICFP16TakeSteps((ICFP16Pencil){Solve, Weigh, work, 1}, STEPS, coarse->rhs, NULL, inverse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindShift(ICFP16CoarseWork *work)
{
  ICFP16Coarse *coarse = work->coarse;
  ICFP16Spectrum inverse;

  PetscFunctionBegin;
  PetscCall(VecDestroy(&coarse->shift));
  PetscCall(TryShift(work, ROUNDING_SHIFT, &inverse));
  coarse->stats.singular = inverse.indefinite || inverse.largest * SINGULAR_BELOW > 1;
  if (coarse->stats.singular) {
    PetscCall(TryShift(work, SINGULAR_SHIFT, &inverse));
    PetscCall(VecDuplicate(work->weights, &coarse->shift));
    PetscCall(VecAXPBY(coarse->shift, SINGULAR_SHIFT, 0, work->weights));
  }
  if (inverse.indefinite) coarse->stats.state = IC_COARSE_INDEFINITE;
  work->least_eigenvalue = 1 / inverse.largest;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A failure of the solver is one of the answers here, so it must not raise an error. */
PetscErrorCode ICFP16CoarseProbe(ICFP16CoarseWork *work)
{
  KSP solver = work->coarse->ksp;
  PetscBool raises;

  PetscFunctionBegin;
  ICFP16CoarseStep(work, CheckSymmetry(work));
  PetscCall(KSPGetErrorIfNotConverged(solver, &raises));
  PetscCall(KSPSetErrorIfNotConverged(solver, PETSC_FALSE));
  const PetscErrorCode error = FindShift(work);
  PetscCall(KSPSetErrorIfNotConverged(solver, raises));
  PetscCall(error);
  PetscCall(ICFP16CoarseMeasureSolver(work->coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}
