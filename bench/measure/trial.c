/* A configuration's own options, matrix and solver. */
#include "measure.h"

#include <petsctime.h>

static const char *const Quantities[] = {"setup",   "solve",    "history",  "squeeze",  "condition",
                                         "apply",   "matapply", "mult",     "stream",   "matsolve",
                                         "resetup", "series",   "Quantity", "MEASURE_", NULL};

/* As on a command line, the options in the text override those of its -options_file. */
static PetscErrorCode ReadOptions(const char text[], PetscOptions *options)
{
  char path[PETSC_MAX_PATH_LEN];
  PetscBool given;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsCreate(options));
  PetscCall(PetscOptionsInsertString(*options, text));
  PetscCall(PetscOptionsGetString(*options, NULL, "-options_file", path, sizeof path, &given));
  if (given) {
    PetscCall(PetscOptionsInsertFile(PETSC_COMM_WORLD, *options, path, PETSC_TRUE));
    PetscCall(PetscOptionsInsertString(*options, text));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ScaleDiagonal(Mat A, PetscReal factor)
{
  Vec diagonal;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, &diagonal, NULL));
  PetscCall(MatGetDiagonal(A, diagonal));
  PetscCall(VecScale(diagonal, factor));
  PetscCall(MatDiagonalSet(A, diagonal, INSERT_VALUES));
  PetscCall(VecDestroy(&diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A user of another format would assemble in it, so the conversion is not timed. */
static PetscErrorCode ChooseMatrix(Trial *trial)
{
  char type[64];
  PetscReal factor;
  PetscBool blocked, scaled;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetString(trial->options, NULL, "-measure_blocked", type, sizeof type, &blocked));
  PetscCall(PetscOptionsGetReal(trial->options, NULL, "-measure_diagonal_factor", &factor, &scaled));
  if (blocked || scaled) {
    PetscCall(MatDuplicate(trial->system->A, MAT_COPY_VALUES, &trial->A));
  } else {
    trial->A = trial->system->A;
    PetscCall(PetscObjectReference((PetscObject)trial->A));
  }
  if (scaled) PetscCall(ScaleDiagonal(trial->A, factor));
  if (blocked) {
    PetscCall(MatSetBlockSize(trial->A, trial->system->block_size));
    PetscCall(MatSetOption(trial->A, MAT_SPD, PETSC_TRUE));
    PetscCall(MatConvert(trial->A, type, MAT_INPLACE_MATRIX, &trial->A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TrialCreate(const System *system, PetscInt index, const char options[], Trial *trial)
{
  PetscEnum wanted[MEASURE_COUNT];
  PetscInt count = MEASURE_COUNT;

  PetscFunctionBeginUser;
  *trial = (Trial){.system = system, .index = index};
  PetscCall(ReadOptions(options, &trial->options));
  PetscCall(PetscOptionsGetEnumArray(trial->options, NULL, "-measure", Quantities, wanted, &count, NULL));
  for (PetscInt i = 0; i < count; i++) trial->wanted[wanted[i]] = PETSC_TRUE;
  if (trial->wanted[MEASURE_SOLVE]) trial->wanted[MEASURE_SETUP] = PETSC_FALSE; /* each solve times its own */
  PetscCall(PetscOptionsGetReal(trial->options, NULL, "-measure_time_limit", &trial->time_limit, NULL));
  PetscCall(PetscOptionsGetReal(trial->options, NULL, "-measure_budget", &trial->budget, NULL));
  PetscCall(PetscOptionsGetReal(trial->options, NULL, "-measure_cutoff", &trial->cutoff, NULL));
  PetscCall(ChooseMatrix(trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TrialNewSolver(Trial *trial)
{
  PetscFunctionBeginUser;
  PetscCall(KSPDestroy(&trial->ksp));
  trial->elapsed = 0;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &trial->ksp));
  PetscCall(KSPSetOperators(trial->ksp, trial->A, trial->A));
  PetscCall(KSPSetFromOptions(trial->ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Also records the options that nothing read: a misspelt one would otherwise be measured as the default. */
PetscErrorCode TrialDestroy(Trial *trial)
{
  char **names, **values;
  PetscInt count;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsLeftGet(trial->options, &count, &names, &values));
  for (PetscInt i = 0; i < count; i++) PetscCall(RecordText(trial->system, trial->index, "unused", names[i]));
  PetscCall(PetscOptionsLeftRestore(trial->options, &count, &names, &values));
  PetscCall(KSPDestroy(&trial->ksp));
  PetscCall(MatDestroy(&trial->A));
  PetscCall(PetscOptionsDestroy(&trial->options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TrialRecord(const Trial *trial, const char name[], PetscReal value)
{
  return Record(trial->system, trial->index, name, value);
}

/* The first rank's time once all have arrived. Every rank gets the same value, and so decides alike. */
PetscErrorCode Clock(PetscReal *seconds)
{
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  PetscCall(PetscTime(seconds));
  PetscCallMPI(MPI_Bcast(seconds, 1, MPIU_REAL, 0, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}
