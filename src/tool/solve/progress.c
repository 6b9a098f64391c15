/* A line that tells what a long run is doing. The cursor goes back to its start, so other output overwrites it. A
   thread keeps its clock going through calls that tell nothing, such as a set-up. */
#include <pthread.h>
#include <stdarg.h>
#include <unistd.h>
#include "tool/solve/tool.h"

static const double kRefreshSeconds = 0.1, kTickSeconds = 0.5, kLineSeconds = 5;

static struct {
  pthread_mutex_t lock; /* of the texts and the terminal */
  char subject[NAME_SIZE + 2], text[PROGRESS_SIZE];
  double start;
  bool in_lines, ticks;
  char *diverted;
} line = {.lock = PTHREAD_MUTEX_INITIALIZER};

void ProgressForce(void)
{
  line.in_lines = !isatty(STDERR_FILENO);
}

void ProgressDivert(char shared[PROGRESS_SIZE])
{
  line.diverted = shared;
}

bool ProgressIsWatched(void)
{
  return IsFirstRank() && (line.in_lines || line.diverted || isatty(STDERR_FILENO));
}

static bool IsDue(void)
{
  static double last;

  if (Now() - last < kRefreshSeconds) return false;
  last = Now();
  return true;
}

/* Without a terminal: a line for each phase, which its first word tells, and then one now and again. */
static bool DeservesLine(void)
{
  static char last_phase[sizeof line.subject + PROGRESS_SIZE];
  static double last_time;
  char phase[sizeof last_phase];

  snprintf(phase, sizeof phase, "%s%.*s", line.subject, (int)strcspn(line.text, ": "), line.text);
  if (strcmp(phase, last_phase) == 0 && Now() - last_time < kLineSeconds) return false;
  memcpy(last_phase, phase, sizeof phase);
  last_time = Now();
  return true;
}

static void Draw(void)
{
  const long seconds = (long)(Now() - line.start);

  if (!line.text[0] || (line.in_lines && !DeservesLine())) return;
  fprintf(stderr, "%ld:%02ld %s%s%s", seconds / 60, seconds % 60, line.subject, line.text,
          line.in_lines ? "\n" : "\033[K\r");
  fflush(stderr);
}

static void *Tick(void *unused)
{
  while (true) {
    Pause(kTickSeconds);
    pthread_mutex_lock(&line.lock);
    Draw();
    pthread_mutex_unlock(&line.lock);
  }
  return unused;
}

static void StartClock(void)
{
  pthread_t thread;

  line.ticks = true;
  line.start = Now();
  if (pthread_create(&thread, NULL, Tick, NULL) == 0) pthread_detach(thread);
}

void ProgressShow(const char *format, ...)
{
  va_list arguments;

  if (!ProgressIsWatched()) return;
  pthread_mutex_lock(&line.lock);
  va_start(arguments, format);
  vsnprintf(line.diverted ? line.diverted : line.text, PROGRESS_SIZE, format,
            arguments); // NOLINT(clang-analyzer-valist.*)
  va_end(arguments);
  if (!line.ticks && !line.diverted) StartClock();
  Draw();
  pthread_mutex_unlock(&line.lock);
}

void ProgressClear(void)
{
  pthread_mutex_lock(&line.lock);
  if (line.text[0] && !line.in_lines) fputs("\033[K", stderr);
  fflush(stderr);
  line.text[0] = '\0';
  pthread_mutex_unlock(&line.lock);
}

void ProgressSubject(const char *name)
{
  ProgressClear();
  snprintf(line.subject, sizeof line.subject, "%s%s", name ? name : "", name ? ": " : "");
}

void ProgressRelay(const char shared[PROGRESS_SIZE])
{
  if (shared[0] && strncmp(shared, line.text, PROGRESS_SIZE) != 0) ProgressShow("%.*s", PROGRESS_SIZE - 1, shared);
}

void ProgressOfRead(void *context, int64_t bytes_read, int64_t file_bytes)
{
  (void)context;
  if (!IsDue()) return;
  if (file_bytes > 0) ProgressShow("reading: %.0f%%", 100 * (double)bytes_read / (double)file_bytes);
  else ProgressShow("reading: %.0f MB", (double)bytes_read / 1e6);
}

static PetscErrorCode ShowIteration(KSP ksp, PetscInt iteration, PetscReal residual, void *refinement)
{
  char step[32] = "";
  PetscInt steps;

  PetscFunctionBeginUser;
  (void)ksp;
  if (!IsDue()) PetscFunctionReturn(PETSC_SUCCESS);
  if (refinement) {
    PetscCall(KSPGetIterationNumber((KSP)refinement, &steps));
    snprintf(step, sizeof step, "step %lld, ", (long long)steps + 1);
  }
  ProgressShow("solving: %siteration %lld, residual %.1e", step, (long long)iteration, residual);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every rank gets the monitor: some solvers compute a norm, together, only when they have one. */
PetscErrorCode ProgressFollow(KSP ksp)
{
  PetscMPIInt watched = ProgressIsWatched();
  KSP krylov;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Bcast(&watched, 1, MPI_INT, 0, PETSC_COMM_WORLD));
  if (!watched) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GetKrylovSolver(ksp, &krylov));
  PetscCall(KSPMonitorSet(krylov, ShowIteration, krylov != ksp ? ksp : NULL, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
