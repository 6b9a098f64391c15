/* The stored factor against the plain algorithm, bit for bit, on seeded random matrices. */
#include "engine/plain.h"

#include <stdio.h>
#include <stdlib.h>

static const ic_precision precisions[][2] = {{IC_FP16, IC_FP16}, {IC_FP16, IC_FP16}, {IC_FP16, IC_FP16},
                                             {IC_FP16, IC_FP32}, {IC_FP16, IC_FP64}, {IC_BF16, IC_BF16},
                                             {IC_BF16, IC_FP32}, {IC_BF16, IC_FP64}, {IC_FP32, IC_FP32},
                                             {IC_FP32, IC_FP64}, {IC_FP64, IC_FP64}};

static ic_options random_options(uint64_t *seed)
{
  const double betas[] = {0, 0, 0, 0.3, 0.5, 10, 200};
  const ic_precision *pair = precisions[random_below(seed, sizeof precisions / sizeof *precisions)];
  ic_options options = ic_options_default();
  options.levels = random_below(seed, 10) ? random_below(seed, 4) : 100;
  options.precision = pair[0];
  options.arithmetic = pair[1];
  options.gmw_beta = betas[random_below(seed, sizeof betas / sizeof *betas)];
  options.lookahead = random_below(seed, 2);
  options.detection = random_below(seed, 2) ? IC_DETECT_SAFE : IC_DETECT_IEEE;
  options.layout = (ic_layout)random_below(seed, IC_LAYOUT_WAVEFRONTS + 1);
  return options;
}

static sample random_matrix(uint64_t *seed)
{
  const int32_t n = 1 + random_below(seed, 70), line = 4 + random_below(seed, 9), offsets[] = {1, line, 3 * line};
  const double dominance = random_uniform(seed, 0.1, 1.1);
  if (random_below(seed, 4) == 0)
    return sample_banded(seed, 2 * n, offsets, 3, 0.02 * random_below(seed, 2), dominance);
  const int32_t widest = 1 + random_below(seed, 2) * random_below(seed, 7), neighbours = random_below(seed, 4);
  return sample_random(seed, (random_shape){n, widest, neighbours, 1 + random_below(seed, 30), dominance});
}

/* Unscaled entries near the end of fp16's range beside small pivots bring on overflows of every kind. */
static void make_hostile(uint64_t *seed, sample *a, ic_options *options)
{
  options->scaling = IC_SCALE_NONE;
  options->precision = IC_FP16;
  options->arithmetic = random_below(seed, 4) ? IC_FP16 : IC_FP32;
  for (int32_t i = 0; i < a->n; i++)
    for (int64_t k = a->starts[i]; k < a->starts[i + 1] && a->columns[k] <= i; k++) {
      const double diagonal = random_below(seed, 30) ? random_uniform(seed, 2e4, 65000) : 1e-3;
      a->values[k] =
          a->columns[k] == i ? diagonal : random_uniform(seed, -1, 1) * (random_below(seed, 8) ? 3e3 : 65000);
      *sample_entry(a, a->columns[k], i) = a->values[k];
    }
}

static void test_random(void)
{
  int64_t seen[IC_B4 + 1] = {0}, unshifted = 0, modified = 0, widened = 0;
  for (int trial = 0; trial < 500; trial++) {
    char name[32];
    uint64_t seed = (uint64_t)trial;
    ic_options options = random_options(&seed);
    sample a = random_matrix(&seed);
    if (trial % 4 == 0) make_hostile(&seed, &a, &options);
    plain_factor expected = plain_factorize(&a, &options);
    snprintf(name, sizeof name, "trial %d", trial);
    check_against_plain(name, &a, options, &expected);
    for (int kind = IC_B1; kind <= IC_B4; kind++) seen[kind] += expected.breakdowns[kind];
    unshifted += expected.restarts == 0;
    modified += expected.modifications > 0;
    widened += expected.arithmetic != options.arithmetic;
    sample_free(&expected.l);
    sample_free(&a);
  }
  CHECK(seen[IC_B1] && seen[IC_B2] && seen[IC_B3] && seen[IC_B4] && unshifted && modified && widened,
        "all cases arise");
}

