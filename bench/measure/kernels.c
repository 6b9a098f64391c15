/* The time of operations that a solver repeats, and the memory bandwidth that bounds them. */
#include "measure.h"

static const PetscReal SAMPLE_SECONDS = 0.004; /* a sample repeats its operation for about this long */
static const size_t STREAM_WORDS = 32U << 20U; /* 256 MiB a rank, to outgrow the caches */

typedef struct {
  KSP ksp;
  PC pc;
  Mat A, X, Y;
  Vec x, y;
} Operands;

typedef PetscErrorCode Operation(const Operands *);

static PetscErrorCode Apply(const Operands *on)
{
  return PCApply(on->pc, on->x, on->y);
}

static PetscErrorCode ApplyToBlock(const Operands *on)
{
  return PCMatApply(on->pc, on->X, on->Y);
}

static PetscErrorCode Multiply(const Operands *on)
{
  return MatMult(on->A, on->x, on->y);
}

static PetscErrorCode TimeCalls(Operation *operation, const Operands *on, PetscInt calls, PetscReal *seconds_each)
{
  PetscReal start, end;

  PetscFunctionBeginUser;
  PetscCall(Clock(&start));
  for (PetscInt i = 0; i < calls; i++) PetscCall(operation(on));
  PetscCall(Clock(&end));
  *seconds_each = (end - start) / (PetscReal)calls;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A first call warms the caches and tells how many calls fill a sample. */
static PetscErrorCode TimeOperation(const Trial *trial, const char name[], Operation *operation, Mat X, Mat Y)
{
  Operands on = {.A = trial->A, .X = X, .Y = Y, .x = trial->system->b};
  PetscReal seconds = 0;

  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(trial->ksp, &on.pc));
  PetscCall(VecDuplicate(on.x, &on.y));
  PetscCall(TimeCalls(operation, &on, 1, &seconds));
  PetscCall(TimeCalls(operation, &on, 1 + (PetscInt)(SAMPLE_SECONDS / PetscMax(seconds, 1e-6)), &seconds));
  PetscCall(TrialRecord(trial, name, seconds));
  PetscCall(VecDestroy(&on.y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MeasureApply(Trial *trial)
{
  return TimeOperation(trial, "apply", Apply, NULL, NULL);
}

PetscErrorCode MeasureMult(Trial *trial)
{
  return TimeOperation(trial, "mult", Multiply, NULL, NULL);
}

PetscErrorCode MeasureMatApply(Trial *trial)
{
  PetscInt rows;
  Mat X, Y;

  PetscFunctionBeginUser;
  PetscCall(MatGetLocalSize(trial->A, &rows, NULL));
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, rows, PETSC_DECIDE, PETSC_DETERMINE, BLOCK_COLUMNS, NULL, &X));
  PetscCall(MatSetRandom(X, NULL));
  PetscCall(MatDuplicate(X, MAT_DO_NOT_COPY_VALUES, &Y));
  PetscCall(TimeOperation(trial, "matapply", ApplyToBlock, X, Y));
  PetscCall(MatDestroy(&X));
  PetscCall(MatDestroy(&Y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveBlock(const Operands *on)
{
  return KSPMatSolve(on->ksp, on->X, on->Y);
}

static PetscErrorCode SolveOne(const Operands *on)
{
  return KSPSolve(on->ksp, on->x, on->y);
}

/* All columns are the system's load, so that each takes the iterations of the single solve. */
PetscErrorCode MeasureMatSolve(Trial *trial)
{
  Operands on = {.ksp = trial->ksp, .x = trial->system->b};
  PetscReal seconds = 0;
  PetscInt rows;
  Vec column;

  PetscFunctionBeginUser;
  PetscCall(MatGetLocalSize(trial->A, &rows, NULL));
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, rows, PETSC_DECIDE, PETSC_DETERMINE, BLOCK_COLUMNS, NULL, &on.X));
  for (PetscInt j = 0; j < BLOCK_COLUMNS; j++) {
    PetscCall(MatDenseGetColumnVecWrite(on.X, j, &column));
    PetscCall(VecCopy(on.x, column));
    PetscCall(MatDenseRestoreColumnVecWrite(on.X, j, &column));
  }
  PetscCall(MatDuplicate(on.X, MAT_COPY_VALUES, &on.Y));
  PetscCall(VecDuplicate(on.x, &on.y));
  PetscCall(TimeCalls(SolveBlock, &on, 1, &seconds));
  PetscCall(TrialRecord(trial, "matsolve", seconds));
  PetscCall(TimeCalls(SolveOne, &on, 1, &seconds));
  PetscCall(TrialRecord(trial, "next_solve", seconds));
  PetscCall(VecDestroy(&on.y));
  PetscCall(MatDestroy(&on.X));
  PetscCall(MatDestroy(&on.Y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reads only, as a triangular solve nearly does, and from four places at once, which one core needs to reach its
   limit. Sums of integers have no rounding to keep the compiler from vectorizing them. */
static uint64_t ReadAll(const uint64_t words[], size_t count)
{
  const size_t quarter = count / 4;
  uint64_t sum = 0;

  for (size_t i = 0; i < quarter; i++)
    sum += words[i] + words[quarter + i] + words[2 * quarter + i] + words[3 * quarter + i];
  return sum;
}

PetscErrorCode MeasureStream(Trial *trial)
{
  PetscReal start, end;
  PetscMPIInt ranks;
  uint64_t *words;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCall(PetscMalloc1(STREAM_WORDS, &words));
  for (size_t i = 0; i < STREAM_WORDS; i++) words[i] = 1;
  PetscCall(Clock(&start));
  const uint64_t sum = ReadAll(words, STREAM_WORDS);
  PetscCall(Clock(&end));
  PetscCall(TrialRecord(trial, "bandwidth", (PetscReal)(sum * sizeof *words * ranks) / (end - start)));
  PetscCall(PetscFree(words));
  PetscFunctionReturn(PETSC_SUCCESS);
}
