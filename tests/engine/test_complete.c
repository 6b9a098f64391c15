/* The complete factor, against the textbook's dense Cholesky factor of the reordered matrix. */
#include "engine/sample.h"

#include <math.h>
#include <stdlib.h>

static ic_options complete(void)
{
  ic_options options = ic_options_default();
  options.complete = true;
  return ic_options_chosen(&options, 0, false);
}

/* By rows, of the matrix with a unit diagonal. */
static double *dense_factor(const sample *a)
{
  const int64_t n = a->n;
  double *l = allocate_zeros(n * n, sizeof *l);
  for (int32_t i = 0; i < n; i++)
    for (int64_t k = a->starts[i]; k < a->starts[i + 1] && a->columns[k] <= i; k++)
      l[i * n + a->columns[k]] =
          a->values[k] / sqrt(*sample_entry(a, i, i) * *sample_entry(a, a->columns[k], a->columns[k]));
  for (int64_t i = 0; i < n; i++)
    for (int64_t j = 0; j <= i; j++) {
      double rest = l[i * n + j];
      for (int64_t k = 0; k < j; k++) rest -= l[i * n + k] * l[j * n + k];
      l[i * n + j] = i == j ? sqrt(rest) : rest / l[j * n + j];
    }
  return l;
}

static void check_entries(ic_factor *factor, const sample *a, double tolerance)
{
  sample permuted = sample_permuted(a, ic_factor_ordering(factor)), l = stored_factor(factor);
  double *wanted = dense_factor(&permuted), worst = 0;
  for (int32_t j = 0; j < l.n; j++)
    for (int64_t k = l.starts[j]; k < l.starts[j + 1]; k++) wanted[(int64_t)l.columns[k] * l.n + j] -= l.values[k];
  for (int64_t k = 0; k < (int64_t)l.n * l.n; k++) worst = fabs(wanted[k]) <= worst ? worst : fabs(wanted[k]);
  CHECK(worst <= tolerance && l.starts[l.n] == ic_factor_stats(factor).entries, "n = %d: off by %g", a->n, worst);
  free(wanted);
  sample_free(&permuted);
  sample_free(&l);
}

static double *image_of(const sample *a, const double *x, int columns)
{
  double *b = allocate_zeros((int64_t)columns * a->n, sizeof *b);
  for (int64_t c = 0; c < columns; c++)
    for (int32_t i = 0; i < a->n; i++)
      for (int64_t k = a->starts[i]; k < a->starts[i + 1]; k++)
        b[c * a->n + i] += a->values[k] * x[c * a->n + a->columns[k]];
  return b;
}

static void check_solves(uint64_t *seed, ic_factor *factor, const sample *a, double tolerance)
{
  enum { COLUMNS = 9 };
  double *x = random_vector(seed, (int64_t)COLUMNS * a->n), *b = image_of(a, x, COLUMNS);
  solve_columns(factor, COLUMNS, a->n, b);
  const double error = relative_difference((int64_t)COLUMNS * a->n, b, x);
  CHECK(error <= tolerance, "n = %d: x is off by %g", a->n, error);
  free(x);
  free(b);
}

/* Frees the matrix. */
static void check_factor(uint64_t seed, sample a)
{
  ic_options options = complete();
  for (options.kernel = IC_KERNEL_AUTO; options.kernel <= IC_KERNEL_NEON; options.kernel++)
    for (options.precision = IC_FP32; options.precision <= IC_FP64 && ic_kernel_available(options.kernel);
         options.precision++) {
      const double rounding = options.precision == IC_FP32 ? 1e-7 : 1e-14;
      ic_factor *factor;
      if (CHECK(factorize(&a, &options, &factor) == IC_OK, "n = %d", a.n)) {
        if (options.kernel == IC_KERNEL_AUTO) check_entries(factor, &a, rounding);
        check_solves(&seed, factor, &a, 1e3 * rounding);
      }
      ic_factor_destroy(factor);
    }
  sample_free(&a);
}

/* From forests to nearly dense matrices, with and without nodes. */
static void test_random(uint64_t seed)
{
  const int32_t n = 1 + random_below(&seed, 120), width = 1 + random_below(&seed, 2) * random_below(&seed, 7);
  const int32_t neighbours = random_below(&seed, 5), band = 1 + random_below(&seed, n);
  sample a = sample_random(&seed, (random_shape){n, width, neighbours, band, 1.05});
  int32_t *ordering = random_ordering(&seed, n);
  check_factor(seed, sample_permuted(&a, ordering));
  check_factor(seed, a);
  free(ordering);
}

/* A dense row over a grid, which the ordering sets aside. */
static sample grid_with_hub(int32_t side)
{
  sample grid = sample_laplacian(side);
  const int32_t n = grid.n;
  double *dense = allocate_zeros((int64_t)n * n, sizeof *dense);
  for (int32_t i = 0; i < n; i++)
    for (int64_t k = grid.starts[i]; k < grid.starts[i + 1]; k++) dense[i * n + grid.columns[k]] = grid.values[k];
  for (int32_t i = 1; i < n; i++) dense[i] = dense[(int64_t)i * n] = 1e-3;
  const sample a = sample_dense(n, dense);
  free(dense);
  sample_free(&grid);
  return a;
}

