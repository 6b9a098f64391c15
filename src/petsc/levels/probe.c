/* Whether a coarse operator is symmetric and definite, and the shift that makes a singular one safe. */
#include "petsc/levels/parts.h"

/* All relative to the weights. Asymmetry up to here may be the rounding of an assembly or of a file. */
static const PetscReal ASYMMETRY = 1e-6;
/* The first shift covers the rounding errors of E. Where it is all that keeps E regular, the second is added, which
   sets the null space apart: see cycle.c. */
static const PetscReal ROUNDING_SHIFT = 1e-15, SINGULAR_SHIFT = 1e-8;

/* A random vector in which no row hides another. */
static PetscErrorCode Randomize(const ICFP16Level *level, int seed, Vec v)
{
  ICFP16Array a[] = {UPDATE(v), READ(level->weights)};

  PetscFunctionBegin;
  PetscCall(ICFP16FillRandom(v, seed));
  PetscCall(ICFP16Borrow(a));
  for (PetscInt i = 0; i < a->n; i++) a->at[i] /= sqrt(a[1].at[i]);
  PetscCall(ICFP16Return(a));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Compares x'E y with y'E x. */
PetscErrorCode ICFP16CheckSymmetry(const ICFP16Coarsening *work)
{
  const ICFP16Level *level = work->level->coarser;
  const Vec *v = level->carriers;
  ic_coarse_state *state = &work->levels->stats.state;
  PetscScalar products[2];
  PetscInt size;

  PetscFunctionBegin;
  for (int k = 0; k < 2; k++) PetscCall(Randomize(level, k, v[k]));
  for (int k = 0; k < 2; k++) {
    PetscCall(MatMult(level->A, v[k], v[2]));
    PetscCall(VecDot(v[1 - k], v[2], products + k));
  }
  PetscCall(VecGetSize(level->weights, &size));
  if (!isfinite(products[0]) || !isfinite(products[1])) *state = IC_COARSE_INDEFINITE;
  else if (fabs(products[0] - products[1]) > ASYMMETRY * sqrt((double)size)) *state = IC_COARSE_UNSYMMETRIC;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(const void *level, Vec x, Vec y)
{
  return ICFP16LevelSolve(level, x, y);
}

static PetscErrorCode Weigh(const void *level, Vec x, Vec y)
{
  return VecPointwiseMult(y, x, ((const ICFP16Level *)level)->weights);
}

/* The eigenvalues of E next to zero, on either side, are the extreme ones of its solver, which CG finds first. */
PetscErrorCode ICFP16FindLeastEigenvalue(const ICFP16Coarsening *work, PetscReal *least)
{
  enum { STEPS = 6 };
  const ICFP16Level *level = work->level->coarser;
  ICFP16Spectrum inverse;
  Vec r;

  PetscFunctionBegin;
  ICFP16Step(work, ICFP16Agree(work, ICFP16HasRoomForVectors(3, level->factor.n)));
  PetscCall(VecDuplicate(level->weights, &r));
  PetscCall(Randomize(level, 0, r));
  const PetscErrorCode error =
      ICFP16TakeSteps((ICFP16Pencil){Solve, Weigh, level, .sign = 1}, STEPS, r, NULL, &inverse);
  PetscCall(VecDestroy(&r));
  PetscCall(error);
  *least = inverse.indefinite ? 0 : 1 / ic_largest_ritz_value(&inverse.lanczos);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TryShift(const ICFP16Coarsening *work, PetscReal shift)
{
  ICFP16Level *level = work->level->coarser;

  PetscFunctionBegin;
  PetscCall(VecAXPBY(level->carriers[0], shift, 0, level->weights));
  PetscCall(MatDiagonalSet(level->A, level->carriers[0], ADD_VALUES));
  ICFP16Step(work, level->method == ICFP16_BY_USER ? ICFP16SetUpUsersSolver(work) : ICFP16FactorizeCoarser(work));
  PetscCall(ICFP16FindLeastEigenvalue(work, &level->least_eigenvalue));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindShift(const ICFP16Coarsening *work)
{
  ICFP16Level *level = work->level->coarser;
  const PetscReal inexactness = level->method == ICFP16_BY_USER ? 20 : 1; /* a cycle can understate E's inverse */

  PetscFunctionBegin;
  PetscCall(VecDestroy(&level->shift));
  ICFP16Step(work, TryShift(work, ROUNDING_SHIFT));
  if (level->least_eigenvalue >= inexactness * IC_NULL_ENERGY) PetscFunctionReturn(PETSC_SUCCESS);
  ICFP16Step(work, TryShift(work, SINGULAR_SHIFT));
  PetscCall(VecDuplicate(level->weights, &level->shift));
  PetscCall(VecAXPBY(level->shift, SINGULAR_SHIFT, 0, level->weights));
  if (!(level->least_eigenvalue > 0)) work->levels->stats.state = IC_COARSE_INDEFINITE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A failure of the user's solver is one of the answers here, so it must not raise an error. */
PetscErrorCode ICFP16SetUpExactSolve(const ICFP16Coarsening *work)
{
  KSP solver = work->level->coarser->ksp;
  PetscBool raises = PETSC_FALSE;

  PetscFunctionBegin;
  if (solver) PetscCall(KSPGetErrorIfNotConverged(solver, &raises));
  if (raises) PetscCall(KSPSetErrorIfNotConverged(solver, PETSC_FALSE));
  const PetscErrorCode error = FindShift(work);
  if (raises) PetscCall(KSPSetErrorIfNotConverged(solver, PETSC_TRUE));
  ICFP16Step(work, error);
  if (work->level->coarser->method == ICFP16_BY_USER) PetscCall(ICFP16MeasureUsersSolver(work->level->coarser));
  PetscFunctionReturn(PETSC_SUCCESS);
}
