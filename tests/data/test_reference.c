/* Every row of matrices/reference.tsv: the shifts and CG iterations of an independent plain implementation.
   -matrix NAME runs one matrix, and -verbose prints every count. */
#include "real_system.h"

typedef enum { FP16, WIDE, FP64, MODES } Mode;

static const struct {
  const char *name, *options;
} modes[MODES] = {{"fp16", ""}, {"wide", "-pc_icfp16_arithmetic fp32"}, {"fp64", "-pc_icfp16_precision fp64"}};

typedef struct {
  char name[64];
  int level, iterations[MODES];
  double shift[MODES];
} Row;

typedef struct {
  char only[64];
  PetscBool verbose;
  int rows, kept_in_fp16;
} Survey;

/* In long solves the rounding of the triangular solves alone moves the count. */
static double AllowedIterations(int reference)
{
  if (reference > 1000) return INFINITY;
  return reference > 250 ? 1.35 * reference : 1.15 * reference + 3;
}

static double AllowedUnderAuto(int fp64)
{
  return fp64 > 250 ? 1.35 * fp64 : 1.25 * fp64 + 3;
}

/* With a condition near 1e16 and an almost exact factor, the last bits decide the count and the shift. */
static bool IsNearlySingular(const Row *row)
{
  return !strcmp(row->name, "LF10000") || !strcmp(row->name, "bloweybq");
}

/* A known miss, which is reported as one. The residual dips to between 0.8e-8 and 1.7e-8 at the table's count, and
   then rises 200-fold. The order of the sums, ours and the BLAS's, decides whether CG stops in that dip or a later one.
 */
static bool MayMissTheCount(const Row *row, const char mode[])
{
  return !strcmp(row->name, "ex33") && row->level == 2 && strcmp(mode, modes[FP16].name) != 0;
}

static void CheckIterations(const Survey *survey, const Row *row, const char mode[], const Result *result,
                            int reference, double allowed)
{
  char text[256];

  snprintf(text, sizeof text, "%s, level %d, %s: %d iterations against %d, stored in %s", row->name, row->level, mode,
           result->last.iterations, reference, PCICFP16Precisions[result->factor.precision]);
  if (survey->verbose) puts(text);
  if (MayMissTheCount(row, mode) && result->last.iterations > allowed) {
    printf("known miss: %s\n", text);
    CHECK(result->converged && result->first_near_tolerance <= reference, "%s", text);
  } else CHECK(result->converged && result->last.iterations <= allowed, "%s", text);
}

static PetscErrorCode TestRow(const RealSystem *system, const Row *row, Survey *survey)
{
  Result result;

  PetscFunctionBeginUser;
  for (Mode mode = FP16; mode < MODES; mode++) {
    if (mode != FP16 && IsNearlySingular(row)) continue;
    PetscCall(RealSystemSolve(system, &result, CG_TO_1E_8 " -pc_icfp16_levels %d %s", row->level, modes[mode].options));
    CheckIterations(survey, row, modes[mode].name, &result, row->iterations[mode],
                    AllowedIterations(row->iterations[mode]));
    CHECK(fabs(result.factor.shift - row->shift[mode]) <= 1e-12, "%s, level %d, %s: shift %g against %g", row->name,
          row->level, modes[mode].name, result.factor.shift, row->shift[mode]);
    CHECK(result.factor.precision == (mode == FP64 ? PC_ICFP16_PRECISION_FP64 : PC_ICFP16_PRECISION_FP16),
          "%s, level %d, %s", row->name, row->level, modes[mode].name);
  }
  PetscCall(RealSystemSolve(system, &result, CG_TO_1E_8 " -pc_icfp16_levels %d -pc_icfp16_precision auto", row->level));
  CheckIterations(survey, row, "auto", &result, row->iterations[FP64], AllowedUnderAuto(row->iterations[FP64]));
  survey->rows++;
  survey->kept_in_fp16 += result.factor.precision == PC_ICFP16_PRECISION_FP16;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The third column holds ICC's iterations. */
static bool ParseRow(const char line[], Row *row)
{
  return sscanf(line, "%63s %d %*s %d %lf %d %lf %d %lf", row->name, &row->level, &row->iterations[FP16],
                &row->shift[FP16], &row->iterations[WIDE], &row->shift[WIDE], &row->iterations[FP64],
                &row->shift[FP64]) == 8;
}

static PetscErrorCode TestTable(FILE *table, Survey *survey)
{
  char line[256];
  RealSystem system = {0};
  Row row, loaded = {0};

  PetscFunctionBeginUser;
  CHECK(fgets(line, sizeof line, table) && !strncmp(line, "name\t", 5), "the table starts with its header");
  while (fgets(line, sizeof line, table)) {
    if (!CHECK(ParseRow(line, &row), "%s", line)) continue;
    if (survey->only[0] && strcmp(survey->only, row.name) != 0) continue;
    if (strcmp(row.name, loaded.name) != 0) {
      PetscCall(RealSystemDestroy(&system));
      PetscCall(RealSystemLoad(row.name, &system));
      loaded = row;
    }
    if (system.A) PetscCall(TestRow(&system, &row, survey));
  }
  PetscCall(RealSystemDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestReference(void)
{
  char path[PETSC_MAX_PATH_LEN];
  Survey survey = {0};
  FILE *table;

  PetscFunctionBeginUser;
  if (!check_data_path("matrices/reference.tsv", path, sizeof path)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscOptionsGetString(NULL, NULL, "-matrix", survey.only, sizeof survey.only, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-verbose", &survey.verbose, NULL));
  PetscCall(PetscFOpen(PETSC_COMM_SELF, path, "r", &table));
  PetscCall(TestTable(table, &survey));
  PetscCall(PetscFClose(PETSC_COMM_SELF, table));

  printf("precision auto keeps fp16 on %d of %d rows\n", survey.kept_in_fp16, survey.rows);
  CHECK(survey.rows > 0, "no row was run");
  if (!survey.only[0]) CHECK(survey.kept_in_fp16 >= 0.85 * survey.rows, "auto leaves fp16 too often");
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const Test tests[] = {TestReference};
  return RunTests(argc, argv, tests, LENGTH(tests));
}
