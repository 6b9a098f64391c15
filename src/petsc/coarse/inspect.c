/* The look at the matrix that comes before a coarse space, and before the automatic preset's choice. */
#include <fenv.h>
#include <petsc/private/pcimpl.h>
#include "petsc/coarse/parts.h"

ICFP16CoarseWork ICFP16CoarseOpenWork(ICFP16Coarse *coarse, const ICFP16Factor *factor, const ic_options *options)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)coarse->pc);

  return (ICFP16CoarseWork){coarse, factor, options, comm, coarse->pc->pmat, .scratch = ic_arena_open(&coarse->ledger)};
}

PetscErrorCode ICFP16CoarseCloseWork(ICFP16CoarseWork *work)
{
  PetscFunctionBegin;
  ic_arena_release(&work->scratch);
  PetscCall(ICFP16MatrixViewClose(&work->block));
  PetscCall(ICFP16MatrixViewClose(&work->coupling));
  PetscCall(ICFP16RowsDestroy(&work->parts));
  PetscCall(VecDestroy(&work->weights));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16CoarseOpenRows(ICFP16CoarseWork *work)
{
  ic_status own, other = IC_OK;
  PetscInt ghosts = 0;
  PetscBool readable;

  PetscFunctionBegin;
  PetscCall(ICFP16MatrixIsReadable(work->A, &readable));
  if (!readable) work->coarse->stats.state = IC_COARSE_NO_COUPLINGS; /* the diagonal types */
  if (!readable) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ICFP16RowsCreate(work->A, PETSC_FALSE, &work->parts));
  PetscCall(ICFP16MatrixViewOpenAIJ(work->parts.block, &work->block, &own));
  if (work->parts.coupling) {
    PetscCall(ICFP16MatrixViewOpenAIJ(work->parts.coupling, &work->coupling, &other));
    PetscCall(VecGetSize(work->parts.ghosts, &ghosts));
  }
  work->rows = (ic_rows){work->block.matrix, work->coupling.matrix, (int32_t)ghosts};
  PetscCall(ICFP16CoarseAgree(work, own != IC_OK ? own : other));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindNodeWidth(ICFP16CoarseWork *work)
{
  double votes[IC_MAX_FIELDS];

  PetscFunctionBegin;
  PetscCall(MatGetBlockSize(work->A, &work->node_width));
  work->blocked = work->node_width > 1 && work->node_width <= IC_MAX_FIELDS;
  if (work->blocked) PetscFunctionReturn(PETSC_SUCCESS);
  ic_vote_on_width(&work->rows.block, votes);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, votes, IC_MAX_FIELDS, MPI_DOUBLE, MPI_SUM, work->comm));
  work->node_width = ic_elect_width(votes);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode JudgeGain(ICFP16CoarseWork *work)
{
  ic_mode_fit fit;
  PetscInt size;

  PetscFunctionBegin;
  PetscCall(ICFP16CoarseFitMode(work, &fit));
  PetscCall(MatGetSize(work->A, &size, NULL));
  const bool harder = work->node_width > 1 || work->modes.count > 1 || work->parts.coupling;
  if (!ic_coarse_pays(size, harder, fit)) work->coarse->stats.state = IC_COARSE_NO_GAIN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16CoarseLookAtModes(ICFP16CoarseWork *work)
{
  const ic_coarse_modes wanted = work->options->coarse_modes;

  PetscFunctionBegin;
  PetscCall(FindNodeWidth(work));
  if (wanted != IC_MODES_CONSTANTS && wanted != IC_MODES_LEARNED) ICFP16CoarseStep(work, ICFP16CoarseReadModes(work));
  if (work->options->coarse == IC_COARSE_AUTO) ICFP16CoarseStep(work, JudgeGain(work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindTraits(ICFP16CoarseWork *work, ic_traits *traits)
{
  PetscMPIInt ranks;
  PetscInt size;

  PetscFunctionBegin;
  PetscCall(MatGetSize(work->A, &size, NULL));
  PetscCallMPI(MPI_Comm_size(work->comm, &ranks));
  *traits = (ic_traits){.unknowns = size, .ranks = ranks};
  ICFP16CoarseStep(work, ICFP16CoarseOpenRows(work));
  traits->census = ic_take_census(&work->rows);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &traits->census, IC_CENSUS_SIZE, MPI_DOUBLE, MPI_SUM, work->comm));
  if (size < IC_LEAST_FOR_COARSE) PetscFunctionReturn(PETSC_SUCCESS);
  ICFP16CoarseStep(work, ICFP16CoarseLookAtModes(work));
  traits->wants_coarse = true;
  traits->node_width = (int32_t)work->node_width;
  traits->has_rigid_modes = work->modes.quadratic > 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Goes as far as a set-up would with the most that the user's options allow. */
PetscErrorCode ICFP16CoarseInspect(ICFP16Coarse *coarse, const ic_options *options, ic_traits *traits)
{
  const ic_coarse_stats stats = coarse->stats;
  ic_options trial = *options;
  ICFP16CoarseWork work = ICFP16CoarseOpenWork(coarse, NULL, &trial);
  fenv_t host;

  PetscFunctionBegin;
  trial.coarse = IC_COARSE_AUTO;
  if (trial.coarse_modes == IC_MODES_AUTO) trial.coarse_modes = IC_MODES_QUADRATIC;
  coarse->stats.state = IC_COARSE_IN_USE;
  feholdexcept(&host);
  const PetscErrorCode error = FindTraits(&work, traits);
  fesetenv(&host);
  coarse->stats = stats;
  PetscCall(ICFP16CoarseCloseWork(&work));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
