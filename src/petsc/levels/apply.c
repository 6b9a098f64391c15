/* The preconditioner as a whole: the factor alone, or the cycle of the finest level. */
#include <petsc/private/petscimpl.h>
#include "petsc/levels/parts.h"

PetscErrorCode ICFP16LevelsApply(ICFP16Levels *levels, ICFP16Form form, bool ordered, Vec r, Vec z, PetscScalar *energy)
{
  const ICFP16Factor *factor = &levels->finest.factor;
  PetscInt n;

  PetscFunctionBegin;
  if (!ICFP16LevelsHaveCoarse(levels)) {
    PetscCall(ICFP16FactorSolve(factor, ordered ? IC_SOLVE_ORDERED : IC_SOLVE_WHOLE, r, z, energy));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(VecGetLocalSize(z, &n));
  PetscCall(ICFP16FactorCheckCurrent(factor, n));
  if (form == ICFP16_CYCLE) PetscCall(ICFP16LevelsFindDamping(levels));
  PetscCall(ICFP16LevelApply(&levels->finest, form, ordered, r, z, energy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without the memory for more columns at a time, fewer give the same answer. */
static PetscErrorCode Widen(ICFP16Levels *levels, PetscInt columns)
{
  ic_coarse_state state = IC_COARSE_IN_USE;
  bool granted = true;

  PetscFunctionBegin;
  if (columns <= levels->columns) PetscFunctionReturn(PETSC_SUCCESS);
  for (ICFP16Level *level = &levels->finest; granted && level->coarser; level = level->coarser)
    granted = ICFP16LevelReserve(level, columns);
  PetscCall(ICFP16AgreeOnMemory(PetscObjectComm((PetscObject)levels->pc), granted, &state));
  if (state == IC_COARSE_IN_USE) levels->columns = columns;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CycleInBlocks(ICFP16Levels *levels, ICFP16Columns r, ICFP16Columns z)
{
  PetscFunctionBegin;
  PetscCall(ICFP16LevelsFindDamping(levels));
  PetscCall(Widen(levels, PetscMin(r.count, IC_BLOCK)));
  for (int64_t j = 0; j < r.count; j += levels->columns) {
    const PetscInt count = (PetscInt)PetscMin(levels->columns, r.count - j);

    PetscCall(ICFP16LevelApplyColumns(&levels->finest, ICFP16_CYCLE, false,
                                      (ICFP16Columns){r.at + j * r.stride, count, r.stride},
                                      (ICFP16Columns){z.at + j * z.stride, count, z.stride}, NULL));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16LevelsApplyMany(ICFP16Levels *levels, Mat R, Mat Z)
{
  ICFP16Columns r, z;

  PetscFunctionBegin;
  if (!ICFP16LevelsHaveCoarse(levels)) {
    PetscCall(ICFP16FactorSolveMany(&levels->finest.factor, R, Z));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(ICFP16BorrowColumns(&levels->finest.factor, R, Z, &r, &z));
  const PetscErrorCode error = CycleInBlocks(levels, r, z);
  PetscCall(ICFP16ReturnColumns(R, Z, &r, &z));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool ICFP16LevelsDeflate(const ICFP16Levels *levels, Mat A)
{
  return ICFP16LevelsHaveCoarse(levels) && levels->stats.deflates && ((PetscObject)A)->id == levels->id &&
         ((PetscObject)A)->state == levels->state;
}
