/* The options, the clock, and the check of each solve. */
#include <petscicfp16.h>
#include <petsctime.h>
#include <sys/time.h>
#include "job.h"

static const char help[] =
    "Runs a whole job, and prints the solver's seconds and iterations. bench/whole_jobs.py drives it.\n"
    "  -job heat|changing-heat|newton|design|loads|block-loads\n"
    "  -dimension 2|3\n"
    "  -unknowns N   about so many\n"
    "  -limit S      give up after so many seconds\n";

static const char *const names[] = {"heat", "changing-heat", "newton", "design", "loads", "block-loads"};
static PetscErrorCode (*const kinds[])(Job *) = {StepHeat,       StepChangingHeat, SolveByNewton,
                                                 OptimizeDesign, SolveLoadsInLoop, SolveLoadsTogether};
enum { FIRST_SOLID = 3 };

/* Ten times the tolerance leaves room for the drift of CG's own residual. */
static PetscErrorCode CheckResidual(const Job *job, Vec b, Vec x)
{
  PetscReal load, rest, rtol;

  PetscFunctionBeginUser;
  PetscCall(KSPGetTolerances(job->ksp, &rtol, NULL, NULL, NULL));
  PetscCall(MatResidual(job->A, b, x, job->work));
  PetscCall(VecNorm(job->work, NORM_2, &rest));
  PetscCall(VecNorm(b, NORM_2, &load));
  PetscCheck(rest <= 10 * rtol * load, PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED, "not solved");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only the end of the process can stop a set-up, and SIGALRM ends it. */
static PetscErrorCode StartClock(Job *job)
{
  const double left = PetscMax(job->limit - job->seconds, 1e-3);

  setitimer(ITIMER_REAL, &(struct itimerval){.it_value = {(time_t)left, (suseconds_t)(1e6 * fmod(left, 1))}}, NULL);
  return PetscTimeSubtract(&job->seconds);
}

static PetscErrorCode StopClock(Job *job)
{
  setitimer(ITIMER_REAL, &(struct itimerval){0}, NULL);
  return PetscTimeAdd(&job->seconds);
}

PetscErrorCode JobSolve(Job *job)
{
  PetscFunctionBeginUser;
  PetscCall(StartClock(job));
  PetscCall(KSPSolve(job->ksp, job->b, job->x));
  PetscCall(StopClock(job));
  PetscCall(CheckResidual(job, job->b, job->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JobSolveColumns(Job *job, Mat B, Mat X)
{
  PetscInt columns;

  PetscFunctionBeginUser;
  PetscCall(StartClock(job));
  PetscCall(KSPMatSolve(job->ksp, B, X));
  PetscCall(StopClock(job));
  PetscCall(MatGetSize(B, NULL, &columns));
  for (PetscInt j = 0; j < columns; j++) {
    PetscCall(MatGetColumnVector(B, job->b, j));
    PetscCall(MatGetColumnVector(X, job->x, j));
    PetscCall(CheckResidual(job, job->b, job->x));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A solid is a cantilever, twice as long as it is high. */
static PetscErrorCode JobCreate(PetscBool solid, Job *job)
{
  PetscInt dimension = 2, unknowns = 50000;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-dimension", &dimension, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-unknowns", &unknowns, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-limit", &job->limit, NULL));
  PetscCheck(dimension == 2 || dimension == 3, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "The dimension is 2 or 3");
  const PetscInt width = solid ? dimension : 1, aspect = solid ? 2 : 1;
  const PetscInt edge =
      (PetscInt)PetscMax(pow((double)unknowns / (double)(width * aspect), 1.0 / (double)dimension), 2);
  job->grid = GridOf(dimension, width, aspect * edge, edge);
  PetscCall(PetscMalloc1(job->grid.elements, &job->weights));
  for (PetscInt e = 0; e < job->grid.elements; e++) job->weights[e] = 1;
  PetscCall(GridCreateMatrix(&job->grid, &job->A));
  PetscCall(GridAssemble(&job->grid, job->weights, job->A));
  PetscCall(MatCreateVecs(job->A, &job->x, &job->b));
  PetscCall(VecDuplicate(job->x, &job->work));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &job->ksp));
  PetscCall(KSPSetOperators(job->ksp, job->A, job->A));
  PetscCall(KSPSetFromOptions(job->ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Report(const Job *job)
{
  PetscInt64 inner = 0;
  PetscInt iterations;
  PetscBool refines;

  PetscFunctionBeginUser;
  PetscCall(KSPGetTotalIterations(job->ksp, &iterations));
  PetscCall(PetscObjectTypeCompare((PetscObject)job->ksp, KSPIR, &refines));
  if (refines) PetscCall(KSPIRGetTotalInnerIterations(job->ksp, &inner));
  PetscCall(
      PetscPrintf(PETSC_COMM_WORLD, "seconds %g iterations %d\n", job->seconds, (int)(refines ? inner : iterations)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  Job job = {.limit = 1e6};
  PetscInt kind = 0;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(ICFP16Register());
  PetscCall(PetscOptionsGetEList(NULL, NULL, "-job", names, PETSC_STATIC_ARRAY_LENGTH(names), &kind, NULL));
  PetscCall(JobCreate(kind >= FIRST_SOLID, &job));
  PetscCall(kinds[kind](&job));
  PetscCall(Report(&job));
  PetscCall(KSPDestroy(&job.ksp));
  PetscCall(MatDestroy(&job.A));
  PetscCall(VecDestroy(&job.b));
  PetscCall(VecDestroy(&job.x));
  PetscCall(VecDestroy(&job.work));
  PetscCall(PetscFree(job.weights));
  PetscCall(PetscFinalize());
  return 0;
}
