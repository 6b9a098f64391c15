/* What the engine makes of odd and of bad input, and of running out of memory. */
#include "engine/plain.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void check_same_factor(const sample *a, const sample *b, ic_options options, const char *name)
{
  ic_factor *factors[2];
  CHECK(factorize(a, &options, factors) == IC_OK, "%s", name);
  CHECK(factorize(b, &options, factors + 1) == IC_OK, "%s", name);
  sample first = stored_factor(factors[0]), second = stored_factor(factors[1]);
  CHECK(same_bits(&first, &second), "%s, scaling %d", name, options.scaling);
  sample_free(&first);
  sample_free(&second);
  ic_factor_destroy(factors[0]);
  ic_factor_destroy(factors[1]);
}

/* Powers of four scale exactly, and the squares of these leave the range of a double. */
static void test_scalings_and_signs(void)
{
  const double multiples[] = {0x1p700, 0x1p-700, -1};
  ic_options options = ic_options_default();
  for (size_t m = 0; m < sizeof multiples / sizeof *multiples; m++) {
    sample a = sample_laplacian(6), b = sample_laplacian(6);
    for (int64_t k = 0; k < b.starts[b.n]; k++) b.values[k] *= multiples[m];
    for (options.scaling = IC_SCALE_L2; options.scaling < IC_SCALE_NONE; options.scaling++)
      check_same_factor(&a, &b, options, "a multiple");
    CHECK(stats_of(&b, ic_options_default(), IC_OK, "a multiple").found.negated == (multiples[m] < 0), "the sign");
    sample_free(&a);
    sample_free(&b);
  }
}

/* D P D for D with powers of two over 20 decades, in no order: scaled by its diagonal, it is P again. */
static void test_wildly_scaled_rows(void)
{
  uint64_t seed = 5;
  sample a = sample_laplacian(6), wild = sample_laplacian(6);
  double d[36];
  for (int32_t i = 0; i < a.n; i++) d[i] = ldexp(1, random_below(&seed, 34));
  for (int32_t i = 0; i < a.n; i++)
    for (int64_t k = a.starts[i]; k < a.starts[i + 1]; k++) wild.values[k] *= d[i] * d[a.columns[k]];
  ic_options options = ic_options_default();
  const ic_stats rescued = stats_of(&wild, options, IC_OK, "wild rows");
  options.scaling = IC_SCALE_DIAGONAL;
  CHECK(rescued.evidence.tiny_diagonal && rescued.restarts == 0 &&
            rescued.growth == stats_of(&a, options, IC_OK, "P").growth,
        "P's factor");
  *sample_entry(&wild, 0, 1) *= 5;
  CHECK(!stats_of(&wild, ic_options_default(), IC_OK, "indefinite").evidence.tiny_diagonal,
        "an entry above 1 keeps l2");
  sample_free(&a);
  sample_free(&wild);
}

static void test_boundary_rows(void)
{
  enum { ROW = 14 };
  sample kept = sample_laplacian(6), symmetric = sample_laplacian(6);
  for (int64_t k = kept.starts[ROW]; k < kept.starts[ROW + 1]; k++)
    kept.values[k] = symmetric.values[k] = *sample_entry(&symmetric, kept.columns[k], ROW) = kept.columns[k] == ROW;
  check_same_factor(&kept, &symmetric, ic_options_default(), "an identity row");
  CHECK(stats_of(&kept, ic_options_default(), IC_OK, "an identity row").found.identity_rows == 1, "it is counted");
  *sample_entry(&kept, ROW, ROW) = 0;
  check_same_factor(&kept, &symmetric, ic_options_default(), "a zero row");
  CHECK(stats_of(&kept, ic_options_default(), IC_OK, "a zero row").found.empty_rows == 1, "it is counted");
  sample_free(&kept);
  sample_free(&symmetric);
}

