/* Every kernel and layout gives the same outcome, the same factor bit for bit, and the same solves to rounding. So does
   an option that found nothing to do. */
#include "fuzz/engine/checks.h"
#include "fuzz/fuzz.h"

static bool chose_alike(const ic_stats *a, const ic_stats *b)
{
  return a->precision == b->precision && a->scaling == b->scaling &&
         a->evidence.sensitive_factor == b->evidence.sensitive_factor;
}

/* Far from every threshold of the rescue. */
static bool is_plainly_sound(const outcome *o)
{
  return o->status == IC_OK && !o->stats.evidence.sensitive_factor && o->stats.inverse_growth < 32 &&
         o->stats.probe < 0.1 && is_tame(o);
}

static void require_same(const outcome *a, const outcome *b)
{
  REQUIRE(a->status == b->status);
  if (a->status != IC_OK) return;
  REQUIRE(a->stats.shift == b->stats.shift && a->stats.modifications == b->stats.modifications);
  REQUIRE(a->stats.entries == b->stats.entries && a->stats.arithmetic == b->stats.arithmetic);
  REQUIRE(a->stats.precision == b->stats.precision);
  for (int64_t k = 0; k < a->stats.entries; k++) REQUIRE(a->rows[k] == b->rows[k] && a->values[k] == b->values[k]);
  for (int32_t i = 0; i < a->stats.n; i++) REQUIRE(a->scale[i] == b->scale[i]);
  if (is_tame(a)) require_same_solution(a, b->solution);
}

/* Where the rescue only probes a storage, it leaves no evidence. */
static bool was_left_alone(const ic_options *options, const outcome *o)
{
  const ic_evidence *found = &o->stats.evidence;
  return options->precision != IC_PRECISION_AUTO && o->stats.probe == 0 && o->status != IC_NO_MEMORY &&
         !found->tiny_diagonal && !found->false_breakdown && !found->sensitive_factor;
}

void check_factors(const problem *p, variant v, effort limits)
{
  static outcome reference, other;
  ic_options options = p->options;
  options.kernel = IC_KERNEL_PORTABLE;
  options.layout = IC_LAYOUT_PANELS;
  factorize(p, options, (effort){limits.most_attempts, 0}, &reference);

  options.kernel = v.kernel;
  options.layout = v.layout;
  if (v.twist == WITHOUT_RESCUE && was_left_alone(&options, &reference)) options.rescue = false;
  if (v.twist == WITH_SHIFTS && reference.status != IC_BROKE_DOWN) options.forbid_shift = false;
  factorize(p, options, limits, &other);

  /* The rescue's estimates come from solves, so near a threshold their last bits decide. */
  if (!options.rescue || chose_alike(&reference.stats, &other.stats)) require_same(&reference, &other);
  else REQUIRE(!is_plainly_sound(&reference) && !is_plainly_sound(&other));
}
