/* The refinement loop: r = b - A x, solve A d = r roughly, x = x + d. */
#include <math.h>
#include "petsc/ksp/ir.h"
#include "petsc/matrix_view.h"

/* Refinement has stagnated after this many steps in which no measure of the error fell by kProgress. */
enum { PATIENCE = 3 };
static const PetscReal kProgress = 0.99;

typedef struct {
  Mat A;
  Vec r, d;
  PetscReal bnorm;
  KSPIRErrors errors;
  PetscReal target_norm; /* of r as the inner solver gets it */
  struct {
    PetscReal backward, correction, target_norm, xnorm;
  } best;
  PetscInt idle_steps;
  bool fell_back; /* from the fp32 copy to A, as far as the monitor has told */
} Refinement;

static PetscErrorCode ForgetChangedMatrix(KSP ksp, Mat A)
{
  KSP_IR *ir = ksp->data;
  PetscObjectId id;
  PetscObjectState state;

  PetscFunctionBegin;
  PetscCall(PetscObjectGetId((PetscObject)A, &id));
  PetscCall(PetscObjectStateGet((PetscObject)A, &state));
  if (id != ir->source.id || state != ir->source.state || ksp->transpose_solve != ir->source.transposed) {
    PetscCall(KSPIRForgetMatrix(ksp));
  }
  ir->source.id = id;
  ir->source.state = state;
  ir->source.transposed = ksp->transpose_solve;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reads what the test and the residual need of A's entries, which under the residual test may be nothing. */
static PetscErrorCode ReadRows(KSP ksp, Mat A)
{
  KSP_IR *ir = ksp->data;
  const bool extended = ir->residual_precision == KSP_IR_RESIDUAL_EXTENDED;
  const bool backward = ir->test == KSP_IR_TEST_ROWWISE || ir->test == KSP_IR_TEST_NORMWISE;
  PetscBool readable;

  PetscFunctionBegin;
  PetscCall(ICFP16MatrixIsReadable(A, &readable));
  PetscCheck(readable || !(extended || backward), PetscObjectComm((PetscObject)ksp), PETSC_ERR_SUP,
             "%s %s needs the rows of the operator, which a matrix of type %s does not give. Leave the option out, or "
             "pass an assembled matrix as the first operator (Amat) of KSPSetOperators()",
             extended ? "-ksp_ir_residual_precision" : "-ksp_ir_test", extended ? "extended" : KSPIRTests[ir->test],
             ((PetscObject)A)->type_name);
  const bool lacks_norms = readable && ir->test != KSP_IR_TEST_RESIDUAL && !ir->row_norms;
  if ((extended || lacks_norms) && !ir->rows.block) PetscCall(KSPIRRowsCreate(A, ksp->transpose_solve, &ir->rows));
  if (lacks_norms) {
    PetscCall(VecDuplicate(ksp->vec_rhs, &ir->row_norms));
    PetscCall(KSPIRRowsGetNorms(&ir->rows, ir->row_norms));
    PetscCall(VecNorm(ir->row_norms, NORM_INFINITY, &ir->matrix_norm));
  }
  if (!extended) PetscCall(KSPIRRowsDestroy(&ir->rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rounding leaves a part of each residual outside the range of a singular A, and no inner solve can reduce that part.
   Few programs set the left null space or a symmetry flag, so try the right one: is A z orthogonal to it? */
static PetscErrorCode FindNullSpaces(KSP ksp, const Refinement *work)
{
  KSP_IR *ir = ksp->data;
  PetscReal whole, outside;

  PetscFunctionBegin;
  PetscCall(MatGetNullSpace(work->A, ksp->transpose_solve ? &ir->left_null_space : &ir->null_space));
  PetscCall(MatGetTransposeNullSpace(work->A, ksp->transpose_solve ? &ir->null_space : &ir->left_null_space));
  ir->null_space_inferred = !ir->null_space;
  if (!ir->null_space == !ir->left_null_space) PetscFunctionReturn(PETSC_SUCCESS);
  MatNullSpace known = ir->null_space ? ir->null_space : ir->left_null_space;
  PetscCall(VecSetRandom(work->d, NULL));
  if (ir->null_space) PetscCall(KSP_MatMult(ksp, work->A, work->d, work->r));
  else PetscCall(KSP_MatMultTranspose(ksp, work->A, work->d, work->r));
  PetscCall(VecCopy(work->r, work->d));
  PetscCall(MatNullSpaceRemove(known, work->d));
  PetscCall(VecAXPY(work->d, -1, work->r));
  PetscCall(KSPIRSafeNorm(work->r, &whole));
  PetscCall(KSPIRSafeNorm(work->d, &outside));
  if (outside <= 1e-12 * whole) ir->null_space = ir->left_null_space = known;
  PetscFunctionReturn(PETSC_SUCCESS);
}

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

static PetscErrorCode UpdateResidual(KSP ksp, Refinement *work, PetscBool x_is_zero)
{
  const KSP_IR *ir = ksp->data;

  PetscFunctionBegin;
  if (x_is_zero) {
    PetscCall(VecCopy(ksp->vec_rhs, work->r));
  } else if (ir->residual_precision == KSP_IR_RESIDUAL_EXTENDED) {
    PetscCall(KSPIRRowsResidual(&ir->rows, ksp->vec_rhs, ksp->vec_sol, work->r));
  } else {
    PetscCall(KSP_MatMult(ksp, work->A, ksp->vec_sol, work->r));
    PetscCall(VecAYPX(work->r, -1, ksp->vec_rhs));
  }
  PetscCall(KSPIRMeasure(ksp, work->r, work->bnorm, &work->errors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(KSP ksp, Refinement *work)
{
  KSP_IR *ir = ksp->data;

  PetscFunctionBegin;
  *work = (Refinement){.r = ksp->work[0],
                       .d = ksp->work[1],
                       .errors.correction = INFINITY,
                       .best = {INFINITY, INFINITY, INFINITY, INFINITY}};
  ksp->its = ir->inner_iterations = ir->unfinished_solves = 0;
  ksp->ttol = 0;
  ir->stagnated = PETSC_FALSE;
  PetscCall(CheckPC(ksp));
  if (ksp->reason) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCGetOperators(ksp->pc, &work->A, NULL));
  PetscCall(ForgetChangedMatrix(ksp, work->A));
  PetscCall(KSPIRChooseTest(ksp));
  PetscCall(ReadRows(ksp, work->A));
  if (ir->row_norms && !isfinite(ir->matrix_norm)) PetscCall(EndNotFinite(ksp));
  if (ksp->reason) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FindNullSpaces(ksp, work));
  PetscCall(KSPIRPrepareInner(ksp));
  PetscCall(KSPIRSafeNorm(ksp->vec_rhs, &work->bnorm));
  /* With b = 0 a guess would only shrink, and its backward error never fall. */
  if (work->bnorm == 0) PetscCall(VecSet(ksp->vec_sol, 0));
  PetscCall(UpdateResidual(ksp, work, ksp->guess_zero));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintStep(KSP ksp, Refinement *work)
{
  const KSP_IR *ir = ksp->data;
  PetscViewer viewer;
  char correction[32] = "", inner[96] = "";

  PetscFunctionBegin;
  if (ksp->its && ir->test == KSP_IR_TEST_CORRECTION) {
    PetscCall(PetscSNPrintf(correction, sizeof correction, ", correction %.3e", work->errors.correction));
  }
  if (ksp->its) {
    const bool converged = ir->inner->reason > 0;

    PetscCall(PetscSNPrintf(inner, sizeof inner, ", %" PetscInt_FMT " inner iterations%s%s", ir->inner->its,
                            converged ? "" : ", stopped by ", converged ? "" : KSPConvergedReasons[ir->inner->reason]));
  }
  PetscCall(PetscViewerASCIIGetStdout(PetscObjectComm((PetscObject)ksp), &viewer));
  PetscCall(PetscViewerASCIIAddTab(viewer, ((PetscObject)ksp)->tablevel));
  if (!work->fell_back && ir->copy.state > KSPIR_COPY_IN_USE) {
    PetscCall(PetscViewerASCIIPrintf(viewer, "    multiplying with %s\n", KSPIRCopyDescribe(&ir->copy)));
    work->fell_back = true;
  }
  PetscCall(PetscViewerASCIIPrintf(viewer, "%3" PetscInt_FMT " IR backward error %.3e%s%s\n", ksp->its,
                                   work->errors.backward, correction, inner));
  PetscCall(PetscViewerASCIISubtractTab(viewer, ((PetscObject)ksp)->tablevel));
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
  if (ir->monitor) PetscCall(PrintStep(ksp, work));
  PetscCall(KSPIRApplyTest(ksp, work->bnorm, &work->errors));
  /* A step that the copy spoilt is for A itself to mend. */
  if (ksp->reason == KSP_DIVERGED_DTOL && ksp->its && ir->copy.state == KSPIR_COPY_IN_USE)
    ksp->reason = KSP_CONVERGED_ITERATING;
  if (!ksp->reason && ksp->its >= ksp->max_it) ksp->reason = KSP_DIVERGED_ITS;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes out of r what the inner solver should not chase. */
static PetscErrorCode PrepareTarget(KSP ksp, Refinement *work)
{
  const KSP_IR *ir = ksp->data;

  PetscFunctionBegin;
  if (ir->test == KSP_IR_TEST_ROWWISE && !work->errors.hides_b)
    PetscCall(KSPIRZeroNoise(ksp, work->errors.xnorm, work->r));
  if (ir->left_null_space) PetscCall(MatNullSpaceRemove(ir->left_null_space, work->r));
  PetscCall(KSPIRSafeNorm(work->r, &work->target_norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The factor by which a measure of the error fell below its best, which follows if that counts as progress. */
static PetscReal Gain(PetscReal *best, PetscReal value)
{
  if (value >= kProgress * *best) return 1;
  const PetscReal gain = value / *best;
  *best = value;
  return gain;
}

/* The copy is at fault if the inner solver broke down on it, or if the true error fell by far less than its own. */
static bool CopyFellShort(KSP inner, PetscReal gain)
{
  if (gain == 1 || (inner->reason < 0 && inner->reason != KSP_DIVERGED_ITS)) return true;
  return gain > 0.1 && gain * gain * inner->rnorm0 > inner->rnorm;
}

/* An x that was far too large made the errors look small. Once it has shrunk, they are compared afresh. */
static void FollowSolutionSize(Refinement *work)
{
  if (work->errors.xnorm >= work->best.xnorm / 2) return;
  if (isfinite(work->best.xnorm)) work->best.backward = work->best.target_norm = INFINITY;
  work->best.xnorm = work->errors.xnorm;
}

/* No one measure will do. The backward error stands still while heavy rows are being settled, the residual's norm once
   they are, and both while an extended residual is still improving x. */
static PetscErrorCode CheckProgress(KSP ksp, Refinement *work)
{
  KSP_IR *ir = ksp->data;
  const PetscReal backward = Gain(&work->best.backward, work->errors.backward);
  const PetscReal residual = Gain(&work->best.target_norm, work->target_norm);
  const PetscReal correction = Gain(&work->best.correction, work->errors.correction);
  const PetscReal gain = PetscMin(PetscMin(backward, residual), ksp->its > 1 ? correction : 1);

  PetscFunctionBegin;
  work->idle_steps = gain < 1 ? 0 : work->idle_steps + 1;
  if (ksp->its && ir->copy.state == KSPIR_COPY_IN_USE && !ir->copy.paused && CopyFellShort(ir->inner, gain)) {
    PetscCall(KSPIRCopyGiveUp(&ir->copy, KSPIR_COPY_INACCURATE));
    work->idle_steps = 0;
  }
  if (work->idle_steps < PATIENCE || ksp->normtype == KSP_NORM_NONE) PetscFunctionReturn(PETSC_SUCCESS);
  const KSPConvergedReason cause = ir->inner->reason;
  ksp->reason = cause < 0 && cause != KSP_DIVERGED_ITS ? cause : KSP_DIVERGED_BREAKDOWN;
  ir->stagnated = PETSC_TRUE;
  PetscCall(PetscInfo(ksp, "Refinement stagnated at a backward error of %g\n", work->errors.backward));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddCorrection(KSP ksp, Refinement *work)
{
  const KSP_IR *ir = ksp->data;
  KSP inner = ir->inner;
  KSPIRErrors *errors = &work->errors;
  PetscReal dnorm;

  PetscFunctionBegin;
  PetscCall(VecAXPY(ksp->vec_sol, 1, work->d));
  PetscCall(UpdateResidual(ksp, work, PETSC_FALSE));
  if (ir->test != KSP_IR_TEST_CORRECTION) PetscFunctionReturn(PETSC_SUCCESS);
  const bool solved = inner->reason > 0 || inner->rnorm <= inner->rtol * inner->rnorm0;
  PetscCall(VecNorm(work->d, NORM_INFINITY, &dnorm));
  errors->earlier_correction = errors->correction;
  errors->correction = solved && errors->xnorm > 0 ? dnorm / errors->xnorm : INFINITY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Step(KSP ksp, Refinement *work)
{
  KSP_IR *ir = ksp->data;

  PetscFunctionBegin;
  PetscCall(KSPIRSolveInner(ksp, &work->errors, work->r, work->target_norm, work->d));
  if (ir->inner->reason == KSP_DIVERGED_NANORINF || ir->inner->reason == KSP_DIVERGED_PC_FAILED) {
    PetscCall(EndNotFinite(ksp));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  ksp->its++;
  PetscCall(AddCorrection(ksp, work));
  PetscCall(ReportAndTest(ksp, work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPSolve_IR(KSP ksp)
{
  Refinement work;

  PetscFunctionBegin;
  PetscCall(Start(ksp, &work));
  if (!ksp->reason) PetscCall(ReportAndTest(ksp, &work));
  while (!ksp->reason) {
    PetscCall(PrepareTarget(ksp, &work));
    if (ksp->its) FollowSolutionSize(&work);
    PetscCall(CheckProgress(ksp, &work));
    if (!ksp->reason) PetscCall(Step(ksp, &work));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
