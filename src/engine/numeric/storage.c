#include "engine/numeric/storage.h"

static void release_values(ic_stored *stored)
{
  ic_arena_release(&stored->arena);
  stored->numbers.values = NULL;
}

/* A second factor in the same storage overwrites the first in place: the padding is still zero. */
static void choose_storage(ic_stored *stored, ic_precision storage)
{
  if (stored->numbers.storage != storage) release_values(stored);
  stored->numbers.storage = storage;
}

void ic_stored_prepare(ic_stored *stored, const ic_pattern *nodes, const ic_options *options)
{
  stored->whole = ic_collector_open(stored->arena.ledger, nodes->n, nodes->places);
  stored->blocks = ic_block_kernels_for(options->kernel);
  stored->kernel = options->kernel == IC_KERNEL_AUTO ? ic_kernel_best() : options->kernel;
  choose_storage(stored, options->precision != IC_PRECISION_AUTO ? options->precision
                         : options->complete                     ? IC_FP64
                                                                 : IC_FP16);
}

ic_status ic_stored_replan(ic_stored *stored, const ic_pattern *pattern, ic_layout layout)
{
  release_values(stored);
  ic_arena_release(&stored->plan_arena);
  const ic_status status = pattern ? ic_plan_build(&stored->plan_arena, pattern, layout, &stored->plan) : IC_OK;
  if (!pattern || status != IC_OK) stored->plan = (ic_plan){0};
  return status;
}

static ic_status open_packer(ic_arena *scratch, ic_stored *stored, ic_precision storage, ic_packer *packer)
{
  choose_storage(stored, storage);
  stored->sweeps = ic_plan_kernels(&stored->plan, ic_kernel_table(stored->kernel));
  if (!stored->numbers.values && ic_numbers_create(&stored->arena, &stored->plan, storage, &stored->numbers) != IC_OK) {
    release_values(stored);
    return IC_NO_MEMORY;
  }
  return ic_packer_create(scratch, &stored->plan, stored->numbers, stored->kernel, packer);
}

/* Packs the columns of the attempts, or without any the whole factor. With `harm`, probes the rounding errors. */
static ic_status pack(ic_arena *scratch, ic_stored *stored, ic_job job, ic_attempts *attempts, ic_history *history,
                      double *harm)
{
  ic_packer packer;
  IC_TRY(open_packer(scratch, stored, job.storage, &packer));
  if (harm) IC_TRY(ic_packer_keep_errors(scratch, &packer));
  job.sink = &packer.sink;
  IC_TRY(attempts ? attempts(&job, history) : ic_collector_replay(&stored->whole, &packer.sink));
  return harm ? ic_probe(scratch, stored, packer.errors, harm) : IC_OK;
}

static ic_status fill(ic_stored *stored, ic_job job, ic_attempts *attempts, ic_history *history, double *harm)
{
  ic_arena scratch = ic_arena_open(stored->arena.ledger);
  const ic_status status = pack(&scratch, stored, job, attempts, history, harm);
  ic_arena_release(&scratch);
  return status;
}

/* Keeps the factor whole, and plans it if the values chose its pattern. There is no new factor if no attempt was made,
   or the last broke down. */
static ic_status collect(ic_stored *stored, ic_job job, ic_attempts *attempts, ic_history *history, bool *is_new)
{
  const int64_t starts = stored->whole.starts;
  job.sink = &stored->whole.sink;
  IC_TRY(attempts(&job, history));
  *is_new = history->last.breakdown == IC_NO_BREAKDOWN && (stored->whole.starts > starts || job.pattern->n == 0);
  return *is_new && !job.pattern->shapes ? ic_stored_replan(stored, &stored->whole.pattern, job.options->layout)
                                         : IC_OK;
}

ic_status ic_store_factor(ic_stored *stored, ic_job job, ic_attempts *attempts, ic_history *history)
{
  bool is_new;
  if (!ic_chooses_by_value(job.options)) return fill(stored, job, attempts, history, NULL);
  IC_TRY(collect(stored, job, attempts, history, &is_new));
  return is_new ? fill(stored, job, NULL, NULL, NULL) : IC_OK;
}

/* The rescue asks for more. A factor that should be exact takes 30 iterations at a harm near 1. And the residual can
   rise by the harm times the root of the condition number, which a KSP takes for divergence. */
static ic_status is_harmless(const ic_stored *stored, const ic_job *job, double harm, ic_outcome *outcome,
                             bool *harmless)
{
  const double most_harm = job->options->rescue ? 0.25 : 1, most_rise = 1000;
  *harmless = harm <= most_harm;
  if (!*harmless || !job->options->rescue) return IC_OK;
  IC_TRY(ic_estimate_inverse(job->ledger, stored, &job->matrix->upper, &outcome->inverse));
  *harmless = harm * sqrt(outcome->inverse) <= most_rise;
  return IC_OK;
}

static ic_precision wider(ic_precision storage)
{
  return storage == IC_FP16 ? IC_FP32 : IC_FP64;
}

ic_status ic_store_whole(ic_stored *stored, ic_job job, ic_outcome *outcome)
{
  for (bool harmless; job.storage < outcome->history.last.arithmetic; job.storage = wider(job.storage)) {
    double harm;
    IC_TRY(fill(stored, job, NULL, NULL, &harm));
    if (outcome->harm == 0) outcome->harm = harm;
    IC_TRY(is_harmless(stored, &job, harm, outcome, &harmless));
    if (harmless) return IC_OK;
  }
  return fill(stored, job, NULL, NULL, NULL);
}

/* By levels, a storage that fails the probe costs a second factorization. That is rare, and spares the others a copy in
   fp64. */
ic_status ic_store_narrowest(ic_stored *stored, ic_job job, ic_attempts *attempts, ic_outcome *outcome)
{
  bool harmless, is_new;
  while (job.storage != IC_FP64 && 2 * sqrt(job.matrix->largest) > ic_largest(job.storage))
    job.storage = wider(job.storage);
  if (job.storage == IC_FP64 || job.options->complete) return ic_store_factor(stored, job, attempts, &outcome->history);
  if (ic_chooses_by_value(job.options)) {
    IC_TRY(collect(stored, job, attempts, &outcome->history, &is_new));
    return ic_store_whole(stored, job, outcome);
  }
  IC_TRY(fill(stored, job, attempts, &outcome->history, &outcome->harm));
  IC_TRY(is_harmless(stored, &job, outcome->harm, outcome, &harmless));
  if (harmless) return IC_OK;
  IC_TRY(collect(stored, job, ic_attempt_factorization, &outcome->history, &is_new));
  job.storage = wider(job.storage);
  return ic_store_whole(stored, job, outcome);
}
