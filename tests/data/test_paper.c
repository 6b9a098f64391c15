/* The experiments of Scott and Tuma at level 2, on eight of their matrices. The figures in fp64 for GMW are the
   paper's. The others come from an independent plain implementation; docs/paper-tables.md says where the two differ. */
#include "real_system.h"

static const double TOLERANCE = 1e3 * 0x1p-53;
static const char *const precisions[] = {"fp16", "fp64"};

/* Each figure in the two precisions. */
typedef struct {
  const char *name;
  int iterations[2], restarts[2], modifications[2];
} Experiment;

static const Experiment experiments[] = {
    {"msc01050", {84, 69}, {4, 4}, {60, 60}},     {"bcsstk11", {330, 320}, {1, 1}, {476, 476}},
    {"bcsstk26", {115, 80}, {1, 0}, {469, 476}},  {"bcsstk24", {782, 141}, {1, 0}, {455, 409}},
    {"bcsstk16", {23, 22}, {0, 0}, {25, 26}},     {"s3rmt3m1", {594, 102}, {1, 0}, {710, 710}},
    {"bcsstk38", {318, 144}, {1, 0}, {914, 943}}, {"t2dah_e", {7, 6}, {0, 0}, {6, 6}}};

/* A step that ends just above the tolerance forces another one, which rounding could as well have spared. */
static bool MeetsCount(const Result *result, int expected)
{
  const double allowed = 1.1 * expected + 2;
  const Progress *before = &result->before_last;

  return result->last.iterations <= allowed ||
         (before->iterations <= allowed && before->backward_error <= 2 * TOLERANCE);
}

static PetscErrorCode TestRefinement(const RealSystem *system, const Experiment *expected, int p)
{
  Result result;

  PetscFunctionBeginUser;
  PetscCall(RealSystemSolve(system, &result,
                            "-ksp_type ir -ksp_ir_test normwise -pc_icfp16_levels 2 -pc_icfp16_precision %s",
                            precisions[p]));
  CHECK(result.converged && result.normwise_error <= TOLERANCE, "%s, %s: backward error %g", expected->name,
        precisions[p], result.normwise_error);
  CHECK(result.factor.restarts == expected->restarts[p], "%s, %s: %d restarts against %d", expected->name,
        precisions[p], (int)result.factor.restarts, expected->restarts[p]);
  CHECK(MeetsCount(&result, expected->iterations[p]), "%s, %s: %d iterations against %d; error %g after %d",
        expected->name, precisions[p], result.last.iterations, expected->iterations[p],
        result.before_last.backward_error, result.before_last.iterations);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestModifications(const RealSystem *system, const char name[], const char precision[],
                                        double beta, int expected)
{
  Result result;

  PetscFunctionBeginUser;
  PetscCall(RealSystemSolve(system, &result,
                            FACTORIZE_ONLY " -pc_icfp16_levels 2 -pc_icfp16_precision %s -pc_icfp16_gmw_beta %g",
                            precision, beta));
  CHECK(result.converged && result.factor.modifications == expected, "%s, %s, GMW(%g): %d modifications against %d",
        name, precision, beta, (int)result.factor.modifications, expected);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestBetaSweep(const RealSystem *bcsstk38)
{
  static const double betas[] = {0.1, 0.2, 0.3, 0.4, 0.45, 0.5, 0.55, 0.6, 0.7, 0.8};
  static const int modifications[] = {7404, 5749, 3677, 1889, 1326, 914, 622, 407, 138, 8};

  PetscFunctionBeginUser;
  for (size_t i = 0; i < LENGTH(betas); i++)
    PetscCall(TestModifications(bcsstk38, "bcsstk38", "fp16", betas[i], modifications[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The default, row-wise test is the stricter one. Wide arithmetic gives an fp16 factor the iterations of fp64. */
static PetscErrorCode TestRowwiseAndWide(const RealSystem *bcsstk24)
{
  Result result;

  PetscFunctionBeginUser;
  PetscCall(RealSystemSolve(bcsstk24, &result,
                            "-ksp_type ir -ksp_ir_test rowwise -pc_icfp16_levels 2 -pc_icfp16_precision fp16"));
  CHECK(result.converged && result.last.backward_error <= TOLERANCE && result.normwise_error <= TOLERANCE,
        "row-wise error %g, normwise %g", result.last.backward_error, result.normwise_error);
  for (int bits = 32; bits <= 64; bits *= 2) {
    PetscCall(RealSystemSolve(bcsstk24, &result, CG_TO_1E_8 " -pc_icfp16_levels 2 -pc_icfp16_arithmetic fp%d", bits));
    CHECK(result.converged && result.last.iterations <= 58 && result.factor.precision == PC_ICFP16_PRECISION_FP16,
          "%d iterations after fp%d arithmetic", result.last.iterations, bits);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestMatrix(const Experiment *expected)
{
  RealSystem system;

  PetscFunctionBeginUser;
  PetscCall(RealSystemLoad(expected->name, &system));
  if (!system.A) PetscFunctionReturn(PETSC_SUCCESS);
  for (int p = 0; p < 2; p++) {
    PetscCall(TestRefinement(&system, expected, p));
    PetscCall(TestModifications(&system, expected->name, precisions[p], 0.5, expected->modifications[p]));
  }
  if (!strcmp(expected->name, "bcsstk38")) PetscCall(TestBetaSweep(&system));
  if (!strcmp(expected->name, "bcsstk24")) PetscCall(TestRowwiseAndWide(&system));
  PetscCall(RealSystemDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestAllMatrices(void)
{
  PetscFunctionBeginUser;
  for (size_t i = 0; i < LENGTH(experiments); i++) PetscCall(TestMatrix(&experiments[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(paper)
{
  const Test tests[] = {TestAllMatrices};
  return RunTests(argc, argv, tests, LENGTH(tests));
}
