/* The KSP with the prefix icfp16_coarse_. Given a PC, it takes the place of the levels below the first. */
#include <petsc/private/pcimpl.h>
#include <petscicfp16.h>
#include "petsc/levels/parts.h"

#define PREFIX "icfp16_coarse_"

static PetscErrorCode Create(ICFP16Levels *levels)
{
  PetscObject owner = (PetscObject)levels->pc;
  PC pc;

  PetscFunctionBegin;
  if (!levels->ksp) {
    PetscCall(KSPCreate(PetscObjectComm(owner), &levels->ksp));
    PetscCall(PetscObjectIncrementTabLevel((PetscObject)levels->ksp, owner, 1));
    PetscCall(ICFP16NestInPC(levels->pc, levels->ksp));
    PetscCall(KSPSetType(levels->ksp, KSPPREONLY));
    levels->wraps = false;
  }
  PetscCall(KSPGetPC(levels->ksp, &pc));
  PetscCall(PetscObjectSetOptions((PetscObject)levels->ksp, owner->options));
  PetscCall(PetscObjectSetOptions((PetscObject)pc, owner->options));
  PetscCall(KSPSetOptionsPrefix(levels->ksp, owner->prefix));
  PetscCall(KSPAppendOptionsPrefix(levels->ksp, PREFIX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16LevelsLendSolver(ICFP16Levels *levels, KSP *ksp)
{
  PetscFunctionBegin;
  PetscCall(Create(levels));
  levels->lent = true;
  levels->stats.deflates = false;
  if (ICFP16LevelsHaveCoarse(levels)) PetscCall(ICFP16AttachUsersSolver(levels, levels->finest.coarser));
  *ksp = levels->ksp;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether some option has the solver's prefix. PETSc ignores the case of their names. */
static PetscErrorCode IsNamed(const ICFP16Levels *levels, const char *option, bool *named)
{
  PetscObject owner = (PetscObject)levels->pc;
  char start[PETSC_MAX_PATH_LEN], *all;

  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(start, sizeof start, "-%s" PREFIX "%s", owner->prefix ? owner->prefix : "", option));
  PetscCall(PetscOptionsGetAll(owner->options, &all));
  PetscCall(PetscStrtolower(start));
  PetscCall(PetscStrtolower(all));
  *named = strstr(all, start);
  PetscCall(PetscFree(all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16LevelsSetFromOptions(const ICFP16Levels *levels, bool *outdated)
{
  PetscFunctionBegin;
  *outdated = false;
  if (!ICFP16LevelsHaveCoarse(levels)) PetscFunctionReturn(PETSC_SUCCESS);
  const ICFP16Level *second = levels->finest.coarser;
  if (second->method != ICFP16_BY_USER) PetscCall(IsNamed(levels, second->ksp ? "pc_type" : "", outdated));
  if (second->ksp) PetscCall(KSPSetFromOptions(second->ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16FindUsersSolver(ICFP16Levels *levels, bool *replaces_levels)
{
  PCType type = NULL;
  PC pc;

  PetscFunctionBegin;
  PetscCall(IsNamed(levels, "pc_type", replaces_levels));
  if (levels->ksp) PetscCall(KSPGetPC(levels->ksp, &pc));
  if (levels->ksp) PetscCall(PCGetType(pc, &type));
  *replaces_levels |= type && !(levels->wraps && !strcmp(type, PCSHELL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16LevelsWereReplaced(ICFP16Levels *levels, bool *replaced)
{
  PetscFunctionBegin;
  *replaced = false;
  if (levels->lent && ICFP16LevelsHaveCoarse(levels) && levels->finest.coarser->method != ICFP16_BY_USER)
    PetscCall(ICFP16FindUsersSolver(levels, replaced));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyOwnLevels(PC shell, Vec b, Vec x)
{
  const ICFP16Levels *levels;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(shell, &levels));
  PetscCheck(levels->finest.coarser, PetscObjectComm((PetscObject)shell), PETSC_ERR_ORDER, "There is no coarse level");
  PetscCall(ICFP16LevelSolve(levels->finest.coarser, b, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WrapOwnLevels(ICFP16Levels *levels)
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(levels->ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetName(pc, "the coarse levels of icfp16"));
  PetscCall(PCShellSetContext(pc, levels));
  PetscCall(PCShellSetApply(pc, ApplyOwnLevels));
  levels->wraps = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16AttachUsersSolver(ICFP16Levels *levels, ICFP16Level *level)
{
  bool named = false;

  PetscFunctionBegin;
  if (!levels->ksp) PetscCall(IsNamed(levels, "", &named));
  if (level->ksp || !(levels->ksp || named)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Create(levels));
  level->ksp = levels->ksp;
  PetscCall(KSPSetOperators(level->ksp, level->A, level->A));
  if (level->method != ICFP16_BY_USER && !levels->wraps) PetscCall(WrapOwnLevels(levels));
  PetscCall(KSPSetFromOptions(level->ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16SetUpUsersSolver(const ICFP16Coarsening *work)
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(work->levels->ksp, &pc));
  PetscCall(PCSetFailedReason(pc, PC_NOERROR));
  PetscCall(KSPSetUp(work->levels->ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For an operator of another size. GAMG keeps its levels through a reset and then refuses that size, wherever it is
   nested, so the solver is made anew if the options alone define it. */
PetscErrorCode ICFP16ResetUsersSolver(ICFP16Levels *levels)
{
  PetscBool multigrid;
  PetscInt count;
  PC pc;

  PetscFunctionBegin;
  if (!levels->lent) PetscCall(KSPDestroy(&levels->ksp));
  if (!levels->ksp) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPReset(levels->ksp));
  PetscCall(KSPGetPC(levels->ksp, &pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCGAMG, &multigrid));
  if (!multigrid) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCMGGetLevels(pc, &count));
  PetscCall(PCMGSetLevels(pc, count == 1 ? 2 : 1, NULL)); /* any other number frees them */
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Packages tell the size of their factor in entries or in bytes. */
static PetscErrorCode AddMatrix(Mat A, int64_t *bytes)
{
  PetscBool tells;
  MatInfo info;

  PetscFunctionBegin;
  PetscCall(MatHasOperation(A, MATOP_GETINFO, &tells));
  if (tells) PetscCall(MatGetInfo(A, MAT_LOCAL, &info));
  if (tells) *bytes += (int64_t)PetscMax(info.memory, info.nz_allocated * (sizeof(PetscScalar) + sizeof(PetscInt)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddSolver(KSP ksp, Mat counted, int64_t *bytes);

static PetscErrorCode AddMultigrid(PC pc, Mat counted, int64_t *bytes)
{
  PetscInt count;
  KSP smoother;
  Mat P;

  PetscFunctionBegin;
  PetscCall(PCMGGetLevels(pc, &count));
  for (PetscInt level = 0; level < count; level++) {
    PetscCall(PCMGGetSmoother(pc, level, &smoother));
    PetscCall(AddSolver(smoother, counted, bytes));
    if (level > 0) PetscCall(PCMGGetInterpolation(pc, level, &P));
    if (level > 0) PetscCall(AddMatrix(P, bytes));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Its operator unless that is counted, and what its PC keeps as far as PETSc can tell. */
static PetscErrorCode AddSolver(KSP ksp, Mat counted, int64_t *bytes)
{
  PetscBool redundant, multigrid, ours, factored;
  PetscInt n, size;
  PCICFP16Stats stats;
  KSP each;
  Mat A, L;
  PC pc;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCGetOperators(pc, NULL, &A));
  if (A != counted) PetscCall(AddMatrix(A, bytes));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCREDUNDANT, &redundant));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCGAMG, &multigrid));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCICFP16, &ours));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &factored, PCLU, PCCHOLESKY, PCILU, PCICC, ""));
  if (ours) {
    PetscCall(PCICFP16GetStats(pc, &stats));
    PetscCall(MatGetLocalSize(A, &n, NULL));
    PetscCall(MatGetSize(A, &size, NULL));
    *bytes += size ? (int64_t)((double)stats.bytes * (double)n / (double)size) : 0;
  } else if (redundant) {
    PetscCall(PCRedundantGetKSP(pc, &each));
    PetscCall(AddSolver(each, A, bytes));
  } else if (multigrid) {
    PetscCall(AddMultigrid(pc, A, bytes));
  } else if (factored) {
    PetscCall(PCFactorGetMatrix(pc, &L));
    PetscCall(AddMatrix(L, bytes));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16MeasureUsersSolver(ICFP16Level *level)
{
  level->solver_bytes = 0;
  return AddSolver(level->ksp, level->A, &level->solver_bytes);
}
