/* The KSP type: its life cycle and its view. */
#include "petsc/ksp/ir.h"

static PetscErrorCode KSPSetUp_IR(KSP ksp)
{
  PetscFunctionBegin;
  PetscCall(KSPSetWorkVecs(ksp, 2)); /* the residual and the correction */
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRForgetMatrix(KSP ksp)
{
  KSP_IR *ir = ksp->data;

  PetscFunctionBegin;
  PetscCall(VecDestroy(&ir->row_norms));
  PetscCall(KSPIRRowsDestroy(&ir->rows));
  PetscCall(KSPIRCopyDestroy(&ir->copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KSPReset_IR(KSP ksp)
{
  KSP_IR *ir = ksp->data;

  PetscFunctionBegin;
  PetscCall(KSPIRForgetMatrix(ksp));
  if (ir->inner) PetscCall(KSPReset(ir->inner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KSPDestroy_IR(KSP ksp)
{
  KSP_IR *ir = ksp->data;

  PetscFunctionBegin;
  PetscCall(KSPIRForgetMatrix(ksp));
  PetscCall(KSPDestroy(&ir->inner));
  PetscCall(PetscObjectComposeFunction((PetscObject)ksp, "KSPIRGetState_C", NULL));
  PetscCall(PetscFree(ksp->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's default would undo a right preconditioner, but the iterate is the solution on either side. */
static PetscErrorCode KSPBuildSolution_IR(KSP ksp, Vec destination, Vec *solution)
{
  PetscFunctionBegin;
  if (destination) PetscCall(VecCopy(ksp->vec_sol, destination));
  if (solution) *solution = destination ? destination : ksp->vec_sol;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewSettings(KSP ksp, PetscViewer viewer)
{
  const KSP_IR *ir = ksp->data;
  KSPIRTest test;

  PetscFunctionBegin;
  PetscCall(KSPIRGetTest(ksp, &test));
  if (test == KSP_IR_TEST_RESIDUAL) {
    PetscCall(PetscViewerASCIIPrintf(viewer, "  stopping test: residual, with the tolerances below\n"));
  } else {
    PetscCall(PetscViewerASCIIPrintf(viewer, "  stopping test: %s, tolerance %g (rtol and atol are not used)\n",
                                     KSPIRTests[test], ir->tol));
  }
  if (ir->adaptive) PetscCall(PetscViewerASCIIPrintf(viewer, "  adaptive: solves no further than the test needs\n"));
  PetscCall(PetscViewerASCIIPrintf(viewer, "  residual precision: %s, operator precision: %s\n",
                                   KSPIRResidualPrecisions[ir->residual_precision],
                                   KSPIROperatorPrecisions[ir->operator_precision]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewLastSolve(KSP ksp, PetscViewer viewer)
{
  const KSP_IR *ir = ksp->data;

  PetscFunctionBegin;
  if (ir->copy.shell) {
    PetscCall(PetscViewerASCIIPrintf(viewer, "  the inner solver multiplies with %s\n", KSPIRCopyDescribe(&ir->copy)));
  }
  if (ir->copy.state == KSPIR_COPY_IN_USE) {
    PetscCall(PetscViewerASCIIPrintf(viewer, "  the copy takes %" PetscInt64_FMT " bytes\n", ir->copy.bytes));
  }
  if (!ksp->reason) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscViewerASCIIPrintf(
      viewer, "  last solve: %" PetscInt_FMT " steps, %" PetscInt_FMT " inner iterations, backward error %.2e\n",
      ksp->its, ir->inner_iterations, ir->backward_error));
  if (ir->unfinished_solves) {
    PetscCall(PetscViewerASCIIPrintf(viewer, "  %" PetscInt_FMT " inner solves reached their iteration limit\n",
                                     ir->unfinished_solves));
  }
  if (ir->stagnated) PetscCall(PetscViewerASCIIPrintf(viewer, "  refinement stagnated: the error stopped falling\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KSPView_IR(KSP ksp, PetscViewer viewer)
{
  PetscBool ascii;
  KSP inner;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (!ascii) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ViewSettings(ksp, viewer));
  PetscCall(ViewLastSolve(ksp, viewer));
  PetscCall(KSPIRGetInnerKSP(ksp, &inner));
  PetscCall(PetscViewerASCIIPushTab(viewer));
  PetscCall(KSPView(inner, viewer));
  PetscCall(PetscViewerASCIIPopTab(viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KSPIRGetState_IR(KSP ksp, KSP_IR **ir)
{
  PetscFunctionBegin;
  *ir = ksp->data;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*MC
  KSPIR - Iterative refinement with a preconditioned Krylov solver for each correction (GMRES-IR, CG-IR)

  Options Database Keys:
+ -ksp_ir_test <rowwise,normwise,residual,correction> - when to stop, see `KSPIRSetTest()`
. -ksp_ir_tol <tol>                                   - the tolerance of every test but residual
. -ksp_ir_adaptive                                    - solve no further than the test needs
. -ksp_ir_residual_precision <working,extended>       - the precision in which b - A x is summed
. -ksp_ir_operator_precision <working,fp32>           - the matrix that the inner solver multiplies with
. -ksp_ir_monitor                                     - print a line for each step
- -ir_ksp_type <type>                                 - the inner solver, whose options have the prefix ir_

  Level: intermediate

  Notes:
  Each iteration is one step: r = b - A x, solve A d = r roughly, x = x + d. Monitors and the residual history see the
  2-norm of the true residual. Any `PC` serves. If the error stops falling, the solve ends with
  `KSP_DIVERGED_BREAKDOWN`, or with the inner solver's reason if that broke down.

  This is Algorithm 5 of J. Scott and M. Tuma, Developing robust incomplete Cholesky factorizations in half precision
  arithmetic.

.seealso: `PCICFP16`, `KSPIRGetInnerKSP()`, `KSPIRGetInnerIterations()`, `KSPIRGetBackwardError()`
M*/
PetscErrorCode KSPCreate_IR(KSP ksp)
{
  KSP_IR *ir;

  PetscFunctionBegin;
  PetscCall(PetscNew(&ir));
  ir->tol = KSPIR_DEFAULT_TOL;
  ksp->data = ir;
  ksp->ops->setup = KSPSetUp_IR;
  ksp->ops->solve = KSPSolve_IR;
  ksp->ops->reset = KSPReset_IR;
  ksp->ops->destroy = KSPDestroy_IR;
  ksp->ops->view = KSPView_IR;
  ksp->ops->setfromoptions = KSPSetFromOptions_IR;
  ksp->ops->buildsolution = KSPBuildSolution_IR;
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, PC_RIGHT, 3));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, PC_LEFT, 2));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_NONE, PC_RIGHT, 1));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_NONE, PC_LEFT, 1));
  PetscCall(PetscObjectComposeFunction((PetscObject)ksp, "KSPIRGetState_C", KSPIRGetState_IR));
  PetscFunctionReturn(PETSC_SUCCESS);
}
