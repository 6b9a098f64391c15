/* The tool's side of a job: starts the worker, waits for it within the time limit, and sees that it ends. */
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>
#include "tool/solve/compare/compare.h"

extern char **environ;

static const double kPollSeconds = 0.005, kGraceSeconds = 2;

typedef struct {
  pid_t id;
  bool has_exited;
  int status;
} Child;

static bool StartsWithAny(const char *text, const char *const *starts)
{
  for (; *starts; starts++)
    if (strncmp(text, *starts, strlen(*starts)) == 0) return true;
  return false;
}

/* What ties a process to the running MPI job or to a batch system must go, while the choice of transports stays. */
static bool IsInherited(const char *variable)
{
  static const char *const dropped[] = {"OMPI_",  "ORTE_", "PRTE_", "PMI_",         "PMIX_",         "HYDRA_",
                                        "SLURM_", "PBS_",  "LSB_",  "PE_HOSTFILE=", "PETSC_OPTIONS", NULL};
  static const char *const kept[] = {"OMPI_MCA_pml",
                                     "OMPI_MCA_btl",
                                     "OMPI_MCA_mtl",
                                     "OMPI_MCA_coll",
                                     "OMPI_MCA_plm",
                                     "OMPI_MCA_mpi_yield",
                                     "OMPI_MCA_ess_singleton_isolated",
                                     "OMPI_MCA_orte_tmpdir_base",
                                     NULL};

  return !StartsWithAny(variable, dropped) || StartsWithAny(variable, kept);
}

/* The worker takes the place of ranks that already run, as this user and on these cores. Open MPI is not to object,
   bind them anew, or wait before it ends them. */
static char **CreateEnvironment(void)
{
  static char *const added[] = {"OMPI_ALLOW_RUN_AS_ROOT=1",
                                "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1",
                                "OMPI_MCA_rmaps_base_oversubscribe=1",
                                "PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe",
                                "OMPI_MCA_hwloc_base_binding_policy=none",
                                "PRTE_MCA_hwloc_default_binding_policy=none",
                                "OMPI_MCA_odls_base_sigkill_timeout=0"};
  size_t count = 0, used = PETSC_STATIC_ARRAY_LENGTH(added);

  while (environ[count]) count++;
  char **environment = calloc(used + count + 1, sizeof *environment);
  if (!environment) return NULL;
  memcpy(environment, added, sizeof added);
  for (size_t k = 0; k < count; k++)
    if (IsInherited(environ[k])) environment[used++] = environ[k];
  return environment;
}

static const char *LauncherOf(const Launch *launch)
{
  return launch->launcher ? launch->launcher : access(ICFP16_MPIEXEC, X_OK) == 0 ? ICFP16_MPIEXEC : "mpiexec";
}