static void test_random_by_value(void)
{
  const double tolerances[] = {0, 1e-3, 1e-2, 0.03, 0.1, 0.3};
  int64_t compared = 0, shifted = 0, modified = 0;
  for (int trial = 0; trial < 500; trial++) {
    char name[32];
    uint64_t seed = 1000 + (uint64_t)trial;
    ic_options options = random_options(&seed);
    sample a = random_matrix(&seed);
    options.drop_tol = tolerances[random_below(&seed, sizeof tolerances / sizeof *tolerances)];
    if (random_below(&seed, 2)) options.drop_tol_second = options.drop_tol * random_below(&seed, 3) / 4;
    if (random_below(&seed, 2)) options.scaling = IC_SCALE_DIAGONAL;
    if (trial % 8 == 0) make_hostile(&seed, &a, &options);
    plain_factor expected = plain_factorize(&a, &options);
    snprintf(name, sizeof name, "by value, trial %d", trial);
    if (!expected.close_call) check_against_plain(name, &a, options, &expected);
    compared += !expected.close_call;
    shifted += !expected.close_call && expected.restarts > 0;
    modified += !expected.close_call && expected.modifications > 0;
    sample_free(&expected.l);
    sample_free(&a);
  }
  CHECK(compared > 450 && shifted > 50 && modified > 50, "%d compared, %d shifted, %d modified", (int)compared,
        (int)shifted, (int)modified);
}

/* A long row in the middle is a target that the kernels search instead of scanning. */
static void test_dense_row(void)
{
  enum { N = 700, DENSE = 100 };
  double *entries = allocate_zeros((int64_t)N * N, sizeof *entries);
  for (int i = 0; i < N; i++) {
    entries[i * N + DENSE] = entries[DENSE * N + i] = 0.01 * (i % 7 + 1);
    if (i < DENSE) entries[i * N + i + 300] = entries[(i + 300) * N + i] = -0.7;
    entries[i * N + i] = i == DENSE ? 9 : 2;
  }
  sample a = sample_dense(N, entries);
  const ic_options options = ic_options_default();
  plain_factor expected = plain_factorize(&a, &options);
  check_against_plain("dense row", &a, options, &expected);
  sample_free(&expected.l);
  sample_free(&a);
  free(entries);
}

/* A second factorization recovers the pattern from the layout, and an ordering is that of the permuted matrix. */
static void test_reuse_and_ordering(uint64_t seed)
{
  ic_options options = random_options(&seed), first = random_options(&seed);
  sample a = random_matrix(&seed);
  int32_t *ordering = random_ordering(&seed, a.n);
  sample permuted = sample_permuted(&a, ordering);
  const bool ordered = random_below(&seed, 2);
  plain_factor expected = plain_factorize(ordered ? &permuted : &a, &options);
  const ic_matrix matrix = sample_view(&a);
  ic_factor *factor;
  first.levels = options.levels;
  first.ordering = ordered ? ordering : NULL;
  CHECK(factorize(&a, &first, &factor) == IC_OK, "the first factorization");
  CHECK(ic_factor_compute(factor, &matrix, &options) == IC_OK, "the second");
  sample l = stored_factor(factor);
  CHECK(same_bits(&l, &expected.l), "n = %d, ordered: %d", a.n, ordered);
  ic_factor_destroy(factor);
  sample_free(&l);
  sample_free(&expected.l);
  sample_free(&permuted);
  sample_free(&a);
  free(ordering);
}

SUITE(factor)
{
  test_random();
  test_random_by_value();
  test_dense_row();
  for (uint64_t seed = 0; seed < 120; seed++) test_reuse_and_ordering(seed);
  return check_status();
}
