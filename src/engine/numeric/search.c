#include "engine/numeric/search.h"

/* Below the first shift, the search has this many steps of this size. */
enum { STEPS_BELOW = 5, STEP = 4 };

static bool succeeded(const ic_history *history)
{
  return history->last.breakdown == IC_NO_BREAKDOWN;
}

ic_status ic_would_succeed(ic_job job, ic_attempt trial, ic_history *history, bool *succeeds)
{
  ic_history own = {.last = trial};
  job.sink = NULL;
  const ic_status status = ic_attempt_factorization(&job, &own);
  history->flops += own.flops;
  *succeeds = status == IC_OK && succeeded(&own);
  return status == IC_TOO_LARGE ? IC_OK : status;
}

ic_status ic_start_search(const ic_job *job, ic_history *history)
{
  IC_TRY(ic_start_shifts(job, history));
  if (succeeded(history) || history->last.relax == 0 || job->options->relax != IC_RELAX_AUTO) return IC_OK;
  history->last.relax = 0;
  history->restarts++;
  return ic_start_shifts(job, history);
}

static ic_status attempt_at(const ic_job *job, double shift, ic_history *history)
{
  history->last.shift = shift;
  history->restarts++;
  return ic_start_shifts(job, history);
}

/* Bisection between the last shift, which works, and `failed`. */
static ic_status descend(const ic_job *job, double failed, ic_history *history)
{
  const double top = history->last.shift;
  int good = 0, bad = 1;
  while (bad <= STEPS_BELOW && top / pow(STEP, bad) > failed &&
         ic_round(history->last.arithmetic, top / pow(STEP, bad)) > 0)
    bad++;
  while (bad - good > 1) {
    const int middle = (good + bad) / 2;
    IC_TRY(attempt_at(job, top / pow(STEP, middle), history));
    *(succeeded(history) ? &good : &bad) = middle;
  }
  return succeeded(history) ? IC_OK : attempt_at(job, top / pow(STEP, good), history);
}

static ic_status find_least(const ic_job *job, ic_history *history)
{
  const double failed = history->last.shift;
  if (succeeded(history)) return IC_OK;
  IC_TRY(ic_continue_shifts(job, history));
  return history->last.shift == job->options->shift_initial ? descend(job, failed, history) : IC_OK;
}

/* The shift of the last set-up works. If the smallest pivot has clearly risen, and a trial confirms that the matrix has
   become easier, the search starts afresh. */
static ic_status reconsider(const ic_job *job, ic_history *history)
{
  const double clear_rise = 1.25;
  ic_attempt trial = history->last;
  bool is_easier;
  if (history->smallest_diagonal <= clear_rise * job->earlier.smallest_diagonal) return IC_OK;
  trial.shift /= STEP;
  IC_TRY(ic_would_succeed(*job, trial, history, &is_easier));
  if (!is_easier) return IC_OK;
  IC_TRY(attempt_at(job, job->options->shift_start, history));
  return find_least(job, history);
}

ic_status ic_finish_search(const ic_job *job, ic_history *history)
{
  if (job->options->shift_search == IC_SEARCH_DOUBLE) return ic_continue_shifts(job, history);
  const bool inherited = job->earlier.shift > job->options->shift_start && history->last.shift == job->earlier.shift;
  return inherited && succeeded(history) ? reconsider(job, history) : find_least(job, history);
}

ic_status ic_search_shifts(const ic_job *job, ic_history *history)
{
  IC_TRY(ic_start_search(job, history));
  return ic_finish_search(job, history);
}
