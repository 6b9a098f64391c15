/* One inner solve: its tolerance, and a watch on it that ends what cannot succeed and prolongs what is not yet enough.
   The watch stands in front of the inner solver's convergence test, so it serves any Krylov method. */
#include "engine/refinement/forecast.h"
#include "petsc/ksp/parts.h"
#include "petsc/pc/preset.h"

enum { LEAST_WAIT = 25 }; /* iterations between two looks at d; later an eighth of those so far */

typedef struct {
  KSP outer;
  const ic_iterate *errors;
  PetscReal unit;  /* the inner solver has r and d divided by this */
  PetscReal rnorm; /* of its right-hand side */
  PetscReal floor; /* of its residual, as far as x and d tell */
  PetscReal least; /* of its residual so far */
  PetscInt next_look;
  PetscBool is_cg;
  bool singular, climbs;
  PC_ICFP16 *ic; /* or NULL for another PC */
  ic_forecast forecast;
  PetscErrorCode (*test)(KSP, PetscInt, PetscReal, KSPConvergedReason *, void *);
  void *test_context;
} Watch;

/* Where no solution exists, d grows along a null vector until it dwarfs both x and r. A maps it to rounding noise in
   the end, unless CG stops earlier, at a direction without curvature. */
static PetscErrorCode InspectCorrection(Watch *watch, Vec d)
{
  const KSP_IR *ir = watch->outer->data;
  const bool flat = ir->inner->reason == KSP_DIVERGED_INDEFINITE_MAT && !KSPIRCopyRounds(&ir->copy);
  PetscReal size, largest;

  PetscFunctionBegin;
  PetscCall(KSPIRNormTimesDiagonal(&ir->system, d, watch->rnorm, &size));
  watch->floor = PetscMax(watch->floor, IC_UNIT_ROUNDOFF * size);
  if (!(size > (flat ? 0 : 1e6 * watch->rnorm))) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecNorm(d, NORM_INFINITY, &largest));
  if (largest * watch->unit > 100 * watch->errors->xnorm)
    PetscCall(KSPIRIsNullVector(&ir->system, d, flat ? 1e-10 : IC_NULL_NOISE, &watch->singular));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* CG has d at hand, and other methods need room to build it. */
