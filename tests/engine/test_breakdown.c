/* Each kind of breakdown and each answer to it, on matrices that are small enough to work out by hand. */
#include "engine/plain.h"

#include <fenv.h>
#include <math.h>
#include <stdlib.h>

typedef struct {
  ic_status status;
  ic_stats stats;
  ic_attempt first;
  int attempts, rounding;
} trace;

static void remember(void *context, const ic_attempt *attempt)
{
  trace *t = context;
  if (t->attempts++ == 0) t->first = *attempt;
  t->rounding = fegetround();
}

static trace run_sample(const sample *a, ic_options options, sample *l)
{
  trace t = {0};
  ic_factor *factor;
  options.monitor = true;
  options.report = remember;
  options.report_context = &t;
  t.status = factorize(a, &options, &factor);
  t.stats = ic_factor_stats(factor);
  if (l) *l = stored_factor(factor);
  ic_factor_destroy(factor);
  return t;
}

static trace run(int32_t n, const double *entries, ic_options options)
{
  sample a = sample_dense(n, entries);
  const trace t = run_sample(&a, options, NULL);
  sample_free(&a);
  return t;
}

static void check_first(const char *name, trace t, ic_breakdown kind, int32_t row)
{
  const ic_stats s = t.stats;
  CHECK(t.status == IC_OK && t.first.breakdown == kind && t.first.row == row && t.first.shift == 0, "%s: B%d in row %d",
        name, t.first.breakdown, t.first.row);
  CHECK(s.restarts == t.attempts - 1 && s.restarts == s.b1 + s.b2 + s.b3 + s.b4 && isfinite(s.growth), "%s: counts",
        name);
}

static void test_each_kind(ic_options options)
{
  const double kershaw[] = {3, -2, 0, 2, -2, 3, -2, 0, 0, -2, 3, -2, 2, 0, -2, 3};
  const double quotient[] = {1e-4, 1000, 1000, 1};                           /* 1000 / 0.01 */
  const double product[] = {1, 300, 300, 1};                                 /* 300 * 300 */
  const double difference[] = {1, 100, 100, 100, 2e4, -6e4, 100, -6e4, 2e4}; /* -6e4 - 100 * 100 */
  check_first("Kershaw", run(4, kershaw, options), IC_B1, 3);
  options.scaling = IC_SCALE_NONE;
  check_first("quotient", run(2, quotient, options), IC_B2, 0);
  check_first("product", run(2, product, options), IC_B3, 0);
  check_first("difference", run(3, difference, options), IC_B3, 0);
  options.gmw_beta = 1;
  const trace t = run(2, product, options);
  check_first("GMW's bound", t, IC_B4, 0);
  options.gmw_beta = 0.01;
  CHECK(run(4, kershaw, options).stats.excessive_growth, "a diagonal entry of 2 / beta");
  options.gmw_beta = 0.5;
  CHECK(!run(4, kershaw, options).stats.excessive_growth, "but not at a usual beta");
  CHECK(t.stats.widened && t.stats.arithmetic == IC_FP32 && t.stats.precision == IC_FP16, "no shift lowers the bound");
}

static void test_first_shift_beyond_the_arithmetic(ic_options options)
{
  const double entries[] = {1, 0, 0, 1};
  options.shift_start = 0x1p40;
  const trace t = run(2, entries, options);
  CHECK(t.stats.widened && t.stats.arithmetic == IC_FP32 && t.stats.restarts == 0 && t.stats.growth == 0x1p20,
        "a diagonal of %g", t.stats.growth);
}

/* The second pivot is about 2^-9 and the entry below it 0.5, which would give an entry of 11. */
static void test_modification_at_beta_10(ic_options options)
{
  const double entries[] = {1, 0.999, 0, 0.999, 1, 0.5, 0, 0.5, 200};
  sample a = sample_dense(3, entries), l;
  options.scaling = IC_SCALE_NONE;
  options.gmw_beta = 10;
  const trace t = run_sample(&a, options, &l);
  CHECK(t.status == IC_OK && t.stats.modifications == 1 && t.stats.restarts == 0, "one modification, and no shift");
  CHECK(fabs(*sample_entry(&l, 1, 2) - 10) < 0.02 && fabs(*sample_entry(&l, 1, 1) - 0.05) < 1e-4, "the entry is beta");
  sample_free(&l);
  sample_free(&a);
}

