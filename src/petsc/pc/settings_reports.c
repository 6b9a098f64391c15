/* Settings for what a set-up reports. None changes the factor. */
#include "petsc/pc/settings.h"

static PetscErrorCode SetOutput(ICFP16Output *output, PetscViewer viewer, PetscViewerFormat format)
{
  PetscFunctionBegin;
  PetscCall(PetscObjectReference((PetscObject)viewer));
  PetscCall(PetscViewerDestroy(&output->viewer));
  *output = (ICFP16Output){viewer, format};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void GetOutput(const ICFP16Output *output, PetscViewer *viewer, PetscViewerFormat *format)
{
  if (viewer) *viewer = output->viewer;
  if (format) *format = output->format;
}

/*@C
  PCICFP16SetMonitor - Sets whether each attempt at the factorization prints its shift, and the kind and row of its
  breakdown

  Logically Collective

  Input Parameters:
+ pc      - the preconditioner
- monitor - the default is `PETSC_FALSE`

  Options Database Key:
. -pc_icfp16_monitor <bool> - on or off

  Level: intermediate

.seealso: `PCICFP16`, `PCICFP16GetMonitor()`
@*/
PetscErrorCode PCICFP16SetMonitor(PC pc, PetscBool monitor)
{
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscValidLogicalCollectiveBool(pc, monitor, 2);
  PetscCall(PCICFP16Find(pc, &ic));
  if (ic) ic->monitor = monitor;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16GetMonitor - Gets the value of `PCICFP16SetMonitor()`. Not collective.
@*/
PetscErrorCode PCICFP16GetMonitor(PC pc, PetscBool *monitor)
{
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscCall(PCICFP16Require(pc, &ic));
  *monitor = ic->monitor;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16SetStatsFile - Sets the file to which each set-up appends its figures as a line of JSON

  Logically Collective

  Input Parameters:
+ pc   - the preconditioner
- path - a file name, "stdout", or `NULL` (the default) for none

  Options Database Key:
. -pc_icfp16_stats [file] - without a name, standard output

  Level: intermediate

.seealso: `PCICFP16`, `PCICFP16GetStatsFile()`
@*/
PetscErrorCode PCICFP16SetStatsFile(PC pc, const char path[])
{
  PC_ICFP16 *ic;
  char *copy;

  PetscFunctionBegin;
  PetscCall(PCICFP16Find(pc, &ic));
  if (!ic) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscStrallocpy(path, &copy));
  PetscCall(PetscFree(ic->stats_file));
  ic->stats_file = copy;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16GetStatsFile - Gets the value of `PCICFP16SetStatsFile()`. Not collective.
@*/
PetscErrorCode PCICFP16GetStatsFile(PC pc, const char *path[])
{
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscCall(PCICFP16Require(pc, &ic));
  *path = ic->stats_file;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16SetFactorViewer - Sets where each set-up shows the matrix of `PCICFP16CreateFactor()`

  Logically Collective

  Input Parameters:
+ pc     - the preconditioner
. viewer - one on the PC's communicator, or `NULL` (the default) for none
- format - its format

  Options Database Key:
. -pc_icfp16_view_factor [viewer] - in PETSc's notation for viewers

  Level: intermediate

.seealso: `PCICFP16`, `PCICFP16GetFactorViewer()`
@*/
PetscErrorCode PCICFP16SetFactorViewer(PC pc, PetscViewer viewer, PetscViewerFormat format)
{
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscCall(PCICFP16Find(pc, &ic));
  if (ic) PetscCall(SetOutput(&ic->factor_output, viewer, format));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16GetFactorViewer - Gets the viewer, without a new reference, and its format; either pointer may be `NULL`. Not
  collective.
@*/
PetscErrorCode PCICFP16GetFactorViewer(PC pc, PetscViewer *viewer, PetscViewerFormat *format)
{
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscCall(PCICFP16Require(pc, &ic));
  GetOutput(&ic->factor_output, viewer, format);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16SetConditionViewer - Sets where each set-up shows the estimates of `PCICFP16ViewCondition()`

  Logically Collective

  Input Parameters:
+ pc     - the preconditioner
. viewer - one on the PC's communicator, or `NULL` (the default) for none
- format - its format

  Options Database Key:
. -pc_icfp16_view_condition [viewer] - in PETSc's notation for viewers

  Level: intermediate

.seealso: `PCICFP16`, `PCICFP16GetConditionViewer()`
@*/
PetscErrorCode PCICFP16SetConditionViewer(PC pc, PetscViewer viewer, PetscViewerFormat format)
{
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscCall(PCICFP16Find(pc, &ic));
  if (ic) PetscCall(SetOutput(&ic->condition_output, viewer, format));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16GetConditionViewer - Gets the viewer, without a new reference, and its format; either pointer may be `NULL`.
  Not collective.
@*/
PetscErrorCode PCICFP16GetConditionViewer(PC pc, PetscViewer *viewer, PetscViewerFormat *format)
{
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscCall(PCICFP16Require(pc, &ic));
  GetOutput(&ic->condition_output, viewer, format);
  PetscFunctionReturn(PETSC_SUCCESS);
}
