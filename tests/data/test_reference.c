/* Every row of the reference table: the shifts and CG iterations of an independent plain implementation.
   -matrix NAME runs one matrix, and -verbose prints every count. */
#include "reference_table.h"

static const struct {
  const char *name, *options;
} modes[MODES] = {{"fp16", "-pc_icfp16_precision fp16"},
                  {"wide", "-pc_icfp16_arithmetic fp32"},
                  {"fp64", "-pc_icfp16_precision fp64"}};

typedef struct {
  int rows, kept_in_fp16;
} Survey;

/* In long solves the rounding of the triangular solves alone moves the count. That does not grow with the length: the
   longest, of 17,000 iterations, varies by 14% with the kernel. */
static double AllowedIterations(int reference)
{
  return reference > 250 ? 1.35 * reference : 1.15 * reference + 3;
}

static double AllowedUnderAuto(int fp64)
{
  return fp64 > 250 ? 1.35 * fp64 : 1.25 * fp64 + 3;
}

/* A known miss, which is reported as one. The residual dips to between 0.8e-8 and 1.7e-8 at the table's count, and
   then rises 200-fold. The order of the sums, ours and the BLAS's, decides whether CG stops in that dip or a later one.
   The dip must still come on time, and the way back must be shorter than the whole way down from 1. */
static bool MayMissTheCount(const Row *row, const char mode[])
{
  return !strcmp(row->name, "ex33") && row->level == 2 && strcmp(mode, modes[FP16].name) != 0;
}

static void CheckIterations(const Row *row, const char mode[], const Result *result, int reference, double allowed)
{
  char text[256];

  snprintf(text, sizeof text, "%s, level %d, %s: %d iterations against %d, stored in %s", row->name, row->level, mode,
           result->last.iterations, reference, PCICFP16Precisions[result->factor.precision]);
  if (IsVerbose()) puts(text);
  if (MayMissTheCount(row, mode) && result->last.iterations > allowed) {
    printf("known miss: %s\n", text);
    CHECK(result->converged && result->first_near_tolerance <= reference && result->last.iterations < 2 * reference,
          "%s", text);
  } else CHECK(result->converged && result->last.iterations <= allowed, "%s", text);
}

static PetscErrorCode TestRow(const RealSystem *system, const Row *row, void *context)
{
  Survey *survey = context;
  Result result;

  PetscFunctionBeginUser;
  for (Mode mode = FP16; mode < MODES; mode++) {
    PetscCall(RealSystemSolve(system, &result, CG_TO_1E_8 " -pc_icfp16_levels %d %s", row->level, modes[mode].options));
    CheckIterations(row, modes[mode].name, &result, row->iterations[mode], AllowedIterations(row->iterations[mode]));
    CHECK(fabs(result.factor.shift - row->shift[mode]) <= 1e-12, "%s, level %d, %s: shift %g against %g", row->name,
          row->level, modes[mode].name, result.factor.shift, row->shift[mode]);
    CHECK(result.factor.precision == (mode == FP64 ? PC_ICFP16_PRECISION_FP64 : PC_ICFP16_PRECISION_FP16),
          "%s, level %d, %s", row->name, row->level, modes[mode].name);
  }
  PetscCall(RealSystemSolve(system, &result, CG_TO_1E_8 " -pc_icfp16_levels %d -pc_icfp16_precision auto", row->level));
  CheckIterations(row, "auto", &result, row->iterations[FP64], AllowedUnderAuto(row->iterations[FP64]));
  survey->rows++;
  survey->kept_in_fp16 += result.factor.precision == PC_ICFP16_PRECISION_FP16;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestReference(void)
{
  Survey survey = {0};
  bool whole;

  PetscFunctionBeginUser;
  PetscCall(TestEachRow(TestRow, &survey, &whole));
  if (!whole) PetscFunctionReturn(PETSC_SUCCESS);
  printf("precision auto keeps fp16 on %d of %d rows\n", survey.kept_in_fp16, survey.rows);
  CHECK(survey.kept_in_fp16 >= 0.85 * survey.rows, "auto leaves fp16 too often");
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(reference)
{
  const Test tests[] = {TestReference};
  return RunTests(argc, argv, tests, LENGTH(tests));
}
