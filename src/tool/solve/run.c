/* Times one solver, and measures its errors from A, b and x alone, so that all solvers are judged alike. */
#include <petsctime.h>
#include "tool/solve/tool.h"

/* A file with seven digits, or in single precision, leaves this share of a row whose sum should be zero. */
static const PetscReal kCoarseRounding = 1e-6;

static PetscErrorCode TimeOnAllRanks(PetscLogDouble *now)
{
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  PetscCall(PetscTime(now));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(KSP ksp, Run *run)
{
  PetscLogDouble start, end;

  PetscFunctionBeginUser;
  ProgressShow("setting up");
  PetscCall(TimeOnAllRanks(&start));
  PetscCall(KSPSetUp(ksp));
  PetscCall(KSPSetUpOnBlocks(ksp));
  PetscCall(TimeOnAllRanks(&end));
  run->setup_seconds = end - start;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Unlike fmax(), keeps a NaN. */
static void KeepLargest(PetscReal *largest, PetscReal value)
{
  if (isnan(value) || value > *largest) *largest = value;
}

static PetscReal Ratio(PetscReal size, PetscReal reference)
{
  return size == 0 ? 0 : size / reference;
}

/* Both norms, the second with no square leaving the range of a double. Overwrites v. */
static PetscErrorCode TakeNorms(Vec v, PetscReal *largest, PetscReal *euclidean)
{
  PetscScalar *values;
  PetscInt n;

  PetscFunctionBeginUser;
  PetscCall(VecNorm(v, NORM_INFINITY, largest));
  const PetscReal unit = *largest > 0 ? *largest : 1;
  PetscCall(VecGetLocalSize(v, &n));
  PetscCall(VecGetArray(v, &values)); /* VecScale() would keep a norm that has already overflowed */
  for (PetscInt i = 0; i < n; i++) values[i] /= unit;
  PetscCall(VecRestoreArray(v, &values));
  PetscCall(VecNorm(v, NORM_2, euclidean));
  *euclidean *= unit;
  if (isnan(*euclidean)) *largest = NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureErrors(const System *system, PetscReal matrix_norm, Vec b, Vec x, Residual *residual,
                                    Run *run)
{
  PetscReal r_max, b_max, b_norm, x_max, error_max, error_norm;
  Vec work;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(b, &work));
  PetscCall(MatResidual(system->problem.A, b, x, work));
  PetscCall(TakeNorms(work, &r_max, &residual->norm));
  PetscCall(VecCopy(b, work));
  PetscCall(TakeNorms(work, &b_max, &b_norm));
  PetscCall(VecNorm(x, NORM_INFINITY, &x_max));
  residual->relative = Ratio(residual->norm, b_norm);
  KeepLargest(&run->backward_error, Ratio(r_max, matrix_norm * x_max + b_max));
  KeepLargest(&run->relative_residual, residual->relative);
  if (system->solution) {
    PetscCall(VecWAXPY(work, -1, system->solution, x));
    PetscCall(TakeNorms(work, &error_max, &error_norm));
    run->true_error = error_max;
  }
  PetscCall(VecDestroy(&work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountIterations(KSP ksp, Run *run)
{
  PetscInt iterations;

  PetscFunctionBeginUser;
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  if (run->refines) {
    run->steps += iterations;
    PetscCall(KSPIRGetInnerIterations(ksp, &iterations));
  }
  run->iterations += iterations;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindCause(KSP ksp, const System *system, const Range *range, const Residual *residual, Run *run)
{
  const bool was_on_its_way = run->reason == KSP_DIVERGED_ITS && residual->relative < 0.5;
  const char *message = NULL;

  PetscFunctionBeginUser;
  if (run->reason == KSP_DIVERGED_PC_FAILED) PetscFunctionReturn(PETSC_SUCCESS);
  if (run->refines) {
    PetscCall(KSPIRGetTest(ksp, &run->test));
    PetscCall(KSPIRGetFailure(ksp, &run->cause, &run->attainable));
    PetscCall(KSPIRGetFailureMessage(ksp, &message));
  }
  if (system->solution_is_ones && system->traits.remainder <= kCoarseRounding) {
    run->cause = KSP_IR_FAILURE_SINGULAR;
    snprintf(run->failure, sizeof run->failure, NOISE_WARNING, system->traits.remainder);
  } else if (message) snprintf(run->failure, sizeof run->failure, "%s", message);
  else if (range->is_extreme && !was_on_its_way) {
    run->out_of_range = true;
    snprintf(run->failure, sizeof run->failure,
             "b or x is so far from 1 in size that the solver may have met underflow or overflow: choose other units");
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With a complete factor of a singular matrix, a Krylov method can meet its own test though b is outside the range. */
static bool MissesSingularSystem(const System *system, const Run *run, const Residual *residual, PetscReal rtol)
{
  return RowsAddUpToZero(&system->traits) && !run->refines && run->reason == KSP_CONVERGED_RTOL &&
         residual->relative > fmax(0.01, sqrt(rtol));
}

/* -ksp_type preonly and -ksp_norm_type none report success without looking, so the residual decides for them. */
static PetscErrorCode RecordOutcome(KSP ksp, const System *system, const Range *range, const Residual *residual,
                                    Run *run)
{
  bool is_false = false;
  PetscReal rtol;

  PetscFunctionBeginUser;
  if (run->reason < 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPGetConvergedReason(ksp, &run->reason));
  PetscCall(KSPGetTolerances(ksp, &rtol, NULL, NULL, NULL));
  if (run->reason > 0 && isnan(residual->relative)) run->reason = KSP_DIVERGED_NANORINF;
  if (run->reason == KSP_CONVERGED_ITS && residual->relative > rtol) run->reason = KSP_DIVERGED_ITS;
  if (run->reason > 0) PetscCall(IsFalseSuccess(ksp, range, residual, &is_false));
  if (is_false || MissesSingularSystem(system, run, residual, rtol)) run->reason = KSP_DIVERGED_BREAKDOWN;
  if (run->reason < 0) PetscCall(FindCause(ksp, system, range, residual, run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* KSPIR looks after the range by itself. Overwrites b, as -ksp_diagonal_scale does. */
static PetscErrorCode TimeSolve(KSP ksp, const Range *range, Vec b, Vec x, Run *run)
{
  const bool rescales = range->is_extreme && !run->refines;
  PetscLogDouble start, end;

  PetscFunctionBeginUser;
  if (rescales) run->rescaled = true;
  PetscCall(TimeOnAllRanks(&start));
  PetscCall(rescales ? SolveRescaled(ksp, range, b, x) : KSPSolve(ksp, b, x));
  PetscCall(TimeOnAllRanks(&end));
  run->solve_seconds += end - start;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveColumn(KSP ksp, const System *system, PetscReal matrix_norm, PetscInt column, Mat solutions,
                                  Run *run)
{
  Range range = {0};
  Residual residual = {0};
  Vec b, x, stored;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(system->problem.A, &x, &b));
  PetscCall(MatGetColumnVector(system->problem.rhs, b, column));
  if (system->problem.guess) PetscCall(MatGetColumnVector(system->problem.guess, x, column));
  PetscCall(MeasureRange(system->problem.A, b, &range));
  PetscCall(TimeSolve(ksp, &range, b, x, run));
  PetscCall(CountIterations(ksp, run));
  PetscCall(MatGetColumnVector(system->problem.rhs, b, column));
  PetscCall(MeasureErrors(system, matrix_norm, b, x, &residual, run));
  PetscCall(RecordOutcome(ksp, system, &range, &residual, run));
  if (solutions) {
    PetscCall(MatDenseGetColumnVecWrite(solutions, column, &stored));
    PetscCall(VecCopy(x, stored));
    PetscCall(MatDenseRestoreColumnVecWrite(solutions, column, &stored));
  }
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveAll(KSP ksp, const System *system, Mat solutions, Run *run)
{
  PetscReal matrix_norm;
  PetscInt count;

  PetscFunctionBeginUser;
  ProgressShow("solving");
  if (system->problem.guess && !run->applies_once) PetscCall(KSPSetInitialGuessNonzero(ksp, PETSC_TRUE));
  PetscCall(MatNorm(system->problem.A, NORM_INFINITY, &matrix_norm));
  PetscCall(MatGetSize(system->problem.rhs, NULL, &count));
  run->solve_seconds = run->backward_error = run->relative_residual = 0;
  run->reason = KSP_CONVERGED_ITERATING;
  for (PetscInt column = 0; column < count; column++)
    PetscCall(SolveColumn(ksp, system, matrix_norm, column, solutions, run));
  run->converged = run->reason > 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The errors and the next solver need the matrix as it is. MatDuplicate() can get a SELL matrix wrong. */
static PetscErrorCode SetMatrix(KSP ksp, const System *system)
{
  Mat A = system->solver_matrix, copy = NULL;
  PetscBool changes;
  MatType type;

  PetscFunctionBeginUser;
  PetscCall(SolverChangesMatrix(&changes));
  PetscCall(MatGetType(A, &type));
  if (changes) PetscCall(ProblemConvertMatrix(&system->problem, type, &copy));
  PetscCall(KSPSetOperators(ksp, copy ? copy : A, copy ? copy : A));
  PetscCall(MatDestroy(&copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

Run BlankRun(void)
{
  return (Run){.reason = KSP_DIVERGED_PC_FAILED,
               .setup_seconds = NAN,
               .solve_seconds = NAN,
               .factor_bytes = NAN,
               .peak_bytes = NAN,
               .backward_error = NAN,
               .relative_residual = NAN,
               .true_error = NAN};
}

PetscErrorCode RunSolver(KSP ksp, const System *system, Mat solutions, Run *run)
{
  PetscFunctionBeginUser;
  *run = BlankRun();
  PetscCall(NameSolver(ksp, run));
  PetscCall(SetMatrix(ksp, system));
  PetscCall(SetUp(ksp, run));
  PetscCall(SolveAll(ksp, system, solutions, run));
  PetscCall(DescribeSolver(ksp, run));
  ProgressClear();
  PetscFunctionReturn(PETSC_SUCCESS);
}
