/* Algorithm 5 of Scott and Tůma: r = b - A x, solve A d = r roughly, x = x + d. */
#include "engine/refinement/progress.h"
#include "petsc/ksp/parts.h"
#include "petsc/matrix_view.h"

typedef struct {
  Vec r, d;
  ic_iterate errors;
  ic_progress progress;
  Vec best_x; /* NULL while that is 0 */
  bool told_of_copy;
} Refinement;

/* PETSc's macro tells a failed PC from other causes, on all ranks at once. */
static PetscErrorCode EndNotFinite(KSP ksp)
{
  KSP_IR *ir = ksp->data;
  const PetscReal norm = INFINITY;

  PetscFunctionBegin;
  ir->backward_error = norm;
  KSPCheckNorm(ksp, norm);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ends the solve on all ranks if the PC failed on one. The matrix may have changed since KSPSetUp(). */
static PetscErrorCode CheckPC(KSP ksp)
{
  PCFailedReason failure;
  PetscMPIInt failed;

  PetscFunctionBegin;
  PetscCall(PCSetUp(ksp->pc));
  PetscCall(PCGetFailedReason(ksp->pc, &failure));
  failed = failure != PC_NOERROR;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MAX, PetscObjectComm((PetscObject)ksp)));
  ksp->reason = KSP_CONVERGED_ITERATING;
  if (failed) PetscCall(EndNotFinite(ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reads what the test and the residual need of A. */
static PetscErrorCode ReadSystem(KSP ksp)
{
  KSP_IR *ir = ksp->data;
  KSPIRSystem *system = &ir->system;
  const ic_test test = ir->options.test;
  const bool extended = ir->options.residual_precision == IC_RESIDUAL_EXTENDED;
  PetscBool readable;
  Mat A;

  PetscFunctionBegin;
  PetscCall(PCGetOperators(ksp->pc, &A, NULL));
  PetscCall(ICFP16MatrixIsReadable(A, &readable));
  PetscCheck(readable || !(extended || test == IC_TEST_ROWWISE || test == IC_TEST_NORMWISE),
             PetscObjectComm((PetscObject)ksp), PETSC_ERR_SUP,
             "%s %s needs the rows of the operator, which a matrix of type %s does not give. Leave the option out, or "
             "pass an assembled matrix as the first operator (Amat) of KSPSetOperators()",
             extended ? "-ksp_ir_residual_precision" : "-ksp_ir_test", extended ? "extended" : KSPIRTests[test],
             ((PetscObject)A)->type_name);
  PetscCall(KSPIRSystemUpdate(ksp, readable && test != IC_TEST_RESIDUAL, extended, system));
  if (system->row_norms && !isfinite(system->matrix_norm)) PetscCall(EndNotFinite(ksp));
  /* Where the rows weigh nearly alike, a small residual implies a small scaled one. */
  const bool uneven = system->largest_diagonal / ic_scaled_slack(ksp->rtol) > system->least_diagonal;
  if (test != IC_TEST_RESIDUAL || (ir->options.scaled_residual && uneven))
    PetscCall(KSPIRNormOverDiagonal(system, system->b, system->bnorm, &system->scaled_bnorm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Line 4 */
static PetscErrorCode UpdateResidual(KSP ksp, Refinement *work, bool x_is_zero)
{
  const KSP_IR *ir = ksp->data;

  PetscFunctionBegin;
  if (x_is_zero) {
    PetscCall(VecCopy(ir->system.b, work->r));
  } else if (ir->options.residual_precision == IC_RESIDUAL_EXTENDED) {
    PetscCall(KSPIRRowsResidual(&ir->system.rows, ir->system.b, ksp->vec_sol, work->r));
  } else {
    PetscCall(KSP_MatMult(ksp, ir->system.A, ksp->vec_sol, work->r));
    PetscCall(VecAYPX(work->r, -1, ir->system.b));
  }
  PetscCall(KSPIRMeasure(ksp, work->r, &work->errors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReportAndTest(KSP ksp, Refinement *work)
{
  KSP_IR *ir = ksp->data;

  PetscFunctionBegin;
  if (!isfinite(work->errors.rnorm)) {
    PetscCall(EndNotFinite(ksp));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  ksp->rnorm = work->errors.rnorm;
  ir->backward_error = work->errors.backward;
  PetscCall(KSPLogResidualHistory(ksp, ksp->rnorm));
  PetscCall(KSPMonitor(ksp, ksp->its, ksp->rnorm));
  if (ir->options.monitor) PetscCall(KSPIRPrintStep(ksp, &work->errors, &work->told_of_copy));
  PetscCall(KSPIRApplyTest(ksp, &work->errors));
  /* A step that the copy spoilt is for A itself to mend. */
  if (ksp->reason == KSP_DIVERGED_DTOL && ksp->its && ir->copy.state == KSPIR_COPY_IN_USE)
    ksp->reason = KSP_CONVERGED_ITERATING;
  if (!ksp->reason && ksp->its >= ksp->max_it) ksp->reason = KSP_DIVERGED_ITS;
  if (!ksp->reason && ir->options.max_inner_it && ir->inner_iterations >= ir->options.max_inner_it) {
    ksp->reason = KSP_DIVERGED_ITS;
    snprintf(ir->failure, sizeof ir->failure, "the inner iterations reached -ksp_ir_max_inner_it %d",
             (int)ir->options.max_inner_it);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(KSP ksp, Refinement *work)
{
  KSP_IR *ir = ksp->data;

  PetscFunctionBegin;
  ksp->its = ir->inner_iterations = ir->unfinished_solves = 0;
  ksp->ttol = 0;
  *ir->failure = '\0';
  PetscCall(CheckPC(ksp));
  PetscCall(KSPIRChooseTest(ksp));
  if (!ksp->reason) PetscCall(ReadSystem(ksp));
  if (ksp->reason) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPIRPrepareInner(ksp));
  /* With b = 0 a guess would only shrink, and its backward error never fall. */
  if (ir->system.bnorm == 0) PetscCall(VecSet(ksp->vec_sol, 0));
  PetscCall(UpdateResidual(ksp, work, ksp->guess_zero));
  PetscCall(ReportAndTest(ksp, work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Line 6 */
static PetscErrorCode AddCorrection(KSP ksp, Refinement *work)
{
  const KSP_IR *ir = ksp->data;
  KSP inner = ir->inner;
  ic_iterate *errors = &work->errors;
  PetscReal dnorm;

  PetscFunctionBegin;
  ksp->its++;
  PetscCall(VecAXPY(ksp->vec_sol, 1, work->d));
  PetscCall(UpdateResidual(ksp, work, false));
  if (ir->options.test == IC_TEST_CORRECTION) {
    const bool solved = inner->reason > 0 || inner->rnorm <= inner->rtol * inner->rnorm0;
    PetscCall(VecNorm(work->d, NORM_INFINITY, &dnorm));
    errors->earlier_correction = errors->correction;
    errors->correction = solved && errors->xnorm > 0 ? dnorm / errors->xnorm : INFINITY;
  }
  PetscCall(ReportAndTest(ksp, work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static ic_inner_outcome InnerOutcome(const KSP_IR *ir)
{
  const KSPConvergedReason reason = ir->inner->reason;

  return (ic_inner_outcome){reason > 0,
                            reason < 0 && reason != KSP_DIVERGED_ITS,
                            KSPIRCopyIsActive(&ir->copy),
                            ir->inner->rnorm0,
                            ir->inner->rnorm,
                            KSPConvergedReasons[reason]};
}

static void GiveUp(KSP ksp, const Refinement *work, ic_verdict verdict)
{
  KSP_IR *ir = ksp->data;
  const ic_goal goal = KSPIRGoal(ksp);
  const ic_inner_outcome inner = InnerOutcome(ir);

  ksp->reason = verdict == IC_STAGNATED && inner.broke_down ? ir->inner->reason : KSP_DIVERGED_BREAKDOWN;
  ic_explain_verdict(verdict, &goal, &inner, &work->progress, ir->failure, sizeof ir->failure);
}

static PetscErrorCode CheckProgress(KSP ksp, Refinement *work, PetscReal target_norm)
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
  if (verdict == IC_COPY_FELL_SHORT) PetscCall(KSPIRCopyGiveUp(&ir->copy, KSPIR_COPY_INACCURATE));
  else if (verdict != IC_GO_ON && ksp->normtype != KSP_NORM_NONE && ksp->its >= ICFP16LeastIterations(ksp))
    GiveUp(ksp, work, verdict);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Line 5, on r without what the inner solver should not chase. */
static PetscErrorCode Step(KSP ksp, Refinement *work)
{
  const KSP_IR *ir = ksp->data;
  PetscReal target_norm;
  bool singular = false;

  PetscFunctionBegin;
  PetscCall(KSPIRZeroNoise(ksp, &work->errors, work->r));
  if (ir->system.left_null_space) PetscCall(MatNullSpaceRemove(ir->system.left_null_space, work->r));
  PetscCall(KSPIRSafeNorm(work->r, &target_norm));
  PetscCall(CheckProgress(ksp, work, target_norm));
  if (ksp->reason) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPIRSolveCorrection(ksp, &work->errors, work->r, target_norm, work->d, &singular));
  const KSPConvergedReason reason = ir->inner->reason;
  if (singular) GiveUp(ksp, work, IC_LOOKS_SINGULAR);
  else if (reason == KSP_DIVERGED_NANORINF || reason == KSP_DIVERGED_PC_FAILED) PetscCall(EndNotFinite(ksp));
  else PetscCall(AddCorrection(ksp, work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A limit on the iterations leaves the last x, as with any KSP, for the caller may go on from it. */
static PetscErrorCode Refine(KSP ksp, Refinement *work)
{
  KSP_IR *ir = ksp->data;

  PetscFunctionBegin;
  PetscCall(Start(ksp, work));
  while (!ksp->reason) PetscCall(Step(ksp, work));
  const ic_goal goal = KSPIRGoal(ksp);
  const bool gave_up = ksp->reason == KSP_DIVERGED_DTOL || (*ir->failure && ksp->reason != KSP_DIVERGED_ITS);
  if (gave_up && ic_prefers_best(&goal, &work->errors, &work->progress)) {
    PetscCall(work->best_x ? VecCopy(work->best_x, ksp->vec_sol) : VecSet(ksp->vec_sol, 0));
    ksp->rnorm = work->progress.best.rnorm;
    ir->backward_error = work->progress.best.backward;
  }
  if (*ir->failure) PetscCall(KSPIRTellFailure(ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPSolve_IR(KSP ksp)
{
  Refinement work = {ksp->work[0], ksp->work[1], .errors.correction = INFINITY, .progress = ic_progress_start()};

  PetscFunctionBegin;
  const PetscErrorCode error = Refine(ksp, &work);
  PetscCall(VecDestroy(&work.best_x));
  PetscCall(VecDestroy(&((KSP_IR *)ksp->data)->system.b));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
