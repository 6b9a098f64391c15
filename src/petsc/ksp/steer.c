/* Carries out what engine/refinement/steering.h decides for KSPCGRR. */
#include "petsc/ksp/cgrr.h"
#include "petsc/operator/in_place.h"
#include "petsc/operator/matrix_view.h"

PetscErrorCode KSPCGRRRenumber(KSP ksp, bool ordered)
{
  KSP_CGRR *cg = ksp->data;
  const Vec vectors[] = {ksp->vec_sol, cg->r, cg->p};

  PetscFunctionBegin;
  if (!cg->copy || !cg->copy->packed->packing.reordered || cg->copy->ordered == ordered)
    PetscFunctionReturn(PETSC_SUCCESS);
  for (int k = 0; k < (cg->restarts || ksp->reason ? 2 : 3); k++) {
    PetscCall(ICFP16OperatorPermute(cg->copy->packed, ordered, vectors[k], cg->room));
    PetscCall(VecCopy(cg->room, vectors[k]));
  }
  cg->copy->ordered = ordered;
  cg->has_z = false;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPCGRRTrueResidual(KSP ksp, Vec r)
{
  const KSP_CGRR *cg = ksp->data;
  Mat A;

  PetscFunctionBegin;
  PetscCall(PCGetOperators(ksp->pc, &A, NULL));
  PetscCall(KSP_MatMult(ksp, cg->copy ? cg->copy->A : A, ksp->vec_sol, r));
  PetscCall(VecAXPBY(r, 1 / cg->unit, -1, ksp->vec_rhs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ||diag(A) (x - earlier_x)||, or 0 for an A without entries. Uses up earlier_x. */
static PetscErrorCode MeasureMove(KSP ksp, PetscReal *moved)
{
  KSP_CGRR *cg = ksp->data;
  PetscBool has_diagonal;

  PetscFunctionBegin;
  PetscCall(ICFP16MatrixIsReadable(cg->copy->A, &has_diagonal));
  PetscCall(has_diagonal ? ICFP16GetDiagonal(cg->copy->A, cg->room) : VecSet(cg->room, 0));
  PetscCall(VecAXPY(cg->earlier_x, -1, ksp->vec_sol));
  PetscCall(VecPointwiseMult(cg->room, cg->room, cg->earlier_x));
  PetscCall(VecNorm(cg->room, NORM_2, moved));
  PetscCall(VecDestroy(&cg->earlier_x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LookAhead(KSP ksp)
{
  KSP_CGRR *cg = ksp->data;
  PetscReal moved;

  PetscFunctionBegin;
  const bool repays = ic_copy_repays(&cg->steering, cg->copy->products, KSPIRCopyPayback(cg->copy));
  if (cg->copy->exact) {
    if (repays) PetscCall(KSPIRCopyMake(cg->copy));
  } else if (repays && cg->earlier_x) {
    PetscCall(MeasureMove(ksp, &moved));
    PetscCall(ic_copy_would_harm(&cg->steering, moved) ? KSPIRCopyGiveUp(cg->copy, IC_COPY_INACCURATE)
                                                       : KSPIRCopyMake(cg->copy));
  } else {
    if (!cg->earlier_x) PetscCall(VecDuplicate(ksp->vec_sol, &cg->earlier_x));
    PetscCall(VecCopy(ksp->vec_sol, cg->earlier_x));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckResidual(KSP ksp, PetscReal *true_norm)
{
  KSP_CGRR *cg = ksp->data;
  Vec gap = cg->room;
  PetscReal size;

  PetscFunctionBegin;
  PetscCall(KSPCGRRRenumber(ksp, false));
  PetscCall(KSPCGRRTrueResidual(ksp, gap));
  PetscCall(VecNorm(gap, NORM_2, true_norm));
  PetscCall(VecAXPY(gap, -1, cg->r));
  PetscCall(VecNorm(gap, NORM_2, &size));
  *true_norm *= cg->unit;
  const ic_gap_verdict verdict = ic_judge_gap(&cg->steering, *true_norm, size * cg->unit);
  if (verdict.replace) PetscCall(VecAXPY(cg->r, 1, gap)); /* r = b - A x */
  cg->has_z &= !verdict.replace;
  cg->restarts |= verdict.restart;
  if (verdict.copy_harms && cg->copy) PetscCall(KSPIRCopyGiveUp(cg->copy, IC_COPY_INACCURATE));
  if (verdict.at_floor) ksp->reason = KSP_DIVERGED_BREAKDOWN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An exact copy can do no harm, so it is used as soon as it is there. */
PetscErrorCode KSPCGRRStartSteering(KSP ksp)
{
  KSPIRCopy *copy = ((KSP_CGRR *)ksp->data)->copy;

  PetscFunctionBegin;
  copy->paused = !copy->exact;
  if (copy->exact && KSPIRCopyState(copy) == IC_COPY_NOT_MADE && copy->expected > KSPIRCopyPayback(copy))
    PetscCall(KSPIRCopyMake(copy));
  PetscCall(KSPCGRRRenumber(ksp, KSPIRCopyIsActive(copy)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPCGRRSteer(KSP ksp, PetscReal *rnorm)
{
  KSP_CGRR *cg = ksp->data;
  KSPIRCopy *copy = cg->copy;

  PetscFunctionBegin;
  *rnorm = ic_steering_note(&cg->steering, ksp->its, *rnorm, ksp->ttol);
  if (ic_check_is_due(&cg->steering, copy && KSPIRCopyRounds(copy))) PetscCall(CheckResidual(ksp, rnorm));
  if (!copy) PetscFunctionReturn(PETSC_SUCCESS);
  if (KSPIRCopyState(copy) == IC_COPY_NOT_MADE && ic_look_is_due(&cg->steering)) PetscCall(LookAhead(ksp));
  if (KSPIRCopyState(copy) == IC_COPY_IN_USE && copy->paused) copy->paused = !ic_start_on_copy(&cg->steering);
  PetscCall(KSPCGRRRenumber(ksp, KSPIRCopyIsActive(copy)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPCGRRStopDeflating(KSP ksp)
{
  KSP_CGRR *cg = ksp->data;

  cg->deflates = cg->has_z = false;
  cg->restarts = true;
  return VecDestroy(&cg->earlier_z);
}

PetscErrorCode KSPCGRRWatchSymmetry(KSP ksp, PetscScalar last_rho, PetscScalar rho)
{
  KSP_CGRR *cg = ksp->data;
  PetscScalar overlap;

  PetscFunctionBegin;
  if (cg->earlier_z) {
    PetscCall(VecDot(cg->r, cg->earlier_z, &overlap));
    PetscCall(VecDestroy(&cg->earlier_z));
    if (ic_symmetry_is_lacking(&cg->steering, overlap, last_rho, rho)) {
      if (cg->deflates) PetscCall(KSPCGRRStopDeflating(ksp));
      else ksp->reason = KSP_DIVERGED_NONSYMMETRIC;
    }
  }
  if (cg->has_z && !(cg->copy && KSPIRCopyRounds(cg->copy)) && ic_symmetry_look_is_due(&cg->steering, ksp->its)) {
    PetscCall(VecDuplicate(cg->z, &cg->earlier_z));
    PetscCall(VecCopy(cg->z, cg->earlier_z));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
