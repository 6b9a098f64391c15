#include "engine/preset/policy.h"

#include "engine/preset/costs.h"
#include "engine/symbolic/complete.h"

static const double FIRST_DROP_TOL = 1e-2, REFINEMENT = 10;
enum { MOST_REFINEMENTS = 3 };
/* Of a complete factor, as a multiple of the entries of A. */
enum { MOST_FILL = 20 };
/* A solve of fewer iterations is fast enough, and a stronger incomplete factor is taken to halve a longer one. */
enum { FEW_ITERATIONS = 40 };
/* Relaxation lets the iterations grow with the layers of a grid and with its cuts between ranks. */
enum { MOST_RELAXED_LAYERS = 256 };

/* Of the entries. With more between the ranks, their borders decide how good a factor is. */
static const double NOTABLE_CUT = 0.04;

/* A row costs as much as a few entries. */
static double product(const ic_policy *p)
{
  return p->profile.sample.entries + 4 * (double)p->profile.unknowns;
}

static bool most_rows(const ic_policy *p, double count)
{
  return count > p->profile.sample.rows / 2;
}

static bool is_large(const ic_policy *p)
{
  return p->profile.unknowns >= IC_LEAST_FOR_COARSE;
}

/* A weak block costs outer iterations at any size, and no solve of its own would reveal that. */
static bool can_coarsen(const ic_policy *p)
{
  return p->may.coarsen && (is_large(p) || p->use == IC_USE_AS_BLOCK) && !p->profile.expands;
}

static bool complete_fits(const ic_policy *p, double products)
{
  return p->may.complete && p->profile.ranks == 1 && p->profile.is_measured &&
         p->profile.complete_cost <= products * product(p);
}

/* With fewer than three neighbours in the mean, most rows are eliminated without fill. */
static bool is_nearly_a_tree(const ic_row_sample *s)
{
  return s->entries < 4 * s->rows;
}

static bool is_unsymmetric(const ic_row_sample *s)
{
  return s->unsymmetric > s->rows / 8;
}

bool ic_worth_measuring(const ic_row_sample *s)
{
  return !is_unsymmetric(s) && !ic_is_dominant(s) && (!ic_is_massive(s) || is_nearly_a_tree(s));
}

/* Relaxation keeps the row sums, which suits a diffusion with or without a mass term, but not a rescaled one. */
static bool is_covered(const ic_row_sample *s)
{
  return s->covered > 0.8 * s->rows;
}

/* Its rows are too short to repay a coarse space. A layer is as thick as half of the band. */
static bool is_short_stencil(const ic_profile *p)
{
  const ic_row_sample *s = &p->sample;
  const double layers = 2 * (double)p->unknowns * s->rows / s->span;
  return s->stencil > 0.8 * s->rows && s->entries < 10 * s->rows && s->entries > 6 * s->rows &&
         layers * p->ranks <= MOST_RELAXED_LAYERS;
}

/* A mass term bounds the iterations, and level 0 then costs as much to make as it saves in one solve. But on a grid in
   its own order it is nearly exact, and with short rows it is cheap. */
static bool may_try_diagonal(const ic_policy *p)
{
  const ic_row_sample *s = &p->profile.sample;
  return p->solves_are_watched && !most_rows(p, s->regular) && s->entries > 10 * s->rows;
}

bool ic_policy_is_for_one_solve(const ic_policy *p)
{
  return p->choice.factor == IC_DIAGONAL && p->choice.reason == IC_SINCE_MASSIVE;
}

/* Where the diagonal is nearly enough, or no two neighbours have another in common, level 0 only halves iterations that
   it makes twice as dear. In a small matrix its set-up does not matter. */
static ic_choice cheapest(const ic_policy *p, ic_reason why)
{
  const bool diagonal_will_do =
      why == IC_SINCE_DOMINANT || why == IC_SINCE_EXPANDING || (why == IC_SINCE_MASSIVE && may_try_diagonal(p));
  const bool may_do = is_large(p) && p->may.fill && p->use == IC_USE_AS_SOLVER;
  return (ic_choice){diagonal_will_do && may_do ? IC_DIAGONAL : IC_LEVEL_0, .reason = why};
}

static ic_choice first_incomplete(const ic_policy *p)
{
  const ic_profile *m = &p->profile;
  if (p->use == IC_USE_AS_SMOOTHER) return cheapest(p, IC_SINCE_NESTED);
  if (is_unsymmetric(&m->sample)) return cheapest(p, IC_SINCE_UNSYMMETRIC);
  if (!m->is_measured) return cheapest(p, ic_is_dominant(&m->sample) ? IC_SINCE_DOMINANT : IC_SINCE_MASSIVE);
  if (m->expands && is_large(p)) return cheapest(p, IC_SINCE_EXPANDING);
  if (p->use == IC_USE_AS_SOLVER && p->may.fill && is_covered(&m->sample) && is_short_stencil(m))
    return (ic_choice){IC_LEVEL_1_RELAXED, .reason = IC_SINCE_STENCIL};
  if (m->modes == IC_MODES_UNSEEN || !can_coarsen(p)) return cheapest(p, IC_SINCE_NO_SIGN);
  const bool bends = m->is_vector_field && most_rows(p, m->sample.nested);
  return (ic_choice){bends ? IC_BY_VALUE : IC_LEVEL_0, .coarse = true, .reason = IC_SINCE_SOFT_MODES};
}

