#include "engine/numeric/rescue.h"

#include "engine/numeric/probe.h"

/* A scaled diagonal entry below the first is lost in fp16, and one below the second is subnormal. */
static const double LOST_DIAGONAL = 0x1p-25, TINY_DIAGONAL = 0x1p-14;
/* Rounding changes L L' by about u, and so the preconditioner by up to u ||(L L')^-1||. Past this it may be spoiled. */
static const double MOST_MAGNIFIED = 0.25;
/* Rounding the scaled entries moves an eigenvalue by up to about four times the unit roundoff. */
static const double LEAST_TRUE_ENERGY = 0x1p-51;

typedef struct {
  ic_scaled *matrix;
  ic_job job;
  ic_stored *stored;
  ic_outcome *outcome;
  double smallest_diagonal;
  bool inherits_shift; /* from an attempt which found that neither rounding nor the scaling is at fault */
} rescue;

static ic_status scale_by_diagonal(rescue *r)
{
  if (r->matrix->scaling != IC_SCALE_L2) return IC_OK;
  IC_TRY(ic_try_diagonal_scaling(r->job.ledger, r->matrix));
  if (r->matrix->scaling == IC_SCALE_DIAGONAL) r->smallest_diagonal = 1;
  return IC_OK;
}

/* The l2 scaling leaves one beside a much heavier row. Any shift then drowns the light row. */
static bool has_diagonal_below(const rescue *r, double least)
{
  return r->matrix->scaling == IC_SCALE_L2 && r->job.storage == IC_FP16 && r->smallest_diagonal > 0 &&
         r->smallest_diagonal <= least;
}

static ic_status estimate_inverse(rescue *r)
{
  return ic_estimate_inverse(r->job.ledger, r->stored, &r->matrix->upper, &r->outcome->inverse);
}

/* A factor by value is kept whole, so a wider storage needs no new factorization. */
static bool can_store_again(const rescue *r)
{
  return ic_chooses_by_value(r->job.options) && r->job.storage == IC_FP16 &&
         r->outcome->history.last.arithmetic >= IC_FP32;
}

/* An entry of a long column is rounded in many updates, and loses those below its last place altogether. */
static double expected_error(const rescue *r, ic_precision arithmetic)
{
  const double short_column = 32, mean_length = (double)r->stored->plan.entries / ic_max(r->job.pattern->n, 1);
  return ic_max(ldexp(1, -ic_significant_bits(can_store_again(r) ? arithmetic : r->job.storage)),
                ldexp(mean_length / short_column, -ic_significant_bits(arithmetic)));
}

static bool is_sensitive(const rescue *r, ic_precision arithmetic)
{
  return expected_error(r, arithmetic) * r->outcome->inverse > MOST_MAGNIFIED;
}

/* One attempt, and what speaks against its rounding. */
static ic_status attempt(rescue *r, ic_evidence *against)
{
  const ic_attempt *last = &r->outcome->history.last;
  r->outcome->inverse = 0;
  IC_TRY(ic_store_factor(r->stored, r->job, ic_start_search, &r->outcome->history));
  if (last->breakdown == IC_NO_BREAKDOWN) IC_TRY(estimate_inverse(r));
  *against = (ic_evidence){.false_breakdown = last->breakdown != IC_NO_BREAKDOWN && last->arithmetic != IC_FP64,
                           .sensitive_factor = is_sensitive(r, last->arithmetic)};
  return IC_OK;
}

static ic_options in_fp64(const rescue *r)
{
  ic_options options = *r->job.options;
  if (options.pivot_tol < 0) options.pivot_tol = ic_max(IC_LEAST_TRUE_PIVOT * r->smallest_diagonal, DBL_MIN);
  return options;
}

/* If fp64 breaks down too, the fault lies with the incomplete factorization, and neither rounding nor the scaling. This
   stores nothing, and ends as early as the attempt that it checks. */
static ic_status succeeds_in_fp64(rescue *r, bool *succeeds)
{
  const ic_options options = in_fp64(r);
  ic_job job = r->job;
  ic_attempt trial = r->outcome->history.last;
  job.options = &options;
  job.storage = trial.arithmetic = IC_FP64;
  return ic_would_succeed(job, trial, &r->outcome->history, succeeds);
}

