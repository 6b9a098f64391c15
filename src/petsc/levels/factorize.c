/* The two phases of a level's factor. */
#include "petsc/levels/parts.h"

/* Where the factor spans the ranks, none may call the engine unless all do. */
static PetscErrorCode AgreeIfSpanning(const ICFP16Factor *factor, PetscErrorCode error, ic_status *status)
{
  PetscMPIInt worst = (PetscMPIInt)*status;

  PetscFunctionBegin;
  PetscCall(factor->peers ? ICFP16ShareError(factor->peers->comm, error) : error);
  if (factor->peers) PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPI_INT, MPI_MAX, factor->peers->comm));
  *status = (ic_status)worst;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Order(const ICFP16MatrixView *view, const ICFP16FactorPlan *plan, int32_t **ordering,
                            ic_status *status)
{
  const ic_options *o = &plan->options;

  if (plan->permutation) return ICFP16MatrixViewOrderBy(view, plan->permutation, ordering, status);
  return o->chooses_ordering || o->complete || o->diagonal
             ? PETSC_SUCCESS
             : ICFP16MatrixViewOrder(view, plan->ordering, ordering, status);
}

static PetscErrorCode Analyze(ICFP16Level *level, const ICFP16MatrixView *view, const ICFP16FactorPlan *plan,
                              ic_status *status)
{
  ICFP16Factor *factor = &level->factor;
  ic_options options = plan->options;
  int32_t *ordering = NULL;

  PetscFunctionBegin;
  level->transfer.aggregated = false;
  const PetscErrorCode error = AgreeIfSpanning(factor, Order(view, plan, &ordering, status), status);
  options.ordering = ordering;
  options.peers = factor->peers ? &factor->peers->engine : NULL;
  PetscCall(PetscLogEventBegin(ICFP16_Symbolic, 0, 0, 0, 0));
  if (!error && *status == IC_OK) *status = ic_factor_analyze(factor->engine, &view->matrix, &options);
  PetscCall(PetscLogEventEnd(ICFP16_Symbolic, 0, 0, 0, 0));
  PetscCall(PetscFree(ordering));
  PetscCall(error);
  factor->analyzed = *status == IC_OK;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compute(ICFP16Factor *factor, const ICFP16MatrixView *view, const ic_options *options,
                              ic_status *status)
{
  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(ICFP16_Numeric, 0, 0, 0, 0));
  *status = ic_factor_compute(factor->engine, &view->matrix, options);
  PetscCall(PetscLogFlops(ic_factor_stats(factor->engine).flops));
  PetscCall(PetscLogEventEnd(ICFP16_Numeric, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's own flag says "different" after any setter. Calls that replace a Mat's contents can leave its nonzero state
   as it was; then the number of entries gives the new pattern away, or else an entry that the old one lacks. */
static PetscErrorCode NotePattern(ICFP16Factor *factor, Mat A, const ICFP16MatrixView *view, uint64_t hash)
{
  const ICFP16Pattern last = factor->pattern;
  ICFP16Pattern now = {.entries = view->matrix.starts[view->matrix.n], .hash = hash};

  PetscFunctionBegin;
  PetscCall(PetscObjectGetId((PetscObject)A, &now.id));
  PetscCall(MatGetNonzeroState(A, &now.nonzero_state));
  if (now.id != last.id || now.nonzero_state != last.nonzero_state || now.entries != last.entries ||
      now.hash != last.hash)
    factor->analyzed = false;
  factor->pattern = now;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static uint64_t Mix(uint64_t place, int64_t value)
{
  const uint64_t spread = (place + 1) * UINT64_C(0x9e3779b97f4a7c15);

  return (spread ^ spread >> 29) * (uint64_t)(value + 1);
}

static uint64_t HashRows(const ic_matrix *m, uint64_t hash)
{
  hash = Mix(hash, m->n);
  for (int32_t i = 0; i < m->n; i++) hash += Mix(~(uint64_t)i, m->starts[i + 1]);
  for (int64_t k = 0, end = m->starts[m->n]; k < end; k++) hash += Mix((uint64_t)k, m->columns[k]);
  return hash;
}

/* The ranks rely on each other's analysis, so no change of a pattern may pass. */
static PetscErrorCode HashPattern(const ICFP16Reading *reading, uint64_t *hash)
{
  const PetscSFNode *owners;
  PetscInt count;

  PetscFunctionBegin;
  PetscCall(PetscSFGetGraph(reading->parts.scatter, NULL, &count, NULL, &owners));
  *hash = HashRows(&reading->rows.block, HashRows(&reading->rows.coupling, 0));
  for (PetscInt k = 0; k < count; k++) *hash += Mix(Mix((uint64_t)k, owners[k].rank), owners[k].index);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the factor with peers if it is to span the ranks, and then with the same status and analysis on all. */
static PetscErrorCode MeetPeers(ICFP16Factor *factor, Mat A, const ICFP16MatrixView *view, const ICFP16Reading *reading,
                                const ic_options *options, ic_status *status)
{
  enum { MOST_NEIGHBOURS = 64 }; /* with more, nearly all rows would lie on a border */
  uint64_t hash = 0;

  PetscFunctionBegin;
  if (*status == IC_OK && ic_options_conflict(options)) *status = IC_BAD_OPTION;
  PetscCall(HashPattern(reading, &hash));
  if (*status == IC_OK) PetscCall(NotePattern(factor, A, view, hash));
  PetscMPIInt worst[] = {(PetscMPIInt)*status, !factor->analyzed};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, worst, 2, MPI_INT, MPI_MAX, PetscObjectComm((PetscObject)A)));
  *status = (ic_status)worst[0];
  factor->analyzed = !worst[1];
  if (*status == IC_OK && !factor->analyzed) {
    PetscCall(ICFP16PeersDestroy(&factor->peers));
    PetscCall(ICFP16PeersCreate(&reading->parts, options->borders == IC_BORDERS_AUTO ? MOST_NEIGHBOURS : INT_MAX,
                                &factor->peers, status));
  }
  if (factor->peers) ICFP16PeersLend(factor->peers, &reading->parts, &reading->rows.coupling);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Prepare(const ICFP16Levels *levels, ICFP16Level *level, Mat A, const ICFP16MatrixView *view,
                              ICFP16Reading *reading, const ic_options *options, ic_status *status)
{
  ICFP16Factor *factor = &level->factor;
  PetscMPIInt ranks;

  PetscFunctionBegin;
  if (*status == IC_OK && !factor->engine) *status = ic_factor_create(&ICFP16Allocator, &factor->engine);
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)A), &ranks));
  const bool spans = ranks > 1 && ic_may_keep_borders(options);
  if (spans) PetscCall(ICFP16ReadRows(levels, level, reading));
  if (spans && reading->state == IC_COARSE_IN_USE) PetscCall(MeetPeers(factor, A, view, reading, options, status));
  else if (spans && reading->state == IC_COARSE_NO_MEMORY) *status = IC_NO_MEMORY;
  else {
    factor->analyzed &= !factor->peers;
    PetscCall(ICFP16PeersDestroy(&factor->peers));
    if (*status == IC_OK) PetscCall(NotePattern(factor, A, view, 0));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16LevelFactorize(const ICFP16Levels *levels, ICFP16Level *level, Mat A, const ICFP16MatrixView *view,
                                    ICFP16Reading *reading, const ICFP16FactorPlan *plan, ic_status *status)
{
  ICFP16Factor *factor = &level->factor;

  PetscFunctionBegin;
  ICFP16OperatorForgetFactor(&level->packed);
  PetscCall(Prepare(levels, level, A, view, reading, &plan->options, status));
  if (*status != IC_OK) PetscFunctionReturn(PETSC_SUCCESS);
  if (factor->analyzed) PetscCall(Compute(factor, view, &plan->options, status));
  if (!factor->analyzed || *status == IC_BAD_MATRIX) {
    *status = IC_OK;
    factor->analyzed = false;
    PetscCall(Analyze(level, view, plan, status));
    if (factor->analyzed) PetscCall(Compute(factor, view, &plan->options, status));
  }
  PetscCall(ICFP16PeersCheck(factor->peers));
  factor->n = view->matrix.n;
  factor->solve_flops = 4 * (PetscLogDouble)ic_factor_stats(factor->engine).entries;
  PetscFunctionReturn(PETSC_SUCCESS);
}
