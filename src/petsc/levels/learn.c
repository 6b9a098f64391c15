/* Modes from the matrix alone, by a few steps of CG with the coarse space of the constants. */
#include "petsc/levels/parts.h"
#include "petsc/operator/in_place.h"

enum { STEPS = 10 };

static PetscErrorCode Multiply(const void *context, Vec x, Vec y)
{
  return ICFP16Multiply(((const ICFP16Coarsening *)context)->reading->A, x, y);
}

static PetscErrorCode Precondition(const void *context, Vec x, Vec y)
{
  const ICFP16Coarsening *work = context;

  return ICFP16LevelApply(work->level, ICFP16_CYCLE, false, x, y, NULL);
}

/* Turns sizes into a load that weighs all free rows alike. */
static PetscErrorCode Weigh(const ICFP16Coarsening *work, Vec r)
{
  const double *scale = work->survey.scale;
  ICFP16Array v[] = {UPDATE(r)};

  PetscFunctionBegin;
  PetscCall(ICFP16Borrow(v));
  for (PetscInt i = 0; i < v->n; i++) v->at[i] = scale[i] > 0 ? v->at[i] / scale[i] : 0;
  PetscCall(ICFP16Return(v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The softest mode of a scalar field has one sign, however the unknowns are scaled, so an even load brings it out. */
static PetscErrorCode StartField(const ICFP16Coarsening *work, Vec x, Vec r)
{
  PetscFunctionBegin;
  PetscCall(VecSet(r, 1));
  PetscCall(Weigh(work, r));
  PetscCall(VecSet(x, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A x = 0 leaves in x what the preconditioner handles worst: bending and twisting, which on one aggregate are nearly
   rotations. The response to a random load is smooth already, and takes half the steps of a random start. */
static PetscErrorCode StartSolid(const ICFP16Coarsening *work, int seed, Vec x, Vec r)
{
  PetscFunctionBegin;
  PetscCall(ICFP16FillRandom(r, seed));
  PetscCall(Weigh(work, r));
  PetscCall(Precondition(work, r, x));
  PetscCall(ICFP16Multiply(work->reading->A, x, r));
  PetscCall(VecScale(r, -1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rotations repay their learning in a body that bends far more easily than a cube of as many aggregates, clamped on one
   face, for which this product is 0.1. */
static PetscErrorCode ConstantsFallShort(const ICFP16Coarsening *work, bool *falls_short)
{
  const int32_t width = work->modes.constants;
  const ICFP16Level *next = work->level->coarser;
  PetscReal least = next->least_eigenvalue;
  ic_mode_fit fit;
  PetscInt size;

  PetscFunctionBegin;
  if (width == 1) {
    PetscCall(ICFP16FitMode(work->reading, &fit));
    *falls_short = ic_looks_rescaled(fit);
  } else {
    if (next->method == ICFP16_BY_CYCLES) PetscCall(ICFP16FindLeastEigenvalue(work, &least));
    PetscCall(VecGetSize(next->weights, &size));
    *falls_short = least * pow((double)size / width, width == 2 ? 1 : 2.0 / 3) < 0.055;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16LearnModes(ICFP16Coarsening *work)
{
  const int32_t n = work->reading->rows.block.n, width = work->modes.constants;
  const int32_t kept = width < 3 ? 1 : 3, count = width == 1 ? 1 : kept + 1;
  ICFP16Spectrum spectrum;
  bool wanted = work->options->coarse_modes == IC_MODES_LEARNED;
  Vec x, r;

  PetscFunctionBegin;
  if (work->options->coarse_modes == IC_MODES_AUTO) ICFP16Step(work, ConstantsFallShort(work, &wanted));
  if (!wanted) PetscFunctionReturn(PETSC_SUCCESS);
  double *vectors = ic_allocate(&work->scratch, (int64_t)count * n, sizeof *vectors);
  ICFP16Step(work, ICFP16Agree(work, vectors && ICFP16HasRoomForVectors(4, n)));
  PetscCall(MatCreateVecs(work->reading->A, &x, &r));
  for (int32_t k = 0; k < count; k++, vectors += n) {
    PetscCall(VecPlaceArray(x, vectors));
    PetscCall(width == 1 ? StartField(work, x, r) : StartSolid(work, k, x, r));
    PetscCall(
        ICFP16TakeSteps((ICFP16Pencil){Multiply, Precondition, work, .sign = work->sign}, STEPS, r, x, &spectrum));
    PetscCall(VecResetArray(x));
    work->modes.vectors[work->modes.count++] = vectors;
  }
  work->modes.kept = kept;
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}
