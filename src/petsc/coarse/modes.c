/* The modes that the host gives: a near null space, or the rigid-body modes of its coordinates. And the same
   for E, whose solver may coarsen further. */
#include "engine/coarse/quadratic.h"
#include "petsc/arrays.h"
#include "petsc/coarse/parts.h"

PetscErrorCode ICFP16CoarseSetCoordinates(ICFP16Coarse *coarse, PetscInt dimension, PetscInt points,
                                          const PetscReal coordinates[])
{
  PetscFunctionBegin;
  PetscCheck(dimension >= 1 && dimension <= 3, PetscObjectComm((PetscObject)coarse->pc), PETSC_ERR_ARG_OUTOFRANGE,
             "icfp16 takes coordinates in 1, 2 or 3 dimensions, not %" PetscInt_FMT, dimension);
  PetscCall(PetscFree(coarse->coordinates));
  coarse->dimension = dimension;
  coarse->points = coordinates && points > 0 ? points : 0;
  PetscCall(PetscMalloc1((size_t)dimension * (size_t)coarse->points, &coarse->coordinates));
  for (PetscInt k = 0; coordinates && k < dimension * points; k++) coarse->coordinates[k] = coordinates[k];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Keeps a mode if it fits and is finite on every rank, and is not zero on all. NULL is one that does not fit. */
static PetscErrorCode Offer(ICFP16CoarseWork *work, const double *mode)
{
  struct {
    PetscMPIInt bad, nonzero;
  } seen = {!mode || work->modes.constants + work->modes.count == IC_MAX_MODES, false};

  PetscFunctionBegin;
  for (int32_t i = 0; mode && i < work->rows.block.n; i++) {
    seen.bad |= !isfinite(mode[i]);
    seen.nonzero |= mode[i] != 0;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &seen, 2, MPI_INT, MPI_MAX, work->comm));
  if (seen.bad || !seen.nonzero) work->coarse->stats.bad_modes++;
  else work->modes.vectors[work->modes.count++] = mode;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadNullSpace(ICFP16CoarseWork *work, MatNullSpace space)
{
  const int64_t n = work->rows.block.n;
  const Vec *vectors;
  PetscBool has_constant;
  PetscInt count;

  PetscFunctionBegin;
  PetscCall(MatNullSpaceGetVecs(space, &has_constant, &count, &vectors));
  for (PetscInt k = has_constant ? -1 : 0; k < count; k++) {
    ICFP16Array v[] = {READ(k < 0 ? NULL : vectors[k])};
    double *mode = ic_allocate(&work->scratch, n, sizeof *mode);

    ICFP16CoarseStep(work, ICFP16CoarseAgree(work, mode ? IC_OK : IC_NO_MEMORY));
    if (k >= 0) PetscCall(ICFP16Borrow(v));
    const bool fits = k < 0 || v->n == n;
    for (int64_t i = 0; mode && fits && i < n; i++) mode[i] = k < 0 ? 1 : v->at[i];
    if (k >= 0) PetscCall(ICFP16Return(v));
    PetscCall(Offer(work, fits ? mode : NULL));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A scalar field, with a point for each row, has no use for coordinates. */
static PetscErrorCode ReadCoordinates(ICFP16CoarseWork *work)
{
  const ICFP16Coarse *coarse = work->coarse;
  const int32_t n = work->rows.block.n, dimension = (int32_t)coarse->dimension;
  PetscMPIInt fits[] = {coarse->points == n, coarse->points * dimension == n};

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, fits, 2, MPI_INT, MPI_MIN, work->comm));
  if (!fits[0] && !fits[1]) work->coarse->stats.bad_modes++;
  if (fits[0] || !fits[1]) PetscFunctionReturn(PETSC_SUCCESS);
  const int32_t count = ic_rigid_count(dimension);
  double *modes = ic_allocate(&work->scratch, (int64_t)count * n, sizeof *modes);
  ICFP16CoarseStep(work, ICFP16CoarseAgree(work, modes ? IC_OK : IC_NO_MEMORY));
  ic_rigid_body_modes(dimension, n / dimension, coarse->coordinates, modes);
  for (int64_t k = 0; k < count; k++) PetscCall(Offer(work, modes + k * n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void RaiseDegree(ICFP16CoarseWork *work)
{
  const int32_t dimension = (int32_t)work->node_width;

  if (!work->blocked || dimension > 3 || work->modes.count != ic_rigid_count(dimension)) return;
  work->modes.quadratic = dimension;
  work->modes.kept = ic_monomial_count(dimension);
}

PetscErrorCode ICFP16CoarseReadModes(ICFP16CoarseWork *work)
{
  MatNullSpace space;
  Mat A;

  PetscFunctionBegin;
  PetscCall(PCGetOperators(work->coarse->pc, &A, NULL));
  PetscCall(MatGetNearNullSpace(work->A, &space));
  if (!space) PetscCall(MatGetNearNullSpace(A, &space));
  if (space) ICFP16CoarseStep(work, ReadNullSpace(work, space));
  if (work->modes.count == 0 && work->coarse->dimension > 0) PetscCall(ReadCoordinates(work));
  work->modes.kept = work->modes.count;
  if (work->options->coarse_modes == IC_MODES_QUADRATIC) RaiseDegree(work);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16CoarseFitMode(const ICFP16CoarseWork *work, ic_mode_fit *fit)
{
  PetscFunctionBegin;
  *fit = ic_fit_mode(&work->rows, work->modes.count ? work->modes.vectors[0] : NULL);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, fit, 3, MPI_DOUBLE, MPI_SUM, work->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The coefficients of a mode in the basis, whose columns are of length 1 unless they are constants. */
static PetscErrorCode RestrictMode(const ICFP16CoarseWork *work, int32_t k, Vec coefficients)
{
  const ICFP16Coarse *coarse = work->coarse;
  const ic_modes *modes = &work->modes;
  ICFP16Array v[] = {WRITE(coefficients)};

  PetscFunctionBegin;
  PetscCall(ICFP16Borrow(v));
  ic_express_mode(coarse->kernels, &coarse->basis, modes, k, v->at);
  PetscCall(ICFP16Return(v));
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

PetscErrorCode ICFP16CoarsePassOnModes(const ICFP16CoarseWork *work)
{
  const ICFP16Coarse *coarse = work->coarse;
  const PetscInt width = PetscMin(coarse->basis.width, work->modes.constants + work->modes.count);
  PetscInt count = 0;
  MatNullSpace space;
  Vec *vectors;

  PetscFunctionBegin;
  PetscCall(VecDuplicateVecs(coarse->rhs, width, &vectors));
  for (int32_t k = 0; k < width; k++) {
    PetscCall(RestrictMode(work, k, vectors[count]));
    PetscCall(Orthonormalize(vectors, &count));
  }
  PetscCall(MatNullSpaceCreate(work->comm, PETSC_FALSE, count, vectors, &space));
  PetscCall(MatSetNearNullSpace(coarse->E, count ? space : NULL));
  PetscCall(MatNullSpaceDestroy(&space));
  PetscCall(VecDestroyVecs(width, &vectors));
  PetscFunctionReturn(PETSC_SUCCESS);
}
