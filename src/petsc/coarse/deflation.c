/* What the deflated form needs beside the additive one: the product with (A P)', whose rows reach to other ranks. */
#include <petsc/private/pcimpl.h>
#include "petsc/arrays.h"
#include "petsc/coarse/parts.h"

/* The rounding of A P and of E's factor to fp32 is magnified by the root of E's condition number. */
static const PetscReal LEAST_EIGENVALUE = 1e-9;

PetscErrorCode ICFP16CoarseDropDeflation(ICFP16Coarse *coarse)
{
  ICFP16Deflation *d = &coarse->deflation;

  PetscFunctionBegin;
  ic_arena_release(&d->arena);
  PetscCall(ICFP16RowsDestroy(&d->natural));
  PetscCall(ICFP16RowsDestroy(&d->ordered));
  PetscCall(VecDestroy(&d->restricted));
  *d = (ICFP16Deflation){.arena = d->arena};
  coarse->stats.deflates = false;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateScatter(Mat A, bool reordered, const int32_t *ordering, ICFP16Rows *rows)
{
  PetscFunctionBegin;
  PetscCall(ICFP16RowsCreate(A, PETSC_FALSE, rows));
  PetscCall(MatDestroy(&rows->block));
  PetscCall(MatDestroy(&rows->coupling));
  if (reordered) PetscCall(ICFP16RowsReorderGhosts(A, ordering, rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* CG on the deflated form rests on an exact solve with E. */
PetscErrorCode ICFP16CoarsePrepareDeflation(ICFP16CoarseWork *work)
{
  ICFP16Coarse *coarse = work->coarse;
  ICFP16Deflation *d = &coarse->deflation;
  const int32_t *ordering = ic_factor_ordering(work->factor->engine);
  const bool is_direct = coarse->default_type && strcmp(coarse->default_type, PCGAMG) != 0;
  PetscMPIInt usable = d->image.is_whole && is_direct && !coarse->shift && work->least_eigenvalue > LEAST_EIGENVALUE;

  PetscFunctionBegin;
  if (usable)
    usable = ic_renumber_patches(&d->arena, &d->image.own, work->rows.block.n, ordering, &d->ordered_image) == IC_OK;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &usable, 1, MPI_INT, MPI_MIN, work->comm));
  if (!usable) {
    PetscCall(ICFP16CoarseDropDeflation(coarse));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (work->parts.coupling) {
    PetscCall(CreateScatter(work->A, false, NULL, &d->natural));
    PetscCall(CreateScatter(work->A, true, ordering, &d->ordered));
  }
  PetscCall(VecDuplicate(coarse->rhs, &d->restricted));
  PetscCall(PetscObjectGetId((PetscObject)work->A, &d->id));
  PetscCall(PetscObjectStateGet((PetscObject)work->A, &d->state));
  coarse->stats.deflates = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool ICFP16CoarseDeflates(const ICFP16Coarse *coarse, Mat A)
{
  return ICFP16CoarseIsActive(coarse) && coarse->stats.deflates && ((PetscObject)A)->id == coarse->deflation.id &&
         ((PetscObject)A)->state == coarse->deflation.state;
}

PetscErrorCode ICFP16CoarseSubtractImage(const ICFP16Coarse *coarse, bool ordered, Vec y)
{
  const ICFP16Deflation *d = &coarse->deflation;
  const ICFP16Rows *rows = ordered ? &d->ordered : &d->natural;
  ICFP16Array v[] = {WRITE(coarse->image), READ(y), READ(rows->ghosts ? rows->ghosts : y)};

  PetscFunctionBegin;
  if (rows->ghosts) PetscCall(ICFP16RowsFetchGhosts(rows, y));
  PetscCall(ICFP16Borrow(v));
  PetscCall(PetscArrayzero(v->at, v->n));
  coarse->kernels->restrict_to(ordered ? &d->ordered_image : &d->image.own, v[1].at, v->at);
  if (rows->ghosts) coarse->kernels->restrict_to(&d->image.ghosts, v[2].at, v->at);
  const PetscScalar factor = -coarse->unit * d->image.unit; /* which differs from rank to rank */
  for (PetscInt k = 0; k < v->n; k++) v->at[k] *= factor;
  PetscCall(ICFP16Return(v));
  PetscCall(VecAXPY(coarse->rhs, 1, coarse->image));
  PetscCall(PetscLogFlops(2.0 * (PetscLogDouble)d->image.entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}
