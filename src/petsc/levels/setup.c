/* The order of a set-up. Each level is coarsened in the same steps, until one is solved exactly or cannot shrink. */
#include <fenv.h>
#include <petsc/private/petscimpl.h>
#include "engine/coarse/quadratic.h"
#include "petsc/levels/parts.h"

static PetscErrorCode SetUpCoarser(ICFP16Coarsening *work);

/* Reads the level's rows and the modes that come with them. */
static PetscErrorCode Read(ICFP16Coarsening *work)
{
  ICFP16Reading *reading = work->reading;
  bool pays = true;

  PetscFunctionBegin;
  PetscCall(ICFP16ReadLevel(work->levels, work->level, work->options, reading));
  if (reading->state == IC_COARSE_IN_USE && !work->level->finer && work->options->coarse == IC_COARSE_AUTO)
    PetscCall(ICFP16CoarseSpacePays(reading, &pays));
  work->levels->stats.state = pays ? reading->state : IC_COARSE_NO_GAIN;
  work->modes = reading->modes;
  if (ICFP16LevelsHaveCoarse(work->levels)) PetscCall(ICFP16Survey(work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With the work's modes, or else with the basis that is there. */
static PetscErrorCode Compute(ICFP16Coarsening *work, bool new_basis)
{
  PetscFunctionBegin;
  if (new_basis) ICFP16Step(work, ICFP16BuildBasis(work));
  ICFP16Step(work, ICFP16BuildOperator(work));
  PetscCall(PetscLogEventBegin(ICFP16_BuildLevel[work->level->number + 1], 0, 0, 0, 0));
  const PetscErrorCode error = SetUpCoarser(work);
  PetscCall(PetscLogEventEnd(ICFP16_BuildLevel[work->level->number + 1], 0, 0, 0, 0));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A level without couplings, or whose aggregates would not halve it, is the last. */
static PetscErrorCode CoarsenAgain(ICFP16Coarsening *work)
{
  ic_coarse_state *state = &work->levels->stats.state;
  bool reused;

  PetscFunctionBegin;
  PetscCall(Read(work));
  if (*state == IC_COARSE_IN_USE) PetscCall(ICFP16Aggregate(work, &reused));
  if (*state != IC_COARSE_IN_USE && *state != IC_COARSE_NO_COUPLINGS) PetscFunctionReturn(PETSC_SUCCESS);
  double rows = (double)work->level->transfer.aggregates.count * work->modes.kept;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &rows, 1, MPI_DOUBLE, MPI_SUM, work->comm));
  const bool shrinks = *state == IC_COARSE_IN_USE && rows > 0 && 2 * rows <= work->counts.rows;
  *state = IC_COARSE_IN_USE;
  PetscCall(shrinks ? Compute(work, true) : ICFP16DropTransfer(work->levels, work->level));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpCycles(const ICFP16Coarsening *finer)
{
  ICFP16Level *level = finer->level->coarser;
  const int32_t depth = finer->options->depth == IC_SIZE_AUTO ? ICFP16_MAX_DEPTH : finer->options->depth;
  ICFP16Reading reading = {0};
  ICFP16Coarsening work = {finer->levels,
                           level,
                           finer->options,
                           finer->comm,
                           &reading,
                           ic_arena_open(&level->ledger),
                           .counts.finest_entries = finer->counts.finest_entries};

  PetscFunctionBegin;
  ICFP16Step(finer, ICFP16FactorizeCoarser(finer));
  if (!level->factor.usable) finer->levels->stats.state = IC_COARSE_INDEFINITE;
  if (!level->factor.usable) PetscFunctionReturn(PETSC_SUCCESS);
  const PetscErrorCode error =
      level->number + 1 < PetscMin(depth, ICFP16_MAX_DEPTH) ? CoarsenAgain(&work) : PETSC_SUCCESS;
  ic_arena_release(&work.scratch);
  PetscCall(ICFP16ReadingClose(&reading));
  ICFP16Step(finer, error);
  const ICFP16Packing packing = {.exact = true, .factor = level->factor.engine, .takes_upper = true};
  PetscCall(ICFP16OperatorPack(&level->packed, level->A, packing));
  PetscCall(ICFP16BoundCycle(finer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpCoarser(ICFP16Coarsening *work)
{
  ICFP16Level *next = work->level->coarser;

  PetscFunctionBegin;
  if (!work->level->finer) {
    ICFP16Step(work, ICFP16CheckSymmetry(work));
    PetscCall(ICFP16AttachUsersSolver(work->levels, next));
  }
  PetscCall(next->method == ICFP16_BY_CYCLES ? SetUpCycles(work) : ICFP16SetUpExactSolve(work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UseModes(ICFP16Coarsening *work, ic_coarse_modes kind)
{
  work->levels->stats.modes = kind;
  return Compute(work, true);
}

/* Constants and rotations do not depend on the values, so what one set-up has chosen or learned serves the next. */
static PetscErrorCode UseOwnModes(ICFP16Coarsening *work)
{
  const ic_coarse_stats *stats = &work->levels->stats;
  const ic_mesh_nodes *nodes = &work->level->transfer.nodes;

  PetscFunctionBegin;
  if (stats->reused && (stats->modes == IC_MODES_CONSTANTS || stats->modes == IC_MODES_LEARNED)) {
    PetscCall(Compute(work, false));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  work->modes = (ic_modes){nodes->width, .fields = nodes->fields};
  ICFP16Step(work, UseModes(work, IC_MODES_CONSTANTS));
  if (!work->exact) ICFP16Step(work, ICFP16LearnModes(work));
  if (work->modes.kept > 0) PetscCall(UseModes(work, IC_MODES_LEARNED));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BuildLevels(ICFP16Coarsening *work)
{
  ic_coarse_stats *stats = &work->levels->stats;
  const bool rigid = ICFP16HasRigidModes(work->reading);

  PetscFunctionBegin;
  work->exact = stats->slender && !rigid;
  work->modes = work->exact ? (ic_modes){0} : work->reading->modes;
  work->counts.quadratic = rigid && (stats->slender || work->options->coarse_modes == IC_MODES_QUADRATIC);
  if (work->counts.quadratic) {
    work->modes.quadratic = work->counts.node_width;
    work->modes.kept = ic_monomial_count(work->modes.quadratic);
  }
  ICFP16Step(work, ICFP16Aggregate(work, &stats->reused));
  if (work->modes.count == 0) PetscCall(UseOwnModes(work));
  else PetscCall(UseModes(work, work->modes.quadratic ? IC_MODES_QUADRATIC : IC_MODES_GIVEN));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What was found slender stays so under new values, unless its modes have come or gone. */
static PetscErrorCode CoarsenFinest(ICFP16Coarsening *work)
{
  ic_coarse_stats *stats = &work->levels->stats;
  ICFP16Transfer *t = &work->level->transfer;

  PetscFunctionBegin;
  ICFP16Step(work, Read(work));
  if (stats->slender && ICFP16HasRigidModes(work->reading) != (stats->modes == IC_MODES_QUADRATIC))
    t->aggregated = false;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &t->aggregated, 1, MPI_C_BOOL, MPI_LAND, work->comm));
  stats->slender &= t->aggregated;
  ICFP16Step(work, BuildLevels(work));
  if (stats->slender) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ICFP16IsTooSlender(work, &stats->slender));
  t->aggregated = !stats->slender;
  if (stats->slender) PetscCall(BuildLevels(work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Deflation needs a coarse solve that is nearly exact. It needs a regular operator too, since the rounding of A P and
   of the last factor to fp32 is magnified by the root of its condition number. */
static void WriteStats(ICFP16Levels *levels, const ic_options *options)
{
  const ICFP16Transfer *t = &levels->finest.transfer;
  const ICFP16Level *second = levels->finest.coarser, *last = ICFP16LastLevel(second);
  const PetscReal least_eigenvalue = 1e-11;
  ic_coarse_stats *s = &levels->stats;

  s->depth = last->number + 1;
  s->size = (int64_t)t->P.count * t->P.width;
  s->nodes = t->shape.size;
  s->node_width = t->nodes.width;
  s->width = t->width;
  s->singular = last->shift;
  s->deflates = options->coarse_deflation && !second->ksp && (second == last || second->chebyshev.covers) &&
                last->method == ICFP16_BY_COMPLETE && !last->shift && last->least_eigenvalue > least_eigenvalue;
}

static PetscErrorCode Coarsen(ICFP16Levels *levels, const ic_options *options, ICFP16Reading *reading)
{
  ICFP16Level *finest = &levels->finest;
  ICFP16Coarsening work = {levels,  finest,
                           options, PetscObjectComm((PetscObject)levels->pc),
                           reading, .scratch = ic_arena_open(&finest->ledger)};
  fenv_t host; /* a probe may meet an Inf, and must not trap */

  PetscFunctionBegin;
  for (ICFP16Level *level = finest; level; level = level->coarser) {
    level->kernels = ic_kernel_table(options->kernel);
    level->blocks = ic_block_kernels_for(options->kernel);
  }
  finest->damping = 1;
  PetscCall(PetscLogEventBegin(ICFP16_Coarse, levels->pc, 0, 0, 0));
  feholdexcept(&host);
  const PetscErrorCode error = CoarsenFinest(&work);
  fesetenv(&host);
  ic_arena_release(&work.scratch);
  PetscCall(PetscLogEventEnd(ICFP16_Coarse, levels->pc, 0, 0, 0));
  finest->damping = 0;
  PetscCall(error);
  PetscCall(PetscObjectGetId((PetscObject)reading->A, &levels->id));
  PetscCall(PetscObjectStateGet((PetscObject)reading->A, &levels->state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16LevelsSetUp(ICFP16Levels *levels, const ic_options *options, ICFP16Reading *reading)
{
  const bool wanted = options->coarse != IC_COARSE_NONE && options->depth != 1 && levels->finest.factor.usable;

  PetscFunctionBegin;
  const PetscErrorCode error = wanted ? Coarsen(levels, options, reading) : PETSC_SUCCESS;
  const ic_coarse_state state = wanted && !error ? levels->stats.state : IC_COARSE_NOT_ASKED;
  if (state == IC_COARSE_IN_USE) WriteStats(levels, options);
  else PetscCall(ICFP16LevelsReset(levels));
  PetscCall(error);
  levels->stats.state = state;
  levels->stats.bad_modes = wanted ? reading->bad_modes : 0;
  if (!levels->stats.deflates) PetscCall(ICFP16LevelsFindDamping(levels));
  PetscCall(ICFP16ModesArrived(levels, &levels->stats.modes_arrived));
  PetscFunctionReturn(PETSC_SUCCESS);
}
