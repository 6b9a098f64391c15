#include "petsc/ksp/block_cg.h"

#include <petsc/private/kspimpl.h>
#include "engine/refinement/forecast.h"

typedef struct {
  KSPBlockCG *cg;
  bool active[IC_BLOCK];
  double rho[IC_BLOCK];
  ic_forecast forecast;
} Iteration;

static PetscErrorCode Total(const KSPBlockCG *cg, double sums[IC_BLOCK])
{
  PetscFunctionBegin;
  PetscCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, sums, IC_BLOCK, MPI_DOUBLE, MPI_SUM, PetscObjectComm((PetscObject)cg->ksp->pc)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPBlockCGDot(const KSPBlockCG *cg, const double *x, const double *y, double sums[IC_BLOCK])
{
  cg->kernels->dot(cg->n, x, y, sums);
  return Total(cg, sums);
}

/* With z = A p. */
static PetscErrorCode StepAlong(Iteration *it, const double alpha[IC_BLOCK])
{
  KSPBlockCG *cg = it->cg;

  PetscFunctionBegin;
  cg->kernels->step_along(cg->n, alpha, cg->p, cg->z, cg->x, cg->r, cg->squares);
  PetscCall(Total(cg, cg->squares));
  PetscCall(PetscLogFlops(12.0 * IC_BLOCK * (double)cg->n));
  for (int j = 0; j < IC_BLOCK; j++) {
    cg->iterations[j] += it->active[j];
    it->active[j] &= cg->squares[j] > cg->goal[j];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves P'r = 0. A step that removes nearly all of r leaves mostly its own rounding errors, and is repeated. */
static PetscErrorCode StepOnCoarseSpace(Iteration *it)
{
  KSPBlockCG *cg = it->cg;
  double alpha[IC_BLOCK], before[IC_BLOCK];

  PetscFunctionBegin;
  for (bool again = true; again;) {
    for (int j = 0; j < IC_BLOCK; j++) alpha[j] = it->active[j], before[j] = cg->squares[j];
    PetscCall(PCICFP16PreconditionBlock(cg->ksp->pc, PC_ICFP16_COARSE_ONLY, cg->r, cg->p));
    PetscCall(ICFP16OperatorMultiplyBlock(cg->A, cg->p, cg->z));
    PetscCall(StepAlong(it, alpha));
    again = false;
    for (int j = 0; j < IC_BLOCK; j++) again |= it->active[j] && cg->squares[j] < 1e-6 * before[j];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A and M may both be negative definite, so only quotients have a sign to keep. */
static PetscErrorCode Step(Iteration *it, bool is_first)
{
  KSPBlockCG *cg = it->cg;
  double rho[IC_BLOCK], beta[IC_BLOCK], curvature[IC_BLOCK], alpha[IC_BLOCK];

  PetscFunctionBegin;
  PetscCall(PCICFP16PreconditionBlock(cg->ksp->pc, cg->sign != 0 ? PC_ICFP16_DEFLATED : PC_ICFP16_CYCLE, cg->r,
                                      is_first ? cg->p : cg->z));
  PetscCall(KSPBlockCGDot(cg, cg->r, is_first ? cg->p : cg->z, rho));
  for (int j = 0; j < IC_BLOCK && !is_first; j++) {
    it->active[j] = it->active[j] && rho[j] / it->rho[j] > 0;
    beta[j] = it->active[j] ? rho[j] / it->rho[j] : 0;
  }
  if (!is_first) cg->kernels->turn(cg->n, beta, cg->z, cg->p);
  PetscCall(ICFP16OperatorMultiplyBlock(cg->A, cg->p, cg->z));
  PetscCall(KSPBlockCGDot(cg, cg->p, cg->z, curvature));
  for (int j = 0; j < IC_BLOCK; j++) {
    it->active[j] = it->active[j] && curvature[j] != 0 && rho[j] / curvature[j] > 0;
    alpha[j] = it->active[j] ? rho[j] / curvature[j] : 0;
    it->rho[j] = rho[j];
  }
  PetscCall(StepAlong(it, alpha));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The residual of the column that has furthest to go, as a multiple of its goal; or 0 if all are done. */
static double Furthest(const Iteration *it)
{
  double furthest = 0;

  for (int j = 0; j < IC_BLOCK; j++)
    if (it->active[j]) furthest = fmax(furthest, sqrt(it->cg->squares[j] / it->cg->goal[j]));
  return furthest;
}

static PetscErrorCode AskForStronger(Iteration *it, PetscInt done)
{
  double ahead;

  if (!ic_forecast_note(&it->forecast, done, Furthest(it), 1, &ahead)) return PETSC_SUCCESS;
  return PCICFP16StrongerRepays(it->cg->ksp->pc, (double)done, ahead, &it->cg->wants_stronger);
}

PetscErrorCode KSPBlockCGSolve(KSPBlockCG *cg)
{
  Iteration it = {.cg = cg};
  bool stop = false;

  PetscFunctionBegin;
  cg->wants_stronger = false;
  for (int j = 0; j < IC_BLOCK; j++) it.active[j] = cg->squares[j] > cg->goal[j] && isfinite(cg->squares[j]);
  if (cg->sign != 0 && Furthest(&it) > 0) PetscCall(StepOnCoarseSpace(&it));
  for (PetscInt done = 0; done < cg->most_iterations && Furthest(&it) > 0; done++) {
    PetscCall(AskForStronger(&it, done));
    PetscTryMethod(cg->ksp, "KSPWatchBlock_C", (KSP, PetscInt, double, bool *), (cg->ksp, done, Furthest(&it), &stop));
    if (cg->wants_stronger || stop) break;
    PetscCall(Step(&it, done == 0));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
