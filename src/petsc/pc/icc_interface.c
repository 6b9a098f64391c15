/* PETSc's PCFactorSet and PCFactorGet calls. Those that are not composed here do nothing for PCICC either. */
#include <float.h>
#include "petsc/pc/parts.h"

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

const ICFP16Method PCICFP16ICCInterface[] = {ICFP16_METHOD_AS(PCFactorSetLevels, PCICFP16SetLevels),
                                             ICFP16_METHOD_AS(PCFactorGetLevels, PCICFP16GetLevels),
                                             ICFP16_METHOD_AS(PCFactorSetMatOrderingType, PCICFP16SetOrdering),
                                             ICFP16_METHOD_AS(PCFactorGetZeroPivot, PCICFP16GetPivotTol),
                                             ICFP16_METHOD_AS(PCFactorGetShiftAmount, PCICFP16GetShiftInitial),
                                             ICFP16_METHOD(PCFactorSetZeroPivot),
                                             ICFP16_METHOD(PCFactorSetShiftAmount),
                                             ICFP16_METHOD(PCFactorSetShiftType),
                                             ICFP16_METHOD(PCFactorGetShiftType),
                                             ICFP16_METHOD(PCFactorSetMatSolverType),
                                             ICFP16_METHOD(PCFactorGetMatSolverType),
                                             ICFP16_METHOD(PCFactorGetUseInPlace),
                                             ICFP16_METHOD(PCFactorGetAllowDiagonalFill),
                                             {0}};
