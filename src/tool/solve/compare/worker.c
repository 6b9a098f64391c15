/* The worker's side of a job. Beside the solver, a thread on each rank counts the memory, and ends the process when the
   job is over or the tool is gone. */
#define _GNU_SOURCE // NOLINT(bugprone-reserved-identifier): for the affinity
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>
#include "tool/solve/compare/compare.h"

static const double kWatchSeconds = 0.01;

typedef struct {
  const char *path;
  Job *job;
  Meter meter;
  atomic_bool is_metered;
} Worker;

static void *Watch(void *context)
{
  const Worker *worker = context;
  Job *job = worker->job;
  long long counted = 0;

  while (job->ending == ENDED_BY_ITSELF && access(worker->path, F_OK) == 0) {
    Pause(kWatchSeconds);
    const double bytes = worker->is_metered && job->stage == STAGE_RUNNING ? MeterRead(&worker->meter) : NAN;
    if (isnan(bytes)) continue;
    job->bytes += (long long)bytes - counted;
    counted = (long long)bytes;
    if ((double)job->bytes > job->peer.limits.bytes) job->ending = OUT_OF_MEMORY;
  }
  _exit(STATUS_NOT_CONVERGED);
}

static Job *MapJob(const char *path)
{
  const int descriptor = open(path, O_RDWR | O_CLOEXEC);
  void *job = MAP_FAILED;
  struct stat status;

  if (descriptor < 0) return NULL;
  if (fstat(descriptor, &status) == 0 && status.st_nlink == 0 && status.st_size > (off_t)sizeof(Job))
    job = mmap(NULL, (size_t)status.st_size, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
  close(descriptor);
  return job == MAP_FAILED ? NULL : job;
}

/* A crash writes no core file, and a machine that runs out of memory ends this process before any other. */
static void BeExpendable(void)
{
  FILE *score = fopen("/proc/self/oom_score_adj", "we");

  setrlimit(RLIMIT_CORE, &(struct rlimit){0});
  if (!score) return;
  fputs("1000", score);
  fclose(score);
}

/* The launcher's own cores are those of the tool's first rank, which may be just one. */
static void TakeCoresOf(pid_t rank)
{
  cpu_set_t cores;

  if (sched_getaffinity(rank, sizeof cores, &cores) == 0) sched_setaffinity(0, sizeof cores, &cores);
}

/* From the peer's options alone. */
static PetscErrorCode RunPeer(Job *job, const Meter *meter, System *system)
{
  KSP ksp;
  Run run;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsInsertString(NULL, job->peer.options.text));
  PetscCall(ChooseMatrixType(system));
  PetscCall(CreateSolver(&ksp));
  PetscCall(RunSolver(ksp, system, NULL, &run));
  PetscCall(MeterTotal(meter, &run.peak_bytes));
  if (IsFirstRank()) job->peer.run = run;
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Work(Worker *worker)
{
  Job *job = worker->job;
  System system;

  PetscFunctionBeginUser;
  PetscCheck(PetscGlobalSize == job->ranks, PETSC_COMM_WORLD, PETSC_ERR_SUP,
             "the launcher does not belong to this MPI");
  TakeCoresOf(job->seats[PetscGlobalRank].process);
  PetscCall(ICFP16Register());
  PetscCall(RestoreSystem(&job->system, job->seats[PetscGlobalRank].rows, &system));
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  worker->meter = MeterStart();
  worker->is_metered = true;
  if (IsFirstRank()) job->stage = STAGE_RUNNING;
  PetscCall(RunPeer(job, &worker->meter, &system));
  if (IsFirstRank()) job->stage = STAGE_FINISHED;
  PetscCall(SystemDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool IsWorker(CommandLine line)
{
  return line.count == 3 && strcmp(line.words[1], WORKER_FLAG) == 0;
}

int WorkerMain(CommandLine line)
{
  static Worker worker;
  char *words[] = {line.words[0], "-skip_petscrc", "-no_signal_handler", NULL}, **arguments = words;
  int count = PETSC_STATIC_ARRAY_LENGTH(words) - 1;
  pthread_t watcher;

  worker.path = line.words[2];
  worker.job = MapJob(worker.path);
  if (!worker.job || pthread_create(&watcher, NULL, Watch, &worker) != 0) {
    PrintMessage("error", WORKER_FLAG " cannot reach the tool that started it");
    return STATUS_BAD_INPUT;
  }
  BeExpendable();
  if (!CatchErrors() && !PetscInitialize(&count, &arguments, NULL, NULL) && !Work(&worker))
    return PetscFinalize() ? STATUS_BAD_INPUT : STATUS_SOLVED;
  if (!worker.job->ending && !atomic_flag_test_and_set(&worker.job->has_error)) {
    snprintf(worker.job->error, MESSAGE_SIZE, "%s", LastError());
    worker.job->ending = CRASHED; /* the other ranks may be waiting for this one */
  }
  _exit(STATUS_NOT_CONVERGED);
}
