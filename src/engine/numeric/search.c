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
  bool works = true;
  while (bad - good > 1) {
    const int middle = (good + bad) / 2;
    const ic_status status = attempt_at(job, top / pow(STEP, middle), history);
    if (status != IC_OK && status != IC_TOO_LARGE) return status; /* by value, a smaller shift keeps more entries */
    works = status == IC_OK && succeeded(history);
    *(works ? &good : &bad) = middle;
  }
  return works ? IC_OK : attempt_at(job, top / pow(STEP, good), history);
}

static ic_status find_least(const ic_job *job, ic_history *history)
{
  const double failed = history->last.shift;
  if (succeeded(history)) return IC_OK;
  IC_TRY(ic_continue_shifts(job, history));
  return history->last.shift == job->options->shift_initial ? descend(job, failed, history) : IC_OK;
}

ic_status ic_finish_search(const ic_job *job, ic_history *history)
{
  return job->options->shift_search == IC_SEARCH_DOUBLE ? ic_continue_shifts(job, history) : find_least(job, history);
}

ic_status ic_search_shifts(const ic_job *job, ic_history *history)
{
  IC_TRY(ic_start_search(job, history));
  return ic_finish_search(job, history);
}

ic_precedent ic_precedent_of(const ic_history *history)
{
  const double shift = history->last.shift;
  return (ic_precedent){shift, history->smallest_diagonal * history->smallest_diagonal - shift, .untested = 0};
}

/* A rise of the smallest pivot hints that the matrix has become easier. The pivot that needed the shift may be another,
   so the trial is also made from time to time. */
ic_status ic_review_precedent(const ic_job *job, ic_history *history, ic_precedent *precedent)
{
  const double clear_rise = 0.1;
  const int32_t most_untested = 8;
  const ic_precedent now = ic_precedent_of(history);
  ic_attempt trial = history->last;
  bool is_easier = false;
  if (now.shift == precedent->shift) {
    const bool has_risen = now.least_pivot - precedent->least_pivot > clear_rise * fabs(precedent->least_pivot);
    if (!has_risen && ++precedent->untested < most_untested) return IC_OK;
    trial.shift /= STEP;
    IC_TRY(ic_would_succeed(*job, trial, history, &is_easier));
  }
  *precedent = is_easier ? (ic_precedent){0} : now;
  return IC_OK;
}