static void test_bad_input(void)
{
  sample a = sample_laplacian(3);
  const double scale[] = {1, 1, 1, 1, -1, 1, 1, 1, 1};
  const int32_t twice[] = {0, 1, 2, 3, 4, 5, 6, 7, 7};
  const ic_options usual = ic_options_default();
  ic_options options = usual;
  options.scaling = IC_SCALE_USER;
  options.user_scale = scale;
  CHECK(stats_of(&a, options, IC_BAD_SCALING, "a negative scale").failed_row == 4, "its row");
  options = usual;
  options.ordering = twice;
  stats_of(&a, options, IC_BAD_MATRIX, "no permutation");
  options.shift_initial = NAN;
  stats_of(&a, options, IC_BAD_OPTION, "an option out of its range");
  options = usual;
  options.gmw_beta = 1e-9;
  stats_of(&a, options, IC_BAD_OPTION, "a beta that rounds to zero");
  *sample_entry(&a, 5, 8) = NAN;
  CHECK(stats_of(&a, usual, IC_NOT_FINITE, "a NaN").failed_row == 5, "its row");
  a.columns[a.starts[2]] = 9;
  CHECK(stats_of(&a, usual, IC_BAD_MATRIX, "a column out of order").failed_row == 2, "its row");
  sample_free(&a);
}

static void test_other_pattern(void)
{
  const double sparse[] = {2, 0, 1, 0, 2, 0, 1, 0, 2}, full[] = {2, 1, 1, 1, 2, 0, 1, 0, 2};
  sample a = sample_dense(3, sparse), b = sample_dense(3, full);
  const ic_matrix other = sample_view(&b);
  const ic_options options = ic_options_default();
  ic_factor *factor;
  CHECK(factorize(&a, &options, &factor) == IC_OK, "the analyzed matrix");
  CHECK(ic_factor_compute(factor, &other, &options) == IC_BAD_MATRIX, "an entry outside the pattern is refused");
  ic_factor_destroy(factor);
  sample_free(&a);
  sample_free(&b);
}

static void test_limits_on_fill(void)
{
  sample a = sample_laplacian(12);
  ic_options options;
  for (int32_t level = 0; level < 6; level++) {
    options = ic_options_default();
    options.levels = level;
    const ic_stats exact = stats_of(&a, options, IC_OK, "a fixed level");
    options.max_entries = exact.entries - 1;
    stats_of(&a, options, IC_TOO_LARGE, "one entry too many");
    options.max_entries = 0;
    options.levels = 9;
    options.max_fill = ((double)exact.entries + 0.5) / (double)exact.matrix_entries;
    const ic_stats chosen = stats_of(&a, options, IC_OK, "a level by fill");
    CHECK(chosen.levels == level && chosen.entries == exact.entries, "level %d, not %d", chosen.levels, level);
  }
  sample_free(&a);
}

/* All fill lies in the first columns: a grid, followed by so many rows of the identity that the whole fills little. */
static void test_fill_of_leading_columns(void)
{
  enum { SIDE = 100, N = 20 * SIDE * SIDE };
  sample grid = sample_laplacian(SIDE);
  sample a = sample_extended(&grid, N);
  ic_options options = ic_options_default();
  options.levels = 3;
  const ic_stats whole = stats_of(&a, options, IC_OK, "level 3");
  options.max_fill = 1.5;
  const ic_stats chosen = stats_of(&a, options, IC_OK, "a level by fill");
  CHECK((double)whole.entries < options.max_fill * (double)whole.matrix_entries, "the whole is within the bound");
  CHECK(chosen.levels == 2, "level %d, though 3 has 7/3 of the grid's entries and 2 only 5/3", chosen.levels);
  sample_free(&a);
  sample_free(&grid);
}

static void test_operator_refusals(void)
{
  sample a = sample_laplacian(3);
  const ic_matrix matrix = sample_view(&a);
  ic_operator *copy;
  double asymmetry = 0;
  CHECK(ic_operator_create(NULL, IC_KERNEL_AUTO, false, &copy) == IC_OK, "an empty operator");
  *sample_entry(&a, 4, 1) = -3;
  CHECK(ic_matrix_asymmetry(NULL, &matrix, &asymmetry) == IC_OK && asymmetry == 0.5, "asymmetry %g", asymmetry);
  CHECK(ic_operator_fill(copy, &matrix, true, NULL) == IC_NOT_SYMMETRIC, "unsymmetric");
  *sample_entry(&a, 1, 4) = 1e39;
  CHECK(ic_operator_fill(copy, &matrix, false, NULL) == IC_OUT_OF_RANGE, "beyond fp32");
  *sample_entry(&a, 1, 4) = INFINITY;
  CHECK(ic_operator_fill(copy, &matrix, true, NULL) == IC_NOT_FINITE, "an infinity");
  ic_operator_destroy(copy);
  sample_free(&a);
}

