/* What a factor by value promises beside its entries: completeness, the cap, the limit, and the reuse of its pattern.
 */
#include "engine/matrix/upper.h"
#include "engine/sample.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static ic_options exact_by_value(double drop_tol)
{
  ic_options options = ic_options_default();
  options.drop_tol = drop_tol;
  options.precision = IC_FP64;
  options.scaling = IC_SCALE_NONE;
  return options;
}

/* Row by row, with inner products. */
static double *dense_cholesky(const sample *a)
{
  const int64_t n = a->n;
  double *l = allocate_zeros(n * n, sizeof *l);
  for (int32_t i = 0; i < n; i++)
    for (int32_t j = 0; j <= i; j++) {
      double sum = sample_find(a, i, j) ? *sample_entry(a, i, j) : 0;
      for (int32_t k = 0; k < j; k++) sum -= l[i * n + k] * l[j * n + k];
      l[i * n + j] = i == j ? sqrt(sum) : sum / l[j * n + j];
    }
  return l;
}

static void test_zero_is_cholesky(uint64_t seed)
{
  const int32_t n = 1 + random_below(&seed, 120);
  sample a = sample_random(&seed, (random_shape){n, 1 + random_below(&seed, 6), 3, 40, 1.01});
  sample l = factor_of(&a, exact_by_value(0));
  double *wanted = dense_cholesky(&a), *got = allocate_zeros((int64_t)n * n, sizeof *got);
  for (int32_t j = 0; j < n; j++)
    for (int64_t p = l.starts[j]; p < l.starts[j + 1]; p++) got[l.columns[p] * n + j] = l.values[p];
  CHECK(relative_difference((int64_t)n * n, got, wanted) < 1e-14, "n = %d", n);
  sample_free(&a);
  sample_free(&l);
  free(wanted);
  free(got);
}

static void test_cap_holds(uint64_t seed)
{
  sample a = sample_random(&seed, (random_shape){200, 1 + random_below(&seed, 4), 3, 60, 1.01});
  ic_options options = exact_by_value(random_below(&seed, 2) * 1e-6);
  const ic_stats uncapped = stats_of(&a, options, IC_OK, "no cap");
  options.max_fill = random_uniform(&seed, 0.3, 2);
  if (random_below(&seed, 2)) options.drop_tol_second = 0;
  const double cap = options.max_fill * (double)uncapped.matrix_entries;
  const double entries = (double)stats_of(&a, options, IC_OK, "capped").entries;
  CHECK((double)uncapped.entries > cap && entries <= cap && entries > 0.75 * cap, "%g entries under %g", entries, cap);
  options.max_fill = (a.n + 0.5) / (double)uncapped.matrix_entries;
  CHECK(stats_of(&a, options, IC_OK, "the least cap").entries == a.n, "only the diagonal");
  options.max_fill = (a.n - 0.5) / (double)uncapped.matrix_entries;
  stats_of(&a, options, IC_CAP_TOO_LOW, "below the diagonal");
  sample_free(&a);
}

static void test_cap_is_shared_out(void)
{
  sample a = sample_laplacian(40);
  ic_options options = exact_by_value(0);
  options.max_fill = 3;
  sample l = factor_of(&a, options);
  const int64_t tenth = a.n / 10, mean = l.starts[a.n] / 10;
  for (int64_t j = tenth; j < a.n; j += tenth) {
    const int64_t entries = l.starts[j + tenth] - l.starts[j];
    CHECK(fabs((double)entries / (double)mean - 1) < 0.15, "%d entries from column %d", (int)entries, (int)j);
  }
  sample_free(&a);
  sample_free(&l);
}

static void test_largest_entries_stay(void)
{
  enum { N = 50 };
  sample a = sample_star(N, 1);
  ic_options options = exact_by_value(0);
  for (int32_t i = 1; i < N; i++) *sample_entry(&a, 0, i) = *sample_entry(&a, i, 0) = 1e-3 * (i * 7 % N);
  options.max_fill = 1;
  sample l = factor_of(&a, options);
  const int64_t kept = l.starts[1] - 1;
  CHECK(kept > 5 && kept < N - 5, "%d entries", (int)kept);
  for (int64_t p = 1; p <= kept; p++) CHECK(l.columns[p] * 7 % N >= N - kept, "row %d", l.columns[p]);
  sample_free(&a);
  sample_free(&l);
}

