/* PETSc's PCFactorSet and PCFactorGet calls. Those that are not composed here do nothing for PCICC either. */
#include <float.h>
#include "petsc/pc/parts.h"

#define COMPOSE(pc, name) PetscObjectComposeFunction((PetscObject)(pc), #name "_C", name##_ICFP16)

static PetscErrorCode PCFactorSetShiftType_ICFP16(PC pc, MatFactorShiftType type)
{
  PC_ICFP16 *ic = pc->data;

  PetscFunctionBegin;
  if ((int)type == PETSC_DECIDE) type = MAT_SHIFT_NONE; /* as for PCICC */
  PetscCheck((unsigned)type <= MAT_SHIFT_INBLOCKS, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_OUTOFRANGE,
             "-pc_factor_shift_type has no value %d", (int)type);
  const bool changed = (type == MAT_SHIFT_NONE) != ic->options.forbid_shift;
  ic->options.forbid_shift = type == MAT_SHIFT_NONE;
  ic->shift_type = type;
  ic->shift_type_given = true;
  PCICFP16Invalidate(pc, changed ? IC_PHASE_NUMERIC : IC_PHASE_NONE);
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

PetscErrorCode PCICFP16ComposeICCInterface(PC pc)
{
  PetscObject object = (PetscObject)pc;

  PetscFunctionBegin;
  PetscCall(PetscObjectComposeFunction(object, "PCFactorSetLevels_C", PCICFP16SetLevels));
  PetscCall(PetscObjectComposeFunction(object, "PCFactorGetLevels_C", PCICFP16GetLevels));
  PetscCall(PetscObjectComposeFunction(object, "PCFactorSetMatOrderingType_C", PCICFP16SetOrdering));
  PetscCall(PetscObjectComposeFunction(object, "PCFactorGetZeroPivot_C", PCICFP16GetPivotTol));
  PetscCall(PetscObjectComposeFunction(object, "PCFactorGetShiftAmount_C", PCICFP16GetShiftInitial));
  PetscCall(COMPOSE(pc, PCFactorSetZeroPivot));
  PetscCall(COMPOSE(pc, PCFactorSetShiftAmount));
  PetscCall(COMPOSE(pc, PCFactorSetShiftType));
  PetscCall(COMPOSE(pc, PCFactorGetShiftType));
  PetscCall(COMPOSE(pc, PCFactorSetMatSolverType));
  PetscCall(COMPOSE(pc, PCFactorGetMatSolverType));
  PetscCall(COMPOSE(pc, PCFactorGetUseInPlace));
  PetscCall(COMPOSE(pc, PCFactorGetAllowDiagonalFill));
  PetscFunctionReturn(PETSC_SUCCESS);
}
