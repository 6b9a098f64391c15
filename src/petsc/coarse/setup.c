/* The life of a coarse space, and the order of its set-up: rows, modes, aggregates, basis, operator. */
#include <fenv.h>
#include "engine/coarse/aggregate.h"
#include "engine/coarse/section.h"
#include "petsc/coarse/parts.h"
#include "petsc/errors.h"

void ICFP16CoarseInitialize(PC pc, ICFP16Coarse *coarse)
{
  *coarse = (ICFP16Coarse){.pc = pc, .ledger = ic_ledger_open(&ICFP16Allocator)};
  coarse->aggregates_arena = coarse->basis_arena = coarse->ordered_arena = coarse->deflation.arena =
      ic_arena_open(&coarse->ledger);
}

static PetscErrorCode DropSpace(ICFP16Coarse *coarse)
{
  PetscFunctionBegin;
  ic_arena_release(&coarse->aggregates_arena);
  ic_arena_release(&coarse->basis_arena);
  ic_arena_release(&coarse->ordered_arena);
  coarse->aggregated = false;
  coarse->basis = (ic_patches){0};
  coarse->stats = (ic_coarse_stats){coarse->stats.state, .bad_modes = coarse->stats.bad_modes};
  PetscCall(ICFP16CoarseDropOperator(coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16CoarseReset(ICFP16Coarse *coarse)
{
  coarse->stats = (ic_coarse_stats){0};
  return DropSpace(coarse);
}

PetscErrorCode ICFP16CoarseDestroy(ICFP16Coarse *coarse)
{
  PetscFunctionBegin;
  PetscCall(ICFP16CoarseReset(coarse));
  PetscCall(KSPDestroy(&coarse->ksp));
  PetscCall(PetscFree(coarse->coordinates));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Survey(ICFP16CoarseWork *work)
{
  const ic_rows *rows = &work->rows;

  PetscFunctionBegin;
  ICFP16CoarseStep(work, ICFP16CoarseAgree(work, ic_survey_rows(&work->scratch, rows, &work->survey)));
  struct {
    double free, negative, entries;
  } all = {(double)work->survey.free, (double)work->survey.negative, (double)rows->block.starts[rows->block.n]};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &all, 3, MPI_DOUBLE, MPI_SUM, work->comm));
  work->sign = all.negative > 0 ? -1 : 1;
  work->entries = all.entries;
  if (all.free == 0) work->coarse->stats.state = IC_COARSE_NO_COUPLINGS;
  else if (all.negative > 0 && all.negative < all.free) work->coarse->stats.state = IC_COARSE_INDEFINITE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Deflation makes more of a scalar field's aggregates. In space that buys a cheaper E, and in a plane, where E is
   cheap, fewer iterations. */
static ic_size_scale ScaleFor(const ICFP16CoarseWork *work)
{
  if (work->modes.quadratic) return (ic_size_scale){2.5, 2.5};
  return work->options->coarse_deflation && work->node_width == 1 ? (ic_size_scale){0.75, 1.5} : (ic_size_scale){1, 1};
}

/* With quadratic modes, the factorization of E would soon take longer than all the rest in a bulky body. So the
   aggregates grow until a section through it has few enough unknowns. Their number there falls as the power 2/3. */
static ic_status GrowForSection(ICFP16CoarseWork *work, ic_arena *scratch)
{
  ICFP16Coarse *coarse = work->coarse;
  const ic_matrix *block = &work->rows.block;
  const int32_t dimension = work->modes.quadratic;
  const double most = cbrt(60 * (double)block->starts[block->n]) / (dimension * work->modes.kept);
  double section;

  IC_TRY(ic_measure_section(scratch, block, &coarse->aggregates, dimension, &section));
  if (section <= 1.4 * most) return IC_OK;
  coarse->stats.nodes = (int32_t)fmin(coarse->stats.nodes * pow(section / most, 1.5), block->n);
  return ic_aggregate(&coarse->aggregates_arena, scratch, block, &work->survey, &coarse->nodes, ScaleFor(work),
                      &coarse->stats.nodes, &coarse->aggregates);
}

static ic_status FormAggregates(ICFP16CoarseWork *work)
{
  ICFP16Coarse *coarse = work->coarse;
  ic_arena *lasting = &coarse->aggregates_arena, scratch = ic_arena_open(&coarse->ledger);
  const ic_matrix *block = &work->rows.block;

  coarse->stats.node_width = (int32_t)work->node_width;
  coarse->stats.nodes = work->options->coarse_size;
  ic_status status =
      ic_find_mesh_nodes(lasting, &scratch, block, coarse->stats.node_width, work->blocked, &coarse->nodes);
  if (status == IC_OK)
    status = ic_aggregate(lasting, &scratch, block, &work->survey, &coarse->nodes, ScaleFor(work), &coarse->stats.nodes,
                          &coarse->aggregates);
  if (status == IC_OK && work->modes.quadratic == 3 && work->options->coarse_size == IC_SIZE_AUTO)
    status = GrowForSection(work, &scratch);
  ic_arena_release(&scratch);
  coarse->aggregated = status == IC_OK;
  return status;
}

/* New values keep the aggregates, unless they hold or free other rows. */
static PetscErrorCode Aggregate(ICFP16CoarseWork *work)
{
  ICFP16Coarse *coarse = work->coarse;
  PetscMPIInt fit = coarse->aggregated && ic_aggregates_fit(&coarse->aggregates, &work->survey);

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &fit, 1, MPI_INT, MPI_MIN, work->comm));
  coarse->stats.reused = fit;
  if (fit) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DropSpace(coarse));
  PetscCall(ICFP16CoarseAgree(work, FormAggregates(work)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UseModes(ICFP16CoarseWork *work, ic_coarse_modes kind)
{
  ICFP16Coarse *coarse = work->coarse;
  const int32_t on_patch = work->modes.constants + work->modes.kept;
  const int32_t on_aggregate = on_patch * PetscMax(work->modes.quadratic, 1);

  PetscFunctionBegin;
  if (coarse->basis.width != on_patch || coarse->stats.width != on_aggregate)
    PetscCall(ICFP16CoarseDropOperator(coarse));
  ic_arena_release(&coarse->basis_arena);
  const ic_status status = ic_build_basis(&coarse->basis_arena, &coarse->aggregates, &work->modes, &coarse->basis);
  ICFP16CoarseStep(work, ICFP16CoarseAgree(work, status));
  coarse->stats.modes = kind;
  coarse->stats.width = on_aggregate;
  coarse->stats.size = (int64_t)coarse->basis.count * coarse->basis.width;
  PetscCall(ICFP16CoarseBuildOperator(work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Constants and rotations do not depend on the values, so what one set-up has chosen or learned serves the next. */
static PetscErrorCode UseOwnModes(ICFP16CoarseWork *work)
{
  ICFP16Coarse *coarse = work->coarse;

  PetscFunctionBegin;
  if (coarse->stats.reused && (coarse->stats.modes == IC_MODES_CONSTANTS || coarse->stats.modes == IC_MODES_LEARNED)) {
    PetscCall(ICFP16CoarseBuildOperator(work));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  work->modes = (ic_modes){coarse->nodes.width, .fields = coarse->nodes.fields};
  ICFP16CoarseStep(work, UseModes(work, IC_MODES_CONSTANTS));
  ICFP16CoarseStep(work, ICFP16CoarseLearnModes(work));
  if (work->modes.kept > 0) PetscCall(UseModes(work, IC_MODES_LEARNED));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Build(ICFP16CoarseWork *work)
{
  ICFP16Coarse *coarse = work->coarse;

  PetscFunctionBegin;
  ICFP16CoarseStep(work, ICFP16CoarseOpenRows(work));
  ICFP16CoarseStep(work, ICFP16CoarseLookAtModes(work));
  ICFP16CoarseStep(work, Survey(work));
  ICFP16CoarseStep(work, Aggregate(work));
  const ic_coarse_modes from_host = work->modes.quadratic ? IC_MODES_QUADRATIC : IC_MODES_GIVEN;
  ICFP16CoarseStep(work, work->modes.count ? UseModes(work, from_host) : UseOwnModes(work));
  ic_arena_release(&coarse->ordered_arena);
  if (work->options->coarse_deflation) PetscCall(ICFP16CoarsePrepareDeflation(work));
  PetscCall(ICFP16CoarseAgree(work, ic_renumber_patches(&coarse->ordered_arena, &coarse->basis, work->rows.block.n,
                                                        ic_factor_ordering(work->factor->engine), &coarse->ordered)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16CoarseSetUp(ICFP16Coarse *coarse, const ICFP16Factor *factor, const ic_options *options)
{
  ICFP16CoarseWork work = ICFP16CoarseOpenWork(coarse, factor, options);

  PetscFunctionBegin;
  coarse->kernels = ic_kernel_table(options->kernel);
  coarse->stats.state = IC_COARSE_IN_USE;
  coarse->stats.bad_modes = 0;
  fenv_t host; /* a probe may meet an Inf, and must not trap */
  feholdexcept(&host);
  const PetscErrorCode error = Build(&work);
  fesetenv(&host);
  PetscCall(ICFP16CoarseCloseWork(&work));
  if (error || !ICFP16CoarseIsActive(coarse)) PetscCall(DropSpace(coarse));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
