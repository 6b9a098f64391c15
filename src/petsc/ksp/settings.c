/* KSPIR's setters and getters, with the conventions of the PC's, and the options database. */
#include "petsc/ksp/parts.h"

const char *const KSPIRTests[] = {IC_TEST_NAMES, "KSPIRTest", "KSP_IR_TEST_", NULL};
const char *const KSPIRResidualPrecisions[] = {IC_RESIDUAL_NAMES, "KSPIRResidualPrecision", "KSP_IR_RESIDUAL_", NULL};
const char *const KSPIROperatorPrecisions[] = {IC_OPERATOR_NAMES, "KSPIROperatorPrecision", "KSP_IR_OPERATOR_", NULL};
const char *const KSPIRPresets[] = {IC_LOOP_NAMES, "KSPIRPreset", "KSP_IR_PRESET_", NULL};
_Static_assert((int)KSP_IR_TEST_CORRECTION == IC_TEST_CORRECTION && (int)KSP_IR_OPERATOR_EXACT == IC_OPERATOR_EXACT &&
                   (int)KSP_IR_PRESET_FAST == IC_LOOP_FAST && (int)KSP_IR_FAILURE_INNER_LIMIT == IC_AT_INNER_LIMIT,
               "the engine numbers the choices alike");

static PetscErrorCode KSPIRFind_IR(KSP ksp, KSP_IR **ir)
{
  *ir = ksp->data;
  return PETSC_SUCCESS;
}

static void Changed(PetscObject ksp, PETSC_UNUSED ic_phase phase)
{
  KSP_IR *ir = ((KSP)ksp)->data;

  ic_follow_loop_preset(&ir->options, ir->settings.given);
}

PetscErrorCode KSPIRInitializeSettings(KSP ksp)
{
  KSP_IR *ir = ksp->data;

  ic_options_reset(&ic_refinement_table, &ir->options);
  ir->settings = (ICFP16Settings){(PetscObject)ksp, &ic_refinement_table, &ir->options, Changed, 0};
  return PetscObjectComposeFunction((PetscObject)ksp, "KSPIRFind_C", KSPIRFind_IR);
}

