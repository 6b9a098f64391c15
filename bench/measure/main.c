/* The order of the measurements. */
#include "measure.h"

static const char help[] =
    "Measures solver configurations on one matrix, in turns. The scripts in bench/ drive it.\n"
    "  -f FILE | -problem NAME -size N  the matrix, as for icfp16-solve\n"
    "  -o FILE               gets a line for each figure: configuration (-1 for the matrix), name, value\n"
    "  -random_solution      b = A x for a seeded x in [-1, 1], in place of x = 1\n"
    "  -positive_solution    that x is in [0, 1], so that it has a smooth part\n"
    "  -load                 b is the right-hand side in FILE\n"
    "  -block_size D         of the matrix in FILE\n"
    "  -modes FILE           the rigid-body modes of a solid in D dimensions\n"
    "  -partition            distribute the nodes by -mat_partitioning_type, not in consecutive rows\n"
    "  -repeats N            the most samples of a set-up or solve; an apply gets three times as many\n"
    "  -configurations FILE  PETSc options, one configuration a line. Beside those of a KSP, a line may hold\n"
    "    -measure LIST                what to measure; see measure.h\n"
    "    -measure_budget SECONDS      a figure that has taken longer gets no further sample\n"
    "    -measure_time_limit SECONDS  a solve is stopped after this long\n"
    "    -measure_cutoff SECONDS      the process ends once a solver's set-ups and solves have taken this long\n"
    "    -measure_stop_at_inner_limit a history of KSPIR ends once an inner solve has reached its limit\n"
    "    -measure_blocked TYPE        use a copy of the matrix of this type, with the block size of its pattern\n"
    "    -measure_diagonal_factor F   use a copy whose diagonal is multiplied by F\n\n";

enum { MAX_TRIALS = 256, MAX_LINE = 8192 };

static PetscErrorCode (*const measure[MEASURE_COUNT])(Trial *) = {
    [MEASURE_SETUP] = MeasureSetUp,       [MEASURE_SOLVE] = MeasureSolve,         [MEASURE_HISTORY] = MeasureHistory,
    [MEASURE_SQUEEZE] = MeasureSqueeze,   [MEASURE_CONDITION] = MeasureCondition, [MEASURE_APPLY] = MeasureApply,
    [MEASURE_MATAPPLY] = MeasureMatApply, [MEASURE_MULT] = MeasureMult,           [MEASURE_STREAM] = MeasureStream,
    [MEASURE_MATSOLVE] = MeasureMatSolve, [MEASURE_RESETUP] = MeasureSecondSetUp, [MEASURE_SERIES] = MeasureSeries};

typedef struct {
  Trial trials[MAX_TRIALS];
  PetscInt count, repeats;
} Schedule;

static PetscErrorCode ReadSchedule(const System *system, Schedule *schedule)
{
  char path[PETSC_MAX_PATH_LEN], line[MAX_LINE];
  PetscBool given;
  FILE *file;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-repeats", &schedule->repeats, NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-configurations", path, sizeof path, &given));
  PetscCheck(given, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "Give -configurations FILE; see -help intro");
  PetscCall(PetscFOpen(PETSC_COMM_WORLD, path, "r", &file));
  for (;; schedule->count++) {
    PetscCall(PetscSynchronizedFGets(PETSC_COMM_WORLD, file, sizeof line, line));
    if (!line[0]) break;
    PetscCheck(schedule->count < MAX_TRIALS && strlen(line) + 1 < sizeof line, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
               "The limit is %d configurations of %d characters", MAX_TRIALS, MAX_LINE - 2);
    line[strcspn(line, "\r\n")] = '\0';
    PetscCall(TrialCreate(system, schedule->count, line, &schedule->trials[schedule->count]));
  }
  PetscCall(PetscFClose(PETSC_COMM_WORLD, file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool NeedsSolver(Quantity quantity)
{
  return quantity > MEASURE_HISTORY && quantity != MEASURE_STREAM && quantity != MEASURE_SERIES;
}

/* Factors and Krylov bases that nothing will use again would add up. */
static PetscErrorCode DropIdleSolver(Trial *trial)
{
  PetscFunctionBeginUser;
  for (Quantity quantity = 0; quantity < MEASURE_COUNT; quantity++) {
    if (trial->wanted[quantity] && NeedsSolver(quantity)) PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(KSPDestroy(&trial->ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Sample(Trial *trial, Quantity quantity)
{
  PetscReal start, end;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsPush(trial->options));
  if (NeedsSolver(quantity) && !trial->ksp) PetscCall(MeasureSetUp(trial));
  PetscCall(Clock(&start));
  PetscCall(measure[quantity](trial));
  PetscCall(Clock(&end));
  PetscCall(DropIdleSolver(trial));
  PetscCall(PetscOptionsPop());
  trial->spent[quantity] += end - start;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each round visits every trial, so that a slow spell of the machine falls on all of them alike. */
static PetscErrorCode Interleave(Schedule *schedule, Quantity first, Quantity last, PetscInt rounds)
{
  PetscFunctionBeginUser;
  for (PetscInt round = 0; round < rounds; round++) {
    for (Trial *trial = schedule->trials; trial < schedule->trials + schedule->count; trial++) {
      for (Quantity quantity = first; quantity <= last; quantity++) {
        if (trial->wanted[quantity] && trial->spent[quantity] <= trial->budget) PetscCall(Sample(trial, quantity));
      }
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  static Schedule schedule = {.repeats = 1};
  System system;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(ICFP16Register());
  PetscCall(SystemCreate(&system));
  PetscCall(ReadSchedule(&system, &schedule));

  PetscCall(Interleave(&schedule, MEASURE_SETUP, MEASURE_SOLVE, schedule.repeats));
  PetscCall(Interleave(&schedule, MEASURE_HISTORY, MEASURE_CONDITION, 1));
  PetscCall(Interleave(&schedule, MEASURE_APPLY, MEASURE_STREAM, 3 * schedule.repeats));
  PetscCall(Interleave(&schedule, MEASURE_MATSOLVE, MEASURE_MATSOLVE, schedule.repeats));
  /* Last, because they mark the shared matrix as changed, after which every solver would set itself up again. */
  PetscCall(Interleave(&schedule, MEASURE_RESETUP, MEASURE_RESETUP, schedule.repeats));
  PetscCall(Interleave(&schedule, MEASURE_SERIES, MEASURE_SERIES, 1));

  for (PetscInt i = 0; i < schedule.count; i++) PetscCall(TrialDestroy(&schedule.trials[i]));
  PetscCall(SystemDestroy(&system));
  PetscCall(PetscFinalize());
  return 0;
}
