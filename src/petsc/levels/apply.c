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

bool ICFP16LevelsReserveBlock(ICFP16Levels *levels)
{
  for (ICFP16Level *level = &levels->finest; level; level = level->coarser) {
    if (level->coarser && level->room.width < IC_BLOCK && !ICFP16LevelReserve(level, IC_BLOCK)) return false;
    if (level->factor.usable && ic_factor_reserve_block(level->factor.engine) != IC_OK) return false;
    if (level->finer && !ICFP16OperatorReserveBlock(&level->packed)) return false;
  }
  return true;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): it is written through `to` */
PetscErrorCode ICFP16LevelsApplyBlock(ICFP16Levels *levels, ICFP16Form form, const double *r, double *z)
{
  const ICFP16Columns from = {(double *)r, IC_BLOCK}, to = {z, IC_BLOCK};

  PetscFunctionBegin;
  if (form == ICFP16_CYCLE) PetscCall(ICFP16LevelsFindDamping(levels));
  PetscCall(ICFP16LevelsHaveCoarse(levels)
                ? ICFP16LevelApplyColumns(&levels->finest, form, true, from, to, NULL)
                : ICFP16FactorSolveColumns(&levels->finest.factor, IC_SOLVE_ORDERED, from, to, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool Reserve(void *levels)
{
  return ICFP16LevelsReserveBlock(levels);
}

static PetscErrorCode CycleVector(void *levels, Vec r, Vec z)
{
  return ICFP16LevelsApply(levels, ICFP16_CYCLE, false, r, z, NULL);
}

static PetscErrorCode CycleBlock(void *levels, ICFP16Columns block)
{
  return ICFP16LevelsApplyBlock(levels, ICFP16_CYCLE, block.at, block.at);
}

PetscErrorCode ICFP16LevelsApplyMany(ICFP16Levels *levels, Mat R, Mat Z)
{
  return ICFP16ApplyToColumns(&levels->finest.factor, (ICFP16Application){levels, Reserve, CycleVector, CycleBlock}, R,
                              Z);
}

bool ICFP16LevelsDeflate(const ICFP16Levels *levels, Mat A)
{
  return ICFP16LevelsHaveCoarse(levels) && levels->stats.deflates && ((PetscObject)A)->id == levels->id &&
         ((PetscObject)A)->state == levels->state;
}
