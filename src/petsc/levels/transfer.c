/* From a level to the next: aggregates, the basis of the modes on them, P, and the next level's operator. */
#include "engine/coarse/smooth.h"
#include "petsc/levels/parts.h"

PetscErrorCode ICFP16Survey(ICFP16Coarsening *work)
{
  const ic_rows *rows = &work->reading->rows;
  ic_coarse_state *state = &work->levels->stats.state;

  PetscFunctionBegin;
  ICFP16Step(work, ICFP16Agree(work, ic_survey_rows(&work->scratch, rows, &work->survey) == IC_OK));
  const int64_t entries = rows->block.starts[rows->block.n] + (rows->ghosts ? rows->coupling.starts[rows->block.n] : 0);
  work->level->entries = entries;
  struct {
    double free, negative, rows, entries;
  } all = {(double)work->survey.free, (double)work->survey.negative, rows->block.n, (double)entries};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &all, 4, MPI_DOUBLE, MPI_SUM, work->comm));
  work->sign = all.negative > 0 ? -1 : 1;
  work->counts.number = work->level->number;
  PetscCallMPI(MPI_Comm_size(work->comm, &work->counts.ranks));
  work->counts.rows = all.rows;
  work->counts.entries = all.entries;
  work->counts.node_width = (int32_t)work->reading->node_width;
  if (!work->level->finer) work->counts.finest_entries = all.entries;
  if (all.free == 0) *state = IC_COARSE_NO_COUPLINGS;
  else if (all.negative > 0 && (all.negative < all.free || work->level->finer)) *state = IC_COARSE_INDEFINITE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static ic_status FormAggregates(ICFP16Coarsening *work)
{
  const ICFP16Reading *reading = work->reading;
  ICFP16Transfer *t = &work->level->transfer;
  ic_arena *lasting = &t->aggregates_arena, scratch = ic_arena_open(lasting->ledger);
  const ic_matrix *block = &reading->rows.block;

  const ic_aggregate_size sizes =
      work->exact ? (ic_aggregate_size){1, 1, 0} : ic_size_of_aggregates(work->options, &work->counts);

  ic_status status =
      ic_find_mesh_nodes(lasting, &scratch, block, (int32_t)reading->node_width, reading->blocked, &t->nodes);
  if (status == IC_OK)
    status = ic_aggregate(lasting, &scratch, block, &work->survey, &t->nodes, sizes, &t->shape, &t->aggregates);
  ic_arena_release(&scratch);
  t->aggregated = status == IC_OK;
  return status;
}

/* New values keep the aggregates, unless they hold or free other rows. */
PetscErrorCode ICFP16Aggregate(ICFP16Coarsening *work, bool *reused)
{
  const ICFP16Transfer *t = &work->level->transfer;

  PetscFunctionBegin;
  *reused = t->aggregated && ic_aggregates_fit(&t->aggregates, &work->survey);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, reused, 1, MPI_C_BOOL, MPI_LAND, work->comm));
  if (*reused) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ICFP16DropTransfer(work->levels, work->level));
  PetscCall(ICFP16Agree(work, FormAggregates(work) == IC_OK));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool FormBasis(const ICFP16Level *level, const ic_modes *modes, ICFP16Transfer *t)
{
  ic_arena_release(&t->basis_arena);
  if (ic_build_basis(&t->basis_arena, &t->aggregates, modes, &t->basis) != IC_OK) return false;
  const int64_t columns = (int64_t)t->basis.count * t->basis.width;
  t->mode_count = PetscMin(t->width, modes->constants + modes->count);
  t->coefficients = ic_allocate(&t->basis_arena, columns * t->mode_count, sizeof *t->coefficients);
  for (int32_t k = 0; t->coefficients && k < t->mode_count; k++)
    ic_express_mode(level->kernels, &t->basis, modes, k, t->coefficients + k * columns);
  return t->coefficients;
}

