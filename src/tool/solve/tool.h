/* icfp16-solve: arguments -> problem -> inspection -> runs -> report. main.c has that order, each file one step. */
#pragma once

#include <petscicfp16.h>
#include "petsc/compat.h"
#include "tool/problems/problems.h"

enum { STATUS_SOLVED = 0, STATUS_NOT_CONVERGED = 1, STATUS_BAD_INPUT = 2 };
enum { NAME_SIZE = 64, MESSAGE_SIZE = 2048, MAX_WARNINGS = 32, CONDITION_TARGETS = 3 };

#define GROWTH_WARNING "excessive growth: the factor has an entry of %.3g, and it or its inverse is too large to help"
#define NOISE_WARNING                                                                                                  \
  "b = A 1 is rounding noise, at most %.0e of the rows' size: the matrix looks singular, like that of a body without " \
  "supports. Support it, or give a right-hand side with -rhs"

/* A file, and which of its matrices or vectors is meant. */
typedef enum { INPUT_MATRIX, INPUT_RHS, INPUT_MODES, INPUT_COORDINATES, INPUTS } InputKind;
typedef struct {
  char *path, *variable;
} Input;
typedef struct {
  const char *path, *variable;
} InputOptions;
extern const InputOptions kInputOptions[INPUTS];

/* Where an option is absent, a string is NULL and a number PETSC_DEFAULT. */
typedef struct {
  Input inputs[INPUTS];
  char *problem, *output;
  PetscInt size, block_size;
  index_base base;
  PetscBool as_stored, compare, condition, json;
} Arguments;

/* One solver on all the right-hand sides. Counts and times add up over them, and errors are the largest. */
typedef struct {
  char solver[NAME_SIZE], preconditioner[NAME_SIZE];
  char failure[MESSAGE_SIZE]; /* why the set-up or a solve failed; empty if neither did, or no cause is known */
  KSPConvergedReason reason;
  PetscBool converged, refines, has_stats, setup_failed, rescaled;
  PetscInt64 iterations, steps;
  PetscLogDouble setup_seconds, solve_seconds;
  PetscReal factor_bytes; /* this and the errors are NaN where they are not known */
  PetscReal backward_error, relative_residual, true_error;
  PCICFP16Stats stats;
  char stats_json[PC_ICFP16_STATS_SIZE];
} Run;

typedef struct {
  Arguments arguments;
  PetscInt n, rhs_count, block_size, modes;
  PetscInt64 entries;
  PetscMPIInt ranks;
  const char *rhs_file; /* NULL for b = A 1 */
  PetscBool has_guess;
  Run own, icc;
  PetscBool has_condition[CONDITION_TARGETS];
  PCICFP16Condition condition[CONDITION_TARGETS];
} Results;

/* The system as the solvers see it. */
typedef struct {
  Problem problem;
  Mat solver_matrix; /* problem.A, or its copy of the type that -mat_type names */
  PetscBool solution_is_ones;
  PetscReal remainder; /* for b = A 1, the largest share of a row's size that its sum leaves; else 1 */
} System;

/* How a right-hand side lies in the range of a double. */
typedef struct {
  bool is_extreme;
  int exponent;       /* of the power of two that brings it back */
  PetscBool has_atol; /* the user gave -ksp_atol */
} Range;

/* Of one solve, from A, b and x. */
typedef struct {
  PetscReal norm, relative;
} Residual;

/* arguments.c */
typedef enum { ASKS_TO_SOLVE, ASKS_FOR_HELP, ASKS_FOR_ALL_OPTIONS, ASKS_FOR_VERSION } Request;
/* Before PETSc starts. Turns --name into -name. */
Request ScanCommandLine(int argc, char **argv, Arguments *arguments);
PetscErrorCode ReadArguments(int argc, char **argv, Arguments *arguments);
PetscErrorCode ArgumentsDestroy(Arguments *arguments);

/* sources.c */
typedef struct {
  int count;
  char **words;
} CommandLine;
typedef bool (*OptionTest)(const char *option, const char *value, void *context);
/* Over the command line, PETSC_OPTIONS and all options files, each of which also counts as -options_file with its path.
   Works before PETSc starts. */
bool AnyOption(CommandLine line, OptionTest test, void *context);
bool NamesOptionsFile(const char *option);

/* output.c */
/* Before PETSc starts, for the files that it opens by itself. */
bool EarlyOutputIsRefused(CommandLine line, char message[MESSAGE_SIZE]);
PetscErrorCode CheckOutputs(CommandLine line, const Arguments *arguments);

/* help.c */
PetscErrorCode AnswerRequest(Request request);
PetscErrorCode WarnOfUnusedOptions(void);

/* system.c */
PetscErrorCode SystemCreate(const Arguments *arguments, System *system);
PetscErrorCode SystemDescribe(const System *system, Results *results);
PetscErrorCode SystemDestroy(System *system);

/* inspect.c */
PetscErrorCode WarnIfNotSymmetricDefinite(Mat A, PetscBool *symmetric);

/* solvers.c */
PetscErrorCode CreateSolver(KSP *ksp);
PetscErrorCode CreateICCSolver(KSP own_ksp, const Run *own, KSP *ksp, char name[NAME_SIZE]);
/* After KSPSetFromOptions(): whether the solver overwrites the matrix that it is given. */
PetscErrorCode SolverChangesMatrix(PetscBool *changes);
PetscErrorCode DescribeSolver(KSP ksp, Run *run);

/* run.c */
/* A set-up that raises an error ends the program, or with `survive` becomes run->failure. */
PetscErrorCode RunSolver(KSP ksp, const System *system, PetscBool survive, Mat solutions, Run *run);

/* range.c */
PetscErrorCode MeasureRange(Mat A, Vec b, Range *range);
/* As KSPSolve(), with b and x times the range's power of two while it runs. Overwrites b. */
PetscErrorCode SolveRescaled(KSP ksp, const Range *range, Vec b, Vec x);
PetscErrorCode IsFalseSuccess(KSP ksp, const Range *range, const Residual *residual, bool *is_false);

/* report.c and json.c */
void PrintReport(FILE *out, const Results *results);
PetscErrorCode PrintJson(FILE *out, const Results *results);
void PrintJsonError(FILE *out, const char *message);

/* messages.c */
/* Keeps PETSc's errors for LastError(), in place of its traceback. */
PetscErrorCode CatchErrors(void);
const char *LastError(void);
/* Rank 0 prints it at once, and keeps it for the JSON. */
void Warn(const char *format, ...) __attribute__((format(printf, 1, 2)));
const char *WarningAt(int index); /* NULL past the last */
void PrintMessage(const char *kind, const char *text);
/* Text from outside cannot move a terminal's cursor or break JSON, whatever its bytes. */
void PrintText(FILE *out, const char *text);
void PrintJsonString(FILE *out, const char *text);

/* progress.c: one line on standard error, if that is a terminal */
void ProgressShow(const char *format, ...) __attribute__((format(printf, 1, 2)));
void ProgressClear(void);
void ProgressOfRead(void *context, int64_t bytes_read, int64_t file_bytes);
PetscErrorCode ProgressFollow(KSP ksp);

static inline bool IsFirstRank(void)
{
  return PetscGlobalRank <= 0;
}