static void check_operator(ic_operator *copy, const sample *a, const int32_t *ordering, const char *what)
{
  uint64_t seed = 1;
  const ic_matrix matrix = sample_view(a);
  sample permuted = sample_permuted(a, ordering);
  double *x = random_vector(&seed, a->n), *y = allocate_zeros(a->n, sizeof *y),
         *wanted = allocate_zeros(a->n, sizeof *y);
  for (int32_t i = 0; i < a->n; i++)
    for (int64_t k = permuted.starts[i]; k < permuted.starts[i + 1]; k++)
      wanted[i] += permuted.values[k] * x[permuted.columns[k]];
  if (CHECK(ic_operator_fill(copy, &matrix, true, ordering) == IC_OK, "%s", what)) ic_operator_multiply(copy, x, y);
  CHECK(relative_difference(a->n, y, wanted) < 1e-7, "%s", what);
  sample_free(&permuted);
  free(x);
  free(y);
  free(wanted);
}

static void test_operator_is_refilled(void)
{
  uint64_t seed = 2;
  const random_shape shape = {60, 3, 3, 20, 1};
  sample a = sample_random(&seed, shape), b = sample_random(&seed, shape);
  int32_t *first = random_ordering(&seed, a.n), *second = random_ordering(&seed, a.n);
  ic_operator *copy;
  CHECK(ic_operator_create(NULL, IC_KERNEL_AUTO, false, &copy) == IC_OK && a.n == b.n, "an empty operator");
  check_operator(copy, &a, first, "the first fill");
  for (int64_t k = 0; k < a.starts[a.n]; k++) a.values[k] *= 1.3;
  check_operator(copy, &a, first, "new values");
  check_operator(copy, &a, second, "a new ordering");
  check_operator(copy, &b, second, "a new pattern");
  ic_operator_destroy(copy);
  sample_free(&a);
  sample_free(&b);
  free(first);
  free(second);
}

/* The layout fits the first matrix alone, and is gone before the last fill. */
static void test_operator_borrows_a_layout(void)
{
  uint64_t seed = 3;
  const random_shape shape = {60, 3, 3, 20, 1};
  sample a = sample_random(&seed, shape), b = sample_random(&seed, shape);
  ic_options options = ic_options_default();
  int32_t *ordering = random_ordering(&seed, a.n);
  ic_operator *copy;
  ic_factor *factor;
  options.ordering = ordering;
  CHECK(factorize(&a, &options, &factor) == IC_OK, "the lender");
  CHECK(ic_operator_create(NULL, IC_KERNEL_AUTO, true, &copy) == IC_OK, "an empty operator");
  check_operator(copy, &a, ordering, "its own layout");
  const int64_t alone = ic_operator_bytes(copy);
  for (int round = 0; round < 3; round++) {
    ic_operator_offer_layout(copy, factor);
    check_operator(copy, round == 1 ? &b : &a, ordering, "with an offer");
  }
  CHECK(ic_operator_bytes(copy) < alone, "%lld bytes against %lld", (long long)ic_operator_bytes(copy),
        (long long)alone);
  ic_factor_destroy(factor);
  check_operator(copy, &a, ordering, "without the lender");
  ic_operator_destroy(copy);
  sample_free(&a);
  sample_free(&b);
  free(ordering);
}

SUITE(input)
{
  test_scalings_and_signs();
  test_wildly_scaled_rows();
  test_boundary_rows();
  test_bad_input();
  test_other_pattern();
  test_limits_on_fill();
  test_fill_of_leading_columns();
  test_operator_refusals();
  test_operator_is_refilled();
  test_operator_borrows_a_layout();
  return check_status();
}
