/* PETSc's PCFactorSet and PCFactorGet calls. Those that are not composed here do nothing for PCICC either. */
#include <float.h>
#include "petsc/pc/pc.h"

static PetscErrorCode PCFactorSetShiftType_ICFP16(PC pc, MatFactorShiftType type)
{
  PC_ICFP16 *ic = pc->data;

  PetscFunctionBegin;
  if ((int)type == PETSC_DECIDE) type = MAT_SHIFT_NONE; /* as for PCICC */
  PetscCheck((unsigned)type <= MAT_SHIFT_INBLOCKS, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_OUTOFRANGE,
             "-pc_factor_shift_type has no value %d", (int)type);
  if (type != ic->shift_type) pc->setupcalled = PETSC_FALSE;
  ic->shift_type = type;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCFactorGetShiftType_ICFP16(PC pc, MatFactorShiftType *type)
{
  *type = ((PC_ICFP16 *)pc->data)->shift_type;
  return PETSC_SUCCESS;
}

/* Zero asks PCICC to accept every positive pivot. */
static PetscErrorCode PCFactorSetZeroPivot_ICFP16(PC pc, PetscReal tol)
{
  return PCICFP16SetPivotTol(pc, tol == 0 ? DBL_MIN : tol);
}

/* Zero is the amount of a PCICC that was given none. */
static PetscErrorCode PCFactorSetShiftAmount_ICFP16(PC pc, PetscReal amount)
{
  return PCICFP16SetShiftInitial(pc, amount == 0 || amount == PETSC_DECIDE ? PETSC_DEFAULT : amount);
}

static PetscErrorCode PCFactorSetMatSolverType_ICFP16(PC pc, MatSolverType type)
{
  PC_ICFP16 *ic = pc->data;
  const bool own = !type || !strcmp(type, MATSOLVERPETSC) || !strcmp(type, PCICFP16);

  return PetscStrncpy(ic->ignored_solver, own ? "" : type, sizeof ic->ignored_solver);
}

static PetscErrorCode PCFactorGetMatSolverType_ICFP16(PETSC_UNUSED PC pc, MatSolverType *type)
{
  *type = PCICFP16;
  return PETSC_SUCCESS;
}

static PetscErrorCode PCFactorGetUseInPlace_ICFP16(PETSC_UNUSED PC pc, PetscBool *in_place)
{
  *in_place = PETSC_FALSE;
  return PETSC_SUCCESS;
}

static PetscErrorCode PCFactorGetAllowDiagonalFill_ICFP16(PETSC_UNUSED PC pc, PetscBool *allowed)
{
  *allowed = PETSC_TRUE;
  return PETSC_SUCCESS;
}

PetscErrorCode PCICFP16ComposeFactorInterface(PC pc)
{
  PetscObject object = (PetscObject)pc;

  PetscFunctionBegin;
  PetscCall(PetscObjectComposeFunction(object, "PCFactorSetLevels_C", PCICFP16SetLevels));
  PetscCall(PetscObjectComposeFunction(object, "PCFactorGetLevels_C", PCICFP16GetLevels));
  PetscCall(PetscObjectComposeFunction(object, "PCFactorSetMatOrderingType_C", PCICFP16SetOrdering));
  PetscCall(PetscObjectComposeFunction(object, "PCFactorGetZeroPivot_C", PCICFP16GetPivotTol));
  PetscCall(PetscObjectComposeFunction(object, "PCFactorGetShiftAmount_C", PCICFP16GetShiftInitial));
  PetscCall(ICFP16Compose(pc, PCFactorSetZeroPivot));
  PetscCall(ICFP16Compose(pc, PCFactorSetShiftAmount));
  PetscCall(ICFP16Compose(pc, PCFactorSetShiftType));
  PetscCall(ICFP16Compose(pc, PCFactorGetShiftType));
  PetscCall(ICFP16Compose(pc, PCFactorSetMatSolverType));
  PetscCall(ICFP16Compose(pc, PCFactorGetMatSolverType));
  PetscCall(ICFP16Compose(pc, PCFactorGetUseInPlace));
  PetscCall(ICFP16Compose(pc, PCFactorGetAllowDiagonalFill));
  PetscFunctionReturn(PETSC_SUCCESS);
}