/* Unlike fork(), posix_spawn() copies none of the memory that MPI has registered. Returns an errno. */
static int Spawn(const Launch *launch, const char *job, int log, Child *child)
{
  char self[PETSC_MAX_PATH_LEN] = "", ranks[16];
  char *const words[] = {(char *)LauncherOf(launch), "-n", ranks, self, WORKER_FLAG, (char *)job, NULL};
  char *const *command = launch->ranks > 1 ? words : words + 3;
  posix_spawn_file_actions_t streams;

  if (readlink("/proc/self/exe", self, sizeof self - 1) < 0) return errno;
  snprintf(ranks, sizeof ranks, "%d", launch->ranks);
  char **environment = CreateEnvironment();
  if (!environment) return ENOMEM;
  posix_spawn_file_actions_init(&streams);
  posix_spawn_file_actions_adddup2(&streams, log, STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&streams, log, STDERR_FILENO);
  posix_spawn_file_actions_addopen(&streams, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  const int error = posix_spawnp(&child->id, command[0], &streams, NULL, command, environment);
  posix_spawn_file_actions_destroy(&streams);
  free(environment);
  return error;
}

static bool HasExited(Child *child)
{
  if (!child->has_exited) child->has_exited = waitpid(child->id, &child->status, WNOHANG) != 0;
  return child->has_exited;
}

static void AwaitExit(Child *child)
{
  for (const double end = Now() + kGraceSeconds; !HasExited(child) && Now() < end;) Pause(kPollSeconds);
}

/* The ranks exit by themselves once the job has an ending. If not, a launcher passes the first signal on. */
static void Reap(Child *child)
{
  AwaitExit(child);
  if (!HasExited(child)) kill(child->id, SIGTERM);
  AwaitExit(child);
  if (!HasExited(child) && kill(child->id, SIGKILL) == 0) waitpid(child->id, &child->status, 0);
}

/* The worker watches its own memory. */
static void Supervise(const Launch *launch, Job *job, Child *child)
{
  double deadline = Now() + launch->seconds_to_start;
  bool runs = false;

  while (!HasExited(child) && job->stage != STAGE_FINISHED && job->ending == ENDED_BY_ITSELF) {
    if (!runs && (runs = job->stage == STAGE_RUNNING)) deadline = Now() + job->peer.limits.seconds;
    if (Now() > deadline) job->ending = OUT_OF_TIME;
    Pause(kPollSeconds);
  }
  Reap(child);
  if (job->stage != STAGE_FINISHED && job->ending == ENDED_BY_ITSELF) job->ending = CRASHED;
}

/* A launcher gives a signal as 128 plus its number. */
static void DescribeExit(const Child *child, char text[MESSAGE_SIZE])
{
  const int status = WIFSIGNALED(child->status) ? 128 + WTERMSIG(child->status) : WEXITSTATUS(child->status);

  if (status > 128 && status < 128 + NSIG)
    snprintf(text, MESSAGE_SIZE, "it got the signal '%s'", strsignal(status - 128));
  else snprintf(text, MESSAGE_SIZE, "it exited with status %d", status);
}

static void AppendFirstWords(int log, char text[MESSAGE_SIZE])
{
  char output[400] = "";
  const char *start = output;
  const size_t used = strlen(text);

  if (pread(log, output, sizeof output - 1, 0) <= 0) return;
  while (*start && !isalnum((unsigned char)*start) && *start != '/') start++;
  if (*start) snprintf(text + used, MESSAGE_SIZE - used, ": %.*s", (int)strcspn(start, "\n"), start);
}

static void Collect(const Job *job, const Child *child, Contender *peer)
{
  Run *run = &peer->run;

  peer->is_isolated = true;
  if (job->stage == STAGE_FINISHED) {
    *run = job->peer.run;
    return;
  }
  run->peak_bytes = (double)job->bytes;
  run->ending = job->error[0] ? ENDED_BY_ITSELF : job->ending;
  if (job->error[0]) snprintf(run->failure, sizeof run->failure, "%s", job->error);
  else if (run->ending == CRASHED) DescribeExit(child, run->failure);
}

static void RunJob(Launch *launch, Job *job, const char *path, int log, Contender *peer)
{
  char *obstacle = launch->obstacle;
  Child child = {0};

  job->peer = *peer;
  job->system = launch->system;
  job->ranks = launch->ranks;
  memcpy(job->seats, launch->seats, launch->ranks * sizeof *job->seats);
  const int error = Spawn(launch, path, log, &child);
  if (error) {
    snprintf(obstacle, MESSAGE_SIZE, "%s: %s", launch->ranks > 1 ? LauncherOf(launch) : "/proc/self/exe",
             strerror(error));
    return;
  }
  Supervise(launch, job, &child);
  if (job->stage != STAGE_STARTING) Collect(job, &child, peer);
  else if (job->error[0]) snprintf(obstacle, MESSAGE_SIZE, "%s", job->error);
  else if (job->ending == OUT_OF_TIME)
    snprintf(obstacle, MESSAGE_SIZE, "none began in %.0f s", launch->seconds_to_start);
  else {
    DescribeExit(&child, obstacle);
    AppendFirstWords(log, obstacle);
  }
}

void RunInWorker(Launch *launch, Contender *peer)
{
  const size_t size = sizeof(Job) + launch->ranks * sizeof(Seat);
  const SharedFile file = SharedFileCreate((double)size), log = SharedFileCreate(1);
  Job *job = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, file.descriptor, 0);

  if (job == MAP_FAILED || log.descriptor < 0) snprintf(launch->obstacle, MESSAGE_SIZE, NO_ROOM);
  else RunJob(launch, job, file.path, log.descriptor, peer);
  if (job != MAP_FAILED) munmap(job, size);
  SharedFileClose(file);
  SharedFileClose(log);
}