/* The forecast is rough, and an ordering that is given up has been paid for. */
static void choose_complete(ic_policy *p, double products, ic_reason why)
{
  p->fallback = p->choice;
  p->choice = (ic_choice){IC_COMPLETE, .reason = why};
  p->budget = (ic_fill_budget){MOST_FILL * p->profile.sample.entries, 2 * products * product(p)};
}

/* A trial is wasted on an easy matrix, so where one is likely it is left to a solve that is watched. */
static bool needs_trial(const ic_policy *p)
{
  const ic_reason why = p->choice.reason;
  return why == IC_SINCE_NO_SIGN || ((why == IC_SINCE_MASSIVE || why == IC_SINCE_EXPANDING) && !p->solves_are_watched);
}

void ic_policy_start(ic_policy *p)
{
  const ic_profile *m = &p->profile;
  const double iterating = WHOLE_SOLVE * (m->modes == IC_MODES_TO_LEARN ? HARDER : 1);
  p->choice = first_incomplete(p);
  p->is_final = p->use != IC_USE_AS_SOLVER || is_unsymmetric(&m->sample);
  p->wants_trial = !p->is_final && needs_trial(p);
  if (p->use != IC_USE_AS_SMOOTHER && complete_fits(p, iterating) && (!m->expands || is_nearly_a_tree(&m->sample)))
    choose_complete(p, iterating, IC_SINCE_FILL_IS_CHEAP);
  p->first_reason = p->choice.reason;
}

bool ic_policy_fits(const ic_policy *p, const ic_row_sample *now)
{
  const ic_row_sample *then = &p->profile.sample;
  return p->choice.reason != IC_AFTER_FAILURE && p->choice.reason != IC_WITHOUT_SOLUTION &&
         now->entries == then->entries && ic_is_dominant(now) == ic_is_dominant(then) &&
         ic_is_massive(now) == ic_is_massive(then) && is_unsymmetric(now) == is_unsymmetric(then) &&
         most_rows(p, now->balanced) == most_rows(p, then->balanced) && is_covered(now) == is_covered(then);
}

/* The soft modes of a vector field can be learned. So can that of a diffusion, which has one sign in any scaling. */
static bool would_add_coarse(const ic_policy *p)
{
  const ic_profile *m = &p->profile;
  return !p->choice.coarse && can_coarsen(p) &&
         (m->modes != IC_MODES_UNSEEN || m->is_vector_field || most_rows(p, m->sample.diffusive));
}

static ic_choice next_incomplete(const ic_policy *p, ic_reason why)
{
  ic_choice next = p->choice;
  next.reason = why;
  next.shift = 0;
  next.coarse |= would_add_coarse(p);
  const bool is_step_enough =
      why != IC_AFTER_BREAKDOWN && (next.coarse != p->choice.coarse || next.factor == IC_DIAGONAL);
  if (next.factor == IC_BY_VALUE) next.refinements += !is_step_enough;
  else next.factor = is_step_enough ? IC_LEVEL_0 : IC_BY_VALUE;
  return next;
}

/* In products, as are the next two. */
static double price_of_incomplete(const ic_policy *p)
{
  const ic_choice next = next_incomplete(p, IC_AFTER_SLOW_SOLVE);
  const double factor = next.refinements > p->choice.refinements ? FINER * p->set_up_cost / product(p) : 0;
  return fmax(factor, SET_UP) + (next.coarse && next.factor == IC_BY_VALUE ? SET_UP : 0);
}

/* Beyond the margin, both forecasts must leave room to be wrong: a plateau overstates the iterations ahead, and the
   ball understates the fill of a body in space. */
static double allowance_for_complete(const ic_policy *p)
{
  const double caution = 8;
  return fmax(COMPLETE_MARGIN * SET_UP, p->cost_ahead / caution);
}

/* What the iterations ahead must cost for the next choice to repay its set-up. */
static double break_even(const ic_policy *p)
{
  if (p->is_final || p->choice.factor == IC_COMPLETE) return INFINITY;
  if (complete_fits(p, allowance_for_complete(p))) return p->profile.complete_cost / product(p);
  return would_add_coarse(p) || (p->may.fill && p->choice.refinements < MOST_REFINEMENTS) ? 2 * price_of_incomplete(p)
                                                                                          : INFINITY;
}