/* A refusal that came only with the entries would need gigabytes. */
static void test_dense_first_row(void)
{
  enum { N = 200000, MOST_BYTES = 400 * N };
  sample a = sample_star(N, 0.002);
  CHECK(stats_of(&a, exact_by_value(0), IC_TOO_LARGE, "complete").peak_bytes < MOST_BYTES, "its memory");
  CHECK(stats_of(&a, exact_by_value(1e-9), IC_TOO_LARGE, "nearly").peak_bytes < MOST_BYTES, "its memory");
  CHECK(stats_of(&a, exact_by_value(3e-6), IC_TOO_LARGE, "fill just above tau").peak_bytes < MOST_BYTES, "its memory");
  CHECK(stats_of(&a, exact_by_value(1e-2), IC_OK, "all dropped").entries == N, "its entries");
  ic_options capped = exact_by_value(0);
  capped.max_fill = 2;
  const ic_stats stats = stats_of(&a, capped, IC_OK, "capped");
  CHECK(stats.flops < (double)stats.entries * sqrt(2e6), "a cap bounds the columns, and so the work of %g",
        stats.flops);
  sample_free(&a);
}

static void test_limit_is_exact(double drop_tol)
{
  sample a = sample_laplacian(12);
  ic_options options = exact_by_value(drop_tol);
  options.max_entries = stats_of(&a, options, IC_OK, "no limit").entries;
  stats_of(&a, options, IC_OK, "at the limit");
  options.max_entries--;
  stats_of(&a, options, IC_TOO_LARGE, "past the limit");
  sample_free(&a);
}

/* The complete factor grows 27 times. */
static void test_memory_follows_entries(void)
{
  sample small = sample_laplacian(60), large = sample_laplacian(180);
  ic_options options = exact_by_value(0);
  options.max_fill = 2;
  const ic_stats s = stats_of(&small, options, IC_OK, "small"), l = stats_of(&large, options, IC_OK, "large");
  CHECK(l.peak_bytes < 10 * s.peak_bytes, "%lld bytes after %lld", (long long)l.peak_bytes, (long long)s.peak_bytes);
  sample_free(&small);
  sample_free(&large);
}

static bool same_pattern(const sample *a, const sample *b)
{
  return a->starts[a->n] == b->starts[b->n] &&
         memcmp(a->columns, b->columns, (size_t)a->starts[a->n] * sizeof *a->columns) == 0;
}

/* An incomplete factor reproduces the matrix on its own pattern. */
static double error_on_pattern(const sample *a, const sample *l)
{
  double *products = allocate_zeros(l->starts[l->n], sizeof *products), error = 0;
  for (int32_t j = 0; j < l->n; j++)
    for (int64_t p = l->starts[j]; p < l->starts[j + 1]; p++) {
      for (int64_t q = p; q < l->starts[j + 1]; q++) {
        const double *target = sample_find(l, l->columns[p], l->columns[q]);
        if (target) products[target - l->values] += l->values[p] * l->values[q];
      }
      const double *entry = sample_find(a, j, l->columns[p]);
      error = fmax(error, fabs(products[p] - (entry ? *entry : 0)));
    }
  free(products);
  return error;
}

/* The rows of a column are then scattered over many words of a set. */
static void test_far_couplings(int32_t widest_node)
{
  uint64_t seed = 1;
  sample a = sample_random(&seed, (random_shape){36000, widest_node, 4, 36000 / widest_node, 1.01});
  sample l = factor_of(&a, exact_by_value(0.01));
  CHECK(l.starts[l.n] > 3 * (int64_t)l.n && error_on_pattern(&a, &l) < 1e-12, "%d entries", (int)l.starts[l.n]);
  sample_free(&a);
  sample_free(&l);
}