/* Gives NULL for another type, unless ours is required. */
static PetscErrorCode Find(KSP ksp, bool required, KSP_IR **ir)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(ksp, KSP_CLASSID, 1);
  *ir = NULL;
  PetscTryMethod(ksp, "KSPIRFind_C", (KSP, KSP_IR **), (ksp, ir));
  PetscCheck(*ir || !required, PetscObjectComm((PetscObject)ksp), PETSC_ERR_ARG_WRONG,
             "This call needs a KSP of type " KSPIR);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Set(KSP ksp, int row, double value)
{
  KSP_IR *ir;

  PetscFunctionBegin;
  PetscCall(Find(ksp, false, &ir));
  if (ir) PetscCall(ICFP16Set(&ir->settings, row, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetState(KSP ksp, KSP_IR **ir)
{
  PetscFunctionBegin;
  PetscCall(Find(ksp, true, ir));
  PetscCall(KSPIRChooseTest(ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define GETTER(Name, Type, field) ICFP16_GETTER(Name, KSP, Type, KSP_IR *, GetState, ->field)

/*@C
  KSPIRSetPreset - Sets the defaults of the other options, and of the inner solver (-ksp_ir_preset). What the user sets
  wins, before or after.

  Values:
+ `KSP_IR_PRESET_NONE`  - the plain defaults
. `KSP_IR_PRESET_PAPER` - GMRES inside, and the normwise test
- `KSP_IR_PRESET_FAST`  - the shortest way to the `KSP`'s tolerances: one solve of `KSPCGRR` on an exact copy of A,
  or another method where A turns out indefinite or unsymmetric
@*/
PetscErrorCode KSPIRSetPreset(KSP ksp, KSPIRPreset preset)
{
  KSP_IR *ir;

  PetscFunctionBegin;
  PetscCall(Set(ksp, IC_REFINEMENT_preset, preset));
  PetscCall(Find(ksp, false, &ir));
  if (ir) PetscCall(KSPIRCreateInner(ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}
GETTER(KSPIRGetPreset, KSPIRPreset, options.preset)

/*@
  KSPIRSetTest - Chooses when refinement stops; the getter gives the test that a solve would use now (-ksp_ir_test)

  Values:
+ `KSP_IR_TEST_ROWWISE`    - |r_i| <= tol (s_i + |b_i|) in every row, where s bounds |A| |x| in any units
. `KSP_IR_TEST_NORMWISE`   - ||r||_inf <= tol (||A||_inf ||x||_inf + ||b||_inf), which heavy rows can fool
. `KSP_IR_TEST_RESIDUAL`   - the `KSP`'s own convergence test and tolerances, on the true residual
- `KSP_IR_TEST_CORRECTION` - ||d||_inf <= tol ||x||_inf for the last correction d

  Unless set here or by a preset, the test is correction with the extended residual; else residual if the matrix has
  no rows to read, or if the user has chosen rtol, atol or the convergence test; else rowwise.
@*/
PetscErrorCode KSPIRSetTest(KSP ksp, KSPIRTest test)
{
  return Set(ksp, IC_REFINEMENT_test, test);
}
GETTER(KSPIRGetTest, KSPIRTest, options.test)

/*@C
  KSPIRSetTol - Sets the tolerance of every test but residual, by default 1000 times the unit roundoff (-ksp_ir_tol)
@*/
PetscErrorCode KSPIRSetTol(KSP ksp, PetscReal tol)
{
  return Set(ksp, IC_REFINEMENT_tol, tol);
}
GETTER(KSPIRGetTol, PetscReal, options.tol)

/*@C
  KSPIRSetScaledResidual - Makes the residual test also ask for a small residual in the system whose rows are divided by
  their diagonal entries (-ksp_ir_scaled_residual). That is the default. Without it, a few penalized rows can fill
  the norm of b and hide all others.
@*/
PetscErrorCode KSPIRSetScaledResidual(KSP ksp, PetscBool scaled)
{
  return Set(ksp, IC_REFINEMENT_scaled_residual, scaled);
}
GETTER(KSPIRGetScaledResidual, PetscBool, options.scaled_residual)

/*@C
  KSPIRSetMaxInnerIt - Bounds the Krylov iterations of all steps together; the default, 0, does not
  (-ksp_ir_max_inner_it)
@*/
PetscErrorCode KSPIRSetMaxInnerIt(KSP ksp, PetscInt iterations)
{
  return Set(ksp, IC_REFINEMENT_max_inner_it, fmin((double)iterations, INT32_MAX));
}
GETTER(KSPIRGetMaxInnerIt, PetscInt, options.max_inner_it)

/*@C
  KSPIRSetAdaptive - Solves each correction no further than the stopping test needs (-ksp_ir_adaptive). CG loses its
  convergence at each restart, so unless its tolerance was changed it then goes all the way in one solve.
@*/
PetscErrorCode KSPIRSetAdaptive(KSP ksp, PetscBool adaptive)
{
  return Set(ksp, IC_REFINEMENT_adaptive, adaptive);
}
GETTER(KSPIRGetAdaptive, PetscBool, options.adaptive)

/*@C
  KSPIRSetResidualPrecision - Chooses whether b - A x is summed in double or in double-double
  (-ksp_ir_residual_precision). The extended residual lets the error in x fall to the unit roundoff however ill-
  conditioned A is, as long as the inner solves converge. It needs a matrix with rows to read.
@*/
PetscErrorCode KSPIRSetResidualPrecision(KSP ksp, KSPIRResidualPrecision precision)
{
  return Set(ksp, IC_REFINEMENT_residual_precision, precision);
}
GETTER(KSPIRGetResidualPrecision, KSPIRResidualPrecision, options.residual_precision)

/*@C
  KSPIRSetOperatorPrecision - Chooses whether the inner solver multiplies with A itself or with a packed copy of
  one triangle (-ksp_ir_operator_precision). An exact copy is in fp64, unless fp32 holds every entry. Residuals always
come from A itself. So do the products if the copy would not serve; `KSPView()` then says why.
@*/
PetscErrorCode KSPIRSetOperatorPrecision(KSP ksp, KSPIROperatorPrecision precision)
{
  return Set(ksp, IC_REFINEMENT_operator_precision, precision);
}
GETTER(KSPIRGetOperatorPrecision, KSPIROperatorPrecision, options.operator_precision)

/*@C
  KSPIRSetMonitor - Prints the error and the inner iterations of each step (-ksp_ir_monitor)
@*/
PetscErrorCode KSPIRSetMonitor(KSP ksp, PetscBool monitor)
{
  return Set(ksp, IC_REFINEMENT_monitor, monitor);
}
GETTER(KSPIRGetMonitor, PetscBool, options.monitor)

/*@C
  KSPIRGetInnerIterations - Gives the Krylov iterations of all steps of the last solve
@*/
GETTER(KSPIRGetInnerIterations, PetscInt, inner_iterations)

/*@C
  KSPIRGetTotalInnerIterations - Gives those of all solves so far. `KSPGetTotalIterations()`, `SNES` and `TS` count the
  steps.
@*/
GETTER(KSPIRGetTotalInnerIterations, PetscInt64, total_iterations)

/*@C
  KSPIRGetUnfinishedSolves - Gives the number of inner solves of the last solve that reached their iteration limit
@*/
GETTER(KSPIRGetUnfinishedSolves, PetscInt, unfinished_solves)

/*@C
  KSPIRGetBackwardError - Gives the backward error with which the last solve ended. It is the normwise one under that
  test, and the rowwise one under the rowwise and correction tests. The residual test has ||r||_2 / ||b||_2, the
  backward error of a change in b alone.
@*/
GETTER(KSPIRGetBackwardError, PetscReal, backward_error)

/*@C
  KSPIRGetFailure - Gives the cause for which the last solve could not succeed, and a tolerance that can be had, or 0.
  That is one for -ksp_rtol under the residual test, and else for -ksp_ir_tol. Either pointer may be `NULL`.

  Values:
+ `KSP_IR_FAILURE_NONE`        - the solve converged, or its `KSPConvergedReason` says all
. `KSP_IR_FAILURE_SINGULAR`    - x grows along a null vector, since b is outside the range of A
. `KSP_IR_FAILURE_ROUNDING`    - the tolerance is below the floor that rounding sets
. `KSP_IR_FAILURE_STAGNATION`  - the error stopped falling above that floor
. `KSP_IR_FAILURE_DIVERGENCE`  - the residual grew past -ksp_divtol
- `KSP_IR_FAILURE_INNER_LIMIT` - the inner iterations reached -ksp_ir_max_inner_it
@*/
PetscErrorCode KSPIRGetFailure(KSP ksp, KSPIRFailure *cause, PetscReal *attainable)
{
  KSP_IR *ir;

  PetscFunctionBegin;
  PetscCall(Find(ksp, true, &ir));
  if (cause) *cause = (KSPIRFailure)ir->failure.cause;
  if (attainable) *attainable = ir->failure.attainable;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  KSPIRGetFailureMessage - Puts that cause in words, or gives `NULL` for `KSP_IR_FAILURE_NONE`
@*/
PetscErrorCode KSPIRGetFailureMessage(KSP ksp, const char *message[])
{
  KSP_IR *ir;

  PetscFunctionBegin;
  PetscCall(Find(ksp, true, &ir));
  *message = ir->failure.cause ? ir->failure_message : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  KSPIRGetInnerKSP - Gives the solver of the corrections, which the caller must not destroy. It starts as right-
  preconditioned GMRES with modified Gram-Schmidt, a relative tolerance of u^(1/4) and at most 1000 iterations, without
  a restart. Its `PC` forwards to the outer one, and must be left as it is.
@*/
PetscErrorCode KSPIRGetInnerKSP(KSP ksp, KSP *inner)
{
  KSP_IR *ir;

  PetscFunctionBegin;
  PetscCall(Find(ksp, true, &ir));
  PetscCall(KSPIRCreateInner(ksp));
  *inner = ir->inner;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What PETSc has read of its own options, but keeps no trace of. */
static PetscErrorCode NoteOuterOptions(KSP ksp)
{
  KSP_IR *ir = ksp->data;
  PetscObject object = (PetscObject)ksp;
  PetscBool reason;
  const char *viewer = NULL;

  PetscFunctionBegin;
  PetscCall(ICFP16NoteTolerances(ksp, &ir->given));
  PetscCall(PetscOptionsFindPair(object->options, object->prefix, "-ksp_converged_reason", &viewer, &reason));
  ir->prints_reason = reason && (!viewer || !*viewer);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPSetFromOptions_IR(KSP ksp, ICFP16OptionItems PetscOptionsObject)
{
  KSP_IR *ir = ksp->data;

  PetscFunctionBegin;
  PetscCall(NoteOuterOptions(ksp));
  PetscCall(KSPIRChooseTest(ksp));
  PetscOptionsHeadBegin(PetscOptionsObject, "KSP iterative refinement options");
  PetscCall(ICFP16ReadSettings(PetscOptionsObject, &ir->settings, &ir->options));
  PetscOptionsHeadEnd();
  PetscCall(KSPIRCreateInner(ksp));
  PetscCall(KSPIRNameInner(ksp));
  PetscCall(KSPSetFromOptions(ir->inner));
  PetscFunctionReturn(PETSC_SUCCESS);
}
