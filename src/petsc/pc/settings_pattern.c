/* Settings that decide the pattern of the factor and how it is packed. */
#include "petsc/pc/settings.h"

const char *const PCICFP16Kernels[] = {"auto", "portable", "avx2", "neon", "PCICFP16Kernel", "PC_ICFP16_KERNEL_", NULL};
_Static_assert((int)PC_ICFP16_KERNEL_AUTO == IC_KERNEL_AUTO && (int)PC_ICFP16_KERNEL_PORTABLE == IC_KERNEL_PORTABLE &&
                   (int)PC_ICFP16_KERNEL_AVX2 == IC_KERNEL_AVX2 && (int)PC_ICFP16_KERNEL_NEON == IC_KERNEL_NEON,
               "the engine numbers them alike");

const char *const PCICFP16Layouts[] = {
    "auto", "panels", "diagonals", "wavefronts", "PCICFP16Layout", "PC_ICFP16_LAYOUT_", NULL};
_Static_assert((int)PC_ICFP16_LAYOUT_AUTO == IC_LAYOUT_AUTO && (int)PC_ICFP16_LAYOUT_PANELS == IC_LAYOUT_PANELS &&
                   (int)PC_ICFP16_LAYOUT_DIAGONALS == IC_LAYOUT_DIAGONALS &&
                   (int)PC_ICFP16_LAYOUT_WAVEFRONTS == IC_LAYOUT_WAVEFRONTS,
               "the engine numbers them alike");

