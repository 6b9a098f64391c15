/* Algorithm 5 of Scott and Tůma: r = b - A x, solve A d = r roughly, x = x + d. */
#include "petsc/ksp/parts.h"
#include "petsc/operator/matrix_view.h"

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
  if (failed) PetscCall(KSPIREndNotFinite(ksp));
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
  PetscCall(ICFP16MultipliesByEntries(A, &readable));
  PetscCheck(
      readable || !(extended || test == IC_TEST_ROWWISE || test == IC_TEST_NORMWISE), PetscObjectComm((PetscObject)ksp),
      PETSC_ERR_SUP,
      "%s %s needs the rows of the operator, which this matrix of type %s does not give. Leave the option out, or "
      "pass an assembled matrix as the first operator (Amat) of KSPSetOperators()",
      extended ? "-ksp_ir_residual_precision" : "-ksp_ir_test", extended ? "extended" : KSPIRTests[test],
      ((PetscObject)A)->type_name);
  PetscCall(KSPIRSystemUpdate(ksp, readable && test != IC_TEST_RESIDUAL, extended, system));
  if (!ksp->reason && system->sizes.norms && !isfinite(system->sizes.matrix_norm)) PetscCall(KSPIREndNotFinite(ksp));
  /* Where the rows weigh nearly alike, a small residual implies a small scaled one. */
  const bool uneven = system->largest_diagonal / ic_scaled_slack(ksp->rtol, false) > system->least_diagonal;
  if (test != IC_TEST_RESIDUAL || (ir->options.scaled_residual && uneven))
    PetscCall(KSPIRNormOverDiagonal(system, system->b, system->bnorm, &system->scaled_bnorm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Penalized rows can fill b so wholly that the first iterate to be tested has already left them behind. */
static PetscErrorCode NoteHeavyLoad(KSP ksp, ic_iterate *errors)
{
  const KSP_IR *ir = ksp->data;
  PetscReal typical;

  PetscFunctionBegin;
  if (ir->options.test != IC_TEST_RESIDUAL || ir->system.scaled_bnorm == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPIRTypicalDiagonal(&ir->system, &typical));
  errors->rows_were_hidden = ir->system.bnorm / 1e6 > typical * ir->system.scaled_bnorm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Line 4 */
static PetscErrorCode UpdateResidual(KSP ksp, KSPIRWork *work, bool x_is_zero)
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

static PetscErrorCode Start(KSP ksp, KSPIRWork *work)
{
  KSP_IR *ir = ksp->data;
  bool changed;

  PetscFunctionBegin;
  ksp->its = ir->inner_iterations = ir->unfinished_solves = 0;
  ksp->ttol = 0;
  ir->failure = (ic_failure){0};
  PetscCall(KSPIRSystemNoteChange(ksp, &ir->system, &changed));
  if (changed) ir->finding = KSP_IR_SUITS_CG;
  PetscCall(CheckPC(ksp));
  PetscCall(KSPIRChooseTest(ksp));
  PetscCall(ReadSystem(ksp)); /* also after a failure, so as to see when A is mended */
  if (ksp->reason) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPIRPrepareInner(ksp));
  /* With b = 0 a guess would only shrink, and its backward error never fall. */
  if (ir->system.bnorm == 0) PetscCall(VecSet(ksp->vec_sol, 0));
  PetscCall(NoteHeavyLoad(ksp, &work->errors));
  PetscCall(UpdateResidual(ksp, work, ksp->guess_zero));
  work->errors.guess_norm = work->errors.xnorm;
  PetscCall(KSPIRReportAndTest(ksp, work));
  if (!ksp->reason) PetscCall(KSPIRSolveFixedRows(ksp, work));
  if (work->has_fixed_rows) PetscCall(UpdateResidual(ksp, work, false));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Line 6 */
static PetscErrorCode AddCorrection(KSP ksp, KSPIRWork *work)
{
  const KSP_IR *ir = ksp->data;
  ic_iterate *errors = &work->errors;
  PetscReal dnorm;

  PetscFunctionBegin;
  ksp->its++;
  PetscCall(VecAXPY(ksp->vec_sol, 1, work->d));
  PetscCall(UpdateResidual(ksp, work, false));
  if (ir->options.test == IC_TEST_CORRECTION) {
    const bool solved = (ir->last.reason > 0 && !work->interrupted) || ir->last.met_own_tolerance;
    PetscCall(VecNorm(work->d, NORM_INFINITY, &dnorm));
    errors->earlier_correction = errors->correction;
    errors->correction = solved && errors->xnorm > 0 ? dnorm / errors->xnorm : INFINITY;
  }
  PetscCall(KSPIRReportAndTest(ksp, work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Strengthen(KSP ksp)
{
  PetscFunctionBegin;
  PetscCall(PCICFP16Strengthen(ksp->pc));
  PetscCall(CheckPC(ksp));
  if (!ksp->reason) PetscCall(KSPIRPrepareInner(ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Line 5, on r without what the inner solver should not chase. */
static PetscErrorCode Step(KSP ksp, KSPIRWork *work)
{
  const KSP_IR *ir = ksp->data;
  PetscReal target_norm;
  KSPIRCorrection outcome;

  PetscFunctionBegin;
  PetscCall(KSPIRZeroNoise(ksp, work));
  if (ir->system.left_null_space) PetscCall(MatNullSpaceRemove(ir->system.left_null_space, work->r));
  PetscCall(KSPIRZeroFixedRows(work, work->r));
  PetscCall(KSPIRRemoveNullVectors(ksp, work));
  PetscCall(KSPIRSafeNorm(work->r, &target_norm));
  PetscCall(work->interrupted ? Strengthen(ksp) : KSPIRCheckProgress(ksp, work, target_norm));
  if (ksp->reason) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPIRSolveCorrection(ksp, work, target_norm, &outcome));
  work->interrupted = outcome == KSP_IR_WANTS_STRONGER;
  const KSPConvergedReason reason = ir->last.reason;
  if (outcome == KSP_IR_FOUND_NULL_VECTOR) KSPIRGiveUp(ksp, work, IC_LOOKS_SINGULAR);
  else if (reason == KSP_DIVERGED_NANORINF || reason == KSP_DIVERGED_PC_FAILED) PetscCall(KSPIREndNotFinite(ksp));
  else PetscCall(AddCorrection(ksp, work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Refine(KSP ksp, KSPIRWork *work)
{
  PetscFunctionBegin;
  PetscCall(Start(ksp, work));
  while (!ksp->reason) PetscCall(Step(ksp, work));
  PetscCall(KSPIRConclude(ksp, work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPSolve_IR(KSP ksp)
{
  KSPIRWork work = {
      .r = ksp->work[0], .d = ksp->work[1], .errors.correction = INFINITY, .progress = ic_progress_start()};

  PetscFunctionBegin;
  const PetscErrorCode error = Refine(ksp, &work);
  PetscCall(KSPIRReleaseInner(ksp));
  PetscCall(VecDestroy(&work.best_x));
  PetscCall(KSPIRForgetNullVectors(&work));
  PetscCall(PetscFree(work.fixed_rows));
  PetscCall(VecDestroy(&((KSP_IR *)ksp->data)->system.b));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
