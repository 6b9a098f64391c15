/* Modified incomplete Cholesky against its definition, and the automatic choice of omega. */
#include "engine/sample.h"

#include <math.h>
#include <stdlib.h>

static ic_options relaxed(double omega)
{
  ic_options options = ic_options_default();
  options.precision = IC_FP64;
  options.relax = omega;
  return options;
}

/* S L L' S as a dense matrix. */
static double *multiply_out(ic_factor *factor, int64_t n)
{
  sample l = stored_factor(factor);
  double *m = allocate_zeros(n * n, sizeof *m), *scale = allocate_zeros(n, sizeof *scale);
  ic_factor_get_scale(factor, scale);
  for (int32_t k = 0; k < n; k++)
    for (int64_t p = l.starts[k]; p < l.starts[k + 1]; p++)
      for (int64_t q = l.starts[k]; q < l.starts[k + 1]; q++)
        m[l.columns[p] * n + l.columns[q]] += scale[l.columns[p]] * l.values[p] * l.values[q] * scale[l.columns[q]];
  sample_free(&l);
  free(scale);
  return m;
}

/* In each row of the unscaled A - M, the diagonal entry is minus omega times the sum of the others. */
static void test_row_sums(uint64_t seed)
{
  sample a = sample_random(&seed, (random_shape){70, 1 + random_below(&seed, 4), 3, 15, 1.2});
  ic_options options = relaxed(random_below(&seed, 2) ? 1 : random_uniform(&seed, 0.1, 1));
  ic_factor *factor;
  double worst = 0, most_lost = 0;
  options.levels = random_below(&seed, 2);
  options.scaling = (ic_scaling)random_below(&seed, IC_SCALE_USER);
  if (random_below(&seed, 2)) options.drop_tol = 0.02;
  if (options.drop_tol > 0 && random_below(&seed, 2)) options.drop_tol_second = 0.005;
  for (int32_t i = 0; i < a.n; i++)
    for (int64_t k = a.starts[i]; k < a.starts[i + 1]; k++)
      if (a.columns[k] != i) a.values[k] = -fabs(a.values[k]) - 1e-3;
  CHECK(factorize(&a, &options, &factor) == IC_OK && ic_factor_stats(factor).shift == 0, "no shift");
  double *m = multiply_out(factor, a.n);
  for (int32_t i = 0; i < a.n; i++) {
    double *row = m + (int64_t)i * a.n, lost = 0;
    for (int64_t k = a.starts[i]; k < a.starts[i + 1]; k++) row[a.columns[k]] -= a.values[k];
    for (int32_t j = 0; j < a.n; j++) lost += j == i ? 0 : row[j];
    worst = fmax(worst, fabs(row[i] + options.relax * lost));
    most_lost = fmax(most_lost, fabs(lost));
  }
  CHECK(worst < 1e-12 && most_lost > 1e-3, "omega %g: error %g of %g", options.relax, worst, most_lost);
  ic_factor_destroy(factor);
  sample_free(&a);
  free(m);
}

static void scale_couplings(sample *a, int32_t first, int32_t distance, double factor)
{
  for (int32_t i = first; i + distance < a->n; i++) {
    if (!sample_find(a, i, i + distance)) continue;
    const double change = *sample_entry(a, i, i + distance) * (factor - 1);
    *sample_entry(a, i + distance, i) = *sample_entry(a, i, i + distance) += change;
    *sample_entry(a, i, i) -= change;
    *sample_entry(a, i + distance, i + distance) -= change;
  }
}

static void check_choice(sample *a, double omega, int64_t restarts, const char *name)
{
  const ic_stats stats = stats_of(a, relaxed(IC_RELAX_AUTO), IC_OK, name);
  sample l = factor_of(a, relaxed(IC_RELAX_AUTO)), wanted = factor_of(a, relaxed(omega));
  CHECK(stats.relax == omega && stats.restarts == restarts && stats.shift == 0 && same_bits(&l, &wanted),
        "%s: omega %g after %d restarts", name, stats.relax, (int)stats.restarts);
  sample_free(&l);
  sample_free(&wanted);
  sample_free(a);
}

static void test_automatic_choice(void)
{
  enum { SIDE = 30, MIDDLE = SIDE * SIDE / 2 + SIDE / 2 };
  sample a = sample_laplacian(SIDE);
  check_choice(&a, 0.97, 0, "diffusion");
  a = sample_laplacian(SIDE);
  for (int64_t k = 0; k < a.starts[a.n]; k++) a.values[k] *= -1e-40;
  check_choice(&a, 0.97, 0, "negated");
  a = sample_laplacian(SIDE);
  for (int32_t i = 0; i < SIDE; i++) *sample_entry(&a, i, i) = 1e30;
  check_choice(&a, 0.97, 0, "penalties");
  a = sample_laplacian(SIDE);
  scale_couplings(&a, 0, 1, 100);
  check_choice(&a, 0.9, 0, "anisotropic");
  a = sample_laplacian(SIDE);
  for (int64_t k = 0; k < a.starts[a.n]; k++) a.values[k] = fabs(a.values[k]);
  check_choice(&a, 0, 0, "positive couplings");
  a = sample_laplacian(SIDE);
  for (int32_t i = 0; i < a.n; i++) *sample_entry(&a, i, i) = 8;
  check_choice(&a, 0, 0, "dominant");
  a = sample_laplacian(SIDE);
  *sample_entry(&a, MIDDLE, MIDDLE) = 2.2;
  check_choice(&a, 0, 1, "a pivot that relaxation would spoil");
}

static void check_each_producer(sample *a, double by_levels, double by_value, const char *name)
{
  ic_options options = relaxed(IC_RELAX_AUTO);
  CHECK(stats_of(a, options, IC_OK, name).relax == by_levels, "%s, by levels", name);
  options.drop_tol = 0.01;
  CHECK(stats_of(a, options, IC_OK, name).relax == by_value, "%s, by value", name);
  sample_free(a);
}

static void test_choice_follows_producer(void)
{
  enum { SIDE = 31, N = SIDE * SIDE, HALF = SIDE / 2 * SIDE };
  int32_t red_black[N];
  sample a = sample_laplacian(SIDE);
  for (int32_t k = 0; k < N; k++) red_black[k] = 2 * k % N;
  sample coloured = sample_permuted(&a, red_black);
  check_each_producer(&coloured, 0, 0.97, "red and black");
  scale_couplings(&a, HALF, 1, 1e5);
  scale_couplings(&a, HALF, SIDE, 1e5);
  check_each_producer(&a, 0.97, 0, "two materials");
}

SUITE(relaxation)
{
  for (uint64_t seed = 0; seed < 60; seed++) test_row_sums(seed);
  test_automatic_choice();
  test_choice_follows_producer();
  return check_status();
}
