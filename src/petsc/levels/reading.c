/* What the preset and the coarsening read of a level's matrix: its rows, its nodes, and whether smooth modes suit it.
 */
#include "engine/coarse/quadratic.h"
#include "petsc/levels/parts.h"

static MPI_Comm Comm(const ICFP16Reading *reading)
{
  return PetscObjectComm((PetscObject)reading->A);
}

PetscErrorCode ICFP16ReadRows(const ICFP16Levels *levels, ICFP16Level *level, ICFP16Reading *reading)
{
  ic_status own, other = IC_OK;
  PetscInt n, ghosts = 0;
  PetscBool readable;

  PetscFunctionBegin;
  if (reading->A) PetscFunctionReturn(PETSC_SUCCESS);
  *reading = (ICFP16Reading){level->A, IC_COARSE_IN_USE, .arena = ic_arena_open(&level->ledger)};
  if (!level->A) PetscCall(PCGetOperators(levels->pc, NULL, &reading->A));
  PetscCall(ICFP16MatrixIsReadable(reading->A, &readable));
  if (!readable) reading->state = IC_COARSE_NO_COUPLINGS; /* the diagonal types */
  if (!readable) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetLocalSize(reading->A, &n, NULL));
  PetscCall(ICFP16AgreeOnMemory(Comm(reading), ICFP16HasRoomForVectors(2, n), &reading->state));
  if (reading->state != IC_COARSE_IN_USE) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ICFP16RowsCreate(reading->A, PETSC_FALSE, &reading->parts));
  PetscCall(ICFP16MatrixViewOpenAIJ(reading->parts.block, &reading->block, &own));
  if (reading->parts.coupling) {
    PetscCall(ICFP16MatrixViewOpenAIJ(reading->parts.coupling, &reading->coupling, &other));
    PetscCall(VecGetSize(reading->parts.ghosts, &ghosts));
  }
  reading->rows = (ic_rows){reading->block.matrix, reading->coupling.matrix, (int32_t)ghosts};
  PetscCall(ICFP16AgreeOnMemory(Comm(reading), own == IC_OK && other == IC_OK, &reading->state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A node of a coarse level is an aggregate of the level above. */
static PetscErrorCode FindNodeWidth(const ICFP16Level *level, ICFP16Reading *reading)
{
  double votes[IC_MAX_FIELDS];

  PetscFunctionBegin;
  if (level->finer) reading->node_width = level->finer->transfer.width;
  else PetscCall(MatGetBlockSize(reading->A, &reading->node_width));
  reading->blocked = level->finer || (reading->node_width > 1 && reading->node_width <= IC_MAX_FIELDS);
  if (reading->blocked) PetscFunctionReturn(PETSC_SUCCESS);
  ic_vote_on_width(&reading->rows.block, votes);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, votes, IC_MAX_FIELDS, MPI_DOUBLE, MPI_SUM, Comm(reading)));
  reading->node_width = ic_elect_width(votes);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16ReadLevel(const ICFP16Levels *levels, ICFP16Level *level, const ic_options *options,
                               ICFP16Reading *reading)
{
  const bool wants_own = options->coarse_modes == IC_MODES_CONSTANTS || options->coarse_modes == IC_MODES_LEARNED;

  PetscFunctionBegin;
  PetscCall(ICFP16ReadRows(levels, level, reading));
  if (reading->state != IC_COARSE_IN_USE || reading->node_width > 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FindNodeWidth(level, reading));
  if (level->finer || !wants_own) PetscCall(ICFP16ReadModes(levels, level, reading));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16ReadingClose(ICFP16Reading *reading)
{
  PetscFunctionBegin;
  ic_arena_release(&reading->arena);
  PetscCall(ICFP16Lend((size_t)reading->borrowed_count, reading->borrowed, true));
  PetscCall(ICFP16MatrixViewClose(&reading->block));
  PetscCall(ICFP16MatrixViewClose(&reading->coupling));
  PetscCall(ICFP16RowsDestroy(&reading->parts));
  *reading = (ICFP16Reading){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool ICFP16HasRigidModes(const ICFP16Reading *reading)
{
  const int32_t dimension = (int32_t)reading->node_width;

  return reading->blocked && dimension <= 3 && reading->modes.count == ic_rigid_count(dimension);
}

PetscErrorCode ICFP16FitMode(const ICFP16Reading *reading, ic_mode_fit *fit)
{
  PetscFunctionBegin;
  *fit = ic_fit_mode(&reading->rows, reading->modes.count ? reading->modes.vectors[0] : NULL);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, fit, 3, MPI_DOUBLE, MPI_SUM, Comm(reading)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16CoarseSpacePays(const ICFP16Reading *reading, bool *pays)
{
  ic_mode_fit fit;
  PetscInt size;

  PetscFunctionBegin;
  PetscCall(ICFP16FitMode(reading, &fit));
  PetscCall(MatGetSize(reading->A, &size, NULL));
  *pays = size >= IC_LEAST_FOR_COARSE &&
          ic_mode_is_soft(fit, reading->node_width > 1 || reading->modes.count > 1 || reading->parts.coupling);
  PetscFunctionReturn(PETSC_SUCCESS);
}