/*@C
  PCICFP16SetLevels - Sets the levels of fill

  Logically Collective

  Input Parameters:
+ pc     - the preconditioner
- levels - 0 (the default) or more

  Options Database Key:
. -pc_icfp16_levels <levels> - as does -pc_factor_levels

  Level: beginner

  Note:
  Levels are counted on the stored pattern, stored zeros included, as for `PCICC`.

.seealso: `PCICFP16`, `PCICFP16GetLevels()`
@*/
PetscErrorCode PCICFP16SetLevels(PC pc, PetscInt levels)
{
  PetscFunctionBegin;
  PetscValidLogicalCollectiveInt(pc, levels, 2);
  CHECK_OPTION(pc, levels >= 0, "levels", levels, "0 or more");
  SET_OPTION(pc, levels, (int32_t)PetscMin(levels, INT32_MAX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16GetLevels - Gets the value of `PCICFP16SetLevels()`. Not collective.
@*/
PetscErrorCode PCICFP16GetLevels(PC pc, PetscInt *levels)
{
  PetscFunctionBegin;
  GET_OPTION(pc, levels, PetscInt, levels);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16SetMaxFill - Lets the pattern choose the level: the highest, up to that of `PCICFP16SetLevels()`, whose fill
  ratio is within a bound

  Logically Collective

  Input Parameters:
+ pc    - the preconditioner
- ratio - the most entries, as a multiple of those at level 0; or 0 (the default) for no bound

  Options Database Key:
. -pc_icfp16_max_fill <ratio> - the bound

  Level: intermediate

  Note:
  A level is also passed over once the leading columns alone fill by clearly more than the bound.

.seealso: `PCICFP16`, `PCICFP16GetMaxFill()`
@*/
PetscErrorCode PCICFP16SetMaxFill(PC pc, PetscReal ratio)
{
  PetscFunctionBegin;
  PetscValidLogicalCollectiveReal(pc, ratio, 2);
  CHECK_OPTION(pc, isfinite(ratio) && (ratio == 0 || ratio >= 1), "max_fill", ratio, "at least 1, or 0 for no bound");
  SET_OPTION(pc, max_fill, ratio);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16GetMaxFill - Gets the value of `PCICFP16SetMaxFill()`. Not collective.
@*/
PetscErrorCode PCICFP16GetMaxFill(PC pc, PetscReal *ratio)
{
  PetscFunctionBegin;
  GET_OPTION(pc, max_fill, PetscReal, ratio);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16SetMaxEntries - Sets the size past which a factor is refused with an error

  Logically Collective

  Input Parameters:
+ pc      - the preconditioner
- entries - the limit on each rank; or 0 (the default) for the larger of 1e8 and 100 times the entries at level 0

  Options Database Key:
. -pc_icfp16_max_entries <entries> - the limit

  Level: advanced

.seealso: `PCICFP16`, `PCICFP16GetMaxEntries()`
@*/
PetscErrorCode PCICFP16SetMaxEntries(PC pc, PetscInt64 entries)
{
  PetscFunctionBegin;
  CHECK_OPTION(pc, entries >= 0, "max_entries", entries, "positive, or 0 for the default");
  SET_OPTION(pc, max_entries, entries);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16GetMaxEntries - Gets the value of `PCICFP16SetMaxEntries()`. Not collective.
@*/
PetscErrorCode PCICFP16GetMaxEntries(PC pc, PetscInt64 *entries)
{
  PetscFunctionBegin;
  GET_OPTION(pc, max_entries, PetscInt64, entries);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16SetOrdering - Sets the order in which each rank factorizes its rows

  Logically Collective

  Input Parameters:
+ pc       - the preconditioner
- ordering - any registered `MatOrderingType`; the default is `MATORDERINGNATURAL`

  Options Database Key:
. -pc_icfp16_ordering <type> - as does -pc_factor_mat_ordering_type

  Level: intermediate

.seealso: `PCICFP16`, `PCICFP16GetOrdering()`
@*/
PetscErrorCode PCICFP16SetOrdering(PC pc, MatOrderingType ordering)
{
  PC_ICFP16 *ic;
  PetscFunctionList orderings;
  PetscErrorCode (*routine)(Mat, MatOrderingType, IS *, IS *) = NULL;

  PetscFunctionBegin;
  PetscCall(PCICFP16Find(pc, &ic));
  if (!ic || (ordering && !strcmp(ordering, ic->ordering))) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatInitializePackage());
  PetscCall(MatGetOrderingList(&orderings));
  if (ordering && strlen(ordering) < sizeof ic->ordering)
    PetscCall(PetscFunctionListFind(orderings, ordering, &routine));
  PetscCheck(routine || (ordering && !strcmp(ordering, MATORDERINGEXTERNAL)), PetscObjectComm((PetscObject)pc),
             PETSC_ERR_ARG_UNKNOWN_TYPE,
             "-pc_icfp16_ordering (-pc_factor_mat_ordering_type) has no type \"%s\"; -help lists them",
             ordering ? ordering : "");
  PetscCall(PetscStrncpy(ic->ordering, ordering, sizeof ic->ordering));
  pc->setupcalled = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16GetOrdering - Gets the value of `PCICFP16SetOrdering()`. Not collective.
@*/
PetscErrorCode PCICFP16GetOrdering(PC pc, MatOrderingType *ordering)
{
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscCall(PCICFP16Require(pc, &ic));
  *ordering = ic->ordering;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16SetLayout - Sets how the factor is packed for the solves

  Logically Collective

  Input Parameters:
+ pc     - the preconditioner
- layout - the default, `PC_ICFP16_LAYOUT_AUTO`, chooses from the pattern

  Options Database Key:
. -pc_icfp16_layout <layout> - the choice

  Level: advanced

  Note:
  A layout that cannot hold the pattern gives way to panels. `PCICFP16GetStats()` tells which is in use.

.seealso: `PCICFP16`, `PCICFP16GetLayout()`
@*/
PetscErrorCode PCICFP16SetLayout(PC pc, PCICFP16Layout layout)
{
  PetscFunctionBegin;
  PetscValidLogicalCollectiveEnum(pc, layout, 2);
  CHECK_CHOICE(pc, "layout", layout, PC_ICFP16_LAYOUT_WAVEFRONTS);
  SET_OPTION(pc, layout, (ic_layout)layout);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16GetLayout - Gets the value of `PCICFP16SetLayout()`. Not collective.
@*/
PetscErrorCode PCICFP16GetLayout(PC pc, PCICFP16Layout *layout)
{
  PetscFunctionBegin;
  GET_OPTION(pc, layout, PCICFP16Layout, layout);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16SetKernel - Sets the instruction set of the hot loops

  Logically Collective

  Input Parameters:
+ pc     - the preconditioner
- kernel - the default, `PC_ICFP16_KERNEL_AUTO`, is the best that the processor has

  Options Database Key:
. -pc_icfp16_kernel <kernel> - the choice

  Level: advanced

.seealso: `PCICFP16`, `PCICFP16GetKernel()`
@*/
PetscErrorCode PCICFP16SetKernel(PC pc, PCICFP16Kernel kernel)
{
  PetscFunctionBegin;
  PetscValidLogicalCollectiveEnum(pc, kernel, 2);
  CHECK_CHOICE(pc, "kernel", kernel, PC_ICFP16_KERNEL_NEON);
  PetscCheck(kernel == PC_ICFP16_KERNEL_AUTO || ic_kernel_available((ic_kernel)kernel), PETSC_COMM_SELF, PETSC_ERR_SUP,
             "-pc_icfp16_kernel %s does not run on this processor", PCICFP16Kernels[kernel]);
  SET_OPTION(pc, kernel, (ic_kernel)kernel);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16GetKernel - Gets the value of `PCICFP16SetKernel()`. Not collective.
@*/
PetscErrorCode PCICFP16GetKernel(PC pc, PCICFP16Kernel *kernel)
{
  PetscFunctionBegin;
  GET_OPTION(pc, kernel, PCICFP16Kernel, kernel);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  ICFP16GetBestKernel - Gets the kernel that `PC_ICFP16_KERNEL_AUTO` stands for on this processor. Not collective.
@*/
PetscErrorCode ICFP16GetBestKernel(PCICFP16Kernel *kernel)
{
  PetscFunctionBegin;
  *kernel = (PCICFP16Kernel)ic_kernel_best();
  PetscFunctionReturn(PETSC_SUCCESS);
}