/* The paper's example, whose last diagonal entry vanishes in step 3. */
static void test_lookahead_stops_earlier(ic_options options)
{
  const double entries[] = {3, -2, 0, 1, 2, -2, 3, -2, 0, 0, 0, -2, 3, 0, -2, 1, 0, 0, 5, 0, 2, 0, -2, 0, 8};
  options.scaling = IC_SCALE_NONE;
  options.precision = IC_FP64;
  options.pivot_tol = 1e-10;
  const trace ahead = run(5, entries, options);
  options.lookahead = false;
  const trace late = run(5, entries, options);
  check_first("look-ahead", ahead, IC_B1, 4);
  check_first("no look-ahead", late, IC_B1, 4);
  CHECK(ahead.first.step == 3 && late.first.step == 4, "steps %d and %d", ahead.first.step, late.first.step);
}

static void test_limits_of_storage_and_shift(ic_options options)
{
  const double large[] = {1, 1e5, 1e5, 2e10}, hopeless[] = {1, 1.7e308, 1.7e308, 1};
  options.scaling = IC_SCALE_NONE;
  CHECK(run(2, large, options).status == IC_OUT_OF_RANGE, "2e10 is no fp16 number");
  options.arithmetic = IC_FP64;
  const trace t = run(2, large, options);
  check_first("an entry of 1e5 in fp16 storage", t, IC_B2, 0);
  CHECK(t.stats.shift == 2.048, "1e5 / sqrt(1 + shift) first fits with %g", t.stats.shift);
  CHECK(run(2, hopeless, options).status == IC_BROKE_DOWN, "the loop ends");
  options.precision = IC_PRECISION_AUTO;
  const trace automatic = run(2, large, options);
  CHECK(automatic.stats.precision == IC_FP32 && automatic.stats.shift == 0, "auto takes a storage that fits");
}

static double largest_off_diagonal(const sample *l)
{
  double largest = 0;
  for (int32_t j = 0; j < l->n; j++)
    for (int64_t p = l->starts[j] + 1; p < l->starts[j + 1]; p++) largest = fmax(largest, fabs(l->values[p]));
  return largest;
}

/* Look-ahead and detection change no bit, restarts leave no trace, and GMW keeps the paper's lemma. */
static void test_properties(uint64_t seed)
{
  sample a = sample_random(&seed, (random_shape){60, 3, 2, 10, random_uniform(&seed, 0.1, 0.6)}), first, other;
  ic_options options = ic_options_default();
  options.levels = random_below(&seed, 3);
  options.gmw_beta = random_below(&seed, 2) * random_uniform(&seed, 0.1, 3);
  const trace t = run_sample(&a, options, &first);
  if (options.gmw_beta > 0) CHECK(largest_off_diagonal(&first) <= options.gmw_beta * (1 + 0x1p-9), "the lemma");
  for (int variant = 1; variant <= 4; variant++) {
    options.lookahead = !(variant & 1);
    options.detection = variant & 2 ? IC_DETECT_IEEE : IC_DETECT_SAFE;
    options.shift_start = variant == 4 ? t.stats.shift : 0;
    const trace u = run_sample(&a, options, &other);
    CHECK(same_bits(&first, &other) && u.stats.restarts == (variant == 4 ? 0 : t.stats.restarts), "variant %d",
          variant);
    sample_free(&other);
  }
  sample_free(&first);
  sample_free(&a);
}

static void test_host_state(void)
{
  uint64_t seed = 7;
  sample a = sample_random(&seed, (random_shape){40, 3, 2, 10, 0.2}), nearest, upward;
  run_sample(&a, ic_options_default(), &nearest);
  fesetround(FE_UPWARD);
  feclearexcept(FE_ALL_EXCEPT);
  const trace t = run_sample(&a, ic_options_default(), &upward);
  const int rounding = fegetround(), flags = fetestexcept(FE_ALL_EXCEPT);
  fesetround(FE_TONEAREST);
  CHECK(rounding == FE_UPWARD && t.rounding == FE_UPWARD && flags == 0, "the host's state, also in its monitor");
  CHECK(t.stats.restarts > 0 && same_bits(&nearest, &upward), "the factor does not depend on it");
  sample_free(&nearest);
  sample_free(&upward);
  sample_free(&a);
}

SUITE(breakdown)
{
  ic_options options = ic_options_default();
  FOR_EACH_KERNEL (options.kernel) {
    for (options.detection = IC_DETECT_SAFE; options.detection <= IC_DETECT_IEEE; options.detection++) {
      test_each_kind(options);
      test_first_shift_beyond_the_arithmetic(options);
      test_modification_at_beta_10(options);
      test_lookahead_stops_earlier(options);
      test_limits_of_storage_and_shift(options);
    }
  }
  for (uint64_t seed = 0; seed < 60; seed++) test_properties(seed);
  test_host_state();
  return check_status();
}
