/* Whatever KSPIR reports as converged agrees with a direct solve, on seeded systems that are made to fool it.
   The environment variable TRIALS sets their number. */
#include "ksp/refined.h"
#include "petsc/support/cases.h"

typedef enum { SINGULAR, PENALIZED, TIED, BADLY_SCALED, ONE_TRIANGLE, KINDS } Kind;

/* The error in x that each test allows, as a multiple of the condition number. */
static const struct {
  const char *options;
  double accuracy;
} solvers[] = {{"", 1e-12},
               {"-ir_ksp_type cg", 1e-12},
               {"-ir_ksp_type cgrr -ksp_ir_adaptive -ksp_ir_operator_precision fp32 -pc_icfp16_ordering rcm", 1e-12},
               {"-ksp_ir_residual_precision extended", 1e-13},
               {"-options_file " PRESET_FOLDER "/cg-ir.opts -ir_ksp_max_it 500", 1e-12},
               {"-options_file " PRESET_FOLDER "/fast.opts -ksp_rtol 1e-12 -ir_ksp_max_it 500", 1e-8},
               {"-options_file " PRESET_FOLDER "/fast.opts -ksp_rtol 1e-12 -ir_ksp_max_it 500 -pc_icfp16_coarse "
                "aggregates -pc_icfp16_coarse_size 8 -pc_icfp16_coarse_deflation",
                1e-8}};

/* a becomes its inverse, by Gauss-Jordan elimination in long double. False if a pivot is lost in double's rounding. */
static bool Invert(int n, long double *a)
{
  long double diagonal[256];

  for (int k = 0; k < n; k++) diagonal[k] = a[k * n + k];
  for (int k = 0; k < n; k++) {
    const long double pivot = a[k * n + k];

    if (fabsl(pivot) < 1e-13L * fabsl(diagonal[k])) return false;
    a[k * n + k] = 1;
    for (int j = 0; j < n; j++) a[k * n + j] /= pivot;
    for (int i = 0; i < n; i++) {
      const long double factor = a[i * n + k];

      if (i == k || factor == 0) continue;
      a[i * n + k] = 0;
      for (int j = 0; j < n; j++) a[i * n + j] -= factor * a[k * n + j];
    }
  }
  return true;
}

/* Fills in s->exact, and gives Skeel's || |A^-1| |A| ||, which the scaling of rows does not change. Infinite if A is
   singular. */
static PetscErrorCode SolveDirectly(System *s, double *condition)
{
  long double *inverse, *row_norms;
  const PetscScalar *b;
  PetscScalar entry;
  PetscInt n;

  PetscFunctionBeginUser;
  PetscCall(VecGetSize(s->b, &n));
  PetscCall(PetscCalloc2(n * n, &inverse, n, &row_norms));
  for (PetscInt k = 0; k < n * n; k++) {
    PetscCall(MatGetValue(s->A, k / n, k % n, &entry));
    row_norms[k / n] += fabsl(inverse[k] = entry);
  }
  *condition = Invert((int)n, inverse) ? 0 : INFINITY;
  PetscCall(VecGetArrayRead(s->b, &b));
  for (PetscInt i = 0; i < n && isfinite(*condition); i++) {
    long double x = 0, sum = 0;

    for (PetscInt j = 0; j < n; j++) x += inverse[i * n + j] * b[j];
    for (PetscInt j = 0; j < n; j++) sum += fabsl(inverse[i * n + j]) * row_norms[j];
    PetscCall(SetVectorEntry(s->exact, i, (double)x));
    *condition = fmax(*condition, (double)sum);
  }
  PetscCall(VecRestoreArrayRead(s->b, &b));
  PetscCall(PetscFree2(inverse, row_norms));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateMatrix(Kind kind, PetscInt side, uint64_t *seed, Mat *A)
{
  const double severity = random_uniform(seed, 0, 1);
  const PetscInt others = random_below(seed, 3);

  PetscFunctionBeginUser;
  if (kind == SINGULAR) PetscCall(CreateFloating(PETSC_COMM_SELF, side, others, random_next(seed) % 4, A));
  else if (kind == TIED) PetscCall(CreateTies(PETSC_COMM_SELF, side, pow(10, 9 * severity), *seed, A));
  else if (kind == BADLY_SCALED) PetscCall(CreateUnits(PETSC_COMM_SELF, side, pow(10, 7 * severity), *seed, A));
  else PetscCall(CreateLaplacian(PETSC_COMM_SELF, side, side, A));
  for (PetscInt i = 0; kind == PENALIZED && i < side; i++)
    PetscCall(SetEntry(*A, i, i, pow(10, 4 + 26 * severity) * random_uniform(seed, 1, 3)));
  for (PetscInt k = 2; kind == ONE_TRIANGLE && k < 2 * side * side; k++) {
    const PetscInt i = k / 2, j = k % 2 ? i - 1 : i - side;
    if (j >= 0) PetscCall(severity < 0.5 ? SetEntry(*A, i, j, 0) : SetEntry(*A, j, i, 0));
  }
  PetscCall(MatScale(*A, pow(10, random_uniform(seed, -60, 60))));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The load of a singular system is outside its range, and the equations beside it may have a far larger one. */
static PetscErrorCode CreateSystem(Kind kind, uint64_t *seed, System *s)
{
  const PetscInt side = 4 + random_below(seed, 8);
  PetscReal size;
  PetscInt n;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateMatrix(kind, side, seed, &A));
  PetscCall(SystemCreate(A, s));
  PetscCall(VecGetSize(s->b, &n));
  PetscCall(VecNorm(s->b, NORM_INFINITY, &size));
  if (kind == SINGULAR && random_below(seed, 2)) PetscCall(VecSet(s->b, 0));
  if (kind == SINGULAR || random_below(seed, 2))
    PetscCall(SetVectorEntry(s->b, random_below(seed, (int)(side * side)), 2 * size));
  for (PetscInt i = side * side; i < n; i++)
    PetscCall(SetVectorEntry(s->b, i, size * pow(10, random_uniform(seed, 0, 6))));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestAgainstDirectSolve(void)
{
  const char *given = getenv("TRIALS");
  const int trials = given ? (int)strtol(given, NULL, 10) : 100;
  int solved[KINDS] = {0};

  PetscFunctionBeginUser;
  for (int trial = 0; trial < trials; trial++) {
    const Kind kind = (Kind)(trial % KINDS);
    uint64_t seed = (uint64_t)trial;
    double condition = 0;
    System s;
    Refined r;

    PetscCall(CreateSystem(kind, &seed, &s));
    PetscCall(SolveDirectly(&s, &condition));
    CHECK(isinf(condition) == (kind == SINGULAR), "trial %d has the condition %g", trial, condition);
    for (size_t k = 0; k < LENGTH(solvers); k++) {
      PetscCall(RefineOnce(&s, &r, "%s", solvers[k].options));
      solved[kind] += r.reason > 0;
      CHECK(r.reason < 0 || (kind != SINGULAR && r.error <= solvers[k].accuracy * condition),
            "trial %d, %s: converged with an error of %g at the condition %g", trial, solvers[k].options, r.error,
            condition);
    }
    PetscCall(SystemDestroy(&s));
  }
  /* Giving up on all would be no false success either. Only GMRES, two of the solvers, suits a triangle. */
  for (Kind kind = PENALIZED; kind < KINDS; kind++)
    CHECK(solved[kind] >= (kind == ONE_TRIANGLE ? 2 : 5) * (trials / KINDS), "kind %d: %d solved", kind, solved[kind]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(no_false_success)
{
  const Test tests[] = {TestAgainstDirectSolve};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
