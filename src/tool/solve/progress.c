/* A line that tells what a long run is doing. The cursor goes back to its start, so other output overwrites it. */
#include <stdarg.h>
#include <unistd.h>
#include <petsctime.h>
#include "tool/solve/tool.h"

static const PetscLogDouble kRefreshSeconds = 0.1;
static bool showing;

static bool IsWatched(void)
{
  return IsFirstRank() && isatty(STDERR_FILENO);
}

static bool IsDue(void)
{
  static PetscLogDouble last;
  PetscLogDouble now;

  if (PetscTime(&now) != PETSC_SUCCESS || now - last < kRefreshSeconds) return false;
  last = now;
  return true;
}

void ProgressShow(const char *format, ...)
{
  char text[80];
  va_list arguments;

  if (!IsWatched()) return;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments); // NOLINT(clang-analyzer-valist.*)
  va_end(arguments);
  fprintf(stderr, "%s\033[K\r", text);
  fflush(stderr);
  showing = true;
}

void ProgressClear(void)
{
  if (showing) fputs("\033[K", stderr);
  fflush(stderr);
  showing = false;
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
  PetscMPIInt watched = IsWatched();
  PetscBool refines;
  KSP krylov = ksp;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Bcast(&watched, 1, MPI_INT, 0, PETSC_COMM_WORLD));
  if (!watched) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPIR, &refines));
  if (refines) PetscCall(KSPIRGetInnerKSP(ksp, &krylov));
  PetscCall(KSPMonitorSet(krylov, ShowIteration, refines ? ksp : NULL, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
