/* The search for the least shift, on a matrix for which that is known. */
#include "engine/sample.h"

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

int main(void)
{
  static const double needs[] = {1.1e-6, 5e-6, 3e-5, 1e-4, 9e-4, 1.5e-3, 0.3};
  for (int by_value = 0; by_value < 2; by_value++) {
    for (size_t k = 0; k < sizeof needs / sizeof *needs; k++) test_first_set_up(needs[k], by_value ? 0.01 : IC_OFF);
    test_sequence(by_value ? 0.01 : IC_OFF);
  }
  return check_status();
}
