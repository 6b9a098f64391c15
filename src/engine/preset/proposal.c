#include "engine/preset/proposal.h"

#include <math.h>

typedef struct {
  ic_options options;
  uint64_t given, proposed;
} draft;

static bool is_given(const draft *d, int row)
{
  return d->given >> row & 1;
}

static void propose(draft *d, int row, double value)
{
  if (is_given(d, row)) return;
  ic_option_set(ic_factor_options.rows + row, &d->options, value);
  d->proposed |= UINT64_C(1) << row;
}

static void propose_paper(draft *d)
{
  propose(d, IC_OPTION_levels, 2);
  propose(d, IC_OPTION_precision, IC_FP16);
  d->given |= d->proposed; /* and so pins the factorization */
}

static bool needs_values(const ic_options *o)
{
  return o->drop_tol_second >= 0 || (o->max_fill > 0 && o->max_fill < 1);
}

static bool is_shaped(ic_given given, uint64_t ignored)
{
  bool shaped = given.ordering || given.shift_type;
  for (int row = 0; row < IC_OPTION_COUNT; row++)
    shaped |= (given.rows & ~ignored) >> row & 1 && !ic_factor_options.rows[row].neutral;
  return shaped;
}

/* A tolerance would take the effect from the user's levels, and a complete factor that from nearly all options. */
ic_freedom ic_freedom_left(const ic_options *o, ic_given given)
{
  const bool no_coarse = o->depth == 1 || (given.rows >> IC_OPTION_coarse & 1 && o->coarse == IC_COARSE_NONE);
  const uint64_t idle =
      1 << IC_OPTION_preset | UINT64_C(1) << IC_OPTION_depth | (uint64_t)no_coarse << IC_OPTION_coarse;
  return (ic_freedom){!(given.rows >> IC_OPTION_levels & 1) && o->drop_tol < 0 &&
                          !(given.rows >> IC_OPTION_diagonal & 1) && !o->complete && !needs_values(o),
                      !no_coarse && !o->complete, !is_shaped(given, idle) && o->layout == IC_LAYOUT_AUTO};
}

/* The cap on the fill doubles with each finer tolerance. A shift as large as the tolerance would spoil the factor. */
static void propose_values(draft *d, const ic_policy *policy)
{
  const double first_cap = 6, finest_for_fp16 = 1e-3, tolerance = ic_policy_drop_tol(policy);
  propose(d, IC_OPTION_drop_tol, tolerance / ic_policy_fineness(policy));
  if (!ic_chooses_by_value(&d->options)) return;
  propose(d, IC_OPTION_max_fill, ldexp(first_cap * ic_policy_fineness(policy), policy->choice.refinements));
  propose(d, IC_OPTION_shift_initial, tolerance / 5);
  if (policy->choice.shift > 0) propose(d, IC_OPTION_shift_start, policy->choice.shift);
  if (tolerance < finest_for_fp16 && !is_given(d, IC_OPTION_arithmetic))
    propose(d, IC_OPTION_precision, IC_PRECISION_AUTO);
}

static void propose_levels(draft *d, bool relaxed)
{
  propose(d, IC_OPTION_levels, relaxed);
  if (relaxed && d->options.coarse == IC_COARSE_NONE) propose(d, IC_OPTION_relax, IC_RELAX_AUTO);
}

static void propose_incomplete(draft *d, const ic_policy *policy, ic_given given)
{
  const ic_choice *choice = &policy->choice;
  const ic_profile *profile = &policy->profile;
  const ic_options *o = &d->options;
  const bool may_fill = ic_freedom_left(o, given).fill;
  if (may_fill && choice->factor == IC_BY_VALUE) propose_values(d, policy);
  else if (may_fill && choice->factor == IC_DIAGONAL) propose(d, IC_OPTION_diagonal, true);
  else if (may_fill) propose_levels(d, choice->factor == IC_LEVEL_1_RELAXED);
  else if (needs_values(o) && !is_given(d, IC_OPTION_levels))
    propose(d, IC_OPTION_drop_tol, fmax(ic_policy_drop_tol(policy), o->drop_tol_second));
  propose(d, IC_OPTION_arithmetic, o->precision <= IC_FP32 ? IC_FP32 : IC_FP64);
  if (!ic_chooses_by_value(o) && !policy->is_final && !is_shaped(given, 1 << IC_OPTION_preset))
    propose(d, IC_OPTION_scaling, IC_SCALE_DIAGONAL);
  if (ic_policy_keeps_borders(policy)) propose(d, IC_OPTION_borders, IC_BORDERS_AUTO);
  if (choice->coarse) propose(d, IC_OPTION_coarse, IC_COARSE_AGGREGATES);
  if (choice->coarse && choice->factor == IC_BY_VALUE && profile->has_rigid_modes)
    propose(d, IC_OPTION_coarse_modes, IC_MODES_QUADRATIC);
  if (choice->coarse) propose(d, IC_OPTION_coarse_deflation, true);
  /* Without fill an ordering changes little, and costs more than the factorization. None helps a random graph. */
  const bool scattered =
      profile->sample.far > profile->sample.rows / 4 && !profile->expands && !ic_is_massive(&profile->sample);
  if (!given.ordering)
    d->options.chooses_ordering =
        scattered || ic_chooses_by_value(o) || (is_given(d, IC_OPTION_levels) && o->levels > 0);
}

/* Whoever shapes the factor or the coarse space gets just what they ask for. */
static ic_preset preset_in_force(const ic_options *options, ic_given given)
{
  if (given.rows >> IC_OPTION_preset & 1) return options->preset;
  return given.as_icc || is_shaped(given, 0) ? IC_PRESET_NONE : IC_PRESET_AUTO;
}

ic_proposal ic_propose(const ic_options *options, ic_given given, const ic_policy *policy)
{
  draft d = {*options, given.rows, 0};
  d.options.preset = preset_in_force(options, given);
  const bool automatic = d.options.preset == IC_PRESET_AUTO && policy->choice.reason != IC_NO_REASON;
  if (d.options.preset == IC_PRESET_PAPER) propose_paper(&d);
  if (automatic && policy->choice.factor == IC_COMPLETE && ic_freedom_left(options, given).complete)
    propose(&d, IC_OPTION_complete, true);
  if (automatic && !d.options.complete) propose_incomplete(&d, policy, given);
  if (automatic) propose(&d, IC_OPTION_refresh, IC_REFRESH_AUTO);
  d.options = ic_options_chosen(&d.options, d.given, given.shift_type);
  if (automatic) propose(&d, IC_OPTION_rescue, d.options.rescue); /* since naming an arithmetic would turn it off */
  return (ic_proposal){d.options, d.proposed};
}
