/* The search for the least shift, on a matrix for which that is known. */
#include "engine/sample.h"

#include <math.h>
#include <stdlib.h>

/* Its smallest eigenvalue is -need. */
static sample create_pair(double need)
{
  return sample_dense(2, (double[]){1, 1 + need, 1 + need, 1});
}

static ic_options searching(ic_shift_search search, double drop_tol)
{
  ic_options options = ic_options_default();
  options.precision = IC_FP64;
  options.scaling = IC_SCALE_NONE;
  options.shift_search = search;
  options.drop_tol = drop_tol;
  return options;
}

static void test_first_set_up(double need, double drop_tol)
{
  sample a = create_pair(need);
  ic_options options = searching(IC_SEARCH_DOUBLE, drop_tol);
  const double shift = stats_of(&a, searching(IC_SEARCH_LEAST, drop_tol), IC_OK, "least").shift;
  CHECK(stats_of(&a, options, IC_OK, "double").shift >= 1e-3, "doubling never goes below the first shift");
  CHECK(shift > need && shift <= 4 * need, "%g where %g is needed", shift, need);
  options.shift_start = shift;
  sample l = factor_of(&a, searching(IC_SEARCH_LEAST, drop_tol)), wanted = factor_of(&a, options);
  CHECK(same_bits(&l, &wanted), "the factor is that of the shift %g", shift);
  sample_free(&l);
  sample_free(&wanted);
  sample_free(&a);
}

static void test_sequence(double drop_tol)
{
  static const struct {
    double need, shift;
    int restarts; /* or -1 for any number */
  } steps[] = {{0.05, 0.064, 7},     {0.051, 0.064, 0},     {0.049, 0.064, 0}, {0.1, 0.128, 1},
               {1e-4, 1e-3 / 4, -1}, {1.1e-4, 1e-3 / 4, 0}, {-0.5, 0, -1},     {-0.4, 0, 0}};
  const ic_options options = searching(IC_SEARCH_LEAST, drop_tol);
  ic_factor *factor = NULL;
  for (size_t k = 0; k < sizeof steps / sizeof *steps; k++) {
    sample a = create_pair(steps[k].need);
    if (k == 0) CHECK(factorize(&a, &options, &factor) == IC_OK, "the first");
    const ic_stats s = k == 0 ? ic_factor_stats(factor) : recompute(factor, &a, &options);
    CHECK(s.shift == steps[k].shift && (steps[k].restarts < 0 || s.restarts == steps[k].restarts),
          "step %d: shift %g after %d restarts", (int)k, s.shift, (int)s.restarts);
    sample_free(&a);
  }
  ic_factor_destroy(factor);
}

/* After one indefinite matrix. The smallest pivot is that of the last row, if `hidden`, and tells nothing. */
static void test_shift_is_given_up(double drop_tol, bool hidden, int most_set_ups)
{
  const ic_options options = searching(IC_SEARCH_LEAST, drop_tol);
  const double last = hidden ? 1e-9 : 100, tie = 1.07;
  sample hard = sample_dense(3, (double[]){1, tie, 0, tie, 1, 0, 0, 0, last});
  sample easy = sample_dense(3, (double[]){1, 0.5, 0, 0.5, 1, 0, 0, 0, last});
  ic_factor *factor;
  int set_ups = 1;
  CHECK(factorize(&hard, &options, &factor) == IC_OK && ic_factor_stats(factor).shift > 0.1, "the hard one");
  while (recompute(factor, &easy, &options).shift > 0 && set_ups <= most_set_ups) set_ups++;
  CHECK(set_ups <= most_set_ups, "the shift stays");
  ic_factor_destroy(factor);
  sample_free(&hard);
  sample_free(&easy);
}

static void test_slow_drift(double drop_tol)
{
  const ic_options options = searching(IC_SEARCH_LEAST, drop_tol);
  sample a = create_pair(3);
  ic_factor *factor;
  CHECK(factorize(&a, &options, &factor) == IC_OK, "the first");
  for (int step = 1; step < 200; step++) {
    const double need = 3 * pow(0.97, step);
    *sample_entry(&a, 0, 1) = *sample_entry(&a, 1, 0) = 1 + need;
    const double shift = recompute(factor, &a, &options).shift;
    CHECK(shift > need && shift < 6 * need, "%g where %g is needed", shift, need);
  }
  ic_factor_destroy(factor);
  sample_free(&a);
}

/* The inherited shift must not pass for evidence that a rescue or a relaxation works. */
static void test_same_matrix_gives_same_factor(uint64_t seed)
{
  sample a = sample_random(&seed, (random_shape){40, 2, 3, 10, 0.25});
  double *units = random_vector(&seed, a.n);
  ic_options options = ic_options_default();
  ic_factor *factor;
  options.rescue = true;
  options.relax = IC_RELAX_AUTO;
  options.shift_search = IC_SEARCH_LEAST;
  for (int32_t i = 0; i < a.n; i++)
    for (int64_t k = a.starts[i]; k < a.starts[i + 1]; k++) a.values[k] *= pow(1e3, units[i] + units[a.columns[k]]);
  CHECK(factorize(&a, &options, &factor) == IC_OK && ic_factor_stats(factor).shift > 0, "a shift is needed");
  sample first = stored_factor(factor);
  for (int again = 0; again < 10; again++) {
    const int64_t restarts = recompute(factor, &a, &options).restarts;
    sample l = stored_factor(factor);
    CHECK(restarts == 0 && same_bits(&l, &first), "set-up %d, with %d restarts", again, (int)restarts);
    sample_free(&l);
  }
  ic_factor_destroy(factor);
  sample_free(&first);
  sample_free(&a);
  free(units);
}

/* The second pair's entry is dropped under the first shift, and kept under any smaller one. */
static void test_smaller_shift_outgrows_limit(void)
{
  const double tie = 1 + 1e-4, near = 0.01 * (1 + 5e-4);
  sample a = sample_dense(4, (double[]){1, 0, tie, 0, 0, 1, 0, near, tie, 0, 1, 0, 0, near, 0, 1});
  ic_options options = searching(IC_SEARCH_LEAST, 0.01);
  options.max_entries = 5;
  const ic_stats stats = stats_of(&a, options, IC_OK, "within the limit");
  CHECK(stats.shift == 1e-3 && stats.entries == 5, "shift %g", stats.shift);
  sample_free(&a);
}

SUITE(search)
{
  static const double needs[] = {1.1e-6, 5e-6, 3e-5, 1e-4, 9e-4, 1.5e-3, 0.3};
  for (int by_value = 0; by_value < 2; by_value++) {
    const double drop_tol = by_value ? 0.01 : IC_OFF;
    for (size_t k = 0; k < sizeof needs / sizeof *needs; k++) test_first_set_up(needs[k], drop_tol);
    test_sequence(drop_tol);
    test_shift_is_given_up(drop_tol, false, 1);
    test_shift_is_given_up(drop_tol, true, 8);
    test_slow_drift(drop_tol);
  }
  for (uint64_t seed = 0; seed < 30; seed++) test_same_matrix_gives_same_factor(seed);
  test_smaller_shift_outgrows_limit();
  return check_status();
}
