/* What KSPIR prints: its view, its monitor, and the cause of a failure. */
#include "petsc/ksp/parts.h"

static const char *const changes[] = {[KSP_IR_INDEFINITE] = "minres, since A is indefinite",
                                      [KSP_IR_UNSYMMETRIC] = "bcgs, since A or the preconditioner is not symmetric",
                                      [KSP_IR_NEEDS_GMRES] =
                                          "gmres, since A or the preconditioner is indefinite or not symmetric"};

static void DescribeLastSolve(KSP ksp, ic_text *text)
{
  const KSP_IR *ir = ksp->data;
  const ic_goal goal = KSPIRGoal(ksp);

  if (ir->finding) ic_append(text, "the inner solver was changed from CG to %s\n", changes[ir->finding]);
  if (ir->copy.shell)
    ic_append(text, "the inner solver multiplies with %s\n", ic_describe_copy(ir->copy.last.state, ir->copy.exact));
  if (ir->copy.last.state == IC_COPY_IN_USE)
    ic_append(text, "the copy takes %lld bytes%s\n", (long long)ir->copy.last.bytes,
              ir->copy.last.reordered ? ", and has the factor's ordering" : "");
  if (!ksp->reason) return;
  ic_append(text, "last solve: %d steps, %lld inner iterations, %s %.2e\n", (int)ksp->its,
            (long long)ir->inner_iterations, ic_error_name(&goal), ir->backward_error);
  if (ir->system.outside > IC_DEFAULT_TOL)
    ic_append(text, "%.1e of b was outside A's range, and left out\n", ir->system.outside);
  if (ir->unfinished_solves)
    ic_append(text, "%d inner solves reached their iteration limit\n", (int)ir->unfinished_solves);
  if (ir->failure.cause) ic_append(text, "failed: %s\n", ir->failure_message);
}

PetscErrorCode KSPView_IR(KSP ksp, PetscViewer viewer)
{
  const KSP_IR *ir = ksp->data;
  char lines[ICFP16_VIEW_SIZE];
  ic_text text = ic_text_open(lines, sizeof lines);
  PetscBool ascii;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (!ascii) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPIRChooseTest(ksp));
  PetscCall(KSPIRCreateInner(ksp));
  ic_append(&text, "stopping test: %s, with %s\n", KSPIRTests[ir->options.test],
            ir->options.test == IC_TEST_RESIDUAL ? "the tolerances below" : "tol (rtol and atol are not used)");
  ic_describe_options(&ic_refinement_table, &ir->options, &text);
  DescribeLastSolve(ksp, &text);
  PetscCall(PetscViewerASCIIPushTab(viewer));
  PetscCall(ICFP16ViewLines(viewer, lines));
  PetscCall(KSPView(ir->inner, viewer));
  PetscCall(PetscViewerASCIIPopTab(viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintLine(KSP ksp, const char start[], const char rest[])
{
  const int indent = 2 * (int)((PetscObject)ksp)->tablevel;

  return PetscPrintf(PetscObjectComm((PetscObject)ksp), "%*s%s%s\n", indent, "", start, rest);
}

PetscErrorCode KSPIRPrintStep(KSP ksp, const ic_iterate *errors, bool *told_of_copy)
{
  const KSP_IR *ir = ksp->data;
  const ic_goal goal = KSPIRGoal(ksp);
  char line[256];
  ic_text text = ic_text_open(line, sizeof line);

  PetscFunctionBegin;
  if (!*told_of_copy && KSPIRCopyState(&ir->copy) > IC_COPY_IN_USE) {
    PetscCall(PrintLine(ksp, "    multiplying with ", ic_describe_copy(KSPIRCopyState(&ir->copy), ir->copy.exact)));
    *told_of_copy = true;
  }
  ic_describe_iterate(&goal, errors, (int)ksp->its, &text);
  if (ksp->its) ic_append(&text, ", %d inner iterations", (int)ir->last.iterations);
  if (ksp->its && ir->last.reason < 0) ic_append(&text, ", stopped by %s", KSPConvergedReasons[ir->last.reason]);
  PetscCall(PrintLine(ksp, "", line));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc lets a nested solver reach its limit without an error. */
PetscErrorCode KSPIRTellFailure(KSP ksp)
{
  KSP_IR *ir = ksp->data;
  const ic_goal goal = KSPIRGoal(ksp);
  ic_text text = ic_text_open(ir->failure_message, sizeof ir->failure_message);

  PetscFunctionBegin;
  ic_describe_verdict(&ir->failure, &goal, KSPConvergedReasons[ir->last.reason], &text);
  PetscCall(PetscInfo(ksp, "%s\n", ir->failure_message));
  if (ir->options.monitor || ir->prints_reason) PetscCall(PrintLine(ksp, "  ", ir->failure_message));
  PetscCheck(!ksp->errorifnotconverged || ksp->reason == KSP_DIVERGED_ITS, PetscObjectComm((PetscObject)ksp),
             PETSC_ERR_NOT_CONVERGED, "KSPSolve has not converged, reason %s: %s", KSPConvergedReasons[ksp->reason],
             ir->failure_message);
  PetscFunctionReturn(PETSC_SUCCESS);
}
