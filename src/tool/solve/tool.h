/* icfp16-solve: arguments -> problem -> inspection -> method -> runs -> advice -> report. main.c has that order, each
 * file one step. */
#pragma once

#include <petscicfp16.h>
#include "petsc/compat.h"
#include "tool/problems/problems.h"

enum { STATUS_SOLVED = 0, STATUS_NOT_CONVERGED = 1, STATUS_BAD_INPUT = 2 };
enum { NAME_SIZE = 64, MESSAGE_SIZE = 2048, MAX_WARNINGS = 32, CONDITION_TARGETS = 3 };
enum { OPTIONS_SIZE = 8192 };

#define GROWTH_WARNING "excessive growth: the factor has an entry of %.3g, and it or its inverse is too large to help"
#define NOISE_WARNING                                                                                                  \
  "b = A 1 is rounding noise, at most %.0e of the rows' size: the matrix looks singular, like that of a body without " \
  "supports. Support it, or give a right-hand side with -rhs"

/* What a solver has taken, or may take: INFINITY for no limit. */
typedef struct {
  double seconds, bytes;
} Usage;

typedef enum { ENDED_BY_ITSELF, OUT_OF_TIME, OUT_OF_MEMORY, CRASHED, LEFT_OUT } Ending;

typedef enum { OWN_SOLVER, PEER_ICC, PEER_GAMG, PEER_BOOMERAMG, PEER_DIRECT, CONTENDERS } ContenderKind;
extern const char *const kContenderNames[CONTENDERS];

/* As on a command line. */
typedef struct {
  char text[OPTIONS_SIZE];
} Options;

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
  char *problem, *format, *output, *launcher;
  PetscInt size, block_size;
  index_base base;
  bool peers[CONTENDERS];
  Usage limits;
  PetscBool as_stored, random_rhs, compare, condition, json, progress;
} Arguments;

/* One solver on all the right-hand sides. Counts and times add up over them, and errors are the largest. */
typedef struct {
  char solver[NAME_SIZE], preconditioner[NAME_SIZE];
  bool refines, uses_cg, applies_once; /* the solver is KSPIR; iterates with CG; is KSPPREONLY */
  bool uses_preset, uses_fast_loop;    /* the PC's automatic preset, and KSPIR's fast one */
  bool converged, rescaled;
  KSPConvergedReason reason;
  Ending ending;

  /* Why it failed, as far as that is known */
  KSPIRFailure cause;
  KSPIRTest test;
  PetscReal attainable; /* a tolerance of that test, or 0 */
  bool out_of_range;
  char failure[MESSAGE_SIZE];

  PetscInt64 iterations, steps;
  PetscLogDouble setup_seconds, solve_seconds;
  PetscReal factor_bytes, peak_bytes; /* these, the times and the errors are NaN where they are not known */
  PetscReal backward_error, relative_residual, true_error;
  bool has_stats, has_factor; /* the PC is icfp16; and its set-up succeeded */
  PCICFP16Stats stats;
  char stats_json[PC_ICFP16_STATS_SIZE];
} Run;

typedef struct {
  ContenderKind kind;
  char label[NAME_SIZE];
  Options options;
  Usage limits;
  bool is_isolated;
  Run run;
} Contender;

/* The contenders are in the order of their kinds. */
typedef struct {
  int count;
  Contender contenders[CONTENDERS];
  PetscMPIInt ranks;       /* of each peer */
  const Contender *winner; /* NULL if none converged */
  Contender *icc, twin;    /* ICC under the user's own KSP: a contender, or else the twin, or NULL */
} Comparison;

typedef struct {
  const char *kind; /* NULL for no advice */
  char cause[MESSAGE_SIZE];
  const char *next;
  Options options; /* may be empty */
  bool replaces;   /* they go in place of the user's solver options, and not after them */
} Advice;

typedef struct {
  Arguments arguments;
  PetscInt n, rhs_count, block_size, modes;
  PetscInt64 entries;
  PetscMPIInt ranks;
  const char *rhs_file; /* NULL where the tool made b */
  bool has_guess;
  Run own;
  Comparison comparison;
  Advice advice;
  bool has_condition[CONDITION_TARGETS];
  PCICFP16Condition condition[CONDITION_TARGETS];
} Results;

/* What a cheap look at the matrix shows. A fixed row has nothing but its diagonal, as MatZeroRows() leaves it. */
typedef struct {
  enum { SYMMETRIC, SYMMETRIC_BUT_FOR_FIXED_ROWS, UNSYMMETRIC } symmetry;
  enum { LOOKS_POSITIVE, NEGATIVE, ZERO_ON_DIAGONAL, INDEFINITE } signs;
  PetscInt node_width; /* the block size, or else that of the pattern */
  PetscReal remainder; /* the largest share of a row's size that its sum leaves */
} Traits;

/* The system as the solvers see it. */
typedef struct {
  Problem problem;
  Mat solver_matrix; /* problem.A, or its copy of the type that -mat_type names */
  Vec solution;      /* where the tool made b from it; else NULL */
  bool solution_is_ones;
  Traits traits;
} System;

