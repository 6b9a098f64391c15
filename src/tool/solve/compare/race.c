/* Runs the peers one after the other, each within its limits, and names the winner. */
#include <unistd.h>
#include "tool/solve/compare/compare.h"

/* A job starts on the first rank's machine, and has the ranks that the tool has there. */
static PetscErrorCode SplitByMachine(MPI_Comm *machine)
{
  PetscFunctionBeginUser;
#if defined(PETSC_HAVE_MPIUNI)
  PetscCallMPI(MPI_Comm_dup(PETSC_COMM_WORLD, machine));
#else
  PetscCallMPI(MPI_Comm_split_type(PETSC_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, machine));
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CountPeerRanks(const Arguments *arguments, PetscMPIInt *ranks)
{
  MPI_Comm machine;

  PetscFunctionBeginUser;
  PetscCall(SplitByMachine(&machine));
  PetscCallMPI(MPI_Comm_size(machine, ranks));
  PetscCallMPI(MPI_Comm_free(&machine));
  PetscCallMPI(MPI_Bcast(ranks, 1, MPI_INT, 0, PETSC_COMM_WORLD));
  if (arguments->launcher && strcmp(arguments->launcher, "none") == 0) *ranks = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GatherSeats(Mat A, Launch *launch)
{
  Seat own = {.process = getpid(), .rows = PETSC_DECIDE};
  MPI_Comm machine;

  PetscFunctionBeginUser;
  if (launch->ranks == PetscGlobalSize) PetscCall(MatGetLocalSize(A, &own.rows, NULL));
  PetscCall(PetscMalloc1(PetscGlobalSize, &launch->seats));
  PetscCall(SplitByMachine(&machine));
  PetscCallMPI(MPI_Gather(&own, sizeof own, MPI_BYTE, launch->seats, sizeof own, MPI_BYTE, 0, machine));
  PetscCallMPI(MPI_Comm_free(&machine));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LaunchCreate(const System *system, const Results *results, Launch *launch)
{
  PetscFunctionBeginUser;
  *launch = (Launch){.launcher = results->arguments.launcher, .seconds_to_start = 60 + 1e-6 * (double)results->entries};
  ProgressShow("storing the system");
  PetscCall(CountPeerRanks(&results->arguments, &launch->ranks));
  PetscCall(GatherSeats(system->problem.A, launch));
  PetscCall(StoreSystem(system, &launch->system));
  if (launch->system.file.descriptor < 0) snprintf(launch->obstacle, MESSAGE_SIZE, NO_ROOM);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LaunchDestroy(Launch *launch)
{
  ProgressClear();
  if (IsFirstRank()) SharedFileClose(launch->system.file);
  return PetscFree(launch->seats);
}

/* A solver may pass a limit and finish between two looks at it. */
static void Conclude(Run *run, Usage limits)
{
  if (!run->ending && run->peak_bytes > limits.bytes) run->ending = OUT_OF_MEMORY;
  if (!run->ending && TotalSeconds(run) > limits.seconds) run->ending = OUT_OF_TIME;
  if (!run->ending) return;
  run->converged = false;
  run->reason = run->ending == OUT_OF_TIME || run->ending == OUT_OF_MEMORY ? KSP_DIVERGED_ITS : KSP_DIVERGED_PC_FAILED;
  if (run->ending == OUT_OF_TIME)
    snprintf(run->failure, sizeof run->failure, "it passed -compare_seconds %g", limits.seconds);
  if (run->ending == OUT_OF_MEMORY)
    snprintf(run->failure, sizeof run->failure, "it passed -compare_megabytes %g", limits.bytes / 1e6);
  if (run->ending == LEFT_OUT) snprintf(run->failure, sizeof run->failure, "its job could not start");
}

static PetscErrorCode RunContender(Launch *launch, Usage limits, Contender *peer)
{
  PetscFunctionBeginUser;
  peer->limits = limits;
  ProgressShow(peer->label);
  if (IsFirstRank() && !launch->obstacle[0]) RunInWorker(launch, peer);
  PetscCheck(SleepUntilAllArrive(PETSC_COMM_WORLD, INFINITY), PETSC_COMM_SELF, PETSC_ERR_MPI, "a rank was lost");
  PetscCallMPI(MPI_Bcast(peer, sizeof *peer, MPI_BYTE, 0, PETSC_COMM_WORLD));
  if (!peer->is_isolated) peer->run.ending = LEFT_OUT;
  snprintf(peer->run.preconditioner, sizeof peer->run.preconditioner, "%s", peer->label);
  Conclude(&peer->run, peer->limits);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A peer that takes ten times as long has lost. Where there is no time to beat, any answer is worth a wait. */
static Usage ChooseLimits(const Results *results)
{
  const double own = TotalSeconds(&results->own);
  Usage limits = results->arguments.limits;

  if (isinf(limits.seconds)) limits.seconds = ceil(results->own.converged ? fmax(10, 10 * own) : fmax(60, own));
  if (isinf(limits.bytes)) limits.bytes = 1e6 * ceil((double)usable_memory() / 2e6);
  return limits;
}

static const Contender *FindWinner(const Comparison *comparison)
{
  const Contender *winner = NULL;

  for (const Contender *c = comparison->contenders; c < comparison->contenders + comparison->count; c++)
    if (c->run.converged && (!winner || TotalSeconds(&c->run) < TotalSeconds(&winner->run))) winner = c;
  return winner;
}

PetscErrorCode RunComparison(const System *system, Results *results)
{
  Comparison *comparison = &results->comparison;
  const Usage limits = ChooseLimits(results);
  Launch launch;

  PetscFunctionBeginUser;
  if (comparison->ranks < results->ranks)
    Warn("-compare: the peers get only %d of the %d ranks, so their times do not compare with yours", comparison->ranks,
         results->ranks);
  PetscCall(LaunchCreate(system, results, &launch));
  for (int k = 1; k < comparison->count; k++) PetscCall(RunContender(&launch, limits, &comparison->contenders[k]));
  if (comparison->icc == &comparison->twin) PetscCall(RunContender(&launch, limits, &comparison->twin));
  if (launch.obstacle[0])
    Warn("-compare cannot start the peers (%s)%s", launch.obstacle,
         launch.ranks > 1 ? ". -compare_launcher names another mpiexec, or none for one rank" : "");
  comparison->winner = FindWinner(comparison);
  PetscCall(LaunchDestroy(&launch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TryWithinLimits(KSP ksp, const System *system, Results *results)
{
  Contender own = {.label = "trying your solver", .run = BlankRun()};
  Launch launch;

  PetscFunctionBeginUser;
  AppendAllOptions(&own.options, SOLVER_OPTIONS);
  PetscCall(LaunchCreate(system, results, &launch));
  PetscCall(RunContender(&launch, results->arguments.limits, &own));
  PetscCall(LaunchDestroy(&launch));
  if (own.run.ending == LEFT_OUT) Warn("your solver runs without limits, since no job can start (%s)", launch.obstacle);
  else if (own.run.ending) results->own = own.run;
  PetscCall(NameSolver(ksp, &results->own));
  PetscFunctionReturn(PETSC_SUCCESS);
}
