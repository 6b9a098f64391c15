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
static bool MeetsCount(const Outcome *outcome, int expected)
{
  const double allowed = 1.1 * expected + 2;
  const Progress *before = &outcome->before_last;

  return outcome->last.iterations <= allowed ||
         (before->iterations <= allowed && before->backward_error <= 2 * TOLERANCE);
}

static PetscErrorCode TestRefinement(const RealSystem *system, const Experiment *expected, int p)
{
  Outcome outcome;

  PetscFunctionBeginUser;
  PetscCall(RealSystemSolve(system, &outcome,
                            "-ksp_type ir -ksp_ir_test normwise -pc_icfp16_levels 2 -pc_icfp16_precision %s",
                            precisions[p]));
  CHECK(outcome.converged && outcome.normwise_error <= TOLERANCE, "%s, %s: backward error %g", expected->name,
        precisions[p], outcome.normwise_error);
  CHECK(outcome.factor.restarts == expected->restarts[p], "%s, %s: %d restarts against %d", expected->name,
        precisions[p], (int)outcome.factor.restarts, expected->restarts[p]);
  CHECK(MeetsCount(&outcome, expected->iterations[p]), "%s, %s: %d iterations against %d; error %g after %d",
        expected->name, precisions[p], outcome.last.iterations, expected->iterations[p],
        outcome.before_last.backward_error, outcome.before_last.iterations);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestModifications(const RealSystem *system, const char name[], const char precision[],
                                        double beta, int expected)
{
  Outcome outcome;

  PetscFunctionBeginUser;
  PetscCall(RealSystemSolve(system, &outcome,
                            FACTORIZE_ONLY " -pc_icfp16_levels 2 -pc_icfp16_precision %s -pc_icfp16_gmw_beta %g",
                            precision, beta));
  CHECK(outcome.converged && outcome.factor.modifications == expected, "%s, %s, GMW(%g): %d modifications against %d",
        name, precision, beta, (int)outcome.factor.modifications, expected);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestBetaSweep(const RealSystem *bcsstk38)
{
  static const double betas[] = {0.1, 0.2, 0.3, 0.4, 0.45, 0.5, 0.55, 0.6, 0.7, 0.8};
  static const int modifications[] = {7404, 5749, 3677, 1889, 1326, 914, 622, 407, 138, 8};

  PetscFunctionBeginUser;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(betas); i++)
    PetscCall(TestModifications(bcsstk38, "bcsstk38", "fp16", betas[i], modifications[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The default, row-wise test is the stricter one. Wide arithmetic gives an fp16 factor the iterations of fp64. */
static PetscErrorCode TestDefaultsAndWide(const RealSystem *bcsstk24)
{
  Outcome outcome;

  PetscFunctionBeginUser;
  PetscCall(RealSystemSolve(bcsstk24, &outcome, "-ksp_type ir -pc_icfp16_levels 2"));
  CHECK(outcome.converged && outcome.last.backward_error <= TOLERANCE && outcome.normwise_error <= TOLERANCE,
        "row-wise error %g, normwise %g", outcome.last.backward_error, outcome.normwise_error);
  for (int bits = 32; bits <= 64; bits *= 2) {
    PetscCall(RealSystemSolve(bcsstk24, &outcome, CG_TO_1E_8 " -pc_icfp16_levels 2 -pc_icfp16_arithmetic fp%d", bits));
    CHECK(outcome.converged && outcome.last.iterations <= 58 && outcome.factor.precision == PC_ICFP16_PRECISION_FP16,
          "%d iterations after fp%d arithmetic", outcome.last.iterations, bits);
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
  if (!strcmp(expected->name, "bcsstk24")) PetscCall(TestDefaultsAndWide(&system));
  PetscCall(RealSystemDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(ICFP16Register());
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(experiments); i++) PetscCall(TestMatrix(&experiments[i]));
  PetscCall(PetscFinalize());
  return check_status();
}
