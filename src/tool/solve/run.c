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

/* A block's set-up may fail on one rank alone. */
static PetscErrorCode ShareFailure(PetscErrorCode error, Run *run)
{
  PetscMPIInt rank, ranks, reporter;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  reporter = error ? rank : ranks;
  if (error) snprintf(run->failure, sizeof run->failure, "%s", LastError());
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &reporter, 1, MPI_INT, MPI_MIN, PETSC_COMM_WORLD));
  run->setup_failed = reporter < ranks ? PETSC_TRUE : PETSC_FALSE;
  if (run->setup_failed)
    PetscCallMPI(MPI_Bcast(run->failure, sizeof run->failure, MPI_CHAR, reporter, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(KSP ksp, bool survives, Run *run)
{
  PetscLogDouble start, end;

  PetscFunctionBeginUser;
  ProgressShow("setting up");
  PetscCall(TimeOnAllRanks(&start));
  PetscErrorCode error = KSPSetUp(ksp);
  if (!error) error = KSPSetUpOnBlocks(ksp);
  PetscCall(survives ? ShareFailure(error, run) : error);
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
  PetscInt steps, iterations;
  PetscBool refines;

  PetscFunctionBeginUser;
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPIR, &refines));
  steps = refines ? iterations : 0;
  if (refines) PetscCall(KSPIRGetInnerIterations(ksp, &iterations));
  run->steps += steps;
  run->iterations += iterations;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NameCause(KSP ksp, const System *system, const Range *range, const Residual *residual, Run *run)
{
  const bool was_on_its_way = run->reason == KSP_DIVERGED_ITS && residual->relative < 0.5;
  const char *cause = NULL;
  PetscBool refines;

  PetscFunctionBeginUser;
  if (run->reason == KSP_DIVERGED_PC_FAILED) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPIR, &refines));
  if (refines) PetscCall(KSPIRGetFailureMessage(ksp, &cause));
  if (system->solution_is_ones && system->traits.remainder <= kCoarseRounding)
    snprintf(run->failure, sizeof run->failure, NOISE_WARNING, system->traits.remainder);
  else if (cause) snprintf(run->failure, sizeof run->failure, "%s", cause);
  else if (range->is_extreme && !was_on_its_way)
    snprintf(run->failure, sizeof run->failure, RANGE_FAILURE ": choose other units");
  PetscFunctionReturn(PETSC_SUCCESS);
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
  if (is_false) run->reason = KSP_DIVERGED_BREAKDOWN;
  if (run->reason < 0) PetscCall(NameCause(ksp, system, range, residual, run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* KSPIR looks after the range by itself. Overwrites b, as -ksp_diagonal_scale does. */
static PetscErrorCode TimeSolve(KSP ksp, const Range *range, Vec b, Vec x, Run *run)
{
  PetscLogDouble start, end;
  PetscBool refines;

  PetscFunctionBeginUser;
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPIR, &refines));
  const bool rescales = range->is_extreme && !refines;
  if (rescales) run->rescaled = PETSC_TRUE;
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

typedef struct {
  const RunSettings *settings;
  KSP ksp;
  Run *run;
} Guard;

static PetscErrorCode ReadMeters(const Meter *meter, Usage *used)
{
  PetscFunctionBeginUser;
  *used = MeterRead(meter);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &used->seconds, 1, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &used->bytes, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A monitor. It ends the solve through the limit on the iterations, which every KSP obeys. */
static PetscErrorCode StopAtLimits(KSP krylov, PetscInt iteration, PetscReal residual, void *context)
{
  const Guard *guard = context;
  Usage used;

  PetscFunctionBeginUser;
  (void)residual;
  if (iteration % 8 != 0) PetscFunctionReturn(PETSC_SUCCESS); /* a look costs as much as a small iteration */
  PetscCall(ReadMeters(guard->settings->meter, &used));
  if (!guard->run->ending) guard->run->ending = CheckLimits(used, guard->settings->limits);
  if (!guard->run->ending) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPSetTolerances(krylov, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, 1));
  PetscCall(KSPSetTolerances(guard->ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GuardLimits(Guard *guard)
{
  const RunSettings *settings = guard->settings;
  KSP krylov;

  PetscFunctionBeginUser;
  if (!settings->meter || !HasLimit(settings->limits)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GetKrylovSolver(guard->ksp, &krylov));
  PetscCall(KSPMonitorSet(krylov, StopAtLimits, guard, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveAll(KSP ksp, const System *system, Mat solutions, Run *run)
{
  PetscReal matrix_norm;
  PetscBool direct;
  PetscInt count;

  PetscFunctionBeginUser;
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPPREONLY, &direct));
  if (system->problem.guess && !direct) PetscCall(KSPSetInitialGuessNonzero(ksp, PETSC_TRUE));
  PetscCall(ProgressFollow(ksp));
  PetscCall(MatNorm(system->problem.A, NORM_INFINITY, &matrix_norm));
  PetscCall(MatGetSize(system->problem.rhs, NULL, &count));
  run->backward_error = run->relative_residual = 0;
  run->reason = KSP_CONVERGED_ITERATING;
  for (PetscInt column = 0; column < count; column++)
    PetscCall(SolveColumn(ksp, system, matrix_norm, column, solutions, run));
  run->converged = run->reason > 0 ? PETSC_TRUE : PETSC_FALSE;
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

void RecordEnding(Run *run, Usage limits)
{
  run->converged = PETSC_FALSE;
  run->reason = run->ending == OUT_OF_TIME || run->ending == OUT_OF_MEMORY ? KSP_DIVERGED_ITS : KSP_DIVERGED_PC_FAILED;
  if (run->ending == OUT_OF_TIME)
    snprintf(run->failure, sizeof run->failure, "it passed -compare_seconds %g", limits.seconds);
  if (run->ending == OUT_OF_MEMORY)
    snprintf(run->failure, sizeof run->failure, "it passed -compare_megabytes %g", limits.bytes / 1e6);
  if (run->ending == LEFT_OUT) snprintf(run->failure, sizeof run->failure, "nothing could stop it in this process");
}

PetscErrorCode RunSolver(KSP ksp, const System *system, const RunSettings *settings, Run *run)
{
  Guard guard = {settings, ksp, run};
  Usage used = {NAN, NAN};

  PetscFunctionBeginUser;
  *run = BlankRun();
  run->solve_seconds = 0;
  PetscCall(SetMatrix(ksp, system));
  PetscCall(SetUp(ksp, settings->survives, run));
  PetscCall(GuardLimits(&guard));
  if (!run->setup_failed) PetscCall(SolveAll(ksp, system, settings->solutions, run));
  if (settings->meter) PetscCall(ReadMeters(settings->meter, &used));
  run->peak_bytes = used.bytes;
  PetscCall(DescribeSolver(ksp, run));
  if (run->converged) run->ending = ENDED_BY_ITSELF;
  if (run->ending) RecordEnding(run, settings->limits);
  ProgressClear();
  PetscFunctionReturn(PETSC_SUCCESS);
}
