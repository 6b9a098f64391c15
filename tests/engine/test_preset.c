/* The decisions of the automatic preset, as functions of numbers. */
#include "engine/preset/ball.h"
#include "engine/preset/proposal.h"
#include "engine/preset/refresh.h"
#include "engine/refinement/forecast.h"
#include "engine/sample.h"
#include "engine/symbolic/complete.h"

#include <math.h>
#include <stdlib.h>

static ic_row_sample sample_of(const sample *a)
{
  return ic_sample_rows(&(ic_rows){.block = sample_view(a)});
}

/* So few rows are all sampled. The grid has 36 inner points, 5 or 4 or 3 entries a row, and no nested patterns. */
static void test_sample_of_a_grid(void)
{
  sample a = sample_laplacian(8);
  const ic_row_sample s = sample_of(&a);
  CHECK(s.rows == 64 && s.entries == 288 && s.balanced == 36 && s.massive == 28 && s.not_dominant == 36,
        "%g rows, %g entries, %g, %g and %g", s.rows, s.entries, s.balanced, s.massive, s.not_dominant);
  CHECK(s.diffusive == 64 && s.stencil == 40 && s.nested == 0 && s.far == 0 && s.unsymmetric == 0, "%g, %g, %g, %g, %g",
        s.diffusive, s.stencil, s.nested, s.far, s.unsymmetric);
  for (int32_t i = 0; i < a.n; i++)
    if (i % 8 > 0) *sample_entry(&a, i, i - 1) *= 1.01;
  CHECK(sample_of(&a).unsymmetric == 64, "with convection along the lines");
  sample_free(&a);
}

/* Rows that the sample misses, or overrates, must not mislead it. */
static void test_few_odd_rows(void)
{
  uint64_t seed = 1;
  const int32_t band[] = {1, 7};
  sample a = sample_banded(&seed, 40000, band, 2, 0, 2), star = sample_star(40000, 1e-3);
  ic_row_sample s = sample_of(&a);
  CHECK(ic_is_dominant(&s), "all rows are dominant");
  *sample_entry(&a, 12345, 12345) /= 4;
  s = sample_of(&a);
  CHECK(!ic_is_dominant(&s), "all but one");
  CHECK(sample_of(&star).entries == 3 * 40000 - 2, "with a dense first row");
  sample_free(&a);
  sample_free(&star);
}

/* Frees the matrix. Returns the forecast over the count, or 0 where the ball expands. */
static double forecast_over_count(sample a)
{
  ic_ledger ledger = ic_ledger_open(NULL);
  const ic_matrix view = sample_view(&a);
  const ic_ball ball = ic_measure_ball(&ledger, &view, 1);
  double ratio = 0;
  if (!ic_ball_expands(ball.entries, ball.leaving)) {
    ic_options options = ic_options_default();
    options.complete = true;
    const ic_stats stats = stats_of(&a, ic_options_chosen(&options, 0, false), IC_OK, "complete");
    ratio = ball.complete_cost / (ic_cost_of_ordering(a.n, (double)a.starts[a.n]) +
                                  ic_cost_of_complete((ic_fill){(double)stats.entries, stats.flops}));
  }
  CHECK(ledger.bytes == 0, "a leak");
  sample_free(&a);
  return ratio;
}

static void test_ball(uint64_t seed)
{
  const int32_t band[] = {1, 2, 3}, cube[] = {1, 20, 400};
  const double ratios[] = {forecast_over_count(sample_banded(&seed, 9000, band, 3, 0, 1.1)),
                           forecast_over_count(sample_laplacian(120)),
                           forecast_over_count(sample_banded(&seed, 8000, cube, 3, 0, 1.1))};
  for (int k = 0; k < 3; k++) CHECK(ratios[k] > 0.25 && ratios[k] < 4, "in %d dimensions: %g", k + 1, ratios[k]);
  CHECK(forecast_over_count(sample_random(&seed, (random_shape){20000, 1, 6, 20000, 1.1})) == 0, "a random graph");
}

enum { ROWS = 100000, PRODUCT = 24 * ROWS };

/* With 20 entries in a row, and a complete factor that costs so many products. */
static ic_policy started(ic_soft_modes modes, double products)
{
  ic_policy policy = {.profile = {{.rows = ROWS, .entries = 20 * ROWS}, ROWS, 1, true, modes},
                      .may = {true, true, true}};
  policy.profile.complete_cost = products * PRODUCT;
  ic_policy_start(&policy);
  return policy;
}

static bool is(const ic_policy *policy, ic_factor_kind factor, bool coarse)
{
  return policy->choice.factor == factor && policy->choice.coarse == coarse;
}