typedef struct {
  double resident;
  bool knows_peak;
} Meter;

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

/* system.c */
PetscErrorCode SystemCreate(const Arguments *arguments, System *system);
/* Makes solver_matrix by the options in force. */
PetscErrorCode ChooseMatrixType(System *system);
PetscErrorCode SystemDescribe(const System *system, Results *results);
PetscErrorCode SystemDestroy(System *system);

/* inspect.c */
/* Takes a model problem as symmetric and definite, and warns of any other that is not. */
PetscErrorCode InspectMatrix(Mat A, bool is_model, Traits *traits);

/* method.c. `starts` lists the starts of option names, as in "ksp_|pc_type ". */
/* Before any solver exists. Turns the presets on, unless the user's options choose a method. */
PetscErrorCode MethodBegin(void);
bool MethodIsPresets(void);
PetscErrorCode MethodEnd(void);
PetscErrorCode WarnOfUnusedOptions(void);
void AppendOptions(Options *options, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Those that describe the solver, whoever chose them. This and the next two leave out monitors and views. */
void AppendAllOptions(Options *options, const char *starts);
/* Without those that nothing has read. */
PetscErrorCode AppendOptionsInUse(Options *options, const char *starts);
/* The user's, which then count as used. */
PetscErrorCode AppendOptionsForPeer(Options *options, const char *starts);
void AppendTolerances(Options *options);
/* The tool's own choice, with the user's tolerances. */
void AppendPresets(Options *options);

/* solvers.c */
PetscErrorCode CreateSolver(KSP *ksp);
/* After KSPSetFromOptions(): whether the solver overwrites the matrix that it is given. */
PetscErrorCode SolverChangesMatrix(PetscBool *changes);
/* What can be said before the set-up, and all that can be said after it. */
PetscErrorCode NameSolver(KSP ksp, Run *run);
PetscErrorCode DescribeSolver(KSP ksp, Run *run);

/* run.c */
Run BlankRun(void);
/* `solutions` receives them, unless it is NULL. */
PetscErrorCode RunSolver(KSP ksp, const System *system, Mat solutions, Run *run);

/* meter.c */
double Now(void);
void Pause(double seconds);
/* False if the time ran out first. */
bool SleepUntilAllArrive(MPI_Comm comm, double seconds);
Meter MeterStart(void);
/* The peak of memory so far, above that at the start: of this rank, and of all. */
double MeterRead(const Meter *meter);
PetscErrorCode MeterTotal(const Meter *meter, double *bytes);

/* compare/ */
/* Only a job can be stopped, so the user's solver first runs as one. If that passes a limit or crashes, it becomes
   results->own, with that ending. */
PetscErrorCode TryWithinLimits(KSP ksp, const System *system, Results *results);
/* While the user's solver still exists. */
PetscErrorCode PlanComparison(KSP ksp, const System *system, Results *results);
PetscErrorCode RunComparison(const System *system, Results *results);
bool IsWorker(CommandLine line);
int WorkerMain(CommandLine line);

/* advice.c */
void Advise(const Results *results, const Traits *traits, Advice *advice);

/* range.c */
PetscErrorCode MeasureRange(Mat A, Vec b, Range *range);
/* As KSPSolve(), with b and x times the range's power of two while it runs. Overwrites b. */
PetscErrorCode SolveRescaled(KSP ksp, const Range *range, Vec b, Vec x);
PetscErrorCode IsFalseSuccess(KSP ksp, const Range *range, const Residual *residual, bool *is_false);

/* report.c and json.c */
void PrintReport(FILE *out, const Results *results);
bool PrintJson(FILE *out, const Results *results);
bool PrintJsonError(FILE *out, const char *message);

/* messages.c */
/* Keeps PETSc's errors for LastError(), in place of its traceback. */
PetscErrorCode CatchErrors(void);
const char *LastError(void);
/* Rank 0 prints it at once, and keeps it for the JSON. */
void Warn(const char *format, ...) __attribute__((format(printf, 1, 2)));
const char *WarningAt(int index); /* NULL past the last */
void PrintMessage(const char *kind, const char *text);
/* Bytes that are no UTF-8 appear as \xff. */
void PrintEscaped(FILE *out, const char *text, bool escapes_controls);

/* progress.c: one line on standard error, if that is a terminal */
void ProgressStart(bool without_terminal);
void ProgressShow(const char *phase);
void ProgressOfRead(void *context, int64_t bytes_read, int64_t file_bytes);
void ProgressClear(void);

/* Text from outside cannot move a terminal's cursor, whatever its bytes. */
static inline void PrintText(FILE *out, const char *text)
{
  PrintEscaped(out, text, true);
}

/* To what is left after assembly in doubles and a file with 15 digits. */
static inline bool RowsAddUpToZero(const Traits *traits)
{
  return traits->remainder <= 1e-13;
}

static inline bool HasLimit(Usage limits)
{
  return isfinite(limits.seconds) || isfinite(limits.bytes);
}

static inline double TotalSeconds(const Run *run)
{
  return run->setup_seconds + run->solve_seconds;
}

static inline bool IsFirstRank(void)
{
  return PetscGlobalRank <= 0;
}
