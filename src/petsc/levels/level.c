/* The life of the levels. */
#include "petsc/levels/parts.h"

void ICFP16LevelInitialize(ICFP16Level *level, ICFP16Level *finer)
{
  *level = (ICFP16Level){.number = finer ? finer->number + 1 : 0,
                         .ledger = ic_ledger_open(&ICFP16Allocator),
                         .kernels = finer ? finer->kernels : NULL,
                         .blocks = finer ? finer->blocks : NULL,
                         .damping = 1,
                         .finer = finer};
  ICFP16Transfer *t = &level->transfer;
  t->aggregates_arena = t->basis_arena = t->arena = level->room.arena = ic_arena_open(&level->ledger);
}

PetscErrorCode ICFP16DropCoarser(ICFP16Levels *levels, ICFP16Level *level)
{
  ICFP16Level *next = level->coarser;

  PetscFunctionBegin;
  ic_arena_release(&level->room.arena);
  PetscCall(PetscSFDestroy(&level->transfer.move));
  if (!next) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ICFP16DropTransfer(levels, next));
  if (next->ksp) PetscCall(ICFP16ResetUsersSolver(levels));
  PetscCall(ICFP16OperatorDestroy(&next->packed));
  PetscCall(ICFP16FactorDestroy(&next->factor));
  PetscCall(MatDestroy(&next->A));
  PetscCall(VecDestroy(&next->weights));
  PetscCall(VecDestroy(&next->shift));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(next->carriers); k++) PetscCall(VecDestroy(next->carriers + k));
  PetscCall(PetscFree(level->coarser));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16DropTransfer(ICFP16Levels *levels, ICFP16Level *level)
{
  ICFP16Transfer *t = &level->transfer;

  PetscFunctionBegin;
  PetscCall(ICFP16DropCoarser(levels, level));
  PetscCall(PetscSFDestroy(&t->ghosts));
  ic_arena_release(&t->aggregates_arena);
  ic_arena_release(&t->basis_arena);
  ic_arena_release(&t->arena);
  *t = (ICFP16Transfer){.aggregates_arena = t->arena, .basis_arena = t->arena, .arena = t->arena};
  PetscFunctionReturn(PETSC_SUCCESS);
}

void ICFP16LevelsInitialize(PC pc, ICFP16Levels *levels)
{
  *levels = (ICFP16Levels){.pc = pc, .stats.depth = 1};
  ICFP16LevelInitialize(&levels->finest, NULL);
}

PetscErrorCode ICFP16LevelsReset(ICFP16Levels *levels)
{
  levels->stats = (ic_coarse_stats){.depth = 1};
  return ICFP16DropTransfer(levels, &levels->finest);
}

PetscErrorCode ICFP16LevelsDestroy(ICFP16Levels *levels)
{
  PetscFunctionBegin;
  PetscCall(ICFP16LevelsReset(levels));
  PetscCall(KSPDestroy(&levels->ksp));
  PetscCall(PetscFree(levels->coordinates));
  PetscFunctionReturn(PETSC_SUCCESS);
}
