#include "engine/preset/refresh.h"

#include "engine/preset/costs.h"
#include "engine/symbolic/complete.h"

#include <math.h>

/* A second set-up has no analysis. The deflated form is for the preconditioner's own matrix alone. */
ic_refresh_costs ic_costs_of_refresh(const ic_stats *s, double unknowns, bool is_deflated)
{
  const double entries = (double)s->entries, one = 2 * (double)s->matrix_entries + 3 * unknowns;
  const double per_entry = 16, per_flop = 0.1, coarse = s->coarse.depth > 1;
  const double factor = s->layout == IC_LAYOUT_SUPERNODES ? ic_cost_of_complete((ic_fill){entries, s->flops})
                                                          : per_entry * entries + per_flop * s->flops;
  return (ic_refresh_costs){factor / one + coarse * SET_UP / 2,
                            ITERATION * (1 + entries / fmax((double)s->matrix_entries, 1) + coarse) / 3,
                            is_deflated ? 0.25 : 0};
}

static double per_solve(ic_usage usage)
{
  return fmax((double)usage.iterations / fmax((double)usage.solves, 1), 1);
}

void ic_sequence_advance(ic_sequence *s, ic_usage usage)
{
  if (s->matrices++ == 0) s->first = usage;
  s->last = usage;
  s->excess += fmax(per_solve(usage) - per_solve(s->first), 0) * (double)usage.solves;
}

/* CG gains eight digits in ln(2e8) / (2 artanh(1 / sqrt(kappa))) iterations. */
static double iterations_after(double iterations, double spread)
{
  const double digits = 9.5;
  return digits / atanh(tanh(digits / iterations) / sqrt(spread));
}

/* The cost of a step is least where the next one's loss would just reach the mean of the renewal and all losses. The
   spread gives only a bound, so it is used for the part of the change that no solve has tried yet. */
bool ic_keeping_pays(const ic_sequence *s, ic_refresh_costs costs, double spread)
{
  const double fresh = per_solve(s->first), solves = (double)s->last.solves;
  const double expected = iterations_after(fmax(per_solve(s->last), fresh), fmax(spread / fmax(s->spread, 1), 1));
  const double loss = (expected * (1 + costs.dearer) - fresh) * solves * costs.iteration;
  const double lost = (s->excess + costs.dearer * fresh * solves * (s->matrices - 1)) * costs.iteration;
  return isfinite(spread) && solves > 0 && loss < (costs.renewal + lost) / s->matrices;
}

double ic_patience(const ic_sequence *s, ic_refresh_costs costs)
{
  return per_solve(s->first) + costs.renewal / costs.iteration;
}