/* The next incomplete factor gains least on the diagonal, which is cheap, and on what already treats the soft modes. */
static double few_iterations(const ic_policy *p)
{
  const ic_choice *c = &p->choice;
  const bool gains_little = c->factor == IC_DIAGONAL || c->factor == IC_LEVEL_1_RELAXED || c->coarse;
  return FEW_ITERATIONS * (gains_little ? HARDER : 1);
}

void ic_policy_strengthen(ic_policy *p, ic_reason why)
{
  const double allowance = allowance_for_complete(p);
  const ic_choice weaker = p->choice;
  if (ic_policy_is_for_one_solve(p)) {
    p->choice.factor = IC_LEVEL_0;
    return;
  }
  p->choice = next_incomplete(p, why);
  p->wants_trial = false;
  if (complete_fits(p, allowance)) choose_complete(p, allowance, why);
  else p->fallback = weaker;
}

/* CG gains eight digits in about ten times the root of the condition number. While the Ritz values still spread, that
   estimate is a multiple of the steps, and at most half of the truth. */
ic_trial_verdict ic_judge_trial(const ic_policy *p, int steps, double condition)
{
  const double iterations = 10 * sqrt(condition), spreading = 5;
  if (break_even(p) == INFINITY || (steps > 2 && iterations < spreading * steps)) return IC_SUFFICES;
  return iterations > few_iterations(p) && 2 * iterations * ITERATION > break_even(p) ? IC_TOO_WEAK : IC_GO_ON;
}

/* Past the first finer tolerance the factor is most of an iteration, and each further one may raise that cost as much
   as it lowers their number. It rescues a long solve, but does not speed up many ordinary ones. */
static bool next_only_rescues(const ic_policy *p)
{
  return p->choice.refinements > 0 && !would_add_coarse(p) && !complete_fits(p, allowance_for_complete(p));
}

/* The early iterations say little, so a set-up's price is first spent on them. Earlier solves stand for later ones. */
bool ic_stronger_repays(ic_policy *p, const ic_stats *stats, double done, double ahead)
{
  const double fill = (double)stats->entries / fmax((double)stats->matrix_entries, 1);
  const double iteration = ITERATION * (1 + fill + p->choice.coarse) / 2, per_entry = 60;
  p->set_up_cost = per_entry * (double)stats->entries + stats->flops;
  p->cost_ahead = (ahead + (double)p->spent) * iteration; /* all solves count towards a complete factor */
  const double spent = (double)(p->spent - (next_only_rescues(p) ? p->spent_earlier : 0));
  p->cost_ahead = (ahead + spent) * iteration;
  if (ic_policy_is_for_one_solve(p)) return p->cost_ahead > SET_UP;
  return done + ahead > few_iterations(p) &&
         (done + spent) * iteration >= fmin(price_of_incomplete(p), break_even(p)) && p->cost_ahead > break_even(p);
}

/* In products. */
static double cost_of_solve(const ic_policy *p, double iterations)
{
  const double usual = p->profile.is_measured ? WHOLE_SOLVE - SET_UP : (WHOLE_SOLVE - SET_UP) / HARDER;
  return iterations > 0 ? iterations * ITERATION * (2 + p->choice.coarse) / 2 : usual;
}

bool ic_solves_are_many(const ic_policy *p, double solves, double iterations)
{
  return p->may.complete && !p->is_final && p->profile.ranks == 1 && p->choice.factor != IC_COMPLETE &&
         solves * cost_of_solve(p, iterations) > WHOLE_SOLVE;
}

/* A solve with a complete factor takes a share of what the factor cost, and a product to confirm it. The solves are
   only expected, so the factor must halve their cost: also by its true fill, which gets no room beyond the forecast. */
bool ic_policy_expect(ic_policy *p, double solves, double iterations)
{
  const double share = 0.05, saved = solves * (cost_of_solve(p, iterations) - ITERATION);
  const double allowance = saved / (1 + solves * share) / 2;
  if (!ic_solves_are_many(p, solves, iterations) || !complete_fits(p, allowance) || p->profile.expands) return false;
  choose_complete(p, allowance / 2, IC_FOR_MANY_SOLVES);
  p->wants_trial = false;
  return true;
}

/* An inverse of this size is right for a fine factor of a soft matrix, but no eigenvalue of this size is. */
static const double UNSTABLE = 1e3;

bool ic_policy_doubts_factor(const ic_policy *p, const ic_stats *stats)
{
  return p->choice.factor == IC_BY_VALUE && p->may.fill && p->choice.shift < 1 && !(stats->inverse_growth < UNSTABLE);
}

