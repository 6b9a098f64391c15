/* The solver of fast.opts on plain arrays. It needs the system's arrays for as long as it lives. */
#include <petsc/private/kspimpl.h>
#include <stdbool.h>
#include "python/handle.h"

enum { MOST_STEPS = 10000 };

/* Keep in step with python/icfp16/_native.py. */
typedef struct {
  int64_t columns, has_guess, most_iterations;
  int64_t iterations; /* gets the most of any column */
  double rtol;
  double *b, *x;
  void *(*call)(void *callable, const char *format, ...); /* PyObject_CallFunction() */
  void (*release)(void *object);
  void *report; /* takes the iterations and the relative residual */
  char cause[512];
} Request;

typedef struct {
  Handle *handle;
  Request *request;
  int64_t done, done_in_block; /* by the column at hand */
  double at_step, at_inner_start;
  bool raised;
} Progress;

/* Python runs its signal handlers in any function, and may run other threads and destructors, which use PETSc too. An
   exception stays set until the solve has returned. Tells whether to stop. */
static bool Report(Progress *p, int64_t done, double residual)
{
  Request *request = p->request;

  request->iterations = PetscMax(request->iterations, done);
  if (p->raised) return true;
  (void)ICFP16Leave(PETSC_SUCCESS);
  void *result = request->call(request->report, "Ld", (long long)done, residual);
  request->release(result);
  p->raised = !ICFP16Enter(p->handle->options) || !result;
  return p->raised || done >= request->most_iterations;
}

/* A limit that has been reached ends a solve as any other does, with all in order. */
static PetscErrorCode WatchStep(KSP ksp, PetscInt step, PETSC_UNUSED PetscReal norm, void *context)
{
  Progress *p = context;

  PetscFunctionBegin;
  if (step == 0) p->done = p->done_in_block;
  PetscCall(KSPIRGetBackwardError(ksp, &p->at_step));
  ksp->max_it = p->raised || p->done >= p->request->most_iterations ? step : MOST_STEPS;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WatchIteration(KSP inner, PetscInt iteration, PetscReal norm, void *context)
{
  Progress *p = context;

  if (iteration == 0) p->at_inner_start = norm;
  else if (Report(p, ++p->done, p->at_step * norm / p->at_inner_start)) inner->max_it = iteration;
  return PETSC_SUCCESS;
}

static PetscErrorCode WatchBlock(KSP ksp, PetscInt done, double of_goal, bool *stop)
{
  Progress *p;

  PetscFunctionBegin;
  PetscCall(KSPGetApplicationContext(ksp, (void *)&p));
  *stop = Report(p, done, of_goal * ksp->rtol);
  p->done_in_block = done + !*stop;
  p->request->iterations = PetscMax(p->request->iterations, p->done_in_block);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(Handle *handle, const System *system)
{
  PetscFunctionBegin;
  PetscCall(HandleTakeSystem(handle, system));
  PetscCall(KSPCreate(PETSC_COMM_SELF, &handle->ksp));
  PetscCall(KSPSetPC(handle->ksp, handle->pc));
  PetscCall(KSPSetType(handle->ksp, KSPIR));
  PetscCall(KSPIRSetPreset(handle->ksp, KSP_IR_PRESET_FAST));
  PetscCall(PetscObjectComposeFunction((PetscObject)handle->ksp, "KSPWatchBlock_C", WatchBlock));
  PetscCall(HandleSetUp(handle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

ICFP16_FOR_PYTHON ICFP16Outcome ICFP16PythonSetUpSolver(Handle *handle, const System *system)
{
  return ICFP16Shielded(handle->options, SetUp(handle, system));
}

static PetscErrorCode NoteNewValues(Handle *handle)
{
  PetscScalar *values;
  Mat A;

  PetscFunctionBegin;
  PetscCall(KSPGetOperators(handle->ksp, &A, NULL));
  PetscCall(MatSeqAIJGetArray(A, &values));
  PetscCall(MatSeqAIJRestoreArray(A, &values));
  PetscCall(PetscObjectStateIncrease((PetscObject)A));
  PetscCall(HandleSetUp(handle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

ICFP16_FOR_PYTHON ICFP16Outcome ICFP16PythonNoteNewValues(Handle *handle)
{
  return ICFP16Shielded(handle->options, NoteNewValues(handle));
}

static PetscErrorCode SolveColumns(const Handle *handle, const Request *request)
{
  Mat B = NULL, X = NULL;

  PetscFunctionBegin;
  PetscErrorCode error = MatCreateSeqDense(PETSC_COMM_SELF, handle->n, (PetscInt)request->columns, request->b, &B);
  if (!error) error = MatCreateSeqDense(PETSC_COMM_SELF, handle->n, (PetscInt)request->columns, request->x, &X);
  if (!error) error = KSPMatSolve(handle->ksp, B, X);
  PetscCall(MatDestroy(&B));
  PetscCall(MatDestroy(&X));
  PetscFunctionReturn(error);
}

static PetscErrorCode NoteCause(KSP ksp, Request *request)
{
  KSPConvergedReason reason;
  const char *message;

  PetscFunctionBegin;
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPIRGetFailureMessage(ksp, &message));
  if (reason < 0)
    PetscCall(PetscStrncpy(request->cause, message ? message : KSPConvergedReasons[reason], sizeof request->cause));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A guess that is far worse than zero is no divergence. */
static PetscErrorCode Solve(Handle *handle, Request *request)
{
  Progress progress = {handle, request, .raised = false};
  KSP ksp = handle->ksp, inner;

  PetscFunctionBegin;
  PetscCall(KSPSetTolerances(ksp, request->rtol, 0, PETSC_MAX_REAL, MOST_STEPS));
  PetscCall(KSPSetInitialGuessNonzero(ksp, request->has_guess ? PETSC_TRUE : PETSC_FALSE));
  PetscCall(KSPSetApplicationContext(ksp, &progress));
  PetscCall(KSPIRGetInnerKSP(ksp, &inner));
  PetscCall(KSPMonitorSet(ksp, WatchStep, &progress, NULL));
  PetscCall(KSPMonitorSet(inner, WatchIteration, &progress, NULL));
  const PetscErrorCode error = SolveColumns(handle, request);
  PetscCall(KSPMonitorCancel(ksp));
  PetscCall(KSPMonitorCancel(inner));
  PetscCall(error);
  PetscCall(NoteCause(ksp, request));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A solve that misses its tolerance is no failure of this call. */
ICFP16_FOR_PYTHON ICFP16Outcome ICFP16PythonSolve(Handle *handle, Request *request)
{
  return ICFP16Shielded(handle->options, Solve(handle, request));
}