/* The arithmetic stands. The shifts go on if they must, and then only the storage is in doubt. */
static ic_status finish(rescue *r)
{
  ic_history *history = &r->outcome->history;
  const int64_t restarts = history->restarts;
  IC_TRY(ic_store_factor(r->stored, r->job, ic_finish_search, history));
  if (!can_store_again(r)) return IC_OK;
  if (history->restarts > restarts) IC_TRY(estimate_inverse(r));
  /* Rounding L alone does a harm of about u ||L^-1||. */
  const double margin = 4, harm = ldexp(sqrt(r->outcome->inverse), -ic_significant_bits(r->job.storage));
  return margin * harm > MOST_MAGNIFIED ? ic_store_whole(r->stored, r->job, r->outcome) : IC_OK;
}

static ic_status widen(rescue *r)
{
  const ic_options options = in_fp64(r);
  ic_job job = r->job;
  job.options = &options;
  if (job.storage == IC_BF16) job.storage = IC_FP16;
  r->outcome->history.last.arithmetic = IC_FP64;
  return ic_store_narrowest(r->stored, job, ic_search_shifts, r->outcome);
}

/* The steps are another scaling, a wider arithmetic, and a wider storage. The diagonal scaling also serves the last
   two: it gives the rows of L unit length, and strongly tied unknowns entries that round to exactly 1. */
static ic_status factorize_with_rescue(rescue *r)
{
  ic_history *history = &r->outcome->history;
  ic_evidence against, *evidence = &r->outcome->evidence;
  const bool tiny_diagonal = has_diagonal_below(r, TINY_DIAGONAL);
  IC_TRY(attempt(r, &against));
  const bool has_sign = tiny_diagonal || against.false_breakdown || against.sensitive_factor;
  const bool passed_in_fp32 = history->last.arithmetic >= IC_FP32 && history->last.breakdown == IC_NO_BREAKDOWN;
  bool can_mend = has_sign && !r->inherits_shift;
  if (can_mend && !passed_in_fp32) IC_TRY(succeeds_in_fp64(r, &can_mend));
  if (!can_mend) return finish(r);
  IC_TRY(scale_by_diagonal(r));
  if (tiny_diagonal && r->matrix->scaling == IC_SCALE_DIAGONAL) {
    evidence->tiny_diagonal = true;
    history->restarts += history->last.breakdown != IC_NO_BREAKDOWN;
    IC_TRY(attempt(r, &against));
  }
  evidence->false_breakdown = against.false_breakdown;
  evidence->sensitive_factor = against.sensitive_factor;
  if (!against.false_breakdown && !against.sensitive_factor) return finish(r);
  history->restarts += against.false_breakdown;
  return widen(r);
}

static ic_status factorize(rescue *r)
{
  if (r->job.options->precision == IC_PRECISION_AUTO)
    return ic_store_narrowest(r->stored, r->job, ic_search_shifts, r->outcome);
  if (r->job.options->rescue && !r->job.options->complete) return factorize_with_rescue(r);
  return ic_store_factor(r->stored, r->job, ic_search_shifts, &r->outcome->history);
}

/* Repeats the last attempt of the last set-up, in which an automatic relaxation had backed off. */
static ic_status follow_precedent(rescue r, ic_precedent *precedent)
{
  ic_history *history = &r.outcome->history;
  r.inherits_shift = true;
  history->last.shift = precedent->shift;
  if (r.job.options->relax == IC_RELAX_AUTO) history->last.relax = 0;
  IC_TRY(factorize(&r));
  return ic_review_precedent(&r.job, history, precedent);
}

/* The first attempt would only show the same sign again. The wider factor stands if it confirms that. */
static ic_status widen_by_precedent(rescue *r, ic_precedent *precedent)
{
  ic_outcome *outcome = r->outcome;
  const ic_outcome before = *outcome;
  outcome->evidence.sensitive_factor = true;
  IC_TRY(widen(r));
  if (outcome->inverse == 0) IC_TRY(estimate_inverse(r));
  precedent->is_sensitive = outcome->history.restarts == before.history.restarts && is_sensitive(r, IC_FP32);
  if (!precedent->is_sensitive) *outcome = before;
  return IC_OK;
}