static void test_reuse(uint64_t seed)
{
  sample a = sample_random(&seed, (random_shape){80, 1 + random_below(&seed, 4), 3, 20, 1.01});
  ic_options options = exact_by_value(0.02);
  ic_factor *factor;
  options.layout = (ic_layout)random_below(&seed, IC_LAYOUT_WAVEFRONTS + 1);
  options.reuse_pattern = true;
  CHECK(factorize(&a, &options, &factor) == IC_OK && !ic_factor_stats(factor).reused_pattern, "the first set-up");
  sample first = stored_factor(factor);
  for (int32_t i = 0; i < a.n; i++) *sample_entry(&a, i, i) *= 3;
  CHECK(recompute(factor, &a, &options).reused_pattern, "the second");
  sample second = stored_factor(factor);
  CHECK(same_pattern(&first, &second) && error_on_pattern(&a, &second) < 1e-13, "new values on the old pattern");
  options.reuse_pattern = false;
  CHECK(!recompute(factor, &a, &options).reused_pattern, "the third");
  sample third = stored_factor(factor), fresh = factor_of(&a, options);
  CHECK(same_bits(&third, &fresh) && !same_pattern(&first, &third), "a new pattern");
  sample *all[] = {&a, &first, &second, &third, &fresh};
  for (int k = 0; k < 5; k++) sample_free(all[k]);
  ic_factor_destroy(factor);
}

/* An ordered factor keeps the blocks of A for its next set-up, and must notice a matrix that has others. */
static void test_kept_blocks(uint64_t seed)
{
  const random_shape shape = {90, 3, 3, 20, 1.01};
  sample a = sample_random(&seed, shape), other = sample_random(&seed, shape);
  int32_t ordering[90];
  ic_options options = exact_by_value(0.02);
  ic_factor *factor;
  for (int32_t i = 0; i < a.n; i++) ordering[i] = a.n - 1 - i;
  options.ordering = ordering;
  CHECK(factorize(&a, &options, &factor) == IC_OK, "the first set-up");
  for (int32_t i = 0; i < a.n; i++) *sample_entry(&a, i, i) *= 3;
  const sample *later[] = {&a, &other};
  for (int k = 0; k < 2; k++) {
    recompute(factor, later[k], &options);
    sample l = stored_factor(factor), permuted = sample_permuted(later[k], ordering);
    CHECK(error_on_pattern(&permuted, &l) < 1e-12, "matrix %d", k);
    sample_free(&l);
    sample_free(&permuted);
  }
  sample_free(&a);
  sample_free(&other);
  ic_factor_destroy(factor);
}

/* Moving two entries along their rows keeps the rows' lengths, and must change the checksum that vouches for them. */
static void test_checksum_sees_moved_entries(void)
{
  uint64_t seed = 1;
  const int32_t band[] = {100, 200};
  sample a = sample_banded(&seed, 500, band, 2, 0, 2);
  const ic_matrix view = sample_view(&a);
  ic_ledger ledger = ic_ledger_open(NULL);
  ic_arena arena = ic_arena_open(&ledger);
  ic_upper before, after;
  int32_t failed_row, collisions = 0;
  CHECK(ic_upper_view(&arena, &view, &before, &failed_row) == IC_OK, "the first pattern");
  for (int trial = 0; trial < 30000; trial++) {
    int32_t *one = a.columns + a.starts[1 + random_below(&seed, 100)] - 1;
    int32_t *other = a.columns + a.starts[101 + random_below(&seed, 100)] - 1;
    const int32_t step = 1 + random_below(&seed, 90);
    *one += step, *other -= step;
    collisions += ic_upper_view(&arena, &view, &after, &failed_row) != IC_OK || after.checksum == before.checksum;
    *one -= step, *other += step;
    ic_arena_release(&arena);
  }
  CHECK(collisions == 0, "%d collisions", collisions);
  sample_free(&a);
}

SUITE(by_value)
{
  for (uint64_t seed = 0; seed < 30; seed++) {
    test_zero_is_cholesky(seed);
    test_cap_holds(seed);
    test_reuse(seed);
    test_kept_blocks(seed);
  }
  test_checksum_sees_moved_entries();
  test_far_couplings(1);
  test_far_couplings(3);
  test_cap_is_shared_out();
  test_largest_entries_stay();
  test_dense_first_row();
  test_limit_is_exact(0);
  test_limit_is_exact(0.01);
  test_memory_follows_entries();
  return check_status();
}
