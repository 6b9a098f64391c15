/* One PC over many matrices and settings: each set-up must equal a fresh one, and repeat no more than it has to. */
#include "petsc/support/solvers.h"

static PetscErrorCode CheckFresh(PC pc, const char *options, const char *what)
{
  Mat A;
  PetscReal difference;

  PetscFunctionBeginUser;
  PetscCall(PCGetOperators(pc, NULL, &A));
  PetscCall(CompareWithFresh(pc, A, options, &difference));
  CHECK(difference == 0, "%s: difference %g", what, difference);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetPair(Mat A, PetscInt i, PetscInt j, PetscScalar value)
{
  PetscFunctionBeginUser;
  PetscCall(SetEntry(A, i, j, value));
  PetscCall(SetEntry(A, j, i, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetEvent(const char *name, PetscEventPerfInfo *info)
{
  PetscLogEvent event;

  PetscFunctionBeginUser;
  PetscCall(PetscLogEventGetId(name, &event));
  PetscCall(PetscLogEventGetPerfInfo(0, event, info));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets up, and counts the phases that ran. */
static PetscErrorCode CheckPhases(PC pc, int symbolic, int numeric, const char *what)
{
  PetscEventPerfInfo before[2], after[2];

  PetscFunctionBeginUser;
  PetscCall(GetEvent("ICFP16Symbolic", &before[0]));
  PetscCall(GetEvent("ICFP16Numeric", &before[1]));
  PetscCall(PCSetUp(pc));
  PetscCall(GetEvent("ICFP16Symbolic", &after[0]));
  PetscCall(GetEvent("ICFP16Numeric", &after[1]));
  CHECK(after[0].count - before[0].count == symbolic, "%s: %d symbolic phases", what, after[0].count - before[0].count);
  CHECK(after[1].count - before[1].count == numeric, "%s: %d numeric phases", what, after[1].count - before[1].count);
  CHECK((after[1].flops > before[1].flops) == (numeric > 0), "%s: %g flops", what, after[1].flops - before[1].flops);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckChanges(const char *options)
{
  Mat A, other;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 16, 16, &A));
  PetscCall(CreatePC(A, options, &pc));
  PetscCall(CheckPhases(pc, 1, 1, "first"));
  PetscCall(PCSetFromOptions(pc));
  PetscCall(CheckPhases(pc, 0, 0, "the same options again"));
  PetscCall(MatShift(A, 0.5));
  PetscCall(CheckPhases(pc, 0, 1, "new values"));
  PetscCall(CheckFresh(pc, options, "new values"));
  PetscCall(SetPair(A, 2, 70, 1e-9));
  PetscCall(CheckPhases(pc, 1, 1, "a new entry"));
  PetscCall(CheckFresh(pc, options, "a new entry"));
  PetscCall(SetPair(A, 2, 70, 0.1));
  PetscCall(CheckPhases(pc, 0, 1, "a flushed entry grows"));
  PetscCall(CheckFresh(pc, options, "a flushed entry grows"));

  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 16, 16, &other));
  PetscCall(SetPair(other, 5, 90, 0.1));
  PetscCall(PCSetOperators(pc, other, other));
  PetscCall(CheckFresh(pc, options, "a new Mat with as many entries"));
  PetscCall(MatDestroy(&A));
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 16, 16, &A));
  PetscCall(SetPair(A, 9, 120, 0.1));
  PetscCall(MatShift(A, 1)); /* or PETSc would see no change at all */
  PetscCall(MatHeaderReplace(other, &A));
  PetscCall(CheckFresh(pc, options, "new contents with as many entries"));
  PetscCall(MatDestroy(&other));
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckPhasesOfSettings(void)
{
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 8, 8, &A));
  PetscCall(CreatePC(A, "-pc_icfp16_ordering rcm", &pc));
  PetscCall(PCSetUp(pc));
  PetscCall(PCICFP16SetGMWBeta(pc, 0.3));
  PetscCall(CheckPhases(pc, 0, 1, "a numeric option"));
  PetscCall(CheckFresh(pc, "-pc_icfp16_ordering rcm -pc_icfp16_gmw_beta 0.3", "a numeric option"));
  PetscCall(PCICFP16SetLevels(pc, 1));
  PetscCall(CheckPhases(pc, 1, 1, "a symbolic option"));
  PetscCall(PCICFP16SetMonitor(pc, PETSC_TRUE));
  PetscCall(PCICFP16SetLevels(pc, 1));
  PetscCall(CheckPhases(pc, 0, 0, "a report, and the same level"));
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestChangedMatrix(void)
{
  PetscFunctionBeginUser;
  PetscCall(PetscLogDefaultBegin());
  PetscCall(CheckChanges(""));
  PetscCall(CheckChanges("-pc_icfp16_levels 2 -pc_icfp16_ordering rcm -pc_icfp16_arithmetic fp32"));
  PetscCall(
      CheckChanges("-pc_icfp16_levels 1 -pc_factor_levels 2 -pc_icfp16_ordering rcm -pc_factor_mat_ordering_type nd"));
  PetscCall(CheckPhasesOfSettings());
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestChangedSettings(void)
{
  Mat A;
  KSP ksp;
  PC pc;
  Outcome before, after;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 16, 16, &A));
  PetscCall(CreateSolver(A, "", &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(SolveFor(ksp, NULL, &before));
  PetscCall(PCFactorSetLevels(pc, 3));
  PetscCall(SolveFor(ksp, NULL, &after));
  CHECK_SOLVED(after, before.iterations - (ByValue() ? 0 : 3), 1e-8, "more levels");
  PetscCall(CheckFresh(pc, "-pc_icfp16_levels 3", "levels"));
  PetscCall(PCICFP16SetPrecision(pc, PC_ICFP16_PRECISION_FP32));
  PetscCall(CheckFresh(pc, "-pc_icfp16_levels 3 -pc_icfp16_precision fp32", "precision"));
  PetscCall(PCICFP16SetOrdering(pc, MATORDERINGND));
  PetscCall(CheckFresh(pc, "-pc_icfp16_levels 3 -pc_icfp16_precision fp32 -pc_icfp16_ordering nd", "ordering"));
  PetscCall(PCSetReusePreconditioner(pc, PETSC_TRUE));
  PetscCall(MatShift(A, 1));
  PetscCall(CheckPhases(pc, 0, 0, "a reused preconditioner"));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckRecovered(KSP ksp, const char *what)
{
  PC pc;
  Outcome outcome;
  PCICFP16Stats stats;
  PCFailedReason reason;
  const char *message;

  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(SolveFor(ksp, NULL, &outcome));
  CHECK_SOLVED(outcome, 30, 1e-8, what);
  PetscCall(GetStats(pc, &stats));
  PetscCall(PCGetFailedReason(pc, &reason));
  PetscCall(PCICFP16GetFailureMessage(pc, &message));
  CHECK(stats.shift == 0 && stats.b1 == 0 && reason == PC_NOERROR && !message, "%s: shift %g", what, stats.shift);
  PetscCall(CheckFresh(pc, "", what));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestGoodMatrixAfterBad(void)
{
  Mat A, shell;
  KSP ksp;
  PC pc;
  Outcome outcome;
  PCICFP16Stats stats;
  PetscInt local;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 16, 16, &A));
  PetscCall(CreateSolver(A, "", &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  for (int announced = 0; announced < 2; announced++) {
    PetscCall(SetEntry(A, 9, 9, NAN));
    PetscCall(SolveFor(ksp, NULL, &outcome));
    CHECK(outcome.reason == KSP_DIVERGED_PC_FAILED, "%s", KSPConvergedReasons[outcome.reason]);
    PetscCall(SetEntry(A, 9, 9, 4));
    if (announced) PetscCall(KSPSetOperators(ksp, A, A));
    PetscCall(CheckRecovered(ksp, "after a NaN"));
  }
  PetscCall(SetEntry(A, 9, 9, 0.01));
  PetscCall(GetStats(pc, &stats));
  CHECK(stats.shift > 0, "no shift");
  PetscCall(SetEntry(A, 9, 9, 4));
  PetscCall(CheckRecovered(ksp, "after a shift"));

  PetscCall(MatGetLocalSize(A, &local, NULL));
  PetscCall(MatCreateShell(PETSC_COMM_WORLD, local, local, 256, 256, NULL, &shell));
  PetscCall(KSPSetOperators(ksp, A, shell));
  CHECK_RAISES(PCSetUp(pc), "shell");
  CHECK_RAISES(PCICFP16GetStats(pc, &stats), "PCSetUp()");
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(CheckRecovered(ksp, "after an error"));
  PetscCall(KSPDestroy(&ksp));
  DESTROY(MatDestroy, &A, &shell);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestThousandRounds(void)
{
  Mat A;
  PC pc;
  PetscLogDouble held[2] = {0, -1};
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  if (rank > 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CreateLaplacian(PETSC_COMM_SELF, 6, 6, &A));
  PetscCall(CreatePC(A, "", &pc));
  for (int round = 1; round <= 1000; round++) {
    if (round % 5 == 0) PetscCall(MatDestroy(&A));
    if (!A) PetscCall(CreateLaplacian(PETSC_COMM_SELF, 6, 6, &A));
    PetscCall(SetPair(A, 1, 20, round % 5 == 3 ? NAN : 1.0 / (1 + round % 5)));
    PetscCall(PCSetOperators(pc, A, A));
    PetscCall(PCICFP16SetLevels(pc, round / 2 % 2));
    PetscCall(PCSetUp(pc));
    if (round == 100 || round == 1000) PetscCall(PetscMallocGetCurrentUsage(&held[round / 1000]));
  }
  CHECK(held[0] > 0 && held[1] == held[0], "%g bytes after 100 rounds, %g after 1000", held[0], held[1]);
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(reuse)
{
  static const Test tests[] = {TestChangedMatrix, TestChangedSettings, TestGoodMatrixAfterBad, TestThousandRounds};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
