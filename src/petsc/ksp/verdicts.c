/* What ends refinement, and how: with success, or with the best x and the cause. */
#include "petsc/ksp/parts.h"

/* PETSc's macro tells a failed PC from other causes, on all ranks at once. */
PetscErrorCode KSPIREndNotFinite(KSP ksp)
{
  KSP_IR *ir = ksp->data;
  const PetscReal norm = INFINITY;

  PetscFunctionBegin;
  ir->backward_error = norm;
  KSPCheckNorm(ksp, norm);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static ic_inner_outcome InnerOutcome(const KSP_IR *ir)
{
  const KSPConvergedReason reason = ir->last.reason;

  return (ic_inner_outcome){.converged = reason > 0,
                            .broke_down = reason < 0 && reason != KSP_DIVERGED_ITS,
                            .used_copy = KSPIRCopyRounds(&ir->copy),
                            .first_norm = ir->last.first_norm,
                            .last_norm = ir->last.last_norm};
}

void KSPIRGiveUp(KSP ksp, const KSPIRWork *work, ic_verdict verdict)
{
  KSP_IR *ir = ksp->data;
  const ic_goal goal = KSPIRGoal(ksp);
  const ic_inner_outcome inner = InnerOutcome(ir);

  ksp->reason = verdict == IC_STAGNATED && inner.broke_down ? ir->last.reason : KSP_DIVERGED_BREAKDOWN;
  ir->failure = ic_diagnose(verdict, &goal, &inner, &work->progress);
}

/* Any b has a small backward error with a large enough null vector. That may lie beside a sound part of x, so the
   large entries are also tried alone. */
static PetscErrorCode RefuseNullVector(KSP ksp, const KSPIRWork *work)
{
  const KSP_IR *ir = ksp->data;
  bool is_null = false;

  PetscFunctionBegin;
  PetscCall(VecCopy(ksp->vec_sol, work->d));
  if (ir->system.null_space) PetscCall(MatNullSpaceRemove(ir->system.null_space, work->d));
  PetscCall(KSPIRIsNullVector(&ir->system, work->d, IC_NULL_NOISE, &is_null));
  PetscCall(ICFP16VecFilter(work->d, 0.1 * work->errors.xnorm));
  if (!is_null) PetscCall(KSPIRIsNullVector(&ir->system, work->d, IC_NULL_NOISE, &is_null));
  if (is_null) KSPIRGiveUp(ksp, work, IC_LOOKS_SINGULAR);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRReportAndTest(KSP ksp, KSPIRWork *work)
{
  KSP_IR *ir = ksp->data;

  PetscFunctionBegin;
  if (!isfinite(work->errors.rnorm)) {
    PetscCall(KSPIREndNotFinite(ksp));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  ksp->rnorm = work->errors.rnorm;
  ir->backward_error = work->errors.backward;
  PetscCall(KSPLogResidualHistory(ksp, ksp->rnorm));
  PetscCall(KSPMonitor(ksp, ksp->its, ksp->rnorm));
  if (ir->options.monitor) PetscCall(KSPIRPrintStep(ksp, &work->errors, &work->told_of_copy));
  PetscCall(KSPIRApplyTest(ksp, &work->errors));
  const ic_goal goal = KSPIRGoal(ksp);
  if (ksp->reason == KSP_CONVERGED_RTOL && ir->system.diagonal && ic_null_vector_could_pass(&goal, &work->errors))
    PetscCall(RefuseNullVector(ksp, work));
  /* A step that the copy spoilt is for A itself to mend, and one that was cut short for the next. */
  if (ksp->reason == KSP_DIVERGED_DTOL && ksp->its &&
      ((KSPIRCopyState(&ir->copy) == IC_COPY_IN_USE && !ir->copy.exact) || work->interrupted))
    ksp->reason = KSP_CONVERGED_ITERATING;
  if (!ksp->reason && ksp->its >= ksp->max_it) ksp->reason = KSP_DIVERGED_ITS;
  if (!ksp->reason && KSPIRIsAtInnerLimit(ir)) {
    ksp->reason = KSP_DIVERGED_ITS;
    ir->failure.cause = IC_AT_INNER_LIMIT;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRCheckProgress(KSP ksp, KSPIRWork *work, PetscReal target_norm)
{
  KSP_IR *ir = ksp->data;
  const ic_goal goal = KSPIRGoal(ksp);
  const ic_inner_outcome inner = InnerOutcome(ir);

  PetscFunctionBegin;
  if (ic_note_if_best(&goal, &work->errors, &work->progress) && (work->best_x || work->errors.xnorm > 0)) {
    if (!work->best_x) PetscCall(VecDuplicate(ksp->vec_sol, &work->best_x));
    PetscCall(VecCopy(ksp->vec_sol, work->best_x));
  }
  const ic_verdict verdict = ic_judge_progress(&goal, &work->errors, target_norm, &inner, &work->progress);
  if (verdict == IC_COPY_FELL_SHORT) PetscCall(KSPIRCopyGiveUp(&ir->copy, IC_COPY_INACCURATE));
  else if (verdict != IC_GO_ON && ksp->normtype != KSP_NORM_NONE && ksp->its >= ICFP16LeastIterations(ksp))
    KSPIRGiveUp(ksp, work, verdict);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A limit on the iterations leaves the last x, as with any KSP, for the caller may go on from it. */
PetscErrorCode KSPIRConclude(KSP ksp, const KSPIRWork *work)
{
  KSP_IR *ir = ksp->data;

  PetscFunctionBegin;
  if (ksp->reason == KSP_DIVERGED_DTOL && ksp->its) ir->failure.cause = IC_DIVERGED;
  const ic_goal goal = KSPIRGoal(ksp);
  const bool gave_up = ir->failure.cause && ksp->reason != KSP_DIVERGED_ITS;
  if (gave_up && ic_prefers_best(&goal, &work->errors, &work->progress)) {
    PetscCall(work->best_x ? VecCopy(work->best_x, ksp->vec_sol) : VecSet(ksp->vec_sol, 0));
    ksp->rnorm = work->progress.best.rnorm;
    ir->backward_error = work->progress.best.backward;
  }
  if (ir->failure.cause) PetscCall(KSPIRTellFailure(ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}