PetscErrorCode ICFP16BuildBasis(ICFP16Coarsening *work)
{
  const ic_modes *modes = &work->modes;
  const int32_t width = (modes->constants + modes->kept) * PetscMax(modes->quadratic, 1);
  ICFP16Transfer *t = &work->level->transfer;

  PetscFunctionBegin;
  if (width != t->width) PetscCall(ICFP16DropCoarser(work->levels, work->level));
  t->width = width;
  PetscCall(ICFP16Agree(work, FormBasis(work->level, modes, t)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FormProlongation(ICFP16Coarsening *work, bool smoothed)
{
  ICFP16Transfer *t = &work->level->transfer;
  ic_status status = IC_OK;

  PetscFunctionBegin;
  ic_arena_release(&t->arena);
  PetscCall(PetscSFDestroy(&t->ghosts));
  t->P = t->basis;
  t->smoothed = smoothed;
  if (t->smoothed)
    status = ic_smooth_basis(&t->arena, work->level->kernels, &work->reading->rows, &work->survey, work->sign,
                             &t->basis, &t->P);
  ICFP16Step(work, ICFP16Agree(work, status == IC_OK));
  t->entries = 0;
  for (int32_t a = 0; a < t->P.count; a++) t->entries += (int64_t)t->P.patches[a].length * t->P.width;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FormCountedProduct(ICFP16Coarsening *work, bool smoothed, ICFP16Product *product)
{
  PetscFunctionBegin;
  ICFP16Step(work, FormProlongation(work, smoothed));
  ICFP16Step(work, ICFP16FormProduct(work, product));
  for (PetscInt k = 0; k < product->count; k++)
    product->entries += (double)(product->rows[k].count * product->width * product->width);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &product->entries, 1, MPI_DOUBLE, MPI_SUM, work->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The analysis of the next level: its method, its ranks and its pattern. */
static PetscErrorCode CreateCoarser(ICFP16Coarsening *work, const ICFP16Product *product, bool by_user)
{
  ICFP16Level *level = work->level, *next;
  bool complete = false;
  const int ranks = work->counts.ranks;

  PetscFunctionBegin;
  next = level->coarser = ICFP16TryMalloc(sizeof *next);
  if (next) ICFP16LevelInitialize(next, level);
  PetscCall(ICFP16Agree(work, next));
  if (!next || !ICFP16LevelsHaveCoarse(work->levels)) PetscFunctionReturn(PETSC_SUCCESS);
  if (!by_user) ICFP16Step(work, ICFP16CountFill(work, product, &complete));
  next->method = by_user ? ICFP16_BY_USER : complete ? ICFP16_BY_COMPLETE : ICFP16_BY_CYCLES;
  const int stride = by_user ? 1 : complete ? ranks : ic_rank_stride(product->entries, ranks);
  ICFP16Step(work, ICFP16CreateCoarseMatrix(work, product, product->width, stride, &next->A, &level->transfer.move));
  PetscCall(MatGetLocalSize(next->A, &next->factor.n, NULL));
  PetscCall(MatCreateVecs(next->A, &next->weights, NULL));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(next->carriers); k++)
    PetscCall(VecDuplicate(next->weights, next->carriers + k));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AnalyzeCoarser(ICFP16Coarsening *work, const ICFP16Product *product)
{
  ICFP16Level *level = work->level;
  const uint64_t pattern = ICFP16HashPattern(product);
  bool by_user = false;

  PetscFunctionBegin;
  if (!level->finer) PetscCall(ICFP16FindUsersSolver(work->levels, &by_user));
  bool fits =
      level->coarser && pattern == level->transfer.pattern && by_user == (level->coarser->method == ICFP16_BY_USER);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &fits, 1, MPI_C_BOOL, MPI_LAND, work->comm));
  if (fits) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ICFP16DropCoarser(work->levels, level));
  level->transfer.pattern = pattern;
  PetscCall(CreateCoarser(work, product, by_user));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The unit is a power of two, so it rounds nothing. */
static PetscErrorCode ComputeCoarser(ICFP16Coarsening *work, const ICFP16Product *product)
{
  ICFP16Transfer *t = &work->level->transfer;
  ICFP16Level *next = work->level->coarser;
  PetscReal largest = DBL_MIN;
  MatInfo info;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < product->count * product->width; k++) largest = PetscMax(largest, product->weights[k]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPIU_REAL, MPI_MAX, work->comm));
  t->unit = work->sign / ic_binade(largest, DBL_MIN);
  for (int32_t k = 0; k < product->count; k++)
    ic_finish_block_row(k, t->P.width, t->unit, product->rows + k, product->weights + k * product->width);
  PetscCall(ICFP16MoveDown(t, product->weights, next->weights));
  ICFP16Step(work, ICFP16FillCoarseMatrix(work, product, next->A));
  PetscCall(MatGetInfo(next->A, MAT_LOCAL, &info));
  next->entries = (int64_t)info.nz_used;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ClearProduct(ICFP16Product *product)
{
  PetscFunctionBegin;
  ic_arena_release(&product->arena);
  PetscCall(PetscLayoutDestroy(&product->patches));
  *product = (ICFP16Product){.arena = product->arena};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On a graph that is no mesh, a smoothed P can make the next level dearer than this one. Then P stays plain. */
static PetscErrorCode FormLeanProduct(ICFP16Coarsening *work, ICFP16Product *product)
{
  const ICFP16Transfer *t = &work->level->transfer;
  const bool smoothed = !work->exact && ic_smoothing_pays(work->options, &work->counts, t->shape.in_plane, t->width);

  PetscFunctionBegin;
  ICFP16Step(work, FormCountedProduct(work, smoothed, product));
  bool swollen =
      smoothed && work->options->coarse_smoothing == IC_SMOOTHING_AUTO && product->entries > work->counts.entries;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &swollen, 1, MPI_C_BOOL, MPI_LOR, work->comm));
  if (!swollen) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ClearProduct(product));
  PetscCall(FormCountedProduct(work, false, product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FormOperator(ICFP16Coarsening *work, ICFP16Product *product)
{
  PetscFunctionBegin;
  ICFP16Step(work, FormLeanProduct(work, product));
  ICFP16Step(work, AnalyzeCoarser(work, product));
  PetscCall(ComputeCoarser(work, product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16BuildOperator(ICFP16Coarsening *work)
{
  ICFP16Product product = {.arena = ic_arena_open(&work->level->ledger)};

  PetscFunctionBegin;
  const PetscErrorCode error = FormOperator(work, &product);
  PetscCall(ClearProduct(&product));
  ICFP16Step(work, error);
  ICFP16Step(work, ICFP16PassOnModes(work));
  PetscCall(ICFP16Agree(work, ICFP16LevelReserve(work->level, 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
