/* Runs the peers one after the other, each within its limits, and names the winner. */
#include <unistd.h>
#include "tool/solve/compare/compare.h"

typedef struct {
  const System *system;
  const Results *results;
  SharedFile own, *all; /* this rank's part of the system; on the first rank, those of all */
  Launch launch;
  bool isolates;               /* false once it is clear that no worker can run */
  char obstacle[MESSAGE_SIZE]; /* why, unless the user asked for that */
} Race;

/* A peer that takes ten times as long has lost. Where there is no time to beat, any answer is worth a wait. */
static Usage ChooseLimits(const Results *results)
{
  const double own = TotalSeconds(&results->own);
  Usage limits = results->arguments.limits;

  if (isinf(limits.seconds)) limits.seconds = ceil(results->own.converged ? fmax(10, 10 * own) : fmax(60, own));
  if (isinf(limits.bytes)) limits.bytes = 1e6 * ceil((double)usable_memory() / 2e6);
  return limits;
}

static PetscErrorCode CountRanksOnThisMachine(PetscMPIInt *count)
{
  PetscFunctionBeginUser;
  *count = 1;
#if !defined(PETSC_HAVE_MPIUNI)
  MPI_Comm machine;
  PetscCallMPI(MPI_Comm_split_type(PETSC_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine));
  PetscCallMPI(MPI_Comm_size(machine, count));
  PetscCallMPI(MPI_Comm_free(&machine));
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RaceBegin(const System *system, const Results *results, Race *race)
{
  const char *launcher = results->arguments.launcher;
  PetscMPIInt neighbours;

  PetscFunctionBeginUser;
  *race = (Race){.system = system, .results = results, .own.descriptor = -1};
  if (launcher && strcmp(launcher, "none") == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CountRanksOnThisMachine(&neighbours));
  ProgressShow("storing the system");
  if (neighbours == results->ranks) PetscCall(StoreSystem(system, &race->own));
  race->isolates = race->own.descriptor >= 0;
  if (!race->isolates)
    snprintf(race->obstacle, MESSAGE_SIZE, "%s",
             neighbours < results->ranks ? "the ranks are on several machines"
                                         : "the system cannot be stored in TMPDIR");
  PetscCall(PetscMalloc1(results->ranks, &race->all));
  PetscCallMPI(
      MPI_Gather(&race->own, sizeof race->own, MPI_BYTE, race->all, sizeof race->own, MPI_BYTE, 0, PETSC_COMM_WORLD));
  race->launch =
      (Launch){launcher, results->ranks, race->all, .seconds_to_start = 60 + 1e-6 * (double)results->entries};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RaceEnd(Race *race)
{
  ProgressClear();
  if (race->own.descriptor >= 0) close(race->own.descriptor);
  return PetscFree(race->all);
}

static PetscErrorCode TryInWorker(Race *race, Contender *peer)
{
  PetscFunctionBeginUser;
  if (!race->isolates) PetscFunctionReturn(PETSC_SUCCESS);
  ProgressShow("starting");
  if (IsFirstRank()) peer->is_isolated = RunInWorker(&race->launch, peer, race->obstacle);
  PetscCheck(SleepUntilAllArrive(PETSC_COMM_WORLD, INFINITY), PETSC_COMM_SELF, PETSC_ERR_MPI, "a rank was lost");
  PetscCallMPI(MPI_Bcast(peer, sizeof *peer, MPI_BYTE, 0, PETSC_COMM_WORLD));
  race->isolates = peer->is_isolated;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void WarnOfObstacle(Race *race)
{
  if (!race->obstacle[0]) return;
  Warn(
      "-compare cannot give the peers processes of their own (%s). They run in the tool's, where only an iteration can "
      "be stopped, and the direct solver is left out",
      race->obstacle);
  race->obstacle[0] = '\0';
}

/* A peer may pass a limit and finish between two looks at it. */
static void Conclude(Contender *peer)
{
  Run *run = &peer->run;

  snprintf(run->preconditioner, sizeof run->preconditioner, "%s", peer->label);
  if (!run->ending) run->ending = CheckLimits((Usage){TotalSeconds(run), run->peak_bytes}, peer->limits);
  if (run->ending) RecordEnding(run, peer->limits);
}

static PetscErrorCode RunContender(Race *race, Contender *peer)
{
  const Results *results = race->results;
  const bool has_own_loop = results->own.refines || peer == &results->comparison.twin;

  PetscFunctionBeginUser;
  peer->limits = ChooseLimits(results);
  peer->run = BlankRun();
  snprintf(peer->run.solver, sizeof peer->run.solver, "%s", has_own_loop ? results->own.solver : KSPIR);
  PetscCallMPI(MPI_Bcast(peer, sizeof *peer, MPI_BYTE, 0, PETSC_COMM_WORLD));
  ProgressSubject(peer->label);
  PetscCall(TryInWorker(race, peer));
  WarnOfObstacle(race);
  if (!race->isolates && peer->kind == PEER_DIRECT) peer->run.ending = LEFT_OUT;
  else if (!race->isolates) {
    const Meter meter = MeterStart();
    PetscCall(RunPeer(race->system, &(RunSettings){.survives = true, .meter = &meter, .limits = peer->limits}, peer));
  }
  ProgressSubject(NULL);
  Conclude(peer);
  PetscFunctionReturn(PETSC_SUCCESS);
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
  Race race;

  PetscFunctionBeginUser;
  PetscCall(RaceBegin(system, results, &race));
  for (int k = 1; k < comparison->count; k++) PetscCall(RunContender(&race, &comparison->contenders[k]));
  if (comparison->has_twin) PetscCall(RunContender(&race, &comparison->twin));
  comparison->winner = FindWinner(comparison);
  PetscCall(RaceEnd(&race));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RehearseSetUp(KSP ksp, const System *system, Results *results)
{
  Contender own = {.limits = results->arguments.limits, .run = BlankRun()};
  Race race;

  PetscFunctionBeginUser;
  AppendAllOptions(&own.options, SOLVER_OPTIONS);
  AppendOptions(&own.options, "-ksp_max_it 0");
  PetscCall(RaceBegin(system, results, &race));
  PetscCall(TryInWorker(&race, &own));
  PetscCall(RaceEnd(&race));
  Conclude(&own);
  if (!own.run.ending) PetscFunctionReturn(PETSC_SUCCESS);
  results->own = own.run;
  PetscCall(NameSolver(ksp, &results->own));
  PetscFunctionReturn(PETSC_SUCCESS);
}
