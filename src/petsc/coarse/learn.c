/* Modes from the matrix alone. CG on A x = 0 leaves in x what the preconditioner handles worst. With the translations
   in the coarse space that is bending and twisting, which on one aggregate are nearly rotations. */
#include "petsc/arrays.h"
#include "petsc/coarse/parts.h"

enum { STEPS = 20 };

static PetscErrorCode Multiply(const void *context, Vec x, Vec y)
{
  return MatMult(((const ICFP16CoarseWork *)context)->A, x, y);
}

static PetscErrorCode Precondition(const void *context, Vec x, Vec y)
{
  const ICFP16CoarseWork *work = context;

  return ICFP16Precondition(work->factor, work->coarse, IC_SOLVE_WHOLE, x, y);
}

/* The response to a random load is smooth already, which saves half the steps that a random start would take. */
static PetscErrorCode Relax(ICFP16CoarseWork *work, int seed, Vec x, Vec r)
{
  const double *scale = work->survey.scale;
  ICFP16Array v[] = {UPDATE(r)};
  ICFP16Spectrum spectrum;

  PetscFunctionBegin;
  PetscCall(ICFP16FillRandom(r, seed));
  PetscCall(ICFP16Borrow(v));
  for (PetscInt i = 0; i < v->n; i++) v->at[i] = scale[i] > 0 ? v->at[i] / scale[i] : 0;
  PetscCall(ICFP16Return(v));
  PetscCall(Precondition(work, r, x));
  PetscCall(MatMult(work->A, x, r));
  PetscCall(VecScale(r, -1));
  PetscCall(ICFP16TakeSteps((ICFP16Pencil){Multiply, Precondition, work, work->sign}, STEPS, r, x, &spectrum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rotations repay their learning in a body that bends far more easily than a cube of as many aggregates, clamped on one
   face, for which this product is 0.1. */
static PetscErrorCode IsSlender(const ICFP16CoarseWork *work, bool *slender)
{
  const int32_t width = work->modes.constants;
  PetscInt size;

  PetscFunctionBegin;
  PetscCall(VecGetSize(work->weights, &size));
  *slender = width > 1 && work->least_eigenvalue * pow((double)size / width, width == 2 ? 1 : 2.0 / 3) < 0.055;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16CoarseLearnModes(ICFP16CoarseWork *work)
{
  const int32_t n = work->rows.block.n, kept = work->modes.constants < 3 ? 1 : 3;
  bool wanted = work->options->coarse_modes == IC_MODES_LEARNED;
  Vec x, r;

  PetscFunctionBegin;
  if (work->options->coarse_modes == IC_MODES_AUTO) PetscCall(IsSlender(work, &wanted));
  if (!wanted) PetscFunctionReturn(PETSC_SUCCESS);
  double *vectors = ic_allocate(&work->scratch, (int64_t)(kept + 1) * n, sizeof *vectors);
  ICFP16CoarseStep(work, ICFP16CoarseAgree(work, vectors ? IC_OK : IC_NO_MEMORY));
  PetscCall(MatCreateVecs(work->A, &x, &r));
  for (int32_t k = 0; k <= kept; k++, vectors += n) {
    PetscCall(VecPlaceArray(x, vectors));
    PetscCall(Relax(work, k, x, r));
    PetscCall(VecResetArray(x));
    work->modes.vectors[work->modes.count++] = vectors;
  }
  work->modes.kept = kept;
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}