static void test_first_choice(void)
{
  ic_policy p = started(IC_MODES_AT_HAND, 90);
  CHECK(is(&p, IC_COMPLETE, false), "cheap fill");
  p.profile.ranks = 2;
  ic_policy_start(&p);
  CHECK(is(&p, IC_LEVEL_0, true) && !p.wants_trial, "on two ranks");
  p = started(IC_MODES_AT_HAND, 200);
  CHECK(is(&p, IC_LEVEL_0, true), "dearer than a coarse space");
  p = started(IC_MODES_TO_LEARN, 200);
  CHECK(is(&p, IC_COMPLETE, false), "but not than one that must learn its modes");
  p.profile.expands = true;
  ic_policy_start(&p);
  CHECK(is(&p, IC_DIAGONAL, false), "a random graph");
  p = started(IC_MODES_UNSEEN, 200);
  CHECK(is(&p, IC_LEVEL_0, false) && p.wants_trial, "a guess");
}

/* Seven points on 20^3, whose diagonal is so many times the sum of the couplings. */
static ic_factor_kind choice_for_stencil(double dominance)
{
  uint64_t seed = 1;
  const int32_t cube[] = {1, 20, 400};
  sample a = sample_banded(&seed, 8000, cube, 3, 0, 1);
  for (int32_t i = 0; i < a.n; i++)
    for (int64_t k = a.starts[i]; k < a.starts[i + 1]; k++) a.values[k] = a.columns[k] == i ? 6 * dominance : -1;
  ic_policy p = {.profile = {sample_of(&a), a.n, 1, true, .complete_cost = INFINITY}, .may = {true, true, true}};
  ic_policy_start(&p);
  sample_free(&a);
  return p.choice.factor;
}

static void test_stencils(void)
{
  CHECK(choice_for_stencil(1) == IC_LEVEL_1_RELAXED, "a Laplacian");
  CHECK(choice_for_stencil(1.02) == IC_LEVEL_1_RELAXED, "with a mass term");
  CHECK(choice_for_stencil(0.98) == IC_LEVEL_0, "with negative row sums");
}

/* A change that has cost no iteration so far does not count against the next matrix. */
static void test_keeping_learns(void)
{
  const ic_refresh_costs costs = {.renewal = 30, .iteration = 2};
  ic_sequence s = {0};
  for (int k = 0; k < 5; k++) ic_sequence_advance(&s, (ic_usage){1, 20});
  CHECK(ic_keeping_pays(&s, costs, 1.1) && !ic_keeping_pays(&s, costs, 2.2), "by the size of the change");
  s.spread = 2;
  CHECK(ic_keeping_pays(&s, costs, 2.2), "most of which has been tried");
  CHECK(!ic_keeping_pays(&s, costs, INFINITY) && !ic_keeping_pays(&s, costs, NAN), "without a bound");
}

static void test_trial(void)
{
  const ic_policy cheap = started(IC_MODES_UNSEEN, 150), dear = started(IC_MODES_UNSEEN, 390);
  CHECK(ic_judge_trial(&cheap, 1, 1) == IC_GO_ON && ic_judge_trial(&cheap, 3, 1.5) == IC_SUFFICES, "a mass matrix");
  CHECK(ic_judge_trial(&cheap, 6, 25) == IC_TOO_WEAK && ic_judge_trial(&dear, 6, 25) == IC_GO_ON, "by the price");
  CHECK(ic_judge_trial(&dear, 12, 25) == IC_SUFFICES && ic_judge_trial(&dear, 12, 100) == IC_TOO_WEAK, "later on");
}

static void test_stronger_weighs_its_price(void)
{
  const ic_stats level_0 = {.entries = 10 * ROWS, .matrix_entries = 10 * ROWS, .flops = 1e7};
  ic_policy p = started(IC_MODES_UNSEEN, 1e6);
  CHECK(ic_stronger_repays(&p, &level_0, 25, 200), "a long way ahead");
  CHECK(!ic_stronger_repays(&p, &level_0, 5, 200), "too early to tell");
  CHECK(!ic_stronger_repays(&p, &level_0, 200, 10), "nearly done");
  p.spent = 1000;
  CHECK(ic_stronger_repays(&p, &level_0, 40, 10), "many solves");
  CHECK(!ic_stronger_repays(&p, &level_0, 5, 5), "many solves, all short");
  ic_policy by_value = p;
  for (int k = 0; k < 2; k++) ic_policy_strengthen(&by_value, IC_AFTER_SLOW_SOLVE);
  by_value.spent = 10000;
  CHECK(ic_stronger_repays(&by_value, &level_0, 40, 10), "a finer tolerance after a long solve");
  by_value.spent_earlier = by_value.spent;
  CHECK(!ic_stronger_repays(&by_value, &level_0, 40, 10), "but not after many ordinary ones");
  int steps = 0;
  for (; steps < 10 && ic_stronger_repays(&p, &level_0, 1000, 1e4); steps++)
    ic_policy_strengthen(&p, IC_AFTER_SLOW_SOLVE);
  CHECK(steps == 4 && fabs(ic_policy_drop_tol(&p) / 1e-5 - 1) < 1e-9, "%d steps to the last", steps);
}

