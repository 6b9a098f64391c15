/* What the automatic preset asks of the finest matrix. */
#include <fenv.h>
#include "engine/preset/ball.h"
#include "petsc/levels/parts.h"

static PetscErrorCode Sample(ICFP16Levels *levels, ICFP16Reading *reading, ic_row_sample *sample)
{
  PetscFunctionBegin;
  *sample = (ic_row_sample){0};
  PetscCall(ICFP16ReadRows(levels, &levels->finest, reading));
  if (reading->state != IC_COARSE_IN_USE) PetscFunctionReturn(PETSC_SUCCESS);
  *sample = ic_sample_rows(&reading->rows);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sample, sizeof *sample / sizeof(double), MPI_DOUBLE, MPI_SUM,
                             PetscObjectComm((PetscObject)levels->pc)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16LevelsSample(ICFP16Levels *levels, ICFP16Reading *reading, ic_row_sample *sample)
{
  fenv_t host;

  feholdexcept(&host);
  const PetscErrorCode error = Sample(levels, reading, sample);
  fesetenv(&host);
  return error;
}

static PetscErrorCode FindSoftModes(const ICFP16Reading *reading, ic_profile *profile)
{
  const bool given = reading->modes.count > 0, diffusive = profile->sample.diffusive > profile->sample.rows / 2;
  ic_mode_fit fit;

  PetscFunctionBegin;
  PetscCall(ICFP16FitMode(reading, &fit));
  profile->is_vector_field = reading->node_width > 1 || reading->modes.count > 1;
  if (ic_mode_is_soft(fit, profile->is_vector_field || profile->ranks > 1))
    profile->modes = given || !profile->is_vector_field ? IC_MODES_AT_HAND : IC_MODES_TO_LEARN;
  else if (diffusive && !given && ic_looks_rescaled(fit)) profile->modes = IC_MODES_TO_LEARN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Profile(ICFP16Levels *levels, const ic_options *options, ICFP16Reading *reading,
                              ic_profile *profile)
{
  PetscFunctionBegin;
  profile->is_measured = true;
  profile->complete_cost = INFINITY;
  PetscCall(ICFP16ReadLevel(levels, &levels->finest, options, reading));
  if (reading->state != IC_COARSE_IN_USE) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FindSoftModes(reading, profile));
  profile->has_rigid_modes = ICFP16HasRigidModes(reading) && options->coarse_modes != IC_MODES_GIVEN;
  ic_ball ball = ic_measure_ball(&levels->finest.ledger, &reading->rows.block, (int32_t)reading->node_width);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &ball, sizeof ball / sizeof(double), MPI_DOUBLE, MPI_SUM,
                             PetscObjectComm((PetscObject)levels->pc)));
  profile->expands = ic_ball_expands(ball.entries, ball.leaving);
  profile->complete_cost = ball.complete_cost;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16LevelsProfile(ICFP16Levels *levels, const ic_options *options, ICFP16Reading *reading,
                                   ic_profile *profile)
{
  fenv_t host;

  feholdexcept(&host);
  const PetscErrorCode error = Profile(levels, options, reading, profile);
  fesetenv(&host);
  return error;
}