static ic_status factorize_from_precedent(rescue *r, ic_precedent *precedent)
{
  ic_outcome *outcome = r->outcome;
  const ic_attempt first = outcome->history.last;
  if (precedent->is_sensitive && r->job.options->rescue && first.arithmetic == IC_FP32 &&
      r->matrix->scaling != IC_SCALE_L2) {
    IC_TRY(widen_by_precedent(r, precedent));
    if (precedent->is_sensitive) return IC_OK;
  }
  if (precedent->shift > first.shift) {
    IC_TRY(follow_precedent(*r, precedent));
    if (precedent->shift > 0) return IC_OK;
    outcome->history.last = first;
    outcome->history.restarts++;
    outcome->harm = 0;
  }
  IC_TRY(factorize(r));
  const bool widened = outcome->evidence.false_breakdown || outcome->evidence.sensitive_factor;
  *precedent =
      widened ? (ic_precedent){.is_sensitive = !outcome->evidence.false_breakdown} : ic_precedent_of(&outcome->history);
  return IC_OK;
}

/* Pivot k is the energy of the vector v with L' v = e_k, and is noise if that energy is tiny for v's length. */
static ic_status mark_noise(rescue *r, bool *found)
{
  ic_arena scratch = ic_arena_open(r->job.ledger);
  const double *squares = ic_estimate_rows_of_inverse(&scratch, r->stored, &r->matrix->upper);
  const ic_status status = squares ? IC_OK : IC_NO_MEMORY;
  *found = false;
  for (int32_t i = 0; squares && i < r->matrix->upper.n; i++)
    if (r->job.marks[i].doubtful && squares[i] * LEAST_TRUE_ENERGY > 1) *found = r->job.marks[i].is_noise = true;
  ic_arena_release(&scratch);
  return status;
}

/* A pivot is raised at once only if it is noise beyond doubt. For the other tiny ones, the inverse tells. */
static ic_status factorize_semidefinite(rescue *r, ic_precedent *precedent)
{
  ic_outcome *outcome = r->outcome;
  IC_TRY(factorize_from_precedent(r, precedent));
  for (bool found; outcome->history.doubtful_pivots > 0; outcome->history.restarts++) {
    IC_TRY(estimate_inverse(r));
    if (outcome->inverse * LEAST_TRUE_ENERGY < 0.1) break;
    IC_TRY(mark_noise(r, &found));
    if (!found) break;
    outcome->inverse = outcome->harm = 0;
    IC_TRY(widen(r));
  }
  return IC_OK;
}

ic_status ic_mend_scaling(ic_scaled *matrix, ic_job job, ic_outcome *outcome)
{
  rescue r = {matrix, job, NULL, outcome, matrix->scaling == IC_SCALE_L2 ? ic_smallest_diagonal(matrix) : 1, false};
  if (!has_diagonal_below(&r, job.options->rescue ? TINY_DIAGONAL : LOST_DIAGONAL)) return IC_OK;
  IC_TRY(scale_by_diagonal(&r));
  outcome->evidence.tiny_diagonal = matrix->scaling == IC_SCALE_DIAGONAL;
  return IC_OK;
}

ic_status ic_factorize(ic_scaled *matrix, ic_job job, ic_stored *stored, ic_precedent *precedent, ic_outcome *outcome)
{
  const ic_options *options = job.options;
  rescue r = {matrix, job, stored, outcome, .smallest_diagonal = 1, options->part && options->shift_start > 0};
  if (options->rescue || job.storage == IC_FP16) r.smallest_diagonal = ic_smallest_diagonal(matrix);
  if (has_diagonal_below(&r, LOST_DIAGONAL)) { /* with or without the option */
    IC_TRY(scale_by_diagonal(&r));
    outcome->evidence.tiny_diagonal = matrix->scaling == IC_SCALE_DIAGONAL;
  }
  if (options->shift_search != IC_SEARCH_LEAST || options->forbid_shift)
    *precedent = (ic_precedent){.is_sensitive = precedent->is_sensitive};
  IC_TRY(factorize_semidefinite(&r, precedent));
  /* GMW bounds the entries of L, but not those of its inverse. */
  return outcome->history.modifications > 0 ? estimate_inverse(&r) : IC_OK;
}
