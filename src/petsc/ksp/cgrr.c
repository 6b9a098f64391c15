/* Conjugate gradients with residual replacement. */
#include "petsc/ksp/cgrr.h"

#include <petscicfp16.h>
#include "engine/refinement/entries.h"
#include "petsc/arrays.h"
#include "petsc/register.h"

static PetscErrorCode KSPSetUp_CGRR(KSP ksp)
{
  KSP_CGRR *cg = ksp->data;

  PetscFunctionBegin;
  PetscCall(KSPSetWorkVecs(ksp, 3));
  cg->r = ksp->work[0];
  cg->z = ksp->work[1];
  cg->p = ksp->work[2];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* z = M^-1 r and rho = r'z. */
static PetscErrorCode Precondition(KSP ksp, PetscScalar *rho)
{
  const KSP_CGRR *cg = ksp->data;

  PetscFunctionBegin;
  PetscCall(KSP_PCApply(ksp, cg->r, cg->z));
  PetscCall(VecDot(cg->r, cg->z, rho));
  KSPCheckDot(ksp, *rho);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves z and rho for the next iteration. The residual's own norm spares the last of them. */
static PetscErrorCode TestAndPrecondition(KSP ksp, PetscReal norm, PetscScalar *rho)
{
  const KSP_CGRR *cg = ksp->data;
  const bool plain = ksp->normtype == KSP_NORM_UNPRECONDITIONED;

  PetscFunctionBegin;
  if (!plain) PetscCall(Precondition(ksp, rho));
  if (ksp->reason) PetscFunctionReturn(PETSC_SUCCESS);
  if (ksp->normtype == KSP_NORM_NATURAL) norm = sqrt(fabs(*rho));
  if (ksp->normtype == KSP_NORM_PRECONDITIONED) PetscCall(VecNorm(cg->z, NORM_2, &norm));
  KSPCheckNorm(ksp, norm);
  if (plain && ksp->its > 0) PetscCall(KSPCGRRSteer(ksp, &norm));
  ksp->rnorm = norm;
  PetscCall(KSPLogResidualHistory(ksp, norm));
  PetscCall(KSPMonitor(ksp, ksp->its, norm));
  if (!ksp->reason) PetscCall(ksp->converged(ksp, ksp->its, norm, &ksp->reason, ksp->cnvP));
  if (!ksp->reason && ksp->its >= ksp->max_it) ksp->reason = KSP_DIVERGED_ITS;
  if (!ksp->reason && plain) PetscCall(Precondition(ksp, rho));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A and M may both be negative definite, so only a change of sign is a fault. */
static bool ChangesSign(PetscScalar value, PetscScalar before)
{
  return value == 0 || (before != 0 && (value < 0) != (before < 0));
}

/* x += alpha p and r -= alpha z. */
static PetscErrorCode StepAlong(KSP ksp, PetscScalar alpha, PetscReal *rnorm)
{
  const KSP_CGRR *cg = ksp->data;
  ICFP16Array v[] = {READ(cg->p), READ(cg->z), UPDATE(ksp->vec_sol), UPDATE(cg->r)};

  PetscFunctionBegin;
  PetscCall(ICFP16Borrow(v));
  *rnorm = ic_step_along(v[0].n, alpha, v[0].at, v[1].at, v[2].at, v[3].at);
  PetscCall(ICFP16Return(v));
  PetscCall(PetscLogFlops(6.0 * v[0].n));
  if (ksp->normtype == KSP_NORM_UNPRECONDITIONED)
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, rnorm, 1, MPIU_REAL, MPI_SUM, PetscObjectComm((PetscObject)ksp)));
  *rnorm = ksp->normtype == KSP_NORM_UNPRECONDITIONED ? sqrt(*rnorm) : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Iterate(KSP ksp, Mat A)
{
  KSP_CGRR *cg = ksp->data;
  PetscScalar rho = 0, last_rho = 0, curvature = 0, last_curvature = 0;
  PetscReal rnorm;

  PetscFunctionBegin;
  PetscCall(VecNorm(cg->r, NORM_2, &rnorm));
  for (ksp->its = 0;; ksp->its++, last_rho = rho, last_curvature = curvature) {
    PetscCall(TestAndPrecondition(ksp, rnorm, &rho));
    if (!ksp->reason && ChangesSign(rho, last_rho))
      ksp->reason = rho == 0 && rnorm == 0 ? KSP_CONVERGED_ATOL : KSP_DIVERGED_INDEFINITE_PC;
    if (ksp->reason) break;
    PetscCall(cg->restarts ? VecCopy(cg->z, cg->p) : VecAYPX(cg->p, rho / last_rho, cg->z));
    cg->restarts = false;
    PetscCall(KSP_MatMult(ksp, A, cg->p, cg->z));
    PetscCall(VecDot(cg->p, cg->z, &curvature));
    KSPCheckDot(ksp, curvature);
    if (ChangesSign(curvature, last_curvature)) ksp->reason = KSP_DIVERGED_INDEFINITE_MAT;
    if (ksp->reason) break;
    PetscCall(StepAlong(ksp, rho / curvature, &rnorm));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KSPSolve_CGRR(KSP ksp)
{
  KSP_CGRR *cg = ksp->data;
  Mat A;

  PetscFunctionBegin;
  PetscCall(PCGetOperators(ksp->pc, &A, NULL));
  cg->steering = ic_steering_start(!cg->refined);
  cg->restarts = true;
  if (cg->copy) cg->copy->paused = true;
  ksp->reason = KSP_CONVERGED_ITERATING;
  PetscCall(ksp->guess_zero ? VecCopy(ksp->vec_rhs, cg->r) : KSPCGRRTrueResidual(ksp, cg->r));
  const PetscErrorCode error = Iterate(ksp, A);
  PetscCall(KSPCGRRRenumber(ksp, false));
  PetscCall(VecDestroy(&cg->earlier_x));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode HandOut(KSP ksp, Vec own, Vec destination, Vec *result)
{
  const KSPIRCopy *copy = ((KSP_CGRR *)ksp->data)->copy;
  const bool ordered = copy && copy->ordered;

  PetscFunctionBegin;
  if (!destination && ordered) destination = ((KSP_CGRR *)ksp->data)->z;
  if (destination) PetscCall(ordered ? KSPIRCopyPermute(copy, false, own, destination) : VecCopy(own, destination));
  if (result) *result = destination ? destination : own;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KSPBuildSolution_CGRR(KSP ksp, Vec destination, Vec *solution)
{
  return HandOut(ksp, ksp->vec_sol, destination, solution);
}

/* PETSc's default, which a monitor of the true residual needs, would multiply with a copy in another numbering. */
static PetscErrorCode KSPBuildResidual_CGRR(KSP ksp, Vec work, Vec destination, Vec *residual)
{
  const KSP_CGRR *cg = ksp->data;

  return cg->refined ? HandOut(ksp, cg->r, destination, residual)
                     : KSPBuildResidualDefault(ksp, work, destination, residual);
}

/*MC
  KSPCGRR - Preconditioned conjugate gradients that check their residual against b - A x, and replace it if need be

  Level: intermediate

  Notes:
  By itself it reports convergence only on the true residual. As the inner solver of `KSPIR` it can change to the fp32
  operator in the middle of a solve, and keep the error of that operator out of its residual without a restart.

.seealso: `KSPCG`, `KSPIR`, `KSPIRSetOperatorPrecision()`
M*/
PetscErrorCode KSPCreate_CGRR(KSP ksp)
{
  KSP_CGRR *cg;

  PetscFunctionBegin;
  PetscCall(PetscNew(&cg));
  ksp->data = cg;
  ksp->ops->setup = KSPSetUp_CGRR;
  ksp->ops->solve = KSPSolve_CGRR;
  ksp->ops->destroy = KSPDestroyDefault;
  ksp->ops->buildsolution = KSPBuildSolution_CGRR;
  ksp->ops->buildresidual = KSPBuildResidual_CGRR;
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, PC_LEFT, 3));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_PRECONDITIONED, PC_LEFT, 2));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_NATURAL, PC_LEFT, 2));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_NONE, PC_LEFT, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}
