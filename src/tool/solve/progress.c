/* A line with the time so far and the phase of the run. On a terminal the cursor goes back to its start, so other
   output overwrites it. A thread keeps the clock going. The iterations are for PETSc's monitors to show. */
#include <pthread.h>
#include <unistd.h>
#include "tool/solve/tool.h"

static const double kRedrawSeconds = 0.5, kRepeatSeconds = 5;

static struct {
  pthread_mutex_t lock; /* of the text and the terminal */
  enum { HIDDEN, IN_PLACE, IN_LINES } style;
  char text[NAME_SIZE];
  double start;
} line = {.lock = PTHREAD_MUTEX_INITIALIZER};

static void Draw(void)
{
  const long seconds = (long)(Now() - line.start);

  if (!line.text[0]) return;
  fprintf(stderr, "%ld:%02ld %s%s", seconds / 60, seconds % 60, line.text, line.style == IN_LINES ? "\n" : "\033[K\r");
  fflush(stderr);
}

static void *Tick(void *unused)
{
  while (true) {
    Pause(line.style == IN_LINES ? kRepeatSeconds : kRedrawSeconds);
    pthread_mutex_lock(&line.lock);
    Draw();
    pthread_mutex_unlock(&line.lock);
  }
  return unused;
}

void ProgressStart(bool without_terminal)
{
  pthread_t thread;

  if (IsFirstRank()) line.style = isatty(STDERR_FILENO) ? IN_PLACE : without_terminal ? IN_LINES : HIDDEN;
  line.start = Now();
  if (line.style != HIDDEN && pthread_create(&thread, NULL, Tick, NULL) == 0) pthread_detach(thread);
}

void ProgressShow(const char *phase)
{
  if (line.style == HIDDEN) return;
  pthread_mutex_lock(&line.lock);
  snprintf(line.text, sizeof line.text, "%s", phase);
  Draw();
  pthread_mutex_unlock(&line.lock);
}

void ProgressOfRead(PETSC_UNUSED void *context, int64_t bytes_read, int64_t file_bytes)
{
  pthread_mutex_lock(&line.lock);
  if (file_bytes > 0) snprintf(line.text, sizeof line.text, "reading: %.0f%%", 100.0 * bytes_read / file_bytes);
  else snprintf(line.text, sizeof line.text, "reading: %.0f MB", 1e-6 * bytes_read);
  pthread_mutex_unlock(&line.lock);
}

void ProgressClear(void)
{
  pthread_mutex_lock(&line.lock);
  if (line.text[0] && line.style == IN_PLACE) fputs("\033[K", stderr);
  fflush(stderr);
  line.text[0] = '\0';
  pthread_mutex_unlock(&line.lock);
}
