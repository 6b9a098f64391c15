#include "engine/refinement/progress.h"

#include <math.h>

/* Refinement has stagnated after so many steps in which no measure of the error fell by PROGRESS. */
enum { PATIENCE = 3 };
static const double PROGRESS = 0.99;

ic_progress ic_progress_start(void)
{
  return (ic_progress){.least = {INFINITY, INFINITY, INFINITY, INFINITY}};
}

/* The residual, with rows weighed as the test weighs them. A backward error would favor an x that is far too large. */
static double badness(const ic_goal *goal, const ic_iterate *x)
{
  if (goal->options.test != IC_TEST_RESIDUAL && x->scaled > 0) return x->scaled;
  return fmax(x->rnorm / goal->bnorm, x->scaled / ic_scaled_slack(goal->rtol, x->rows_were_hidden));
}

bool ic_note_if_best(const ic_goal *goal, const ic_iterate *x, ic_progress *progress)
{
  if (progress->iterates > 0 && badness(goal, x) >= badness(goal, &progress->best)) return false;
  progress->best = *x;
  return true;
}

/* Under the other tests a later x may be the more accurate one, though its residual is the same noise. */
bool ic_prefers_best(const ic_goal *goal, const ic_iterate *x, const ic_progress *progress)
{
  const double margin = goal->options.test != IC_TEST_RESIDUAL && badness(goal, x) < 1e-6 ? 10 : 1;
  return progress->iterates > 0 && badness(goal, x) > margin * badness(goal, &progress->best);
}

/* The factor by which a measure of the error fell below its least, which follows if that counts as progress. */
static double gain_of(double *least, double value)
{
  if (value >= PROGRESS * *least) return 1;
  const double gain = value / *least;
  *least = value;
  return gain;
}

/* No one measure will do. The backward error stands still while heavy rows are being settled, the residual's norm once
   they are, and both while an extended residual is still improving x. */
static double best_gain(const ic_goal *goal, const ic_iterate *x, double target_norm, ic_progress *p)
{
  const bool by_residual = goal->options.test == IC_TEST_RESIDUAL;
  /* An x that was far too large made the errors look small. Once it has shrunk, they are compared afresh. */
  if (p->iterates > 0 && !by_residual && x->xnorm < p->least.xnorm / 2) {
    if (isfinite(p->least.xnorm)) p->least.backward = p->least.target_norm = INFINITY;
    p->least.xnorm = x->xnorm;
  }
  const double backward = gain_of(&p->least.backward, by_residual ? badness(goal, x) : x->backward);
  const double residual = gain_of(&p->least.target_norm, target_norm);
  const double correction = gain_of(&p->least.correction, x->correction);
  return fmin(fmin(backward, residual), p->iterates > 1 ? correction : 1);
}

/* The copy is at fault if the inner solver broke down on it, or if the true error fell by far less than its own. */
static bool copy_fell_short(const ic_inner_outcome *inner, double gain)
{
  return gain == 1 || inner->broke_down || (gain > 0.1 && gain * gain * inner->first_norm > inner->last_norm);
}

static bool is_at_floor(const ic_goal *goal, const ic_iterate *x)
{
  if (goal->options.test != IC_TEST_RESIDUAL) return x->backward <= 20 * IC_UNIT_ROUNDOFF;
  return !x->norm_is_met && x->rnorm <= 20 * x->floor;
}

/* Further steps only stir the noise. That can meet a tolerance close by, but no other. The estimate of the floor is
   low by a factor of 1 to 3; where it leaves a doubt, a step without gain settles that. */
static bool is_out_of_reach(const ic_goal *goal, const ic_iterate *x, double last_rnorm)
{
  if (goal->ttol == 0 || x->rnorm <= 2 * goal->ttol) return false;
  return x->rnorm > 0.7 * last_rnorm || (x->rnorm <= 2.5 * x->floor && goal->ttol < 0.2 * x->floor);
}

ic_verdict ic_judge_progress(const ic_goal *goal, const ic_iterate *x, double target_norm,
                             const ic_inner_outcome *inner, ic_progress *progress)
{
  const double gain = best_gain(goal, x, target_norm, progress);
  const bool stepped = progress->iterates++ > 0, at_floor = is_at_floor(goal, x);
  const bool out_of_reach = stepped && at_floor && is_out_of_reach(goal, x, progress->last_rnorm);
  progress->last_rnorm = x->rnorm;
  progress->idle_steps = gain < 1 || x->is_met ? 0 : progress->idle_steps + 1;
  if (stepped && inner->used_copy && copy_fell_short(inner, gain)) {
    progress->idle_steps = 0;
    return IC_COPY_FELL_SHORT;
  }
  if (progress->idle_steps < PATIENCE && !out_of_reach) return IC_GO_ON;
  if (x->hides_b && x->backward <= IC_DEFAULT_TOL) return IC_LOOKS_SINGULAR;
  return at_floor ? IC_AT_FLOOR : IC_STAGNATED;
}

/* One digit, with room for the noise of another run. */
static double within_reach(double error)
{
  const double decade = pow(10, floor(log10(1.5 * error)));
  return ceil(1.5 * error / decade) * decade;
}

static double least_error(const ic_goal *goal, const ic_progress *progress)
{
  const bool corrected = goal->options.test == IC_TEST_CORRECTION && isfinite(progress->least.correction);
  if (goal->options.test == IC_TEST_RESIDUAL) return badness(goal, &progress->best);
  return corrected ? progress->least.correction : progress->least.backward;
}

ic_failure ic_diagnose(ic_verdict verdict, const ic_goal *goal, const ic_inner_outcome *inner,
                       const ic_progress *progress)
{
  const double reached = least_error(goal, progress);
  const bool settled = verdict == IC_AT_FLOOR || (verdict == IC_STAGNATED && inner->converged);
  return (ic_failure){verdict, reached, settled && reached > 0 && reached < 0.1 ? within_reach(reached) : 0};
}
