/* KSPIR's options, setters and getters. As everywhere in PETSc, a setter ignores a KSP of another type, and a getter
   raises an error. */
#include "petsc/ksp/ir.h"
#include "petsc/spelling.h"

const char *const KSPIRTests[] = {"rowwise", "normwise", "residual", "correction", "KSPIRTest", "KSP_IR_TEST_", NULL};
const char *const KSPIRResidualPrecisions[] = {"working", "extended", "KSPIRResidualPrecision", "KSP_IR_RESIDUAL_",
                                               NULL};
const char *const KSPIROperatorPrecisions[] = {"working", "fp32", "KSPIROperatorPrecision", "KSP_IR_OPERATOR_", NULL};

/* Gives NULL for another type. */
static PetscErrorCode TryState(KSP ksp, KSP_IR **ir)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(ksp, KSP_CLASSID, 1);
  *ir = NULL;
  PetscTryMethod(ksp, "KSPIRGetState_C", (KSP, KSP_IR **), (ksp, ir));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UseState(KSP ksp, KSP_IR **ir)
{
  PetscFunctionBegin;
  PetscCall(TryState(ksp, ir));
  PetscCheck(*ir, PetscObjectComm((PetscObject)ksp), PETSC_ERR_ARG_WRONG, "This call needs a KSP of type " KSPIR);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckChoice(KSP ksp, const char option[], int choice, int last)
{
  PetscFunctionBegin;
  PetscCheck(choice >= 0 && choice <= last, PetscObjectComm((PetscObject)ksp), PETSC_ERR_ARG_OUTOFRANGE,
             "%s has no choice number %d", option, choice);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPIRSetTest - Chooses when refinement stops

  Logically Collective

  Options Database Key:
. -ksp_ir_test <rowwise,normwise,residual,correction> - the test

  Values:
+ `KSP_IR_TEST_ROWWISE`    - |r_i| <= tol (||a_i||_1 ||x||_inf + |b_i|) in every row
. `KSP_IR_TEST_NORMWISE`   - ||r||_inf <= tol (||A||_inf ||x||_inf + ||b||_inf), which heavy rows can fool
. `KSP_IR_TEST_RESIDUAL`   - the `KSP`'s own convergence test and tolerances, on the true residual
- `KSP_IR_TEST_CORRECTION` - ||d||_inf <= tol ||x||_inf for the last correction d

  Note:
  Unless set, the test is correction with the extended residual; else residual if the matrix has no rows to read, or
  if rtol, atol or the convergence test is not PETSc's default; else rowwise.
@*/
PetscErrorCode KSPIRSetTest(KSP ksp, KSPIRTest test)
{
  KSP_IR *ir;

  PetscFunctionBegin;
  PetscCall(TryState(ksp, &ir));
  if (!ir) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CheckChoice(ksp, "-ksp_ir_test", (int)test, KSP_IR_TEST_CORRECTION));
  ir->test = test;
  ir->test_is_set = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPIRGetTest - Gives the test that a solve would use now
@*/
PetscErrorCode KSPIRGetTest(KSP ksp, KSPIRTest *test)
{
  KSP_IR *ir;

  PetscFunctionBegin;
  PetscCall(UseState(ksp, &ir));
  PetscCall(KSPIRChooseTest(ksp));
  *test = ir->test;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPIRSetTol - Sets the tolerance of the rowwise, normwise and correction tests

  Logically Collective

  Options Database Key:
. -ksp_ir_tol <tol> - at least 0 and below 1

  Note:
  The default is 1000 times the unit roundoff, 1.1e-13.
@*/
PetscErrorCode KSPIRSetTol(KSP ksp, PetscReal tol)
{
  KSP_IR *ir;

  PetscFunctionBegin;
  PetscCall(TryState(ksp, &ir));
  if (!ir) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(tol >= 0 && tol < 1, PetscObjectComm((PetscObject)ksp), PETSC_ERR_ARG_OUTOFRANGE,
             "-ksp_ir_tol must be at least 0 and below 1, not %g", tol);
  ir->tol = tol;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPIRGetTol - Gives the value of `KSPIRSetTol()`
@*/
PetscErrorCode KSPIRGetTol(KSP ksp, PetscReal *tol)
{
  KSP_IR *ir;

  PetscFunctionBegin;
  PetscCall(UseState(ksp, &ir));
  *tol = ir->tol;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPIRSetAdaptive - Solves each correction no further than the stopping test needs

  Logically Collective

  Options Database Key:
. -ksp_ir_adaptive - off by default

  Note:
  CG loses its convergence at each restart. So unless its tolerance was changed, an inner CG also goes all the way in
  one solve, and an fp32 copy of the matrix is made only once enough iterations lie ahead to repay it.
@*/
PetscErrorCode KSPIRSetAdaptive(KSP ksp, PetscBool adaptive)
{
  KSP_IR *ir;

  PetscFunctionBegin;
  PetscCall(TryState(ksp, &ir));
  if (!ir) PetscFunctionReturn(PETSC_SUCCESS);
  ir->adaptive = adaptive;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPIRGetAdaptive - Gives the value of `KSPIRSetAdaptive()`
@*/
PetscErrorCode KSPIRGetAdaptive(KSP ksp, PetscBool *adaptive)
{
  KSP_IR *ir;

  PetscFunctionBegin;
  PetscCall(UseState(ksp, &ir));
  *adaptive = ir->adaptive;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPIRSetResidualPrecision - Chooses the precision in which b - A x is summed

  Logically Collective

  Options Database Key:
. -ksp_ir_residual_precision <working,extended> - double, or double-double

  Note:
  The extended residual lets the error in x fall to the unit roundoff however ill-conditioned A is, as long as the
  inner solves converge. It needs a matrix with rows to read.
@*/
PetscErrorCode KSPIRSetResidualPrecision(KSP ksp, KSPIRResidualPrecision precision)
{
  KSP_IR *ir;

  PetscFunctionBegin;
  PetscCall(TryState(ksp, &ir));
  if (!ir) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CheckChoice(ksp, "-ksp_ir_residual_precision", (int)precision, KSP_IR_RESIDUAL_EXTENDED));
  ir->residual_precision = precision;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPIRGetResidualPrecision - Gives the value of `KSPIRSetResidualPrecision()`
@*/
PetscErrorCode KSPIRGetResidualPrecision(KSP ksp, KSPIRResidualPrecision *precision)
{
  KSP_IR *ir;

  PetscFunctionBegin;
  PetscCall(UseState(ksp, &ir));
  *precision = ir->residual_precision;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPIRSetOperatorPrecision - Chooses the matrix that the inner solver multiplies with

  Logically Collective

  Options Database Key:
. -ksp_ir_operator_precision <working,fp32> - A itself, or a symmetric fp32 copy

  Note:
  Residuals always come from A itself. So do the products if A is not symmetric or the copy proves too inaccurate;
  `KSPView()` then says why.
@*/
PetscErrorCode KSPIRSetOperatorPrecision(KSP ksp, KSPIROperatorPrecision precision)
{
  KSP_IR *ir;

  PetscFunctionBegin;
  PetscCall(TryState(ksp, &ir));
  if (!ir) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CheckChoice(ksp, "-ksp_ir_operator_precision", (int)precision, KSP_IR_OPERATOR_FP32));
  if (precision != ir->operator_precision) PetscCall(KSPIRCopyDestroy(&ir->copy));
  ir->operator_precision = precision;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPIRGetOperatorPrecision - Gives the value of `KSPIRSetOperatorPrecision()`
@*/
PetscErrorCode KSPIRGetOperatorPrecision(KSP ksp, KSPIROperatorPrecision *precision)
{
  KSP_IR *ir;

  PetscFunctionBegin;
  PetscCall(UseState(ksp, &ir));
  *precision = ir->operator_precision;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPIRSetMonitor - Prints the backward error and the inner iterations of each step

  Logically Collective

  Options Database Key:
. -ksp_ir_monitor - off by default

.seealso: `KSPIRGetBackwardError()`
@*/
PetscErrorCode KSPIRSetMonitor(KSP ksp, PetscBool monitor)
{
  KSP_IR *ir;

  PetscFunctionBegin;
  PetscCall(TryState(ksp, &ir));
  if (!ir) PetscFunctionReturn(PETSC_SUCCESS);
  ir->monitor = monitor;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPIRGetMonitor - Gives the value of `KSPIRSetMonitor()`
@*/
PetscErrorCode KSPIRGetMonitor(KSP ksp, PetscBool *monitor)
{
  KSP_IR *ir;

  PetscFunctionBegin;
  PetscCall(UseState(ksp, &ir));
  *monitor = ir->monitor;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPIRGetInnerKSP - Gives the solver of the corrections, which the caller must not destroy

  Note:
  It starts as right-preconditioned GMRES with modified Gram-Schmidt, a relative tolerance of u^(1/4) and at most 1000
  iterations, without a restart. Its `PC` forwards to the outer one, and must be left as it is.
@*/
PetscErrorCode KSPIRGetInnerKSP(KSP ksp, KSP *inner)
{
  KSP_IR *ir;

  PetscFunctionBegin;
  PetscCall(UseState(ksp, &ir));
  if (!ir->inner) PetscCall(KSPIRCreateInner(ksp));
  *inner = ir->inner;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPIRGetInnerIterations - Gives the Krylov iterations of all steps of the last solve
@*/
PetscErrorCode KSPIRGetInnerIterations(KSP ksp, PetscInt *iterations)
{
  KSP_IR *ir;

  PetscFunctionBegin;
  PetscCall(UseState(ksp, &ir));
  *iterations = ir->inner_iterations;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPIRGetUnfinishedSolves - Gives the number of inner solves of the last solve that reached their iteration limit
@*/
PetscErrorCode KSPIRGetUnfinishedSolves(KSP ksp, PetscInt *count)
{
  KSP_IR *ir;

  PetscFunctionBegin;
  PetscCall(UseState(ksp, &ir));
  *count = ir->unfinished_solves;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPIRGetBackwardError - Gives the backward error with which the last solve ended

  Note:
  It is the normwise one under that test, and the rowwise one under the rowwise and correction tests. The residual
  test reads no entry of A, and has ||r||_2 / ||b||_2, the backward error of a change in b alone.
@*/
PetscErrorCode KSPIRGetBackwardError(KSP ksp, PetscReal *error)
{
  KSP_IR *ir;

  PetscFunctionBegin;
  PetscCall(UseState(ksp, &ir));
  *error = ir->backward_error;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPSetFromOptions_IR(KSP ksp, ICFP16OptionItems PetscOptionsObject)
{
  KSP_IR *ir = ksp->data;
  PetscEnum choice;
  PetscReal tol;
  PetscBool set;
  KSP inner;

  PetscFunctionBegin;
  PetscCall(ICFP16CheckSpelling((PetscObject)ksp, "-ksp_ir_test", KSPIRTests));
  PetscCall(ICFP16CheckSpelling((PetscObject)ksp, "-ksp_ir_residual_precision", KSPIRResidualPrecisions));
  PetscCall(ICFP16CheckSpelling((PetscObject)ksp, "-ksp_ir_operator_precision", KSPIROperatorPrecisions));
  PetscCall(KSPIRChooseTest(ksp));
  PetscOptionsHeadBegin(PetscOptionsObject, "KSP iterative refinement options");
  PetscCall(
      PetscOptionsEnum("-ksp_ir_test", "When to stop", "KSPIRSetTest", KSPIRTests, (PetscEnum)ir->test, &choice, &set));
  if (set) PetscCall(KSPIRSetTest(ksp, (KSPIRTest)choice));
  PetscCall(
      PetscOptionsReal("-ksp_ir_tol", "Tolerance of every test but residual", "KSPIRSetTol", ir->tol, &tol, &set));
  if (set) PetscCall(KSPIRSetTol(ksp, tol));
  PetscCall(PetscOptionsBool("-ksp_ir_adaptive", "Solve no further than the test needs", "KSPIRSetAdaptive",
                             ir->adaptive, &ir->adaptive, NULL));
  PetscCall(PetscOptionsEnum("-ksp_ir_residual_precision", "Precision of b - A x", "KSPIRSetResidualPrecision",
                             KSPIRResidualPrecisions, (PetscEnum)ir->residual_precision, &choice, &set));
  if (set) PetscCall(KSPIRSetResidualPrecision(ksp, (KSPIRResidualPrecision)choice));
  PetscCall(PetscOptionsEnum("-ksp_ir_operator_precision", "Precision of the inner solver's matrix",
                             "KSPIRSetOperatorPrecision", KSPIROperatorPrecisions, (PetscEnum)ir->operator_precision,
                             &choice, &set));
  if (set) PetscCall(KSPIRSetOperatorPrecision(ksp, (KSPIROperatorPrecision)choice));
  PetscCall(PetscOptionsBool("-ksp_ir_monitor", "Print a line for each step", "KSPIRSetMonitor", ir->monitor,
                             &ir->monitor, NULL));
  PetscOptionsHeadEnd();
  PetscCall(KSPIRGetInnerKSP(ksp, &inner));
  PetscCall(KSPIRNameInner(ksp));
  PetscCall(KSPSetFromOptions(inner));
  PetscFunctionReturn(PETSC_SUCCESS);
}
