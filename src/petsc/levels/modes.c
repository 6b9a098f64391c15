/* The modes that the host gives: a near null space, or the rigid-body modes of its coordinates. And the same
   for the next level. */
#include "engine/coarse/quadratic.h"
#include "petsc/levels/parts.h"

PetscErrorCode ICFP16LevelsSetCoordinates(ICFP16Levels *levels, PetscInt dimension, PetscInt points,
                                          const PetscReal coordinates[])
{
  PetscFunctionBegin;
  PetscCheck(dimension >= 1 && dimension <= 3, PetscObjectComm((PetscObject)levels->pc), PETSC_ERR_ARG_OUTOFRANGE,
             "icfp16 takes coordinates in 1, 2 or 3 dimensions, not %" PetscInt_FMT, dimension);
  PetscCall(PetscFree(levels->coordinates));
  levels->dimension = dimension;
  levels->points = coordinates && points > 0 ? points : 0;
  PetscCall(PetscMalloc1((size_t)dimension * (size_t)levels->points, &levels->coordinates));
  for (PetscInt k = 0; coordinates && k < dimension * points; k++) levels->coordinates[k] = coordinates[k];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Keeps a mode if it fits and is finite on every rank, and is not zero on all. NULL is one that does not fit. */
static PetscErrorCode Offer(ICFP16Reading *reading, const double *mode, bool *kept)
{
  struct {
    PetscMPIInt bad, nonzero;
  } seen = {!mode || reading->modes.count == IC_MAX_MODES, false};

  PetscFunctionBegin;
  for (int32_t i = 0; mode && i < reading->rows.block.n; i++) {
    seen.bad |= !isfinite(mode[i]);
    seen.nonzero |= mode[i] != 0;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &seen, 2, MPI_INT, MPI_MAX, PetscObjectComm((PetscObject)reading->A)));
  *kept = !seen.bad && seen.nonzero;
  if (*kept) reading->modes.vectors[reading->modes.count++] = mode;
  else reading->bad_modes++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Allocate(ICFP16Reading *reading, int32_t count, double **modes)
{
  *modes = ic_allocate(&reading->arena, (int64_t)count * reading->rows.block.n, sizeof **modes);
  return ICFP16AgreeOnMemory(PetscObjectComm((PetscObject)reading->A), *modes, &reading->state);
}

static PetscErrorCode OfferConstant(ICFP16Reading *reading)
{
  double *mode;
  bool kept;

  PetscFunctionBegin;
  PetscCall(Allocate(reading, 1, &mode));
  for (int32_t i = 0; mode && i < reading->rows.block.n; i++) mode[i] = 1;
  PetscCall(Offer(reading, mode, &kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A rank without rows may get no array. */
static PetscErrorCode OfferVector(ICFP16Reading *reading, Vec vector)
{
  static const double nothing[1];
  ICFP16Array v[] = {READ(vector)};
  bool kept;

  PetscFunctionBegin;
  PetscCall(ICFP16Borrow(v));
  PetscCall(Offer(reading, v->n != reading->rows.block.n ? NULL : v->n > 0 ? v->at : nothing, &kept));
  if (kept) reading->borrowed[reading->borrowed_count++] = *v;
  else PetscCall(ICFP16Return(v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadNullSpace(ICFP16Reading *reading, MatNullSpace space)
{
  const Vec *vectors;
  PetscBool has_constant;
  PetscInt count;

  PetscFunctionBegin;
  PetscCall(MatNullSpaceGetVecs(space, &has_constant, &count, &vectors));
  if (has_constant) PetscCall(OfferConstant(reading));
  for (PetscInt k = 0; k < count; k++) PetscCall(OfferVector(reading, vectors[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A scalar field, with a point for each row, has no use for coordinates. */
static PetscErrorCode ReadCoordinates(const ICFP16Levels *levels, ICFP16Reading *reading)
{
  const int32_t n = reading->rows.block.n, dimension = (int32_t)levels->dimension, count = ic_rigid_count(dimension);
  PetscMPIInt fits[] = {levels->points == n, levels->points * dimension == n};
  double *modes;
  bool kept;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, fits, 2, MPI_INT, MPI_MIN, PetscObjectComm((PetscObject)reading->A)));
  if (!fits[0] && !fits[1]) reading->bad_modes++;
  if (fits[0] || !fits[1]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Allocate(reading, count, &modes));
  if (reading->state != IC_COARSE_IN_USE) PetscFunctionReturn(PETSC_SUCCESS);
  ic_rigid_body_modes(dimension, n / dimension, levels->coordinates, modes);
  for (int64_t k = 0; k < count; k++) PetscCall(Offer(reading, modes + k * n, &kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindNearNullSpace(const ICFP16Levels *levels, const ICFP16Level *level, MatNullSpace *space)
{
  Mat A, P;

  PetscFunctionBegin;
  PetscCall(PCGetOperators(levels->pc, &A, &P));
  PetscCall(MatGetNearNullSpace(level->finer ? level->A : P, space));
  if (!*space && !level->finer) PetscCall(MatGetNearNullSpace(A, space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16ReadModes(const ICFP16Levels *levels, const ICFP16Level *level, ICFP16Reading *reading)
{
  MatNullSpace space;

  PetscFunctionBegin;
  PetscCall(FindNearNullSpace(levels, level, &space));
  if (space) PetscCall(ReadNullSpace(reading, space));
  if (reading->modes.count == 0 && !level->finer && levels->dimension > 0) PetscCall(ReadCoordinates(levels, reading));
  reading->modes.kept = reading->modes.count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16ModesArrived(const ICFP16Levels *levels, bool *arrived)
{
  MatNullSpace space;

  PetscFunctionBegin;
  PetscCall(FindNearNullSpace(levels, &levels->finest, &space));
  *arrived = space || levels->dimension > 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the vector out if it depends on the earlier ones. */
static PetscErrorCode Orthonormalize(Vec vectors[], PetscInt *count)
{
  Vec v = vectors[*count];
  PetscScalar share;
  PetscReal norm;

  PetscFunctionBegin;
  PetscCall(VecNorm(v, NORM_INFINITY, &norm));
  if (!isnormal(norm)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecScale(v, 1 / norm));
  for (PetscInt k = 0; k < 2 * *count; k++) {
    PetscCall(VecDot(v, vectors[k % *count], &share));
    PetscCall(VecAXPY(v, -share, vectors[k % *count]));
  }
  PetscCall(VecNorm(v, NORM_2, &norm));
  if (norm < 1e-5) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecScale(v, 1 / norm));
  ++*count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16PassOnModes(const ICFP16Coarsening *work)
{
  const ICFP16Transfer *t = &work->level->transfer;
  const ICFP16Level *next = work->level->coarser;
  PetscInt count = 0;
  MatNullSpace space;
  Vec *vectors;

  PetscFunctionBegin;
  ICFP16Step(work, ICFP16Agree(work, ICFP16HasRoomForVectors(t->mode_count, next->factor.n)));
  PetscCall(VecDuplicateVecs(next->weights, t->mode_count, &vectors));
  for (int64_t k = 0; k < t->mode_count; k++) {
    PetscCall(ICFP16MoveDown(t, t->coefficients + k * t->basis.count * t->basis.width, vectors[count]));
    PetscCall(Orthonormalize(vectors, &count));
  }
  PetscCall(MatNullSpaceCreate(work->comm, PETSC_FALSE, count, vectors, &space));
  PetscCall(MatSetNearNullSpace(next->A, count ? space : NULL));
  PetscCall(MatNullSpaceDestroy(&space));
  PetscCall(VecDestroyVecs(t->mode_count, &vectors));
  PetscFunctionReturn(PETSC_SUCCESS);
}
