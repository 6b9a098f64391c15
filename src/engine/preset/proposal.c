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

/* A tolerance would take the effect from the user's levels, and some of the user's options need one. */
static void propose_pattern(draft *d, const ic_recipe *recipe)
{
  const ic_options *o = &d->options;
  const bool needs_values = o->drop_tol_second >= 0 || (o->max_fill > 0 && o->max_fill < 1);
  if (is_given(d, IC_OPTION_levels) || ic_chooses_by_value(o)) return;
  if (needs_values) {
    propose(d, IC_OPTION_drop_tol, fmax(ic_recipe_of(IC_RUNG_VALUES)->drop_tol, o->drop_tol_second));
    return;
  }
  if (recipe->drop_tol > 0) propose(d, IC_OPTION_drop_tol, recipe->drop_tol);
  else propose(d, IC_OPTION_levels, recipe->levels);
  if (recipe->max_fill > 0 && (recipe->drop_tol == 0 || ic_chooses_by_value(o)))
    propose(d, IC_OPTION_max_fill, recipe->max_fill);
}

static void propose_numbers(draft *d, const ic_recipe *recipe)
{
  const ic_options *o = &d->options;
  if (recipe->precision != IC_FP16 && !is_given(d, IC_OPTION_arithmetic))
    propose(d, IC_OPTION_precision, recipe->precision);
  propose(d, IC_OPTION_arithmetic, o->precision <= IC_FP32 ? IC_FP32 : IC_FP64);
  if (recipe->first_shift > 0) propose(d, IC_OPTION_shift_initial, recipe->first_shift);
  if (recipe->by_diagonal && !ic_chooses_by_value(o)) propose(d, IC_OPTION_scaling, IC_SCALE_DIAGONAL);
  if (recipe->relaxes && o->coarse == IC_COARSE_NONE) propose(d, IC_OPTION_relax, IC_RELAX_AUTO);
}

static void propose_recipe(draft *d, const ic_ladder *ladder, bool ordering_is_given)
{
  const ic_recipe *recipe = ic_recipe_of(ladder->rung);
  propose_pattern(d, recipe);
  propose_numbers(d, recipe);
  if (recipe->coarse) propose(d, IC_OPTION_coarse, IC_COARSE_AGGREGATES);
  if (recipe->quadratic && ladder->has_rigid_modes) propose(d, IC_OPTION_coarse_modes, IC_MODES_QUADRATIC);
  if (recipe->coarse) propose(d, IC_OPTION_coarse_deflation, true);
  /* Without fill an ordering changes little, and costs more than the factorization. */
  if (!ordering_is_given)
    d->options.chooses_ordering = ladder->scattered || ic_chooses_by_value(&d->options) ||
                                  (is_given(d, IC_OPTION_levels) && d->options.levels > 0);
}

/* Whoever shapes the factor or the coarse space gets just what they ask for. */
static ic_preset preset_in_force(const ic_options *options, ic_given given)
{
  bool shaped = given.ordering || given.shift_type || given.as_icc;
  if (given.rows >> IC_OPTION_preset & 1) return options->preset;
  for (int row = 0; row < IC_OPTION_COUNT; row++)
    shaped |= given.rows >> row & 1 && !ic_factor_options.rows[row].neutral;
  return shaped ? IC_PRESET_NONE : IC_PRESET_AUTO;
}

ic_proposal ic_propose(const ic_options *options, ic_given given, const ic_ladder *ladder)
{
  draft d = {*options, given.rows, 0};
  d.options.preset = preset_in_force(options, given);
  const bool automatic = d.options.preset == IC_PRESET_AUTO && ladder->rung != IC_RUNG_NONE;
  if (d.options.preset == IC_PRESET_PAPER) propose_paper(&d);
  if (automatic) propose_recipe(&d, ladder, given.ordering);
  d.options = ic_options_chosen(&d.options, d.given, given.shift_type);
  if (automatic) propose(&d, IC_OPTION_rescue, d.options.rescue); /* since naming an arithmetic would turn it off */
  const bool may_change = d.proposed >> IC_OPTION_levels & 1 && !is_given(&d, IC_OPTION_drop_tol);
  return (ic_proposal){d.options, d.proposed,
                       automatic && may_change && ic_recipe_of(ladder->rung)->on_trial &&
                           ladder->move != IC_AFTER_FAILED_CLIMB};
}
