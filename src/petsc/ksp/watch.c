/* PETSc has no call for the residual norm at which a running solve ends, so this file reads and moves `ttol` itself.
   The inner solver's own test, and KSPCGRR's steering, then both aim at the new one. */
#include "petsc/ksp/watch.h"

enum { LEAST_WAIT = 25 }; /* iterations between two looks at d; later an eighth of those so far */

/* Where no solution exists, d grows along a null vector until it dwarfs both x and r. A maps it to rounding noise in
   the end, unless CG stops earlier, at a direction without curvature. */
PetscErrorCode KSPIRWatchInspect(KSPIRWatch *watch, Vec d)
{
  const KSP_IR *ir = watch->outer->data;
  const bool flat = watch->flat && !KSPIRCopyRounds(&ir->copy);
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
static PetscErrorCode Look(KSP inner, KSPIRWatch *watch)
{
  Vec room = NULL, d;

  PetscFunctionBegin;
  PetscCall(KSPGetSolution(inner, &d));
  if (!watch->is_cg) PetscCall(VecDuplicate(d, &room));
  PetscCall(KSPBuildSolution(inner, room, &d));
  PetscCall(KSPIRWatchInspect(watch, d));
  PetscCall(VecDestroy(&room));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A restart would cost the Krylov method what it has learned, so it goes on until the scaled residual is met too. */
static PetscErrorCode AskForScaledResidual(KSP inner, KSPIRWatch *watch, PetscReal rnorm, KSPConvergedReason *reason)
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

/* A stronger PC takes a step of its own, and a solve of a fixed length has none to spare. No factor helps CG with a
 * matrix that is unsymmetric in more than its Dirichlet rows. */
static bool MayStrengthen(const KSPIRWatch *watch)
{
  KSP outer = watch->outer;
  const KSP_IR *ir = outer->data;

  if (ir->finding > KSP_IR_INDEFINITE) return false;
  if (watch->is_cg && KSPIRCopyState(&ir->copy) == IC_COPY_NOT_SYMMETRIC && !ir->facts.has_identity_rows) return false;
  return outer->normtype != KSP_NORM_NONE && outer->its + 1 < outer->max_it && watch->norm != KSP_NORM_NONE;
}

static PetscErrorCode StopToStrengthen(KSP inner, KSPIRWatch *watch, PetscInt iteration, PetscReal rnorm,
                                       KSPConvergedReason *reason)
{
  double ahead;

  PetscFunctionBegin;
  watch->wants_stronger = false;
  if (MayStrengthen(watch) && ic_forecast_note(&watch->forecast, iteration, rnorm, inner->ttol, &ahead))
    PetscCall(PCICFP16StrongerRepays(watch->outer->pc, (double)iteration, ahead, &watch->wants_stronger));
  if (watch->wants_stronger) *reason = KSP_CONVERGED_ITS;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Under the floor, CG's residual may rise again for many iterations, none of which improves x. */
static void KeepAboveFloor(KSP inner, KSPIRWatch *watch, PetscReal rnorm, KSPConvergedReason *reason)
{
  const PetscReal worthwhile = ic_least_inner_norm(watch->floor, watch->rnorm, watch->is_cg);

  watch->least = PetscMin(watch->least, rnorm);
  if (inner->ttol > worthwhile) return;
  inner->ttol = worthwhile;
  if (!*reason && watch->is_cg && watch->least < PetscMin(watch->floor, 0.25 * watch->rnorm) &&
      rnorm > 2 * watch->least)
    *reason = KSP_CONVERGED_RTOL;
}

static PetscErrorCode NoteTurn(KSP inner, KSPIRWatch *watch, PetscReal rnorm)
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
bool KSPIRWatchSawDrift(const KSPIRWatch *watch)
{
  return watch->turn.from > 0 && (watch->singular || watch->flat || watch->size > 10 * watch->turn.size);
}

PetscErrorCode KSPIRWatchTest(KSP inner, PetscInt iteration, PetscReal rnorm, KSPConvergedReason *reason, void *context)
{
  KSPIRWatch *watch = context;
  const KSP_IR *ir = watch->outer->data;
  const bool like_outer = ir->options.test == IC_TEST_RESIDUAL && watch->norm == KSP_NORM_UNPRECONDITIONED;

  PetscFunctionBegin;
  if (iteration == 0 && watch->norm != KSP_NORM_NONE) watch->first_norm = rnorm;
  PetscCall(watch->test(inner, iteration, rnorm, reason, watch->test_context));
  if (*reason == KSP_CONVERGED_RTOL && iteration > 0 && like_outer && ir->options.adaptive &&
      ir->system.scaled_bnorm > 0 && rnorm * watch->unit <= watch->outer->ttol)
    PetscCall(AskForScaledResidual(inner, watch, rnorm, reason));
  if (!*reason && iteration >= watch->next_look && ir->system.has_entries) {
    watch->next_look = iteration + PetscMax(LEAST_WAIT, iteration / 8);
    PetscCall(Look(inner, watch));
  }
  if (watch->singular) *reason = KSP_DIVERGED_BREAKDOWN;
  if (!*reason) PetscCall(StopToStrengthen(inner, watch, iteration, rnorm, reason));
  if (like_outer) KeepAboveFloor(inner, watch, rnorm, reason);
  if (!*reason) PetscCall(NoteTurn(inner, watch, rnorm));
  if (!*reason && rnorm <= watch->goal) *reason = KSP_CONVERGED_RTOL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The part of b outside A's range can come back as a force on one unknown, which is some sqrt(n) times as large. */
PetscErrorCode KSPIRWatchStart(KSP ksp, const KSPIRWork *work, PetscReal rnorm, KSPIRWatch *watch)
{
  const KSPIRSystem *system = &((KSP_IR *)ksp->data)->system;
  const PetscReal unit = ic_inner_unit(rnorm, system->largest_diagonal);
  PetscInt n;

  PetscFunctionBegin;
  *watch = (KSPIRWatch){.outer = ksp,
                        .errors = &work->errors,
                        .unit = unit,
                        .rnorm = rnorm / unit,
                        .least = INFINITY,
                        .next_look = LEAST_WAIT};
  watch->floor = work->errors.norm_is_met ? 0 : work->errors.floor / unit;
  PetscCall(VecGetSize(work->r, &n));
  if (system->has_entries && system->diagonal && !work->errors.norm_is_met && work->drifts < KSP_IR_MOST_DRIFTS)
    watch->turn.below = PetscMin(10 * sqrt((double)n) * ksp->ttol, 0.01 * system->bnorm) / unit;
  PetscFunctionReturn(PETSC_SUCCESS);
}
