#include "engine/restart.h"

#include "engine/eliminate.h"

static ic_status attempt_in(ic_arena *scratch, const ic_factorization *job, ic_outcome *outcome)
{
  ic_factor *factor = job->factor;
  const ic_options *options = job->options;
  const ic_precision arithmetic = factor->stats.arithmetic;
  const ic_squeeze squeeze = {.upper = job->upper,
                              .inverse_scale = factor->numbers.inverse_scale,
                              .arithmetic = arithmetic,
                              .flush = options->flush < 0 ? ic_default_flush(arithmetic) : options->flush,
                              .shift = ic_round(arithmetic, factor->stats.shift)};
  const ic_safeguards safeguards = {.pivot_tol =
                                        options->pivot_tol < 0 ? ic_default_pivot_tol(arithmetic) : options->pivot_tol,
                                    .beta = options->gmw_beta,
                                    .lookahead = options->lookahead,
                                    .detection = options->detection};
  ic_packer packer = {.plan = &factor->plan,
                      .numbers = factor->numbers,
                      .errors = job->errors,
                      .arithmetic = arithmetic,
                      .kernels = ic_kernel_table(factor->stats.kernel)->columns + arithmetic};
  ic_front front;
  IC_TRY(ic_packer_prepare(scratch, &packer));
  IC_TRY(ic_front_create(scratch, &factor->pattern, &squeeze, &front));
  return ic_eliminate(scratch, &front, &packer, &safeguards, outcome);
}

static ic_status attempt(const ic_factorization *job, ic_outcome *outcome)
{
  ic_arena scratch = ic_arena_open(&job->factor->ledger);
  const ic_status status = attempt_in(&scratch, job, outcome);
  ic_arena_release(&scratch);
  return status;
}

static void record(const ic_factorization *job, const ic_outcome *outcome)
{
  ic_stats *stats = &job->factor->stats;
  const ic_pattern *pattern = &job->factor->pattern;
  stats->b1 += outcome->breakdown == IC_B1;
  stats->b2 += outcome->breakdown == IC_B2;
  stats->b3 += outcome->breakdown == IC_B3;
  stats->b4 += outcome->breakdown == IC_B4;
  stats->modifications = outcome->modifications;
  stats->growth = outcome->growth;
  if (outcome->step > 0) stats->flops += pattern->flops * outcome->step / pattern->n;
}

static void report(const ic_factorization *job, const ic_outcome *outcome)
{
  const ic_stats *stats = &job->factor->stats;
  const ic_attempt seen = {stats->shift, stats->arithmetic, outcome->breakdown,
                           ic_original_row(job->factor, outcome->row), outcome->step};
  if (job->options->monitor) job->options->monitor(job->options->monitor_context, &seen);
}

static bool shift_fits(const ic_factorization *job)
{
  const ic_precision arithmetic = job->factor->stats.arithmetic;
  const double shift = ic_round(arithmetic, job->factor->stats.shift);
  return shift == 0 || ic_round(arithmetic, job->range->largest_diagonal) + shift < ic_largest(arithmetic);
}

/* A shift that the arithmetic cannot hold starts all over in a wider one. False when there is none. */
static bool widen_for_shift(const ic_factorization *job)
{
  ic_stats *stats = &job->factor->stats;
  while (!shift_fits(job)) {
    stats->shift = job->options->shift_start;
    if (stats->arithmetic == IC_FP64) return false;
    stats->arithmetic = stats->arithmetic == IC_FP32 ? IC_FP64 : IC_FP32;
    stats->widened = true;
  }
  return true;
}

/* Passes the shifts that round to nothing. */
static void double_shift(ic_stats *stats, double least)
{
  do stats->shift = ic_max(2 * stats->shift, least);
  while (ic_round(stats->arithmetic, stats->shift) == 0);
}

ic_status ic_factorize(const ic_factorization *job, bool repeat)
{
  ic_stats *stats = &job->factor->stats;
  if (!widen_for_shift(job)) return IC_BROKE_DOWN;
  for (;; stats->restarts++, repeat = false) {
    ic_outcome outcome;
    IC_TRY(attempt(job, &outcome));
    record(job, &outcome);
    if (!repeat) report(job, &outcome);
    if (outcome.breakdown == IC_NO_BREAKDOWN) return IC_OK;
    double_shift(stats, job->options->shift_initial);
    if (widen_for_shift(job)) continue;
    stats->failed_row = ic_original_row(job->factor, outcome.row);
    return IC_BROKE_DOWN;
  }
}