/* Whatever fails, the set-up ends, and not before it has come down to level 0. */
static void test_recovery_ends(uint64_t seed)
{
  ic_policy p = started((ic_soft_modes)random_below(&seed, 3), random_uniform(&seed, 0, 600));
  const ic_status failures[] = {IC_TOO_LARGE, IC_NO_MEMORY, IC_BROKE_DOWN};
  const ic_stats counted = {.entries = random_below(&seed, 1 << 28)};
  int attempts = 0;
  if (random_below(&seed, 2)) ic_policy_strengthen(&p, IC_AFTER_SLOW_SOLVE);
  while (attempts < 20 && ic_policy_recover(&p, failures[random_below(&seed, 3)], &counted)) attempts++;
  CHECK(attempts < 8 && p.choice.factor == IC_LEVEL_0, "%d attempts, to factor %d", attempts, p.choice.factor);
}

/* Halving in each iteration, 2^-100 is reached after 100. */
static void test_forecast(void)
{
  ic_forecast steady = {0}, stalled = {0};
  int forecasts = 0;
  for (int k = 0; k < 90; k++) {
    double ahead;
    if (ic_forecast_note(&steady, k, ldexp(1, -k), 0x1p-100, &ahead) && ++forecasts > 1)
      CHECK(fabs(k + ahead - 100) <= 1, "%g ahead of %d", ahead, k);
    if (ic_forecast_note(&stalled, k, 1, 0, &ahead)) CHECK(ahead == 10 * k, "%g ahead of %d", ahead, k);
  }
  CHECK(forecasts >= 8, "%d forecasts", forecasts);
}

static void choose_some(uint64_t *seed, ic_options *options, uint64_t *given)
{
  static const double numbers[] = {0, 1e-3, 0.5, 1, 2, 3, 4};
  for (int row = 0; row < IC_OPTION_COUNT; row++) {
    const double value = numbers[random_below(seed, sizeof numbers / sizeof *numbers)];
    if (random_below(seed, 6) > 0 || row == IC_OPTION_preset || !ic_option_allows(ic_factor_options.rows + row, value))
      continue;
    if (row == IC_OPTION_arithmetic && value == IC_PRECISION_AUTO) continue; /* which leaves the choice */
    ic_option_set(ic_factor_options.rows + row, options, value);
    *given |= UINT64_C(1) << row;
  }
}

/* Under every choice the user's options stay, and those that are sound by themselves stay sound. */
static void test_user_wins(uint64_t seed)
{
  ic_options user = ic_options_default();
  uint64_t given = 0;
  choose_some(&seed, &user, &given);
  const ic_options alone = ic_options_chosen(&user, given, false);
  user.preset = IC_PRESET_AUTO;
  given |= 1 << IC_OPTION_preset;
  for (int k = 0; k < 2 * (IC_COMPLETE + 3); k++) {
    const int32_t refinements = k / 2 > IC_COMPLETE ? k / 2 - IC_COMPLETE : 0;
    const ic_policy policy = {.choice = {refinements ? IC_BY_VALUE : (ic_factor_kind)(k / 2), refinements, k % 2,
                                         IC_SINCE_NO_SIGN, k % 3 * 0.01}};
    const ic_options o = ic_propose(&user, (ic_given){.rows = given}, &policy).options;
    for (const ic_option *row = ic_factor_options.rows; row < ic_factor_options.rows + IC_OPTION_COUNT; row++)
      if (given >> (row - ic_factor_options.rows) & 1)
        CHECK(ic_option_get(row, &o) == ic_option_get(row, &user), "%s in choice %d", row->name, k);
    if (given >> IC_OPTION_levels & 1)
      CHECK(o.drop_tol == user.drop_tol && o.complete == user.complete && o.diagonal == user.diagonal,
            "the levels lost in choice %d", k);
    CHECK(ic_options_conflict(&alone) || !ic_options_conflict(&o), "choice %d: %s", k, ic_options_conflict(&o));
  }
}

SUITE(preset)
{
  test_sample_of_a_grid();
  test_few_odd_rows();
  test_ball(1);
  test_first_choice();
  test_stencils();
  test_keeping_learns();
  test_trial();
  test_stronger_weighs_its_price();
  for (uint64_t seed = 0; seed < 300; seed++) test_recovery_ends(seed);
  test_forecast();
  for (uint64_t seed = 0; seed < 500; seed++) test_user_wins(seed);
  return check_status();
}
