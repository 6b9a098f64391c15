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
  PetscReal size;  /* ||D d|| at the last look */
  PetscReal goal;  /* in place of the tolerance, if positive */
  struct {
    PetscReal below;      /* a residual, from which on a steep rise may be a drift along a null vector */
    PetscReal from, size; /* the least residual before such a rise, or 0; and ||D d|| early in it */
  } turn;
  PetscInt next_look;
  PetscBool is_cg, is_minres;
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
  PetscReal largest;

  PetscFunctionBegin;
  PetscCall(KSPIRNormTimesDiagonal(&ir->system, d, watch->rnorm, &watch->size));
  watch->floor = PetscMax(watch->floor, IC_UNIT_ROUNDOFF * watch->size);
  if (!(watch->size > (flat ? 0 : 1e6 * watch->rnorm))) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecNorm(d, NORM_INFINITY, &largest));
  if (largest * watch->unit > 100 * watch->errors->xnorm)
    PetscCall(KSPIRIsNullVector(&ir->system, d, flat ? IC_FLAT_NOISE : IC_NULL_NOISE, &watch->singular));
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

  if (ir->finding > KSP_IR_INDEFINITE) return false;
  if (watch->ic && watch->is_cg && KSPIRCopyState(&ir->copy) == IC_COPY_NOT_SYMMETRIC &&
      !watch->ic->stats.found.identity_rows)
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

static PetscErrorCode NoteTurn(KSP inner, Watch *watch, PetscReal rnorm)
{
  PetscFunctionBegin;
  if (!watch->is_cg || watch->turn.from > 0 || watch->least >= watch->turn.below || rnorm < 10 * watch->least)
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Look(inner, watch));
  watch->turn.from = watch->least;
  watch->turn.size = watch->size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* So near its goal, the solution of a regular system hardly changes any more. */
static bool HasDrifted(const Watch *watch)
{
  const bool flat = ((KSP_IR *)watch->outer->data)->inner->reason == KSP_DIVERGED_INDEFINITE_MAT;

  return watch->turn.from > 0 && (watch->singular || flat || watch->size > 10 * watch->turn.size);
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
  if (!*reason) PetscCall(NoteTurn(inner, watch, rnorm));
  if (!*reason && rnorm <= watch->goal) *reason = KSP_CONVERGED_RTOL;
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

  inner->rtol = ic_inner_tolerance(&goal, watch->errors, ksp->its == 0, rtol, watch->is_cg || watch->is_minres);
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

static PetscErrorCode Solve(Watch *watch, Vec r, Vec d)
{
  KSP ksp = watch->outer;
  KSP_IR *ir = ksp->data;
  KSP inner = ir->inner;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)inner, &watch->is_cg, KSPCG, KSPCGRR, ""));
  PetscCall(PetscObjectTypeCompare((PetscObject)inner, KSPMINRES, &watch->is_minres));
  PetscCall(PCSetFailedReason(inner->pc, PC_NOERROR));
  PetscCall(SolveWatched(ksp, watch, r, d));
  if (!watch->singular) PetscCall(InspectCorrection(watch, d));
  if (watch->ic) watch->ic->ladder.spent += inner->its;
  ir->inner_iterations += inner->its;
  if (inner->reason == KSP_DIVERGED_ITS) {
    ir->unfinished_solves++;
    PetscCall(PetscInfo(ksp, "The inner solve stopped at its limit, after %" PetscInt_FMT " iterations\n", inner->its));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A second solve stops where the first turned. What the first added from there on may be a null vector. */
static PetscErrorCode UndoDrift(Watch *watch, PetscReal least, KSPIRWork *work)
{
  Vec drift;

  PetscFunctionBegin;
  work->drifts++;
  watch->goal = 2 * least;
  watch->turn.below = 0;
  PetscCall(VecDuplicate(work->d, &drift));
  PetscCall(VecCopy(work->d, drift));
  PetscCall(Solve(watch, work->r, work->d));
  PetscCall(VecAXPY(drift, -1, work->d));
  PetscCall(KSPIRTryNullVector(watch->outer, work, drift));
  PetscCall(VecDestroy(&drift));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The part of b outside A's range can come back as a force on one unknown, which is some sqrt(n) times as large. */
static PetscErrorCode StartWatch(KSP ksp, const KSPIRWork *work, PetscReal rnorm, Watch *watch)
{
  const KSPIRSystem *system = &((KSP_IR *)ksp->data)->system;
  const PetscReal unit = ic_inner_unit(rnorm, system->largest_diagonal);
  PetscInt n;

  PetscFunctionBegin;
  *watch = (Watch){.outer = ksp,
                   .errors = &work->errors,
                   .unit = unit,
                   .rnorm = rnorm / unit,
                   .least = INFINITY,
                   .next_look = LEAST_WAIT};
  watch->floor = work->errors.norm_is_met ? 0 : work->errors.floor / unit;
  PetscCall(PCICFP16Find(ksp->pc, &watch->ic));
  PetscCall(VecGetSize(work->r, &n));
  if (system->has_entries && system->diagonal && !work->errors.norm_is_met && work->drifts < KSP_IR_MOST_DRIFTS)
    watch->turn.below = PetscMin(10 * sqrt((double)n) * ksp->ttol, 0.01 * system->bnorm) / unit;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPIRSolveCorrection(KSP ksp, KSPIRWork *work, PetscReal rnorm, KSPIRCorrection *outcome)
{
  const KSP_IR *ir = ksp->data;
  Watch fresh, watch;
  PetscBool again;

  PetscFunctionBegin;
  PetscCall(StartWatch(ksp, work, rnorm, &fresh));
  PetscCall(ICFP16ChangeUnit(work->r, 1 / fresh.unit));
  do {
    watch = fresh;
    again = PETSC_FALSE;
    PetscCall(Solve(&watch, work->r, work->d));
    if (KSPIRIsAtInnerLimit(ir)) break;
    if (HasDrifted(&watch)) {
      PetscCall(UndoDrift(&fresh, watch.turn.from, work));
      watch = fresh;
    } else if (!watch.singular) PetscCall(KSPIRChangeMethod(ksp, &again));
  } while (again);
  PetscCall(ICFP16ChangeUnit(work->d, fresh.unit));
  *outcome = watch.singular ? KSP_IR_FOUND_NULL_VECTOR : watch.climbs ? KSP_IR_WANTS_CLIMB : KSP_IR_CORRECTED;
  PetscFunctionReturn(PETSC_SUCCESS);
}
