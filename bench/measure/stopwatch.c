/* The timed parts of a solver's life, and the end of a process whose solver has used up its time. */
#include "heap.h"
#include "measure.h"

#include <signal.h>
#include <sys/time.h>
#include <unistd.h>

/* Nothing less stops a set-up. Each rank has its own alarm, so none is left behind. harness/measurer.py reads this,
   with the peak bytes so far. A signal handler may not call printf(). */
static void CutOff(int number)
{
  char message[] = "icfp16-measure: cut off at a peak of 0000000000000000000\n";
  char *digit = message + sizeof message - sizeof "\n";

  (void)number;
  // NOLINTNEXTLINE(bugprone-signal-handler): it only loads an atomic
  for (int64_t bytes = heap_peak(); bytes > 0; bytes /= 10) *--digit = (char)('0' + bytes % 10);
  _exit(write(STDERR_FILENO, message, sizeof message - 1) > 0 ? 124 : 1);
}

/* Zero cancels it. */
static PetscErrorCode SetAlarm(PetscReal seconds)
{
  const int64_t micro = (int64_t)(1e6 * PetscMin(seconds, 1e8));
  const struct itimerval timer = {.it_value = {.tv_sec = micro / 1000000, .tv_usec = micro % 1000000}};

  PetscFunctionBeginUser;
  PetscCheck(signal(SIGALRM, CutOff) != SIG_ERR && !setitimer(ITIMER_REAL, &timer, NULL), PETSC_COMM_SELF,
             PETSC_ERR_SYS, "Cannot set the alarm for -measure_cutoff");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StopwatchStart(Trial *trial)
{
  PetscFunctionBeginUser;
  PetscCall(Clock(&trial->started));
  if (trial->cutoff > 0) PetscCall(SetAlarm(PetscMax(trial->cutoff - trial->elapsed, 2e-6)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StopwatchStop(Trial *trial, const char name[])
{
  PetscReal now;

  PetscFunctionBeginUser;
  PetscCall(Clock(&now));
  if (trial->cutoff > 0) PetscCall(SetAlarm(0));
  trial->elapsed += now - trial->started;
  PetscCall(TrialRecord(trial, name, now - trial->started));
  PetscFunctionReturn(PETSC_SUCCESS);
}
