/* Set-ups and solves: their time and their memory. */
#include "heap.h"
#include "measure.h"

/* Times the whole solver's set-up. The bytes are those of the preconditioner alone, but for two vectors of KSPIR: as in
   any program that is set up first, since the preset chooses by it. */
static PetscErrorCode TimeSetUp(Trial *trial, const char name[], int64_t *kept, int64_t *peak)
{
  PetscBool refines;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(trial->ksp, &pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)trial->ksp, KSPIR, &refines));
  heap_mark();
  PetscCall(StopwatchStart(trial));
  if (refines) PetscCall(KSPSetUp(trial->ksp));
  PetscCall(PCSetUp(pc));
  PetscCall(PCSetUpOnBlocks(pc));
  *kept = heap_held();
  *peak = heap_peak();
  PetscCall(KSPSetUp(trial->ksp));
  PetscCall(StopwatchStop(trial, name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpNewSolver(Trial *trial)
{
  int64_t kept, peak;

  PetscFunctionBeginUser;
  PetscCall(TrialNewSolver(trial));
  PetscCall(TimeSetUp(trial, "setup", &kept, &peak));
  PetscCall(RecordBytes(trial, "kept", kept));
  PetscCall(RecordBytes(trial, "peak", peak));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MeasureSetUp(Trial *trial)
{
  PetscFunctionBeginUser;
  PetscCall(SetUpNewSolver(trial));
  PetscCall(RecordFactor(trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MeasureSecondSetUp(Trial *trial)
{
  int64_t kept, peak;

  PetscFunctionBeginUser;
  PetscCall(MatAssemblyBegin(trial->A, MAT_FINAL_ASSEMBLY)); /* marks the values as new */
  PetscCall(MatAssemblyEnd(trial->A, MAT_FINAL_ASSEMBLY));
  PetscCall(KSPSetOperators(trial->ksp, trial->A, trial->A));
  PetscCall(TimeSetUp(trial, "resetup", &kept, &peak));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StopAt(KSP ksp, PetscInt iteration)
{
  PetscReal rtol, atol, dtol;

  PetscFunctionBeginUser;
  PetscCall(KSPGetTolerances(ksp, &rtol, &atol, &dtol, NULL));
  PetscCall(KSPSetTolerances(ksp, rtol, atol, dtol, iteration));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* KSPIR would go on for as long as the error falls, which takes minutes with a poor factor. */
static PetscErrorCode MonitorInnerLimit(KSP ksp, PetscInt step, PetscReal norm, void *context)
{
  PetscInt unfinished;

  PetscFunctionBeginUser;
  (void)norm;
  (void)context;
  PetscCall(KSPIRGetUnfinishedSolves(ksp, &unfinished));
  if (unfinished) PetscCall(StopAt(ksp, step));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MonitorHistory(KSP ksp, PetscInt iteration, PetscReal norm, void *trial)
{
  PetscFunctionBeginUser;
  (void)ksp;
  PetscCall(RecordProgress(trial, iteration));
  PetscCall(TrialRecord(trial, "history", norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MonitorDeadline(KSP ksp, PetscInt iteration, PetscReal norm, void *context)
{
  const Trial *trial = context;
  PetscReal now;

  PetscFunctionBeginUser;
  (void)norm;
  if (iteration % 16 != 15) PetscFunctionReturn(PETSC_SUCCESS); /* the clock synchronizes the ranks */
  PetscCall(Clock(&now));
  if (now > trial->deadline) {
    PetscCall(StopAt(ksp, iteration));
    PetscCall(TrialRecord(trial, "timed_out", 1));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(Trial *trial)
{
  KSPConvergedReason reason;
  Vec x;

  PetscFunctionBeginUser;
  if (trial->time_limit > 0) PetscCall(KSPMonitorSet(trial->ksp, MonitorDeadline, trial, NULL));
  PetscCall(VecDuplicate(trial->system->b, &x));
  PetscCall(StopwatchStart(trial));
  trial->deadline = trial->started + trial->time_limit;
  const Traffic before = TrafficSoFar();
  PetscCall(KSPSolve(trial->ksp, trial->system->b, x));
  const Traffic after = TrafficSoFar();
  PetscCall(StopwatchStop(trial, "solve"));

  PetscCall(RecordBytes(trial, "solver_peak", heap_peak()));
  PetscCall(RecordTraffic(trial, before, after));
  PetscCall(RecordSolution(trial, x));
  PetscCall(VecDestroy(&x));
  PetscCall(RecordBytes(trial, "solver_bytes", heap_held()));
  PetscCall(RecordFactor(trial)); /* only now, as a solve may replace the factor */
  PetscCall(KSPGetConvergedReason(trial->ksp, &reason));
  if (reason < 0) trial->wanted[MEASURE_SOLVE] = PETSC_FALSE; /* a failure is not worth repeating */
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Always with a new solver, so that work which a first solve does for later ones is counted in every sample. */
PetscErrorCode MeasureSolve(Trial *trial)
{
  PetscFunctionBeginUser;
  PetscCall(SetUpNewSolver(trial));
  PetscCall(Solve(trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MeasureSolveAgain(Trial *trial)
{
  PetscFunctionBeginUser;
  PetscCall(MeasureSecondSetUp(trial));
  PetscCall(Solve(trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MeasureHistory(Trial *trial)
{
  PetscBool stop = PETSC_FALSE;

  PetscFunctionBeginUser;
  PetscCall(SetUpNewSolver(trial));
  PetscCall(PetscOptionsGetBool(trial->options, NULL, "-measure_stop_at_inner_limit", &stop, NULL));
  if (stop) PetscCall(KSPMonitorSet(trial->ksp, MonitorInnerLimit, NULL, NULL));
  PetscCall(KSPMonitorSet(trial->ksp, MonitorHistory, trial, NULL));
  PetscCall(Solve(trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MeasureSqueeze(Trial *trial)
{
  PetscReal flush, count;
  Mat scaled;
  Vec scale;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(trial->ksp, &pc));
  PetscCall(PCICFP16GetFlush(pc, &flush));
  PetscCall(PCICFP16CreateScale(pc, &scale));
  PetscCall(VecReciprocal(scale));
  PetscCall(MatDuplicate(trial->system->A, MAT_COPY_VALUES, &scaled));
  PetscCall(MatDiagonalScale(scaled, scale, scale));
  PetscCall(CountLowerEntries(scaled, flush, &count));
  PetscCall(TrialRecord(trial, "squeezed_entries", count));
  PetscCall(MatDestroy(&scaled));
  PetscCall(VecDestroy(&scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Records nothing in a build without SLEPc. */
PetscErrorCode MeasureCondition(Trial *trial)
{
  PCICFP16Condition condition;
  PC pc;

  PetscFunctionBeginUser;
  if (!HAVE_SLEPC) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPGetPC(trial->ksp, &pc));
  PetscCall(PCICFP16EstimateCondition(pc, PC_ICFP16_CONDITION_MATRIX, &condition));
  PetscCall(TrialRecord(trial, "kappa", condition.kappa));
  PetscCall(TrialRecord(trial, "kappa_uncertain", condition.lower_bound || condition.unresolved));
  PetscFunctionReturn(PETSC_SUCCESS);
}