static PetscErrorCode Look(KSP inner, Watch *watch)
{
  Vec room = NULL, d;

  PetscFunctionBegin;
  if (!watch->is_cg) PetscCall(VecDuplicate(inner->vec_sol, &room));
  PetscCall(KSPBuildSolution(inner, room, &d));
  PetscCall(InspectCorrection(watch, d));
  PetscCall(VecDestroy(&room));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A restart would cost the Krylov method what it has learned, so it goes on until the scaled residual is met too. */
static PetscErrorCode AskForScaledResidual(KSP inner, Watch *watch, PetscReal rnorm, KSPConvergedReason *reason)
{
  const KSPIRSystem *system = &((KSP_IR *)watch->outer->data)->system;
  const ic_goal goal = KSPIRGoal(watch->outer);
  PetscReal norm;
  Vec r;

  PetscFunctionBegin;
  *reason = KSP_CONVERGED_ITERATING; /* with another, later PETScs take d as built already */
  PetscCall(KSPBuildResidual(inner, NULL, NULL, &r));
  PetscCall(KSPIRNormOverDiagonal(system, r, watch->rnorm, &norm));
  PetscCall(VecDestroy(&r));
  const PetscReal target =
      rnorm * ic_further_reduction(&goal, watch->errors, norm * watch->unit / system->scaled_bnorm);
  if (target > 0) PetscCall(Look(inner, watch));
  if (target > 10 * watch->floor) inner->ttol = target;
  else *reason = KSP_CONVERGED_RTOL; /* so near the floor, it is for the next step, which leaves out the noise */
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A climb takes a step of its own, and a solve of a fixed length has none to spare. No factor helps CG with a matrix
 * that is unsymmetric in more than its Dirichlet rows. */
static bool ShouldClimb(KSP inner, Watch *watch, PetscInt iteration, PetscReal rnorm)
{
  KSP outer = watch->outer;
  const KSP_IR *ir = outer->data;
  double ahead;

  if (watch->ic && watch->is_cg && ir->copy.state == IC_COPY_NOT_SYMMETRIC && !watch->ic->stats.found.identity_rows)
    return false;
  return watch->ic && outer->normtype != KSP_NORM_NONE && outer->its + 1 < outer->max_it &&
         inner->normtype != KSP_NORM_NONE &&
         ic_forecast_note(&watch->forecast, iteration, rnorm, inner->ttol, &ahead) &&
         PCICFP16ClimbRepays(outer->pc, (double)iteration, ahead);
}

/* Under the floor, CG's residual may rise again for many iterations, none of which improves x. */
static void KeepAboveFloor(KSP inner, Watch *watch, PetscReal rnorm, KSPConvergedReason *reason)
{
  const PetscReal worthwhile = ic_least_inner_norm(watch->floor, watch->rnorm, watch->is_cg);

  watch->least = PetscMin(watch->least, rnorm);
  if (inner->ttol > worthwhile) return;
  inner->ttol = worthwhile;
  if (!*reason && watch->is_cg && watch->least < PetscMin(watch->floor, 0.25 * watch->rnorm) &&
      rnorm > 2 * watch->least)
    *reason = KSP_CONVERGED_RTOL;
}

static PetscErrorCode Test(KSP inner, PetscInt iteration, PetscReal rnorm, KSPConvergedReason *reason, void *context)
{
  Watch *watch = context;
  const KSP_IR *ir = watch->outer->data;
  const bool like_outer = ir->options.test == IC_TEST_RESIDUAL && inner->normtype == KSP_NORM_UNPRECONDITIONED;

  PetscFunctionBegin;
  PetscCall(watch->test(inner, iteration, rnorm, reason, watch->test_context));
  if (*reason == KSP_CONVERGED_RTOL && iteration > 0 && like_outer && ir->options.adaptive &&
      ir->system.scaled_bnorm > 0 && rnorm * watch->unit <= watch->outer->ttol)
    PetscCall(AskForScaledResidual(inner, watch, rnorm, reason));
  if (!*reason && iteration >= watch->next_look && ir->system.has_entries) {
    watch->next_look = iteration + PetscMax(LEAST_WAIT, iteration / 8);
    PetscCall(Look(inner, watch));
  }
  if (watch->singular) *reason = KSP_DIVERGED_BREAKDOWN;
  if (!*reason && (watch->climbs = ShouldClimb(inner, watch, iteration, rnorm))) *reason = KSP_CONVERGED_ITS;
  if (like_outer) KeepAboveFloor(inner, watch, rnorm, reason);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lends the inner solver this step's tolerance, limit and test. */
static PetscErrorCode SolveWatched(KSP ksp, Watch *watch, Vec r, Vec d)
{
  const KSP_IR *ir = ksp->data;
  KSP inner = ir->inner;
  const ic_goal goal = KSPIRGoal(ksp);
  const PetscReal rtol = inner->rtol;
  const PetscInt max_it = inner->max_it, left = ir->options.max_inner_it - ir->inner_iterations;

  inner->rtol = ic_inner_tolerance(&goal, watch->errors, ksp->its == 0, rtol, watch->is_cg);
  if (ir->options.max_inner_it) inner->max_it = PetscMin(max_it, left);
  watch->test = inner->converged;
  watch->test_context = inner->cnvP;
  inner->converged = Test;
  inner->cnvP = watch;
  const PetscErrorCode error = (ksp->transpose_solve ? KSPSolveTranspose : KSPSolve)(inner, r, d);
  inner->converged = watch->test;
  inner->cnvP = watch->test_context;
  inner->max_it = max_it;
  inner->rtol = rtol;
  return error;
}

PetscErrorCode KSPIRSolveCorrection(KSP ksp, const ic_iterate *errors, Vec r, PetscReal rnorm, Vec d,
                                    KSPIRCorrection *outcome)
{
  KSP_IR *ir = ksp->data;
  KSP inner = ir->inner;
  const PetscReal unit = ic_inner_unit(rnorm, ir->system.largest_diagonal);
  Watch watch = {
      .outer = ksp, .errors = errors, .unit = unit, .rnorm = rnorm / unit, .least = INFINITY, .next_look = LEAST_WAIT};

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)inner, &watch.is_cg, KSPCG, KSPCGRR, ""));
  PetscCall(PCICFP16Find(ksp->pc, &watch.ic));
  watch.floor = errors->norm_is_met ? 0 : errors->floor / unit;
  if (unit != 1) {
    PetscCall(PetscObjectStateIncrease((PetscObject)r)); /* drops a cached norm that overflowed */
    PetscCall(VecScale(r, 1 / unit));
  }
  PetscCall(PCSetFailedReason(inner->pc, PC_NOERROR));
  PetscCall(SolveWatched(ksp, &watch, r, d));
  if (!watch.singular) PetscCall(InspectCorrection(&watch, d));
  if (unit != 1) PetscCall(VecScale(d, unit));
  *outcome = watch.singular ? KSP_IR_FOUND_NULL_VECTOR : watch.climbs ? KSP_IR_WANTS_CLIMB : KSP_IR_CORRECTED;
  if (watch.ic) watch.ic->ladder.spent += inner->its;
  ir->inner_iterations += inner->its;
  if (inner->reason == KSP_DIVERGED_ITS) {
    ir->unfinished_solves++;
    PetscCall(PetscInfo(ksp, "The inner solve stopped at its limit, after %" PetscInt_FMT " iterations\n", inner->its));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
