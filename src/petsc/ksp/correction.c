/* One correction: the inner solve with this step's tolerance and limit, and its repetitions. */
#include "petsc/ksp/parts.h"
#include "petsc/ksp/watch.h"

static PetscErrorCode SolveWatched(KSPIRWatch *watch, Vec r, Vec d)
{
  KSP inner = ((KSP_IR *)watch->outer->data)->inner;
  ICFP16DestroyTestContext destroy;

  PetscFunctionBegin;
  PetscCall(KSPGetAndClearConvergenceTest(inner, &watch->test, &watch->test_context, &destroy));
  PetscCall(KSPSetConvergenceTest(inner, KSPIRWatchTest, watch, NULL));
  const PetscErrorCode error = (watch->outer->transpose_solve ? KSPSolveTranspose : KSPSolve)(inner, r, d);
  PetscCall(KSPSetConvergenceTest(inner, watch->test, watch->test_context, destroy));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The inner solver's own tolerance and limit come back afterwards, also after an error. */
static PetscErrorCode SolveForStep(KSPIRWatch *watch, Vec r, Vec d)
{
  KSP ksp = watch->outer;
  const KSP_IR *ir = ksp->data;
  const ic_goal goal = KSPIRGoal(ksp);
  const PetscInt left = ir->options.max_inner_it - ir->inner_iterations;
  PetscReal rtol, atol, divtol;
  PetscInt limit;

  PetscFunctionBegin;
  PetscCall(KSPGetTolerances(ir->inner, &rtol, &atol, &divtol, &limit));
  const PetscReal needed =
      ic_inner_tolerance(&goal, watch->errors, ksp->its == 0, rtol, watch->is_cg || watch->is_minres);
  PetscCall(
      KSPSetTolerances(ir->inner, needed, atol, divtol, ir->options.max_inner_it ? PetscMin(limit, left) : limit));
  const PetscErrorCode error = SolveWatched(watch, r, d);
  PetscCall(KSPSetTolerances(ir->inner, rtol, atol, divtol, limit));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RecordSolve(KSP ksp, PetscReal first_norm)
{
  KSP_IR *ir = ksp->data;
  KSPIRInnerSolve *last = &ir->last;
  PetscReal rtol;

  PetscFunctionBegin;
  PetscCall(KSPGetConvergedReason(ir->inner, &last->reason));
  PetscCall(KSPGetIterationNumber(ir->inner, &last->iterations));
  PetscCall(KSPGetResidualNorm(ir->inner, &last->last_norm));
  PetscCall(KSPGetTolerances(ir->inner, &rtol, NULL, NULL, NULL));
  last->first_norm = first_norm;
  last->met_own_tolerance = last->last_norm <= rtol * first_norm;
  ir->inner_iterations += last->iterations;
  ir->total_iterations += last->iterations;
  PetscCall(PCICFP16NoteIterations(ksp->pc, last->iterations));
  if (last->reason != KSP_DIVERGED_ITS) PetscFunctionReturn(PETSC_SUCCESS);
  ir->unfinished_solves++;
  PetscCall(
      PetscInfo(ksp, "The inner solve stopped at its limit, after %" PetscInt_FMT " iterations\n", last->iterations));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(KSPIRWatch *watch, Vec r, Vec d)
{
  const KSP_IR *ir = watch->outer->data;
  PC forwarder;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ir->inner, &watch->is_cg, KSPCG, KSPCGRR, ""));
  PetscCall(PetscObjectTypeCompare((PetscObject)ir->inner, KSPMINRES, &watch->is_minres));
  PetscCall(KSPGetNormType(ir->inner, &watch->norm));
  PetscCall(KSPGetPC(ir->inner, &forwarder));
  PetscCall(PCSetFailedReason(forwarder, PC_NOERROR));
  PetscCall(SolveForStep(watch, r, d));
  PetscCall(RecordSolve(watch->outer, watch->first_norm));
  watch->flat = ir->last.reason == KSP_DIVERGED_INDEFINITE_MAT;
  if (!watch->singular) PetscCall(KSPIRWatchInspect(watch, d));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A second solve stops where the first turned. What the first added from there on may be a null vector. */
static PetscErrorCode UndoDrift(KSPIRWatch *watch, PetscReal least, KSPIRWork *work)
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

PetscErrorCode KSPIRSolveCorrection(KSP ksp, KSPIRWork *work, PetscReal rnorm, KSPIRCorrection *outcome)
{
  const KSP_IR *ir = ksp->data;
  KSPIRWatch fresh, watch;
  PetscBool again;

  PetscFunctionBegin;
  PetscCall(KSPIRWatchStart(ksp, work, rnorm, &fresh));
  PetscCall(ICFP16ChangeUnit(work->r, 1 / fresh.unit));
  do {
    watch = fresh;
    again = PETSC_FALSE;
    PetscCall(Solve(&watch, work->r, work->d));
    if (KSPIRIsAtInnerLimit(ir)) break;
    if (KSPIRWatchSawDrift(&watch)) {
      PetscCall(UndoDrift(&fresh, watch.turn.from, work));
      watch = fresh;
    } else if (!watch.singular) PetscCall(KSPIRChangeMethod(ksp, &again));
  } while (again);
  PetscCall(ICFP16ChangeUnit(work->d, fresh.unit));
  *outcome = watch.singular         ? KSP_IR_FOUND_NULL_VECTOR
             : watch.wants_stronger ? KSP_IR_WANTS_STRONGER
                                    : KSP_IR_CORRECTED;
  PetscFunctionReturn(PETSC_SUCCESS);
}
