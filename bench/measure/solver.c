/* Set-ups and solves: their time, their memory and their outcome. */
#include "heap.h"
#include "measure.h"

static PetscErrorCode RecordBytes(const Trial *trial, const char name[], int64_t local)
{
  double bytes = (double)local;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  if (bytes > 0) PetscCall(TrialRecord(trial, name, bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Times the whole solver's set-up. The bytes are those of the preconditioner alone. */
static PetscErrorCode TimeSetUp(Trial *trial, const char name[], int64_t *kept, int64_t *peak)
{
  PetscReal start, end;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(trial->ksp, &pc));
  PetscCall(Clock(&start));
  heap_mark();
  PetscCall(PCSetUp(pc));
  PetscCall(PCSetUpOnBlocks(pc));
  *kept = heap_held();
  *peak = heap_peak();
  PetscCall(KSPSetUp(trial->ksp));
  PetscCall(Clock(&end));
  PetscCall(TrialRecord(trial, name, end - start));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On a matrix with blocks, ICC's levels give less fill than on AIJ, so a comparison needs the entries. */
static PetscErrorCode RecordPeerEntries(const Trial *trial, PC pc)
{
  PetscBool factored;
  MatInfo info;
  Mat factor;

  PetscFunctionBeginUser;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &factored, PCICC, PCILU, ""));
  if (!factored) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCFactorGetMatrix(pc, &factor));
  PetscCall(MatGetInfo(factor, MAT_LOCAL, &info));
  PetscCall(TrialRecord(trial, "entries", info.nz_used));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RecordFactor(const Trial *trial)
{
  char json[PC_ICFP16_STATS_SIZE];
  PCICFP16Stats stats;
  PCFailedReason failure;
  PetscBool ours;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(trial->ksp, &pc));
  PetscCall(PCGetFailedReason(pc, &failure));
  PetscCall(TrialRecord(trial, "failed", failure != PC_NOERROR));
  if (failure == PC_NOERROR) PetscCall(RecordPeerEntries(trial, pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCICFP16, &ours));
  if (!ours) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCICFP16GetStats(pc, &stats));
  PetscCall(PCICFP16FormatAllStats(pc, json, sizeof json));
  PetscCall(RecordText(trial->system, trial->index, "stats", json));
  PetscCall(RecordText(trial->system, trial->index, "layout", PCICFP16Layouts[stats.layout]));
  PetscCall(TrialRecord(trial, "level", (PetscReal)stats.levels));
  PetscCall(TrialRecord(trial, "excessive_growth", stats.excessive_growth));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MeasureSetUp(Trial *trial)
{
  int64_t kept, peak;

  PetscFunctionBeginUser;
  PetscCall(TrialNewSolver(trial));
  PetscCall(TimeSetUp(trial, "setup", &kept, &peak));
  PetscCall(RecordBytes(trial, "kept", kept));
  PetscCall(RecordBytes(trial, "peak", peak));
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

/* Under refinement the Krylov iterations are those of the inner solver. */
static PetscErrorCode RecordProgress(const Trial *trial, PetscInt iteration)
{
  PetscInt unfinished;
  PetscReal error;
  PetscBool refining;

  PetscFunctionBeginUser;
  PetscCall(PetscObjectTypeCompare((PetscObject)trial->ksp, KSPIR, &refining));
  if (refining) {
    PetscCall(KSPIRGetInnerIterations(trial->ksp, &iteration));
    PetscCall(KSPIRGetBackwardError(trial->ksp, &error));
    PetscCall(KSPIRGetUnfinishedSolves(trial->ksp, &unfinished));
    PetscCall(TrialRecord(trial, "backward_error", error));
    PetscCall(TrialRecord(trial, "inner_limit_reached", unfinished > 0));
  }
  PetscCall(TrialRecord(trial, "iterations", (PetscReal)iteration));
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

/* |b - A x| / |b| from the system's own matrix, whatever the solver believes. */
static PetscErrorCode RecordTrueResidual(const Trial *trial, Vec x)
{
  const System *system = trial->system;
  PetscReal residual, size;
  Vec r;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(system->b, &r));
  PetscCall(MatResidual(system->A, system->b, x, r));
  PetscCall(VecNorm(r, NORM_2, &residual));
  PetscCall(VecNorm(system->b, NORM_2, &size));
  PetscCall(TrialRecord(trial, "residual", residual / size));
  PetscCall(VecDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The relative residual that the mere rounding of x leaves. Under a smooth load it can be far above the tolerance. */
static PetscErrorCode RecordFloor(const Trial *trial, Vec x)
{
  const System *system = trial->system;
  PetscReal residual, size;
  Vec *v;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicateVecs(x, 2, &v));
  PetscCall(FillRandom(v[0], -PETSC_MACHINE_EPSILON / 2, PETSC_MACHINE_EPSILON / 2));
  PetscCall(VecPointwiseMult(v[0], v[0], x));
  PetscCall(MatMult(system->A, v[0], v[1]));
  PetscCall(VecNorm(v[1], NORM_2, &residual));
  PetscCall(VecNorm(system->b, NORM_2, &size));
  PetscCall(TrialRecord(trial, "floor", residual / size));
  PetscCall(VecDestroyVecs(2, &v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(Trial *trial)
{
  KSPConvergedReason reason;
  PetscInt iterations;
  PetscReal start, end;
  Vec x;

  PetscFunctionBeginUser;
  if (trial->time_limit > 0) PetscCall(KSPMonitorSet(trial->ksp, MonitorDeadline, trial, NULL));
  PetscCall(VecDuplicate(trial->system->b, &x));
  PetscCall(Clock(&start));
  trial->deadline = start + trial->time_limit;
  PetscCall(KSPSolve(trial->ksp, trial->system->b, x));
  PetscCall(Clock(&end));

  PetscCall(KSPGetConvergedReason(trial->ksp, &reason));
  PetscCall(KSPGetIterationNumber(trial->ksp, &iterations));
  PetscCall(TrialRecord(trial, "solve", end - start));
  PetscCall(TrialRecord(trial, "converged", reason > 0));
  PetscCall(RecordText(trial->system, trial->index, "reason", KSPConvergedReasons[reason]));
  PetscCall(RecordProgress(trial, iterations));
  PetscCall(RecordTrueResidual(trial, x));
  if (trial->system->has_load && reason > 0) PetscCall(RecordFloor(trial, x));
  PetscCall(VecDestroy(&x));
  PetscCall(RecordBytes(trial, "solver_bytes", heap_held()));
  if (reason < 0) trial->wanted[MEASURE_SOLVE] = PETSC_FALSE; /* a failure is not worth repeating */
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Always with a new solver, so that work which a first solve does for later ones is counted in every sample. */
PetscErrorCode MeasureSolve(Trial *trial)
{
  PetscFunctionBeginUser;
  PetscCall(MeasureSetUp(trial));
  PetscCall(Solve(trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MeasureHistory(Trial *trial)
{
  PetscBool stop = PETSC_FALSE;

  PetscFunctionBeginUser;
  PetscCall(MeasureSetUp(trial));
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
