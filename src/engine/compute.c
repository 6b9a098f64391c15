/* The numeric phase: repair and scale the matrix, then factorize it into the storage that was asked for or will do. */
#include "engine/probe.h"
#include "engine/repair.h"
#include "engine/restart.h"
#include "engine/scaling.h"

static void clear_numeric_stats(ic_stats *stats, const ic_options *options)
{
  const ic_precision own = options->precision == IC_PRECISION_AUTO ? IC_FP64 : options->precision;
  *stats = (ic_stats){.n = stats->n,
                      .levels = stats->levels,
                      .entries = stats->entries,
                      .matrix_entries = stats->matrix_entries,
                      .layout = stats->layout,
                      .shift = options->shift_start,
                      .precision = own,
                      .arithmetic = options->arithmetic == IC_PRECISION_AUTO ? own : options->arithmetic,
                      .kernel = options->kernel == IC_KERNEL_AUTO ? ic_kernel_best() : options->kernel,
                      .failed_row = -1};
}

static ic_status prepare_matrix(ic_factor *factor, ic_arena *scratch, const ic_matrix *matrix,
                                const ic_options *options, ic_upper *upper, ic_range *range)
{
  ic_stats *stats = &factor->stats;
  ic_upper given;
  IC_TRY(ic_upper_view(scratch, matrix, &given, &stats->failed_row));
  *upper = given;
  IC_TRY(ic_repair(scratch, matrix, factor->ordering, upper, stats));
  ic_status status = ic_scale(scratch, upper, factor->ordering, options, factor->numbers.inverse_scale, range);
  if (status == IC_OK && !isfinite(ic_round(stats->arithmetic, range->largest))) status = IC_OUT_OF_RANGE;
  stats->scaled_by_diagonal = range->by_diagonal;
  if (status == IC_NOT_FINITE) stats->failed_row = ic_first_row_not_finite(&given);
  else if (status != IC_OK) stats->failed_row = ic_original_row(factor, range->row);
  return status;
}

/* A second set-up in the same storage overwrites the first in place: the padding is still zero. */
static ic_status use_storage(ic_factor *factor, ic_precision storage)
{
  factor->stats.precision = storage;
  if (factor->numbers.values && factor->numbers.storage == storage) return IC_OK;
  ic_arena_release(&factor->numeric);
  const ic_status status = ic_numbers_create(&factor->numeric, &factor->plan, storage, &factor->numbers);
  if (status != IC_OK) factor->numbers.values = NULL;
  return status;
}

static ic_status factorize_and_probe(ic_arena *scratch, ic_factorization job, bool repeat, double *harm)
{
  ic_factor *factor = job.factor;
  job.errors.values = ic_allocate_zeroed(scratch, factor->plan.slots, sizeof *job.errors.values);
  job.errors.diagonal = ic_allocate(scratch, factor->stats.n, sizeof *job.errors.diagonal);
  if (scratch->failed) return IC_NO_MEMORY;
  IC_TRY(ic_factorize(&job, repeat));
  return ic_probe(scratch, &factor->plan, factor->sweeps, factor->numbers, job.errors, harm);
}

/* A storage that fails the probe costs a second factorization. That is rare, and spares the others a copy in fp64. */
static ic_status factorize_into_narrowest(const ic_factorization *job)
{
  const double most_harm = 1;
  const ic_precision candidates[] = {IC_FP16, IC_FP32};
  bool repeat = false;
  for (size_t i = 0; i < sizeof candidates / sizeof *candidates; i++) {
    if (2 * sqrt(job->range->largest) > ic_largest(candidates[i])) continue;
    ic_arena scratch = ic_arena_open(&job->factor->ledger);
    double harm = 0;
    IC_TRY(use_storage(job->factor, candidates[i]));
    const ic_status status = factorize_and_probe(&scratch, *job, repeat, &harm);
    ic_arena_release(&scratch);
    if (candidates[i] == IC_FP16) job->factor->stats.probe = harm;
    if (status != IC_OK || harm <= most_harm) return status;
    repeat = true;
  }
  IC_TRY(use_storage(job->factor, IC_FP64));
  return ic_factorize(job, repeat);
}

ic_status ic_compute(ic_factor *factor, ic_arena *scratch, const ic_matrix *matrix, const ic_options *options)
{
  /* A true Cholesky factor has no entry above the root of the largest one in its matrix. One that goes far beyond
     is that of the shift or the modifications. */
  const double most_growth = 16;
  ic_stats *stats = &factor->stats;
  ic_upper upper;
  ic_range range;
  const ic_factorization job = {.factor = factor, .upper = &upper, .range = &range, .options = options};
  clear_numeric_stats(stats, options);
  factor->sweeps = ic_plan_kernels(&factor->plan, ic_kernel_table(stats->kernel));
  IC_TRY(prepare_matrix(factor, scratch, matrix, options, &upper, &range));
  if (!factor->pattern.shapes)
    IC_TRY(ic_plan_recover_pattern(&factor->transient, &factor->plan, stats->n, factor->places, &factor->pattern));
  if (options->precision == IC_PRECISION_AUTO) {
    IC_TRY(factorize_into_narrowest(&job));
  } else {
    IC_TRY(use_storage(factor, options->precision));
    IC_TRY(ic_factorize(&job, false));
  }
  stats->excessive_growth = stats->growth > most_growth * sqrt(range.largest);
  return IC_OK;
}
