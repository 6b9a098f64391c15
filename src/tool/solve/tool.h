/* icfp16-solve: arguments -> problem -> inspection -> method -> runs -> advice -> report. main.c has that order, each
 * file one step. */
#pragma once

#include <petscicfp16.h>
#include "petsc/compat.h"
#include "tool/problems/problems.h"

enum { STATUS_SOLVED = 0, STATUS_NOT_CONVERGED = 1, STATUS_BAD_INPUT = 2 };
enum { NAME_SIZE = 64, MESSAGE_SIZE = 2048, MAX_WARNINGS = 32, CONDITION_TARGETS = 3 };
enum { OPTIONS_SIZE = 8192, PROGRESS_SIZE = 64 };

#define GROWTH_WARNING "excessive growth: the factor has an entry of %.3g, and it or its inverse is too large to help"
#define NOISE_WARNING                                                                                                  \
  "b = A 1 is rounding noise, at most %.0e of the rows' size: the matrix looks singular, like that of a body without " \
  "supports. Support it, or give a right-hand side with -rhs"
#define RANGE_FAILURE "b or x is so far from 1 in size that the solver may have met underflow or overflow"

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
  char *problem, *output, *launcher;
  PetscInt size, block_size;
  index_base base;
  bool peers[CONTENDERS];
  Usage limits;
  PetscBool as_stored, random_rhs, compare, condition, json, progress;
} Arguments;

/* One solver on all the right-hand sides. Counts and times add up over them, and errors are the largest. */
typedef struct {
  char solver[NAME_SIZE], preconditioner[NAME_SIZE];
  char failure[MESSAGE_SIZE]; /* why the set-up or a solve failed; empty if neither did, or no cause is known */
  KSPConvergedReason reason;
  Ending ending;
  PetscBool follows_presets; /* it is the second attempt, after they failed */
  PetscBool converged, refines, has_stats, uses_preset, setup_failed, rescaled;
  PetscInt64 iterations, steps;
  PetscLogDouble setup_seconds, solve_seconds;
  PetscReal factor_bytes, peak_bytes; /* these, the times and the errors are NaN where they are not known */
  PetscReal backward_error, relative_residual, true_error;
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
  const Contender *winner; /* NULL if none converged */
  Contender twin;          /* for the JSON key icc: ICC under the user's own KSP, where the contenders have another */
  bool has_twin;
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
  PetscBool has_guess;
  Run own;
  Comparison comparison;
  Advice advice;
  PetscBool has_condition[CONDITION_TARGETS];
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
  PetscBool solution_is_ones;
  Traits traits;
} System;

typedef struct {
  double start, resident;
  bool knows_peak;
} Meter;

typedef struct {
  bool survives;      /* a set-up that raises an error becomes run->failure, and does not end the program */
  Mat solutions;      /* receives them, unless NULL */
  const Meter *meter; /* NULL for neither a peak of memory nor limits */
  Usage limits;       /* checked at each iteration */
} RunSettings;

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
PetscErrorCode MethodDropPresets(void);
PetscErrorCode MethodEnd(void);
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
/* The one that iterates: the KSP itself, or that inside KSPIR. */
PetscErrorCode GetKrylovSolver(KSP ksp, KSP *krylov);
/* After KSPSetFromOptions(): whether the solver overwrites the matrix that it is given. */
PetscErrorCode SolverChangesMatrix(PetscBool *changes);
/* What can be said before the set-up, and all that can be said after it. */
/* The PC itself, or the one behind its factor, if that is icfp16; else NULL. */
PetscErrorCode FindOwnPreconditioner(PC pc, const Run *run, PC *own);
PetscErrorCode NameSolver(KSP ksp, Run *run);
PetscErrorCode DescribeSolver(KSP ksp, Run *run);

/* run.c */
Run BlankRun(void);
PetscErrorCode RunSolver(KSP ksp, const System *system, const RunSettings *settings, Run *run);
/* Makes the run a failure, with its ending as the cause. */
void RecordEnding(Run *run, Usage limits);

/* meter.c */
double Now(void);
void Pause(double seconds);
/* False if the time ran out first. */
bool SleepUntilAllArrive(MPI_Comm comm, double seconds);
Meter MeterStart(void);
/* The memory is the peak so far, above that at the start. */
Usage MeterRead(const Meter *meter);
Ending CheckLimits(Usage used, Usage limits);

/* compare/ */
/* Nothing can stop a set-up in this process, so a worker tries the user's first. If that passes a limit or crashes, it
   becomes results->own, with that ending. */
PetscErrorCode RehearseSetUp(KSP ksp, const System *system, Results *results);
/* While the user's solver still exists. */
PetscErrorCode PlanComparison(KSP ksp, const System *system, Results *results);
PetscErrorCode RunComparison(const System *system, Results *results);
bool IsWorker(CommandLine line);
int WorkerMain(CommandLine line);

/* advice.c */
void Advise(const Results *results, const Traits *traits, Advice *advice);
bool LooksSingular(const Run *run);
bool ReachedRoundingFloor(const Run *run);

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
void ProgressForce(void);
bool ProgressIsWatched(void);
/* Names the solver that the lines are about, until NULL clears both. */
void ProgressSubject(const char *name);
/* In a worker the text goes to shared memory, from where the tool relays it. */
void ProgressDivert(char shared[PROGRESS_SIZE]);
void ProgressRelay(const char shared[PROGRESS_SIZE]);
void ProgressShow(const char *format, ...) __attribute__((format(printf, 1, 2)));
void ProgressClear(void);
void ProgressOfRead(void *context, int64_t bytes_read, int64_t file_bytes);
PetscErrorCode ProgressFollow(KSP ksp);

static inline bool SuitsCG(const Traits *traits)
{
  return traits->symmetry != UNSYMMETRIC && traits->signs != INDEFINITE;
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
