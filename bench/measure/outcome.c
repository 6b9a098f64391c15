/* What a set-up or a solve has left. */
#include "measure.h"

PetscErrorCode RecordBytes(const Trial *trial, const char name[], int64_t local)
{
  double bytes = (double)local;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  if (bytes > 0) PetscCall(TrialRecord(trial, name, bytes));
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

PetscErrorCode RecordFactor(const Trial *trial)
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

/* Under refinement the Krylov iterations are those of the inner solver. */
PetscErrorCode RecordProgress(const Trial *trial, PetscInt iteration)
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

PetscErrorCode RecordSolution(const Trial *trial, Vec x)
{
  KSPConvergedReason reason;
  PetscInt iterations;
  PetscReal rtol;

  PetscFunctionBeginUser;
  PetscCall(KSPGetConvergedReason(trial->ksp, &reason));
  PetscCall(KSPGetIterationNumber(trial->ksp, &iterations));
  PetscCall(KSPGetTolerances(trial->ksp, &rtol, NULL, NULL, NULL));
  PetscCall(TrialRecord(trial, "converged", reason > 0));
  PetscCall(TrialRecord(trial, "rtol", rtol));
  PetscCall(RecordText(trial->system, trial->index, "reason", KSPConvergedReasons[reason]));
  PetscCall(RecordProgress(trial, iterations));
  PetscCall(RecordTrueResidual(trial, x));
  if (trial->system->has_load && reason > 0) PetscCall(RecordFloor(trial, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}