static void test_shapes(void)
{
  uint64_t seed = 1;
  check_factor(seed, sample_laplacian(17));
  check_factor(seed, sample_star(200, 0.01));
  check_factor(seed, grid_with_hub(15));
  check_factor(seed, sample_extended(&(sample){0}, 5));
  check_factor(seed, sample_random(&seed, (random_shape){330, 6, 40, 90, 1.05})); /* several blocks in one front */
}

/* George's nested dissection gives a grid 7.75 n log2(side) entries at most, and its band has n side. */
static void test_fill(void)
{
  sample grid = sample_laplacian(128), star = sample_star(5000, 0.01);
  const int64_t of_grid = stats_of(&grid, complete(), IC_OK, "a grid").entries;
  CHECK(of_grid < 4 * 7 * grid.n, "%lld entries", (long long)of_grid);
  const int64_t of_star = stats_of(&star, complete(), IC_OK, "a star").entries;
  CHECK(of_star < 2 * star.n + 50, "%lld entries", (long long)of_star);
  ic_options limited = complete();
  limited.max_entries = of_grid - 1;
  stats_of(&grid, limited, IC_TOO_LARGE, "one entry too many");
  limited.max_entries = 0;
  limited.budget = (ic_fill_budget){INFINITY, 1e6};
  const ic_stats early = stats_of(&grid, limited, IC_TOO_LARGE, "too dear");
  CHECK(early.entries < of_grid / 2, "gave up after %lld entries", (long long)early.entries);
  sample_free(&grid);
  sample_free(&star);
}

/* Large enough to be numbered afresh for the ordering. */
static void test_scattered_grid(void)
{
  uint64_t seed = 4;
  sample grid = sample_laplacian(100), apart = sample_extended(&grid, grid.n + 7);
  int32_t *ordering = random_ordering(&seed, apart.n);
  sample a = sample_permuted(&apart, ordering);
  const ic_options options = complete();
  ic_factor *factor;
  if (CHECK(factorize(&a, &options, &factor) == IC_OK, "shuffled")) check_solves(&seed, factor, &a, 1e-11);
  CHECK(ic_factor_stats(factor).entries < 4 * 7 * a.n, "%lld entries", (long long)ic_factor_stats(factor).entries);
  ic_factor_destroy(factor);
  sample_free(&grid);
  sample_free(&apart);
  sample_free(&a);
  free(ordering);
}

static void test_not_definite(void)
{
  sample a = sample_laplacian(9);
  for (int32_t i = 0; i < a.n; i++) *sample_entry(&a, i, i) = (double)(a.starts[i + 1] - a.starts[i] - 1);
  const ic_stats floating = stats_of(&a, complete(), IC_OK, "floating");
  CHECK(floating.zero_pivots == 1 && floating.shift == 0, "%lld zero pivots", (long long)floating.zero_pivots);
  for (int32_t i = 0; i < a.n; i++) *sample_entry(&a, i, i) = 3;
  CHECK(stats_of(&a, complete(), IC_OK, "indefinite").shift > 0.25, "the least eigenvalue is -0.8");
  ic_options strict = complete();
  strict.forbid_shift = true;
  stats_of(&a, strict, IC_BROKE_DOWN, "without a shift");
  strict.precision = IC_FP16;
  stats_of(&a, strict, IC_BAD_OPTION, "in fp16");
  sample_free(&a);
}

static void test_new_values(void)
{
  uint64_t seed = 2;
  const int32_t near[] = {1, 5}, far[] = {1, 41};
  sample a = sample_banded(&seed, 90, near, 2, 0, 1.1), b = sample_banded(&seed, 90, near, 2, 0, 1.1);
  sample other = sample_banded(&seed, 90, far, 2, 0, 1.1);
  const ic_options options = complete();
  const ic_matrix view = sample_view(&other);
  ic_factor *factor;
  CHECK(factorize(&a, &options, &factor) == IC_OK, "the first values");
  CHECK(ic_factor_compute(factor, &view, &options) == IC_BAD_MATRIX, "another pattern");
  recompute(factor, &b, &options);
  check_entries(factor, &b, 1e-14);
  ic_factor_destroy(factor);
  sample_free(&a);
  sample_free(&b);
  sample_free(&other);
}

static void test_diagonal(uint64_t seed)
{
  sample a = sample_random(&seed, (random_shape){1 + random_below(&seed, 60), 3, 2, 9, 1.05});
  double *x = random_vector(&seed, a.n), *y = allocate_zeros(a.n, sizeof *y);
  ic_options options = ic_options_default();
  options.diagonal = true;
  options.precision = IC_FP64;
  ic_factor *factor;
  if (CHECK(factorize(&a, &options, &factor) == IC_OK, "n = %d", a.n)) ic_factor_solve(factor, IC_SOLVE_WHOLE, x, y);
  for (int32_t i = 0; i < a.n; i++) x[i] /= *sample_entry(&a, i, i);
  CHECK(relative_difference(a.n, y, x) < 1e-14 && ic_factor_stats(factor).entries == a.n, "Jacobi's method");
  ic_factor_destroy(factor);
  sample_free(&a);
  free(x);
  free(y);
}

SUITE(complete)
{
  for (uint64_t seed = 0; seed < 60; seed++) test_random(seed);
  test_shapes();
  test_fill();
  test_scattered_grid();
  test_not_definite();
  test_new_values();
  for (uint64_t seed = 0; seed < 10; seed++) test_diagonal(seed);
  return check_status();
}
