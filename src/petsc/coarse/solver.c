/* The solver of E: its default, and its size. */
#include <petsc/private/kspimpl.h>
#include <petsc/private/matimpl.h>
#include <petsc/private/pcimpl.h>
#include <petscicfp16.h>
#include "petsc/coarse/parts.h"

PetscErrorCode ICFP16CoarseCreateSolver(ICFP16Coarse *coarse)
{
  PetscObject owner = (PetscObject)coarse->pc;
  PC pc;

  PetscFunctionBegin;
  if (!coarse->ksp) {
    PetscCall(KSPCreate(PetscObjectComm(owner), &coarse->ksp));
    PetscCall(PetscObjectIncrementTabLevel((PetscObject)coarse->ksp, owner, 1));
    PetscCall(ICFP16NestInPC(coarse->pc, coarse->ksp));
    PetscCall(KSPSetType(coarse->ksp, KSPPREONLY));
  }
  PetscCall(KSPGetPC(coarse->ksp, &pc));
  PetscCall(PetscObjectSetOptions((PetscObject)coarse->ksp, owner->options));
  PetscCall(PetscObjectSetOptions((PetscObject)pc, owner->options));
  PetscCall(KSPSetOptionsPrefix(coarse->ksp, owner->prefix));
  PetscCall(KSPAppendOptionsPrefix(coarse->ksp, "icfp16_coarse_"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16CoarseSetFromOptions(const ICFP16Coarse *coarse)
{
  return coarse->E && coarse->ksp ? KSPSetFromOptions(coarse->ksp) : PETSC_SUCCESS;
}

/* For an E of another size. GAMG keeps its levels through a reset and then refuses that size, wherever it is nested, so
   the solver is made anew if the options alone define it. */
PetscErrorCode ICFP16CoarseResetSolver(ICFP16Coarse *coarse)
{
  PetscBool multigrid;
  PetscInt levels;

  PetscFunctionBegin;
  if (!coarse->lent) PetscCall(KSPDestroy(&coarse->ksp));
  if (!coarse->ksp) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPReset(coarse->ksp));
  PetscCall(PetscObjectTypeCompare((PetscObject)coarse->ksp->pc, PCGAMG, &multigrid));
  if (!multigrid) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCMGGetLevels(coarse->ksp->pc, &levels));
  PetscCall(PCMGSetLevels(coarse->ksp->pc, levels == 1 ? 2 : 1, NULL)); /* any other number frees them */
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every rank factorizes all of E. That may take a tenth of a second, or as long as the ranks take together for the
   factor of A and for GAMG's set-up. Nested dissection takes N^1.5 steps in a plane and N^2 in space, where an
   aggregate has twice the neighbours. There, GAMG is faster in all once the factorization takes a second, if it has
   thousands of aggregates to coarsen. In ns. */
static PetscErrorCode AffordsDirect(const ICFP16CoarseWork *work, PetscMPIInt ranks, bool *affords)
{
  const double width = work->coarse->stats.width;
  PetscInt size;
  MatInfo info;

  PetscFunctionBegin;
  PetscCall(MatGetSize(work->coarse->E, &size, NULL));
  PetscCall(MatGetInfo(work->coarse->E, MAT_GLOBAL_SUM, &info));
  const double count = (double)size / width, neighbours = info.nz_used / ((double)size * width);
  const double budget = PetscMax(1e8, (25 * work->entries + 600 * width * info.nz_used) / ranks);
  const bool in_space = neighbours > 10;
  const double cost = width * width * count * (in_space ? 6 * count : 20 * sqrt(count));
  *affords = cost <= budget && !(in_space && cost > 1e9 && count > 2000);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At these sizes the complete factor in our own layouts is as fast as CHOLMOD's and smaller, and needs no package. */
static PetscErrorCode ChooseDirect(const ICFP16CoarseWork *work, PC pc, PetscMPIInt ranks)
{
  enum { SMALL = 1000 };
  PetscInt size;
  KSP each;

  PetscFunctionBegin;
  if (ranks > 1) {
    PetscCall(PCSetType(pc, PCREDUNDANT));
    PetscCall(PCRedundantGetKSP(pc, &each));
    PetscCall(KSPGetPC(each, &pc));
  }
  PetscCall(MatGetSize(work->coarse->E, &size, NULL));
  PetscCall(PCSetType(pc, PCICFP16));
  PetscCall(PCICFP16SetDropTol(pc, 0));
  PetscCall(PCICFP16SetPrecision(pc, size <= SMALL ? PC_ICFP16_PRECISION_FP64 : PC_ICFP16_PRECISION_FP32));
  PetscCall(PCICFP16SetArithmetic(pc, PC_ICFP16_PRECISION_FP64));
  PetscCall(PCICFP16SetKernel(pc, (PCICFP16Kernel)work->options->kernel));
  PetscCall(PCICFP16SetOrdering(pc, PetscDefined(HAVE_SUITESPARSE) ? MATORDERINGAMD : MATORDERINGND));
  PetscCall(PCFactorSetShiftType(pc, MAT_SHIFT_NONE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* E is so small beside A that a careful cycle costs little, and GAMG's usual one would double the iterations. */
static PetscErrorCode ChooseMultigrid(PC pc)
{
  PetscReal threshold = 0.01;

  PetscFunctionBegin;
  PetscCall(PCSetType(pc, PCGAMG));
  PetscCall(PCGAMGSetThreshold(pc, &threshold, 1));
  PetscCall(PCGAMGSetCoarseEqLim(pc, 500));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode HasDefault(const ICFP16Coarse *coarse, bool *has)
{
  PCType type;

  PetscFunctionBegin;
  PetscCall(PCGetType(coarse->ksp->pc, &type));
  *has = !type || (coarse->default_type && !strcmp(type, coarse->default_type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16CoarseChooseSolver(ICFP16CoarseWork *work)
{
  ICFP16Coarse *coarse = work->coarse;
  PetscMPIInt ranks;
  PetscBool named;
  bool is_default = false, direct = false;

  PetscFunctionBegin;
  PetscCall(ICFP16CoarseCreateSolver(coarse));
  PetscCall(KSPSetOperators(coarse->ksp, coarse->E, coarse->E));
  PetscCall(HasDefault(coarse, &is_default));
  PetscCall(
      PetscOptionsHasName(((PetscObject)coarse->ksp)->options, ((PetscObject)coarse->ksp)->prefix, "-pc_type", &named));
  coarse->default_type = NULL;
  if (is_default && !named) {
    PetscCallMPI(MPI_Comm_size(work->comm, &ranks));
    PetscCall(AffordsDirect(work, ranks, &direct));
    PetscCall(direct ? ChooseDirect(work, coarse->ksp->pc, ranks) : ChooseMultigrid(coarse->ksp->pc));
    coarse->default_type = !direct ? PCGAMG : ranks > 1 ? PCREDUNDANT : PCICFP16;
  }
  PetscCall(KSPSetFromOptions(coarse->ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Apart from the other defaults, since GAMG of PETSc 3.18 forgets this one whenever it reads its options. */
static PetscErrorCode CoarsenGently(PC multigrid)
{
  PetscInt levels = 0;

  PetscFunctionBegin;
  PetscCall(PetscOptionsGetInt(((PetscObject)multigrid)->options, ((PetscObject)multigrid)->prefix,
                               "-pc_gamg_aggressive_coarsening", &levels, NULL));
  PetscCall(PCGAMGSetAggressiveLevels(multigrid, levels));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gauss-Seidel needs no estimate of an eigenvalue, so the cycle stays definite under new values. Between ranks it is
   Jacobi's method, which needs damping for that. GAMG has its levels only after its set-up. */
static PetscErrorCode ChooseSmoothers(PC multigrid)
{
  PetscMPIInt ranks;
  PetscInt levels;
  KSP smoother;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)multigrid), &ranks));
  PetscCall(PCMGGetLevels(multigrid, &levels));
  for (PetscInt level = 1; level < levels; level++) {
    PetscCall(PCMGGetSmoother(multigrid, level, &smoother));
    PetscCall(KSPSetType(smoother, KSPRICHARDSON));
    PetscCall(KSPRichardsonSetScale(smoother, ranks > 1 ? 0.8 : 1));
    PetscCall(PCSetType(smoother->pc, PCSOR));
    PetscCall(KSPSetFromOptions(smoother));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16CoarseSetUpSolver(const ICFP16Coarse *coarse)
{
  PetscBool multigrid;
  bool is_default = false;

  PetscFunctionBegin;
  PetscCall(PCSetFailedReason(coarse->ksp->pc, PC_NOERROR));
  PetscCall(HasDefault(coarse, &is_default));
  PetscCall(PetscObjectTypeCompare((PetscObject)coarse->ksp->pc, PCGAMG, &multigrid));
  if (is_default && multigrid) PetscCall(CoarsenGently(coarse->ksp->pc));
  PetscCall(KSPSetUp(coarse->ksp));
  if (is_default && multigrid) PetscCall(ChooseSmoothers(coarse->ksp->pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Packages tell the size of their factor in entries or in bytes. */
static PetscErrorCode AddMatrix(Mat A, PetscLogDouble *bytes)
{
  PetscBool tells;
  MatInfo info;

  PetscFunctionBegin;
  PetscCall(MatHasOperation(A, MATOP_GETINFO, &tells));
  if (tells) PetscCall(MatGetInfo(A, MAT_LOCAL, &info));
  if (tells) *bytes += PetscMax(info.memory, info.nz_allocated * (double)(sizeof(PetscScalar) + sizeof(PetscInt)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The operator, and what its PC keeps as far as PETSc can tell. */
static PetscErrorCode AddSolver(KSP ksp, bool with_operator, PetscLogDouble *bytes)
{
  PetscBool redundant, blocks, multigrid, ours;
  PetscInt count = 0;
  PCICFP16Stats stats;
  PC pc = ksp->pc;
  KSP part, *parts;
  Mat M;

  PetscFunctionBegin;
  if (!pc->setupcalled) PetscFunctionReturn(PETSC_SUCCESS);
  if (with_operator) PetscCall(AddMatrix(pc->pmat, bytes));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCREDUNDANT, &redundant));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCBJACOBI, &blocks));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCGAMG, &multigrid));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCICFP16, &ours));
  if (ours) {
    PetscCall(PCICFP16GetStats(pc, &stats));
    *bytes += pc->pmat->rmap->N ? (double)stats.bytes * (double)pc->pmat->rmap->n / (double)pc->pmat->rmap->N : 0;
  } else if (redundant) {
    PetscCall(PCRedundantGetKSP(pc, &part));
    PetscCall(AddSolver(part, part->pc->pmat != pc->pmat, bytes));
  } else if (blocks) {
    PetscCall(PCBJacobiGetSubKSP(pc, &count, NULL, &parts));
    for (PetscInt k = 0; k < count; k++) PetscCall(AddSolver(parts[k], false, bytes));
  } else if (multigrid) {
    PetscCall(PCMGGetLevels(pc, &count));
    for (PetscInt level = 0; level < count; level++) {
      PetscCall(PCMGGetSmoother(pc, level, &part));
      PetscCall(AddSolver(part, level < count - 1, bytes));
      if (level > 0) PetscCall(PCMGGetInterpolation(pc, level, &M));
      if (level > 0) PetscCall(AddMatrix(M, bytes));
    }
  } else if (pc->ops->getfactoredmatrix) {
    PetscCall(PCFactorGetMatrix(pc, &M));
    PetscCall(AddMatrix(M, bytes));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16CoarseMeasureSolver(ICFP16Coarse *coarse)
{
  coarse->solver_bytes = 0;
  return AddSolver(coarse->ksp, true, &coarse->solver_bytes);
}
