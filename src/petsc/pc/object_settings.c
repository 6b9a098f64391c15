/* The settings that are PETSc objects or names, with the conventions of settings.c. */
#include "petsc/pc/settings.h"

#define GETTER(Name, Type, field) ICFP16_GETTER(Name, PC, Type, PC_ICFP16 *, PCICFP16Require, ->field)

/*@C
  PCICFP16SetOrdering - Sets the `MatOrderingType` in which each rank factorizes its rows, natural by default
  (-pc_icfp16_ordering). `PC_ICFP16_ORDERING_AUTO` keeps a good numbering, and replaces a poor one.
@*/
PetscErrorCode PCICFP16SetOrdering(PC pc, MatOrderingType ordering)
{
  PC_ICFP16 *ic;
  PetscFunctionList orderings;
  PetscErrorCode (*routine)(Mat, MatOrderingType, IS *, IS *) = NULL;

  PetscFunctionBegin;
  PetscCall(PCICFP16Find(pc, &ic));
  if (!ic) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatInitializePackage());
  PetscCall(MatGetOrderingList(&orderings));
  if (ordering && strlen(ordering) < sizeof ic->ordering)
    PetscCall(PetscFunctionListFind(orderings, ordering, &routine));
  const bool automatic = ordering && !strcmp(ordering, PC_ICFP16_ORDERING_AUTO);
  PetscCheck(routine || automatic || (ordering && !strcmp(ordering, MATORDERINGEXTERNAL)),
             PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_UNKNOWN_TYPE,
             "-pc_icfp16_ordering (-pc_factor_mat_ordering_type) has no type \"%s\"; -help lists them",
             ordering ? ordering : "");
  const bool renames = ordering && strcmp(ordering, ic->ordering) != 0, changes = renames || ic->permutation;
  if (renames) PetscCall(PetscStrncpy(ic->ordering, ordering, sizeof ic->ordering));
  PetscCall(ISDestroy(&ic->permutation));
  ic->options.chooses_ordering = automatic;
  ic->ordering_given = true;
  PCICFP16Invalidate(pc, changes ? IC_PHASE_SYMBOLIC : IC_PHASE_NONE);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCICFP16GetOrdering(PC pc, MatOrderingType *ordering)
{
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscCall(PCICFP16Require(pc, &ic));
  *ordering = PCICFP16Propose(ic).options.chooses_ordering ? PC_ICFP16_ORDERING_AUTO : ic->ordering;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16SetScalingVector - Gives the positive diagonal of S, laid out like the matrix's rows, and selects
  `PC_ICFP16_SCALING_USER`; `NULL` goes back to the default. The PC holds a reference, and reads the entries at each
  set-up. The getter takes no new reference.
@*/
PetscErrorCode PCICFP16SetScalingVector(PC pc, Vec scale)
{
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscCall(PCICFP16Find(pc, &ic));
  if (!ic) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscObjectReference((PetscObject)scale));
  PetscCall(VecDestroy(&ic->user_scale));
  ic->user_scale = scale;
  if (scale) PetscCall(ICFP16Set(&ic->settings, IC_OPTION_scaling, IC_SCALE_USER));
  else if (ic->options.scaling == IC_SCALE_USER) ICFP16Unset(&ic->settings, IC_OPTION_scaling);
  PCICFP16Invalidate(pc, IC_PHASE_NUMERIC);
  PetscFunctionReturn(PETSC_SUCCESS);
}
GETTER(PCICFP16GetScalingVector, Vec, user_scale)

/*@C
  PCICFP16SetStatsFile - Sets the file to which each set-up appends its figures as a line of JSON: a name, "stdout", or
  by default `NULL` (-pc_icfp16_stats)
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
GETTER(PCICFP16GetStatsFile, const char *, stats_file)

static PetscErrorCode SetOutput(PC pc, bool of_factor, PetscViewer viewer, PetscViewerFormat format)
{
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscCall(PCICFP16Find(pc, &ic));
  if (!ic) PetscFunctionReturn(PETSC_SUCCESS);
  ICFP16Output *output = of_factor ? &ic->factor_output : &ic->condition_output;
  PetscCall(PetscObjectReference((PetscObject)viewer));
  PetscCall(PetscViewerDestroy(&output->viewer));
  *output = (ICFP16Output){viewer, format};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes no new reference. Either pointer may be NULL. */
static PetscErrorCode GetOutput(PC pc, bool of_factor, PetscViewer *viewer, PetscViewerFormat *format)
{
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscCall(PCICFP16Require(pc, &ic));
  const ICFP16Output output = of_factor ? ic->factor_output : ic->condition_output;
  if (viewer) *viewer = output.viewer;
  if (format) *format = output.format;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16SetFactorViewer - Sets where each set-up shows the matrix of `PCICFP16CreateFactor()`; by default `NULL`
  (-pc_icfp16_view_factor)
@*/
PetscErrorCode PCICFP16SetFactorViewer(PC pc, PetscViewer viewer, PetscViewerFormat format)
{
  return SetOutput(pc, true, viewer, format);
}

PetscErrorCode PCICFP16GetFactorViewer(PC pc, PetscViewer *viewer, PetscViewerFormat *format)
{
  return GetOutput(pc, true, viewer, format);
}

/*@C
  PCICFP16SetConditionViewer - Sets where each set-up shows the estimates of `PCICFP16ViewCondition()`; by default
  `NULL` (-pc_icfp16_view_condition)
@*/
PetscErrorCode PCICFP16SetConditionViewer(PC pc, PetscViewer viewer, PetscViewerFormat format)
{
  return SetOutput(pc, false, viewer, format);
}

PetscErrorCode PCICFP16GetConditionViewer(PC pc, PetscViewer *viewer, PetscViewerFormat *format)
{
  return GetOutput(pc, false, viewer, format);
}

/*@C
  PCICFP16GetCoarseKSP - Gets the solver of the coarse operator, which has the prefix icfp16_coarse_ after the PC's.
  Collective. Once its PC is given a type, it takes the place of the levels below the first. Until then that PC
  applies them.
@*/
PetscErrorCode PCICFP16GetCoarseKSP(PC pc, KSP *ksp)
{
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscCall(PCICFP16Require(pc, &ic));
  PetscCall(ICFP16LevelsLendSolver(&ic->levels, ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}