bool ic_policy_stabilize(ic_policy *p, const ic_stats *stats, double largest_eigenvalue)
{
  if (largest_eigenvalue < UNSTABLE) return false;
  p->choice.shift = fmax(2 * fmax(stats->shift, p->choice.shift), ic_policy_drop_tol(p));
  return true;
}

/* Where level 0 needs a shift, the matrix is far from any for which it is made; unless the order of the borders is
   to blame. */
bool ic_policy_forbids_shift(const ic_policy *p)
{
  if (p->choice.reason == IC_NO_REASON) return false;
  return p->choice.factor == IC_COMPLETE ||
         (p->choice.factor != IC_BY_VALUE && p->may.fill && !p->is_final && !ic_policy_keeps_borders(p));
}

static void settle(ic_policy *p, ic_choice choice, ic_reason why)
{
  p->choice = choice;
  p->choice.reason = why;
  p->fallback = (ic_choice){0};
  p->is_final = true;
  p->wants_trial = false;
}

/* A refusal has counted the factor, or a part of it. After any other failure it is not tried again. */
static void give_up_complete(ic_policy *p, ic_status status, const ic_stats *stats)
{
  const double counted = ic_cost_of_complete((ic_fill){(double)stats->entries, stats->flops});
  p->profile.complete_cost = status == IC_TOO_LARGE && counted > p->budget.cost ? 2 * counted : INFINITY;
  p->choice = p->fallback;
  p->fallback = (ic_choice){0};
  if (p->first_reason == IC_SINCE_FILL_IS_CHEAP) p->first_reason = p->choice.reason;
}

/* A complete factor breaks down only on a matrix that is indefinite, if only by rounding. No fill helps that. */
bool ic_policy_recover(ic_policy *p, ic_status status, const ic_stats *stats)
{
  const bool no_room = status == IC_TOO_LARGE || status == IC_NO_MEMORY, broke_down = status == IC_BROKE_DOWN;
  const bool indefinite = broke_down && (p->choice.factor == IC_COMPLETE || stats->found.bad_diagonals > 0);
  if (p->choice.reason == IC_NO_REASON || !(no_room || broke_down)) return false;
  if (p->choice.factor == IC_COMPLETE && no_room) give_up_complete(p, status, stats);
  else if (indefinite && !p->is_final) settle(p, (ic_choice){.coarse = p->fallback.coarse}, IC_AFTER_FAILURE);
  else if (broke_down && ic_policy_forbids_shift(p)) ic_policy_strengthen(p, IC_AFTER_BREAKDOWN);
  else if (p->fallback.reason) settle(p, p->fallback, IC_AFTER_FAILURE);
  else if (p->choice.factor != IC_LEVEL_0) settle(p, (ic_choice){.coarse = p->choice.coarse}, IC_AFTER_FAILURE);
  else return false;
  return true;
}

/* With an exact factor, CG takes a vast step along the null space, and its updated residual can then vanish. */
void ic_policy_suit_no_solution(ic_policy *p)
{
  settle(p, (ic_choice){0}, IC_WITHOUT_SOLUTION);
}

/* The cycle is damped, and a complete factor exact. Fill or relaxation alone may overshoot. */
bool ic_policy_suit_richardson(ic_policy *p, bool has_coarse_levels)
{
  const ic_choice *c = &p->choice;
  if (c->factor == IC_LEVEL_0 || c->factor == IC_COMPLETE || has_coarse_levels || !p->may.fill) return false;
  settle(p, (ic_choice){.coarse = would_add_coarse(p)}, IC_UNDER_RICHARDSON);
  return true;
}

static bool is_much_cut(const ic_policy *p)
{
  return p->profile.sample.cut > NOTABLE_CUT * p->profile.sample.entries;
}

/* Fill is lost on a factor that drops the couplings. Level 0 gains little, and only once coarse levels have the smooth
   errors. In a random graph nearly every row lies on a border. */
bool ic_policy_keeps_borders(const ic_policy *p)
{
  if (p->profile.ranks == 1 || p->profile.expands) return false;
  return p->choice.factor == IC_BY_VALUE || (p->choice.coarse && is_much_cut(p));
}

/* A border collects the dropped entries of both its sides. */
double ic_policy_fineness(const ic_policy *p)
{
  return ic_policy_keeps_borders(p) && is_much_cut(p) ? 2 : 1;
}

double ic_policy_drop_tol(const ic_policy *p)
{
  return FIRST_DROP_TOL / pow(REFINEMENT, p->choice.refinements);
}

/* Fill and a coarse space together may end a solve in a dozen. */
int32_t ic_policy_expected_iterations(const ic_policy *p)
{
  if (p->choice.factor == IC_COMPLETE || (p->choice.factor == IC_BY_VALUE && p->choice.coarse)) return 0;
  return p->profile.is_measured && !p->profile.expands ? FEW_ITERATIONS : 0;
}
