#include "engine/numeric/storage.h"

#include "engine/layouts/collector.h"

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

void ic_stored_prepare(ic_stored *stored, const ic_options *options)
{
  stored->kernel = options->kernel == IC_KERNEL_AUTO ? ic_kernel_best() : options->kernel;
  choose_storage(stored, options->precision == IC_PRECISION_AUTO ? IC_FP16 : options->precision);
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

/* Columns from the attempts, or else from a collector. */
typedef struct {
  ic_job job;
  ic_attempts *attempts;
  ic_history *history;
  const ic_collector *collector;
} source;

/* With `harm`, keeps the rounding errors and probes them. */
static ic_status fill_with(ic_arena *scratch, ic_stored *stored, source from, double *harm)
{
  ic_packer packer;
  IC_TRY(open_packer(scratch, stored, from.job.storage, &packer));
  if (harm) IC_TRY(ic_packer_keep_errors(scratch, &packer));
  from.job.sink = &packer.sink;
  IC_TRY(from.collector ? ic_collector_replay(from.collector, &packer.sink) : from.attempts(&from.job, from.history));
  return harm ? ic_probe(scratch, stored, packer.errors, harm) : IC_OK;
}

/* Attempts that choose their pattern. There is nothing to store if they made none, or the last broke down. */
static ic_status plan_and_fill(ic_arena *scratch, ic_stored *stored, source from, double *harm)
{
  const ic_pattern *nodes = from.job.pattern;
  ic_collector collector = ic_collector_open(from.job.ledger, nodes->n, nodes->places);
  from.job.sink = &collector.sink;
  from.collector = &collector;
  ic_status status = from.attempts(&from.job, from.history);
  if (status == IC_OK && from.history->last.breakdown == IC_NO_BREAKDOWN && (collector.values || nodes->n == 0)) {
    status = ic_stored_replan(stored, &collector.pattern, from.job.options->layout);
    if (status == IC_OK) status = fill_with(scratch, stored, from, harm);
  }
  ic_arena_release(&collector.arena);
  return status;
}

static ic_status fill(ic_stored *stored, source from, double *harm)
{
  ic_arena scratch = ic_arena_open(stored->arena.ledger);
  const bool has_plan = from.collector || from.job.pattern->shapes;
  const ic_status status = (has_plan ? fill_with : plan_and_fill)(&scratch, stored, from, harm);
  ic_arena_release(&scratch);
  return status;
}

ic_status ic_store_factor(ic_stored *stored, ic_job job, ic_attempts *attempts, ic_history *history)
{
  return fill(stored, (source){job, attempts, history, NULL}, NULL);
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

/* Repeats the attempt that succeeded, and keeps it whole for both wider storages. */
static ic_status store_wider(ic_stored *stored, ic_job job, ic_collector *collector, ic_outcome *outcome)
{
  source from = {.job.storage = IC_FP32, .collector = collector};
  double harm = INFINITY;
  bool harmless;
  job.sink = &collector->sink;
  IC_TRY(ic_attempt_factorization(&job, &outcome->history));
  if (job.storage == IC_FP16) IC_TRY(fill(stored, from, &harm));
  IC_TRY(is_harmless(stored, &job, harm, outcome, &harmless));
  from.job.storage = IC_FP64;
  return harmless ? IC_OK : fill(stored, from, NULL);
}

/* A storage that fails the probe costs a second factorization. That is rare, and spares the others a copy in fp64. */
ic_status ic_store_narrowest(ic_stored *stored, ic_job job, ic_attempts *attempts, ic_outcome *outcome)
{
  bool harmless;
  while (job.storage != IC_FP64 && 2 * sqrt(job.matrix->largest) > ic_largest(job.storage))
    job.storage = job.storage == IC_FP16 ? IC_FP32 : IC_FP64;
  if (job.storage == IC_FP64) return ic_store_factor(stored, job, attempts, &outcome->history);
  IC_TRY(fill(stored, (source){job, attempts, &outcome->history, NULL}, &outcome->harm));
  IC_TRY(is_harmless(stored, &job, outcome->harm, outcome, &harmless));
  if (harmless) return IC_OK;
  ic_collector collector = ic_collector_open(job.ledger, job.pattern->n, job.pattern->places);
  const ic_status status = store_wider(stored, job, &collector, outcome);
  ic_arena_release(&collector.arena);
  return status;
}
