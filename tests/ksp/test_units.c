/* The answer is right in every entry, whatever the units of the unknowns. */
#include "ksp/refined.h"
#include "petsc/support/cases.h"

enum { SIDE = 20 };

typedef enum { SCATTERED, GRADED, TWO_HALVES, PATTERNS } Pattern;

/* From 1e-10 to 1e10. */
static double Unit(Pattern pattern, PetscInt row)
{
  uint64_t seed = (uint64_t)row;
  const double place = (double)row / (SIDE * SIDE);

  return pow(10, 20 * (pattern == SCATTERED ? random_uniform(&seed, 0, 1)
                       : pattern == GRADED  ? place
                                            : round(place)) -
                     10);
}

/* D A D, and a solution of the size of D^-1. */
static PetscErrorCode CreateInUnits(Pattern pattern, double penalty, System *s)
{
  PetscInt first, end;
  Vec units;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, SIDE, SIDE, &A));
  for (PetscInt i = 0; penalty > 0 && i < SIDE; i++) PetscCall(SetEntry(A, i, i, penalty));
  PetscCall(MatCreateVecs(A, &units, NULL));
  PetscCall(VecGetOwnershipRange(units, &first, &end));
  for (PetscInt i = first; i < end; i++) PetscCall(VecSetValue(units, i, Unit(pattern, i), INSERT_VALUES));
  PetscCall(VecAssemblyBegin(units));
  PetscCall(VecAssemblyEnd(units));
  PetscCall(MatDiagonalScale(A, units, units));
  PetscCall(SystemCreate(A, s));
  PetscCall(VecShift(s->exact, 2));
  PetscCall(VecPointwiseDivide(s->exact, s->exact, units));
  PetscCall(SystemUpdate(s));
  PetscCall(VecDestroy(&units));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestEveryEntry(void)
{
  static const struct {
    const char *options;
    double accuracy;
  } solvers[] = {{"", 1e-9},
                 {"-ir_ksp_type cg", 1e-9},
                 {"-ksp_ir_residual_precision extended", 1e-12},
                 {"-options_file " PRESET_FOLDER "/fast.opts", 1e-4}};

  PetscFunctionBeginUser;
  for (int k = 0; k < 2 * PATTERNS; k++) {
    System s;

    PetscCall(CreateInUnits((Pattern)(k / 2), k % 2 ? 1e30 : 0, &s));
    for (size_t j = 0; j < LENGTH(solvers); j++) {
      PetscReal error;
      Refined r;

      PetscCall(RefineOnce(&s, &r, "%s", solvers[j].options));
      PetscCall(VecPointwiseDivide(s.x, s.x, s.exact));
      PetscCall(VecShift(s.x, -1));
      PetscCall(VecNorm(s.x, NORM_INFINITY, &error));
      CHECK(r.reason > 0 && r.inner <= 200 && error <= solvers[j].accuracy, "case %d, %s: %s after %d, error %g", k,
            solvers[j].options, KSPConvergedReasons[r.reason], r.inner, error);
    }
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A program that sets a tolerance gets the residual test, which one iteration meets in the penalized rows. */
static PetscErrorCode TestPenaltiesHideNothing(void)
{
  static const char *const options[] = {"-ksp_type ir", "-ksp_type ir -ir_ksp_type cg", "-ksp_type cgrr"};
  Outcome outcome;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, SIDE, SIDE, &A));
  for (PetscInt i = 0; i < SIDE; i++) PetscCall(SetEntry(A, i, i, 1e30 * (double)(1 + i % 3)));
  for (size_t k = 0; k < LENGTH(options); k++) {
    PetscCall(SolveOnce(A, options[k], NULL, &outcome));
    CHECK_SOLVED(outcome, 60, 1e-6, options[k]);
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The solution is zero in every coupled row, so only the fixed one can say how small the error must be. */
static PetscErrorCode TestZeroWhereCoupled(void)
{
  const PetscInt fixed = 0;
  System s;
  Refined r;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateLaplacian(&s));
  PetscCall(MatZeroRowsColumns(s.A, 1, &fixed, 1, NULL, NULL));
  PetscCall(VecCopy(s.exact, s.x));
  PetscCall(VecSet(s.exact, 0));
  PetscCall(SetVectorEntry(s.exact, fixed, 1));
  PetscCall(SystemUpdate(&s));
  PetscCall(RefineOnce(&s, &r, "-ksp_initial_guess_nonzero"));
  CHECK_REFINED(r, 150, 1e-13, "from a guess");
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(units)
{
  const Test tests[] = {TestEveryEntry, TestPenaltiesHideNothing, TestZeroWhereCoupled};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
