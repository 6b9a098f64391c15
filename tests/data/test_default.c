/* With no preset and no option but the level, icfp16 can take ICC's place wherever that converges, mostly in fp16.
   ICC's iterations are those of the reference table. -matrix NAME runs one matrix, and -verbose prints every count. */
#include "reference_table.h"

enum { MAX_LEVEL = 2 };

typedef struct {
  int rows, kept_in_fp16;
} Tally;

/* ICC's 15 iterations meet the tolerance there, but leave an error of 0.96 in a solution of ones. */
static bool IccStopsFalsely(const Row *row)
{
  return !strcmp(row->name, "LF10000") && row->level == 0;
}

static void CheckIterations(const Row *row, const Result *result)
{
  char text[256];

  snprintf(text, sizeof text, "%s, level %d: %d iterations against ICC's %d, stored in %s", row->name, row->level,
           result->last.iterations, row->icc_iterations, PCICFP16Precisions[result->factor.precision]);
  if (IsVerbose()) puts(text);
  CHECK(result->converged && result->last.iterations <= 1.5 * row->icc_iterations + 20, "%s", text);
}

static PetscErrorCode TestRow(const RealSystem *system, const Row *row, void *context)
{
  Tally *by_level = context;
  char level[32] = "";
  Result result;

  PetscFunctionBeginUser;
  if (row->icc_iterations == 0 || row->level > MAX_LEVEL) PetscFunctionReturn(PETSC_SUCCESS);
  if (row->level > 0) snprintf(level, sizeof level, "-pc_factor_levels %d", row->level);
  PetscCall(RealSystemSolve(system, &result, "%s %s", IccStopsFalsely(row) ? FACTORIZE_ONLY : CG_TO_1E_8, level));
  if (!IccStopsFalsely(row)) CheckIterations(row, &result);
  by_level[row->level].rows++;
  by_level[row->level].kept_in_fp16 += result.factor.precision == PC_ICFP16_PRECISION_FP16;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestDefault(void)
{
  Tally by_level[MAX_LEVEL + 1] = {0};
  bool whole;

  PetscFunctionBeginUser;
  PetscCall(TestEachRow(TestRow, by_level, &whole));
  for (int level = 0; whole && level <= MAX_LEVEL; level += 2) {
    const Tally tally = by_level[level];
    printf("level %d keeps fp16 on %d of %d matrices\n", level, tally.kept_in_fp16, tally.rows);
    CHECK(tally.rows > 0 && tally.kept_in_fp16 >= 0.85 * tally.rows, "level %d leaves fp16 too often", level);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(default)
{
  const Test tests[] = {TestDefault};
  return RunTests(argc, argv, tests, LENGTH(tests));
}
