/* The order of a run, and the ways in which it ends. */
#include <fcntl.h>
#include <signal.h>
#include <unistd.h>
#include "tool/solve/tool.h"

/* The true standard output. Under -json nothing else may reach it, so monitors and views go to standard error. */
static FILE *report;

static PetscErrorCode ReserveStandardOutput(void)
{
  static char buffer[1 << 16]; /* so that the object leaves in one piece */

  PetscFunctionBeginUser;
  fflush(stdout);
  const int descriptor = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
  FILE *copy = descriptor < 0 ? NULL : fdopen(descriptor, "w");
  PetscCheck(copy, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "standard output cannot be opened");
  report = copy;
  setvbuf(report, buffer, _IOFBF, sizeof buffer);
  dup2(STDERR_FILENO, STDOUT_FILENO);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A missing estimate does not spoil the solve. One cause, such as a build without SLEPc, is told once. */
static PetscErrorCode EstimateConditions(KSP ksp, const System *system, Results *results)
{
  char cause[MESSAGE_SIZE] = "";
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetOperators(pc, system->solver_matrix, system->solver_matrix)); /* in place of a scaled copy */
  ProgressShow("estimating condition numbers");
  for (int target = 0; target < CONDITION_TARGETS; target++) {
    const PetscErrorCode error =
        PCICFP16EstimateCondition(pc, (PCICFP16ConditionTarget)target, &results->condition[target]);
    results->has_condition[target] = !error;
    if (!error || strcmp(cause, LastError()) == 0) continue;
    snprintf(cause, sizeof cause, "%s", LastError());
    Warn("-condition: %s", cause);
  }
  ProgressClear();
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The solve may show what the inspection has missed. On a symmetric matrix, the presets leave CG for no other cause. */
static bool MetNegativeCurvature(const Run *run, const Traits *traits)
{
  const bool left_cg = MethodIsPresets() && !run->uses_cg;

  return traits->symmetry == SYMMETRIC && (run->reason == KSP_DIVERGED_INDEFINITE_MAT || left_cg);
}

static PetscErrorCode SolveAndSave(KSP ksp, System *system, Results *results)
{
  const Arguments *arguments = &results->arguments;
  const Meter meter = arguments->compare ? MeterStart() : (Meter){0};
  Run *run = &results->own;
  Mat solutions = NULL;

  PetscFunctionBeginUser;
  if (arguments->output) PetscCall(MatDuplicate(system->problem.rhs, MAT_DO_NOT_COPY_VALUES, &solutions));
  PetscCall(RunSolver(ksp, system, solutions, run));
  if (MetNegativeCurvature(run, &system->traits)) system->traits.signs = INDEFINITE;
  if (arguments->compare) PetscCall(MeterTotal(&meter, &run->peak_bytes));
  if (run->rescaled)
    Warn("b or x is far from 1 in size, so the solver got b times a power of two; its monitors and views show that");
  if (arguments->output && run->converged) PetscCall(ProblemSaveVectors(solutions, arguments->output));
  PetscCall(MatDestroy(&solutions));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Report(const Results *results)
{
  const Arguments *arguments = &results->arguments;
  const Run *run = &results->own;
  bool printed = true;

  PetscFunctionBeginUser;
  if (!IsFirstRank()) PetscFunctionReturn(PETSC_SUCCESS);
  if (arguments->output && !run->converged)
    Warn("%s was not written, because the solve did not converge; an earlier file is unchanged", arguments->output);
  if (arguments->json && run->stats.excessive_growth) Warn(GROWTH_WARNING, run->stats.growth);
  if (arguments->json) printed = PrintJson(report, results);
  else PrintReport(report, results);
  PetscCheck(printed && fflush(report) == 0 && !ferror(report), PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE,
             "the report cannot be written");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(Results *results)
{
  System system;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(MethodBegin());
  PetscCall(CreateSolver(&ksp)); /* first, so that a bad option shows before a long read */
  PetscCall(SystemCreate(&results->arguments, &system));
  PetscCall(SystemDescribe(&system, results));
  if (HasLimit(results->arguments.limits)) PetscCall(TryWithinLimits(ksp, &system, results));
  const bool within_limits = !results->own.ending;
  if (within_limits) PetscCall(SolveAndSave(ksp, &system, results));
  if (within_limits && results->arguments.condition) PetscCall(EstimateConditions(ksp, &system, results));
  if (results->arguments.compare) PetscCall(PlanComparison(ksp, &system, results));
  if (within_limits) PetscCall(WarnOfUnusedOptions());
  PetscCall(KSPDestroy(&ksp)); /* before the peers take their memory */
  if (results->arguments.compare) PetscCall(RunComparison(&system, results));
  Advise(results, &system.traits, &results->advice);
  PetscCall(MethodEnd());
  PetscCall(SystemDestroy(&system));
  PetscCall(Report(results));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Work(int argc, char **argv, Request request, Results *results)
{
  PetscFunctionBeginUser;
  /* A reader that has seen enough ends the program quietly, and a limit on file size is an error like a full disk. */
  signal(SIGPIPE, SIG_DFL);
  signal(SIGXFSZ, SIG_IGN);
  PetscCall(ICFP16Register());
  if (request != ASKS_TO_SOLVE) {
    PetscCall(AnswerRequest(request));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(ReadArguments(argc, argv, &results->arguments));
  if (results->arguments.json) PetscCall(ReserveStandardOutput());
  ProgressStart(results->arguments.progress);
  PetscCall(Solve(results));
  PetscCall(ArgumentsDestroy(&results->arguments));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's objects may be in any state, so only MPI is closed. An error may be one rank's alone, with the others waiting
   for it somewhere. */
static int EndWithError(PetscErrorCode error, MPI_Comm meeting, bool json)
{
  const int status = error == PETSC_ERR_NOT_CONVERGED ? STATUS_NOT_CONVERGED : STATUS_BAD_INPUT;
  const bool together = SleepUntilAllArrive(meeting, 3);

  if (IsFirstRank() || !together) PrintMessage("error", LastError());
  if (IsFirstRank() && json) PrintJsonError(report, LastError());
  fflush(report);
  if (together) MPI_Finalize();
  else MPI_Abort(MPI_COMM_WORLD, status);
  return status;
}

/* MPI starts only to tell which rank speaks. */
static int EndBeforePetsc(const char *message, bool json)
{
  PetscMPIInt rank = 0;

  MPI_Init(NULL, NULL);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (rank == 0) PrintMessage("error", message);
  if (rank == 0 && json) PrintJsonError(report, message);
  fflush(report);
  MPI_Finalize();
  return STATUS_BAD_INPUT;
}

int main(int argc, char **argv)
{
  static Results results;
  MPI_Comm meeting = MPI_COMM_NULL;
  char refusal[MESSAGE_SIZE];

  report = stdout;
  setvbuf(stderr, NULL, _IOLBF, BUFSIZ); /* Open MPI's mpiexec may pass an unfinished line to the wrong stream */
  if (IsWorker((CommandLine){argc, argv})) return WorkerMain((CommandLine){argc, argv});
  const Request request = ScanCommandLine(argc, argv, &results.arguments);
  if (EarlyOutputIsRefused((CommandLine){argc, argv}, refusal)) return EndBeforePetsc(refusal, results.arguments.json);
  PetscErrorCode error = CatchErrors();
  if (!error)
    error = request == ASKS_TO_SOLVE ? PetscInitialize(&argc, &argv, NULL, NULL) : PetscInitializeNoArguments();
  if (!error) MPI_Comm_dup(PETSC_COMM_WORLD, &meeting);
  if (!error) error = Work(argc, argv, request, &results);
  if (error) return EndWithError(error, meeting, results.arguments.json);
  MPI_Comm_free(&meeting);
  if (PetscFinalize() != PETSC_SUCCESS) {
    PrintMessage("error", LastError());
    return STATUS_BAD_INPUT;
  }
  return request != ASKS_TO_SOLVE || results.own.converged ? STATUS_SOLVED : STATUS_NOT_CONVERGED;
}
