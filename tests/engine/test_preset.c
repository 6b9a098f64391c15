/* The decisions of the automatic preset, as functions of numbers. */
#include "engine/preset/proposal.h"
#include "engine/refinement/forecast.h"
#include "engine/sample.h"

#include <math.h>
#include <stdlib.h>

static ic_traits traits_of(const sample *a)
{
  return (ic_traits){ic_take_census(&(ic_rows){.block = sample_view(a)}), a->n, .ranks = 1};
}

static ic_rung first_rung(sample a)
{
  const ic_traits traits = traits_of(&a);
  ic_ladder ladder = {0};
  ic_ladder_place(&ladder, &traits);
  sample_free(&a);
  return ladder.rung;
}

/* So few rows are all sampled. The grid has 36 inner points, 5 or 4 or 3 entries a row, and no nested patterns. */
static void test_census_of_a_grid(void)
{
  sample a = sample_laplacian(8);
  const ic_census c = traits_of(&a).census;
  CHECK(c.rows == 64 && c.entries == 288 && c.balanced == 36 && c.massive == 28, "%g rows, %g entries, %g and %g",
        c.rows, c.entries, c.balanced, c.massive);
  CHECK(c.diffusive == 60 && c.stencil == 40 && c.nested == 0 && c.far == 0, "%g, %g, %g, %g", c.diffusive, c.stencil,
        c.nested, c.far);
  sample_free(&a);
}

static void test_kinds(uint64_t seed)
{
  const int32_t band[] = {1, 2}, wide[] = {1, 40};
  CHECK(first_rung(sample_banded(&seed, 900, band, 2, 0, 1)) == IC_RUNG_BAND, "a band");
  CHECK(first_rung(sample_banded(&seed, 900, wide, 2, 0, 3)) == IC_RUNG_EASY, "a dominant diagonal");
  CHECK(first_rung(sample_extended(&(sample){0}, 9)) == IC_RUNG_EASY, "the identity");
  CHECK(first_rung(sample_laplacian(60)) == IC_RUNG_STENCIL, "a stencil");
  sample grid = sample_laplacian(30);
  int32_t *ordering = random_ordering(&seed, grid.n);
  CHECK(first_rung(sample_permuted(&grid, ordering)) == IC_RUNG_VALUES, "no structure");
  sample_free(&grid);
  free(ordering);
}

static void test_rung_is_kept_for_its_kind(void)
{
  sample a = sample_laplacian(60);
  ic_traits traits = traits_of(&a);
  ic_ladder ladder = {0};
  ic_ladder_place(&ladder, &traits);
  ic_ladder_move(&ladder, IC_AFTER_SLOW_SOLVE);
  ic_ladder_place(&ladder, &traits);
  CHECK(ladder.rung == IC_RUNG_VALUES && ladder.move == IC_AFTER_SLOW_SOLVE, "rung %d", ladder.rung);
  traits.wants_coarse = true;
  traits.ranks = 64;
  ic_ladder_place(&ladder, &traits);
  CHECK(ladder.rung == IC_RUNG_COARSE && ladder.move == IC_FROM_MATRIX, "rung %d", ladder.rung);
  sample_free(&a);
}

static void test_climb_weighs_its_price(void)
{
  const ic_stats cheap = {.entries = 1000, .matrix_entries = 1000, .flops = 1e4};
  const ic_stats dear = {.entries = 1000, .matrix_entries = 1000, .flops = 1e7};
  ic_ladder ladder = {.first = IC_RUNG_EASY, .rung = IC_RUNG_EASY};
  CHECK(ic_climb_repays(&ladder, &cheap, 20, 200), "a long way ahead");
  CHECK(!ic_climb_repays(&ladder, &cheap, 2, 200), "too early to tell");
  CHECK(!ic_climb_repays(&ladder, &cheap, 200, 10), "nearly done");
  CHECK(!ic_climb_repays(&ladder, &dear, 20, 200), "a dear factor");
  ladder.spent = 1000;
  CHECK(ic_climb_repays(&ladder, &cheap, 40, 10), "many solves");
  CHECK(!ic_climb_repays(&ladder, &cheap, 5, 5), "many solves, all short");
  ladder.rung = IC_RUNG_FINEST;
  CHECK(!ic_climb_repays(&ladder, &cheap, 1000, 1e4), "the top");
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

/* On every rung the user's options stay, and those that are sound by themselves stay sound. */
static void test_user_wins(uint64_t seed)
{
  ic_options user = ic_options_default();
  uint64_t given = 0;
  choose_some(&seed, &user, &given);
  const ic_options alone = ic_options_chosen(&user, given, false);
  user.preset = IC_PRESET_AUTO;
  given |= 1 << IC_OPTION_preset;
  for (ic_rung rung = IC_RUNG_BAND; rung <= IC_RUNG_LEAN; rung++) {
    const ic_options o = ic_propose(&user, (ic_given){.rows = given}, &(ic_ladder){.rung = rung}).options;
    for (const ic_option *row = ic_factor_options.rows; row < ic_factor_options.rows + IC_OPTION_COUNT; row++)
      if (given >> (row - ic_factor_options.rows) & 1)
        CHECK(ic_option_get(row, &o) == ic_option_get(row, &user), "%s on rung %d", row->name, rung);
    if (given >> IC_OPTION_levels & 1) CHECK(o.drop_tol == user.drop_tol, "the levels lost on rung %d", rung);
    CHECK(ic_options_conflict(&alone) || !ic_options_conflict(&o), "rung %d: %s", rung, ic_options_conflict(&o));
  }
}

SUITE(preset)
{
  test_census_of_a_grid();
  for (uint64_t seed = 0; seed < 4; seed++) test_kinds(seed);
  test_rung_is_kept_for_its_kind();
  test_climb_weighs_its_price();
  test_forecast();
  for (uint64_t seed = 0; seed < 500; seed++) test_user_wins(seed);
  return check_status();
}
