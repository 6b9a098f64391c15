/* The probe of precision auto, on a beam. Its factor at level 0 is exact, so a solve shows the harm of rounding alone.
 */
#include "engine/sample.h"

#include <stdlib.h>

/* The fourth difference, whose condition grows as n^4. */
static sample beam(int32_t n)
{
  const double stencil[] = {6, -4, 1};
  double *entries = allocate_zeros((int64_t)n * n, sizeof *entries);
  for (int32_t i = 0; i < n; i++)
    for (int32_t j = 0; j < n; j++) entries[i * n + j] = abs(i - j) < 3 ? stencil[abs(i - j)] : 0;
  const sample a = sample_dense(n, entries);
  free(entries);
  return a;
}

/* The error of one solve with A x = A 1. */
static double solve_error(const sample *a, const ic_options *options, ic_stats *stats)
{
  double *x = allocate_zeros(a->n, sizeof *x), *ones = allocate_zeros(a->n, sizeof *ones);
  ic_factor *factor;
  for (int32_t i = 0; i < a->n; i++) {
    ones[i] = 1;
    for (int64_t k = a->starts[i]; k < a->starts[i + 1]; k++) x[i] += a->values[k];
  }
  if (CHECK(factorize(a, options, &factor) == IC_OK, "the beam is factorized"))
    ic_factor_solve(factor, IC_SOLVE_WHOLE, x, x);
  *stats = ic_factor_stats(factor);
  const double error = relative_difference(a->n, x, ones);
  ic_factor_destroy(factor);
  free(x);
  free(ones);
  return error;
}

/* Tridiagonal, with springs whose stiffness changes by this factor every ten. */
static sample chain(int32_t n, double contrast)
{
  double *entries = allocate_zeros((int64_t)n * n, sizeof *entries);
  for (int32_t i = 0; i <= n; i++) {
    const double stiffness = i / 10 % 2 ? contrast : 1;
    if (i > 0) entries[(i - 1) * (n + 1)] += stiffness;
    if (i < n) entries[i * (n + 1)] += stiffness;
    if (i > 0 && i < n) entries[i * n + i - 1] = entries[(i - 1) * n + i] = -stiffness;
  }
  const sample a = sample_dense(n, entries);
  free(entries);
  return a;
}

/* The factor that passed through the collector is the one that fp64 storage gets directly. */
static void test_falls_back_to_fp64(ic_options options)
{
  sample a = chain(400, 1e13);
  ic_factor *chosen, *direct;
  options.precision = IC_PRECISION_AUTO;
  CHECK(factorize(&a, &options, &chosen) == IC_OK, "under auto");
  options.precision = IC_FP64;
  CHECK(factorize(&a, &options, &direct) == IC_OK, "in fp64");
  const ic_stats stats = ic_factor_stats(chosen);
  sample first = stored_factor(chosen), second = stored_factor(direct);
  CHECK(stats.precision == IC_FP64 && stats.restarts == 0 && same_bits(&first, &second), "precision %d",
        stats.precision);
  sample_free(&first);
  sample_free(&second);
  sample_free(&a);
  ic_factor_destroy(chosen);
  ic_factor_destroy(direct);
}

static void test_beam(int32_t n, ic_precision wanted, ic_options options)
{
  sample a = beam(n);
  ic_stats chosen, forced;
  options.precision = IC_PRECISION_AUTO;
  const double error = solve_error(&a, &options, &chosen);
  options.precision = IC_FP16;
  options.arithmetic = IC_FP64;
  const double error_in_fp16 = solve_error(&a, &options, &forced);
  CHECK(chosen.precision == wanted && error < 0.2, "n = %d: precision %d, error %g", n, chosen.precision, error);
  CHECK((error_in_fp16 > 0.5) == (wanted != IC_FP16), "n = %d: fp16 leaves an error of %g", n, error_in_fp16);
  CHECK((chosen.probe > 1) == (wanted != IC_FP16) && chosen.restarts == 0, "n = %d: probe %g", n, chosen.probe);
  sample_free(&a);
}

SUITE(auto)
{
  ic_options options = ic_options_default();
  FOR_EACH_KERNEL (options.kernel)
    for (options.layout = IC_LAYOUT_PANELS; options.layout <= IC_LAYOUT_WAVEFRONTS; options.layout++) {
      test_beam(12, IC_FP16, options);
      test_beam(800, IC_FP32, options);
      test_falls_back_to_fp64(options);
    }
  return check_status();
}
