/* Conjugate gradients with residual replacement. */
#include "petsc/ksp/cgrr.h"

#include <petscicfp16.h>
#include "petsc/arrays.h"
#include "petsc/ksp/columns.h"
#include "petsc/ksp/system.h"
#include "petsc/pc/services.h"
#include "petsc/register.h"

static PetscErrorCode KSPSetUp_CGRR(KSP ksp)
{
  KSP_CGRR *cg = ksp->data;
  PetscMPIInt ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)ksp), &ranks));
  cg->looks_ahead = ranks > 1;
  const bool keeps_z = cg->looks_ahead || ksp->normtype != KSP_NORM_UNPRECONDITIONED;
  cg->kernels = ic_kernel_table(IC_KERNEL_AUTO);
  PetscCall(KSPSetWorkVecs(ksp, keeps_z ? 4 : 3));
  cg->r = ksp->work[0];
  cg->p = ksp->work[1];
  cg->z = ksp->work[2];
  cg->room = ksp->work[ksp->nwork - 1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Inner products are shares of one rank until they have been through Total(). */
static PetscErrorCode Share(const KSP_CGRR *cg, Vec x, Vec y, PetscScalar *share)
{
  ICFP16Array v[] = {READ(x), READ(y)};

  PetscFunctionBegin;
  PetscCall(ICFP16Borrow(v));
  *share = cg->kernels->dot(v->n, v[0].at, v[1].at);
  PetscCall(ICFP16Return(v));
  PetscCall(PetscLogFlops(2.0 * v->n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Total(KSP ksp, PetscMPIInt count, void *shares)
{
  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, shares, count, MPIU_SCALAR, MPI_SUM, PetscObjectComm((PetscObject)ksp)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsOrdered(const KSP_CGRR *cg)
{
  return cg->copy && cg->copy->ordered;
}

/* z = M^-1 r, and r'z, which our own sweeps find on the way. */
static PetscErrorCode Precondition(KSP ksp, PetscScalar *share)
{
  KSP_CGRR *cg = ksp->data;

  PetscFunctionBegin;
  cg->has_z = true;
  if (cg->own_pc) {
    PetscCall(PCICFP16Precondition(cg->own_pc, IsOrdered(cg), cg->deflates, cg->r, cg->z, share));
  } else {
    PetscCall(KSP_PCApply(ksp, cg->r, cg->z));
    PetscCall(Share(cg, cg->r, cg->z, share));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* z = A p, and p'z, which the copy finds on the way. */
static PetscErrorCode Multiply(KSP ksp, Mat A, PetscScalar *curvature)
{
  const KSP_CGRR *cg = ksp->data;

  PetscFunctionBegin;
  PetscCall(KSP_MatMult(ksp, A, cg->p, cg->z));
  if (cg->copy && KSPIRCopyIsActive(cg->copy) && !ksp->transpose_solve) *curvature = cg->copy->energy;
  else PetscCall(Share(cg, cg->p, cg->z, curvature));
  PetscCall(Total(ksp, 1, curvature));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscScalar squares, rho; /* r'r, or z'z for the preconditioned norm; and r'z */
} Sums;

/* Takes this rank's r'r. One reduction serves both sums. */
static PetscErrorCode MeasureResidual(KSP ksp, Sums *sums, PetscReal *norm)
{
  KSP_CGRR *cg = ksp->data;
  const KSPNormType type = ksp->normtype;

  PetscFunctionBegin;
  cg->has_z = false;
  if ((cg->looks_ahead && (ksp->its > 0 || !cg->deflates)) || type != KSP_NORM_UNPRECONDITIONED)
    PetscCall(Precondition(ksp, &sums->rho));
  if (type == KSP_NORM_PRECONDITIONED) PetscCall(Share(cg, cg->z, cg->z, &sums->squares));
  PetscCall(Total(ksp, cg->has_z ? 2 : 1, sums));
  *norm = type == KSP_NORM_NONE ? 0 : sqrt(type == KSP_NORM_NATURAL ? fabs(sums->rho) : sums->squares);
  if (type == KSP_NORM_PRECONDITIONED && !isnormal(sums->squares)) PetscCall(KSPIRSafeNorm(cg->z, norm));
  *norm *= cg->unit;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The steering foresees an end only from a tolerance on ||r||. Any other test is put to b - A x once it has passed. */
static PetscErrorCode Confirm(KSP ksp, Sums *sums)
{
  KSP_CGRR *cg = ksp->data;
  const PetscReal passed = ksp->rnorm;

  PetscFunctionBegin;
  cg->restarts = true;
  PetscCall(KSPCGRRTrueResidual(ksp, cg->r));
  PetscCall(Share(cg, cg->r, cg->r, &sums->squares));
  PetscCall(MeasureResidual(ksp, sums, &ksp->rnorm));
  if (ksp->rnorm <= 1.001 * passed) PetscFunctionReturn(PETSC_SUCCESS); /* a test may not bear being asked twice */
  ksp->reason = KSP_CONVERGED_ITERATING;
  PetscCall(KSPCGRRAskHost(ksp));
  if (!ksp->reason && ic_refuted_at_floor(&cg->steering, ksp->rnorm)) ksp->reason = KSP_DIVERGED_BREAKDOWN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Test(KSP ksp, Sums *sums)
{
  const KSP_CGRR *cg = ksp->data;
  PetscReal norm;

  PetscFunctionBegin;
  PetscCall(MeasureResidual(ksp, sums, &norm));
  KSPCheckNorm(ksp, norm);
  if (ksp->normtype == KSP_NORM_UNPRECONDITIONED && ksp->its > 0) PetscCall(KSPCGRRSteer(ksp, &norm));
  ksp->rnorm = norm;
  PetscCall(KSPLogResidualHistory(ksp, norm));
  PetscCall(KSPMonitor(ksp, ksp->its, norm));
  if (!ksp->reason) PetscCall(KSPCGRRAskHost(ksp));
  const bool passed = ksp->reason > 0 && ksp->normtype != KSP_NORM_NONE &&
                      !(ksp->reason == KSP_CONVERGED_ITS && ksp->its >= ksp->max_it);
  if (passed && !cg->refined && cg->steering.checked_at < ksp->its) PetscCall(Confirm(ksp, sums));
  if (passed && !cg->refined && ksp->reason > 0) PetscCall(KSPCGRRRefuseHiddenRows(ksp));
  if (!ksp->reason && ksp->its >= ksp->max_it) ksp->reason = KSP_DIVERGED_ITS;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A and M may both be negative definite, so only a change of sign is a fault. */
static bool ChangesSign(PetscScalar value, PetscScalar before)
{
  return value == 0 || (before != 0 && (value < 0) != (before < 0));
}

/* x += alpha p and r -= alpha z, with this rank's r'r. */
static PetscErrorCode StepAlong(KSP ksp, PetscScalar alpha, PetscScalar *share)
{
  const KSP_CGRR *cg = ksp->data;
  ICFP16Array v[] = {READ(cg->p), READ(cg->z), UPDATE(ksp->vec_sol), UPDATE(cg->r)};

  PetscFunctionBegin;
  PetscCall(ICFP16Borrow(v));
  *share = cg->kernels->step_along(v[0].n, alpha, v[0].at, v[1].at, v[2].at, v[3].at);
  PetscCall(ICFP16Return(v));
  PetscCall(PetscLogFlops(6.0 * v[0].n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves P'r = 0. */
static PetscErrorCode StepOnCoarseSpace(KSP ksp, Mat A, Sums *sums)
{
  const KSP_CGRR *cg = ksp->data;

  PetscFunctionBegin;
  PetscCall(PCICFP16SolveCoarse(cg->own_pc, IsOrdered(cg), cg->r, cg->p));
  PetscCall(KSP_MatMult(ksp, A, cg->p, cg->z));
  PetscCall(StepAlong(ksp, 1, &sums->squares));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* z and rho, unless they are there. Where rounding has made the deflated form indefinite, the cycle takes over. */
static PetscErrorCode FinishPreconditioning(KSP ksp, PetscScalar last_rho, PetscScalar *rho)
{
  KSP_CGRR *cg = ksp->data;

  PetscFunctionBegin;
  do {
    if (!cg->has_z) {
      PetscCall(Precondition(ksp, rho));
      PetscCall(Total(ksp, 1, rho));
    }
    if (cg->deflates && ChangesSign(*rho, last_rho)) PetscCall(KSPCGRRStopDeflating(ksp));
    else if (cg->watches_symmetry) PetscCall(KSPCGRRWatchSymmetry(ksp, last_rho, *rho));
  } while (!cg->has_z);
  KSPCheckDot(ksp, *rho);
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscScalar rho, curvature;
} Earlier;

static PetscErrorCode Step(KSP ksp, Mat A, Sums *sums, Earlier *last)
{
  KSP_CGRR *cg = ksp->data;
  const bool vanished = sums->squares == 0 || (ksp->its > 0 && ksp->rnorm == 0);
  PetscScalar curvature;

  PetscFunctionBegin;
  PetscCall(FinishPreconditioning(ksp, last->rho, &sums->rho));
  if (!ksp->reason && ChangesSign(sums->rho, last->rho))
    ksp->reason = sums->rho == 0 && vanished ? KSP_CONVERGED_ATOL : KSP_DIVERGED_INDEFINITE_PC;
  if (ksp->reason) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(cg->restarts ? VecCopy(cg->z, cg->p) : VecAYPX(cg->p, sums->rho / last->rho, cg->z));
  cg->restarts = false;
  PetscCall(Multiply(ksp, A, &curvature));
  KSPCheckDot(ksp, curvature);
  if (ChangesSign(curvature, last->curvature)) ksp->reason = KSP_DIVERGED_INDEFINITE_MAT;
  else PetscCall(StepAlong(ksp, sums->rho / curvature, &sums->squares));
  *last = (Earlier){sums->rho, curvature};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A step on the coarse space that removes nearly all of r leaves mostly its own rounding errors, and is repeated. */
static PetscErrorCode Iterate(KSP ksp, Mat A)
{
  const KSP_CGRR *cg = ksp->data;
  Earlier last = {.rho = cg->deflates ? cg->sign : 0};
  PetscReal coarse_below = cg->deflates ? INFINITY : 0;
  Sums sums = {0};

  PetscFunctionBegin;
  PetscCall(Share(cg, cg->r, cg->r, &sums.squares));
  for (ksp->its = 0;; ksp->its++) {
    PetscCall(Test(ksp, &sums));
    if (ksp->reason) break;
    coarse_below = ksp->rnorm < coarse_below ? 1e-3 * ksp->rnorm : 0;
    PetscCall(coarse_below > 0 ? StepOnCoarseSpace(ksp, A, &sums) : Step(ksp, A, &sums, &last));
    if (ksp->reason) break;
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
  cg->rows_were_hidden = false;
  cg->unit = 1;
  ksp->ttol = 0;
  ksp->reason = KSP_CONVERGED_ITERATING;
  PetscCall(ksp->guess_zero ? VecCopy(ksp->vec_rhs, cg->r) : KSPCGRRTrueResidual(ksp, cg->r));
  PetscCall(KSPCGRRChooseUnit(ksp));
  if (cg->copy) PetscCall(KSPCGRRStartSteering(ksp));
  const PetscErrorCode error = Iterate(ksp, A);
  PetscCall(KSPCGRRRenumber(ksp, false));
  PetscCall(ICFP16ChangeUnit(ksp->vec_sol, cg->unit));
  cg->unit = 1;
  PetscCall(VecDestroy(&cg->earlier_x));
  PetscCall(VecDestroy(&cg->earlier_z));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void CountBlockIterations(KSP ksp, PetscInt iterations)
{
  ksp->its += iterations;
  ksp->totalits += iterations;
}

static PetscErrorCode KSPMatSolve_CGRR(KSP ksp, Mat B, Mat X)
{
  return KSPSolveColumns(
      ksp, (KSPColumnMethod){ksp->normtype == KSP_NORM_UNPRECONDITIONED, ksp->max_it, CountBlockIterations}, B, X);
}

static PetscErrorCode HandOut(KSP ksp, Vec own, Vec destination, Vec *result)
{
  const KSP_CGRR *cg = ksp->data;
  const bool ordered = IsOrdered(cg);

  PetscFunctionBegin;
  if (!destination && (ordered || cg->unit != 1)) destination = cg->room;
  if (destination)
    PetscCall(ordered ? ICFP16OperatorPermute(cg->copy->packed, false, own, destination) : VecCopy(own, destination));
  if (destination) PetscCall(ICFP16ChangeUnit(destination, cg->unit));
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

static PetscErrorCode KSPSetFromOptions_CGRR(KSP ksp, PETSC_UNUSED ICFP16OptionItems PetscOptionsObject)
{
  return ICFP16NoteTolerances(ksp, &((KSP_CGRR *)ksp->data)->given);
}

PetscErrorCode KSPCGRRLend(KSP ksp, KSPCGRRLoan loan)
{
  PetscBool is_cgrr;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPCGRR, &is_cgrr));
  if (!is_cgrr) PetscFunctionReturn(PETSC_SUCCESS);
  KSP_CGRR *cg = ksp->data;
  cg->refined = true;
  cg->copy = loan.copy;
  cg->own_pc = loan.pc;
  cg->watches_symmetry = loan.watches_symmetry;
  cg->sign = 0;
  if (loan.pc && loan.deflated) PetscCall(PCICFP16MayDeflate(loan.pc, loan.deflated, &cg->sign));
  cg->deflates = cg->sign != 0;
  PetscFunctionReturn(PETSC_SUCCESS);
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
  cg->unit = 1;
  ksp->data = cg;
  ksp->ops->setfromoptions = KSPSetFromOptions_CGRR;
  ksp->ops->setup = KSPSetUp_CGRR;
  ksp->ops->solve = KSPSolve_CGRR;
  ksp->ops->matsolve = KSPMatSolve_CGRR;
  ksp->ops->destroy = KSPDestroyDefault;
  ksp->ops->buildsolution = KSPBuildSolution_CGRR;
  ksp->ops->buildresidual = KSPBuildResidual_CGRR;
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, PC_LEFT, 3));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_PRECONDITIONED, PC_LEFT, 2));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_NATURAL, PC_LEFT, 2));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_NONE, PC_LEFT, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}
