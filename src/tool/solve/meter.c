/* The clock, and the memory that this process has taken since some moment. Memory is what Linux counts as resident, so
   it includes that of every library. */
#include <time.h>
#if defined(__GLIBC__)
  #include <malloc.h>
#endif
#include "tool/solve/tool.h"

double Now(void)
{
  struct timespec time;

  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

void Pause(double seconds)
{
  nanosleep(&(struct timespec){.tv_sec = (time_t)seconds, .tv_nsec = (long)(1e9 * fmod(seconds, 1))}, NULL);
}

/* MPI's own waits would keep a core busy. */
bool SleepUntilAllArrive(MPI_Comm comm, double seconds)
{
  int arrived = PetscGlobalSize == 1;
#if !defined(PETSC_HAVE_MPIUNI)
  MPI_Request request;
  if (arrived || comm == MPI_COMM_NULL || MPI_Ibarrier(comm, &request) != MPI_SUCCESS) return arrived;
  for (const double end = Now() + seconds; !arrived && Now() < end; Pause(0.005))
    if (MPI_Test(&request, &arrived, MPI_STATUS_IGNORE) != MPI_SUCCESS) return false;
#else
  (void)comm, (void)seconds;
#endif
  return arrived;
}

static double ReadBytes(const char *key)
{
  FILE *status = fopen("/proc/self/status", "re");
  double bytes = NAN;
  char line[256];

  if (!status) return bytes;
  while (isnan(bytes) && fgets(line, sizeof line, status))
    if (strncmp(line, key, strlen(key)) == 0) bytes = 1024 * strtod(line + strlen(key), NULL);
  fclose(status);
  return bytes;
}

static bool ResetPeak(void)
{
  FILE *file = fopen("/proc/self/clear_refs", "we");

  if (!file) return false;
  fputc('5', file);
  return fclose(file) == 0;
}

Meter MeterStart(void)
{
#if defined(__GLIBC__)
  malloc_trim(0); /* or what the reader has freed would be reused unseen */
#endif
  const bool knows_peak = ResetPeak();
  return (Meter){.knows_peak = knows_peak, .resident = ReadBytes("VmRSS:")};
}

double MeterRead(const Meter *meter)
{
  const double grown = ReadBytes(meter->knows_peak ? "VmHWM:" : "VmRSS:") - meter->resident;

  return grown < 0 ? 0 : grown;
}

PetscErrorCode MeterTotal(const Meter *meter, double *bytes)
{
  PetscFunctionBeginUser;
  *bytes = MeterRead(meter);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, bytes, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}
