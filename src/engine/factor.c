/* The life of a factor, and the border between the host's floating-point state and the engine's. */
#include "engine/factor.h"

#include <fenv.h>

ic_status ic_factor_create(const ic_allocator *allocator, ic_factor **result)
{
  const ic_ledger ledger = ic_ledger_open(allocator);
  ic_factor *factor = *result = ledger.allocator.allocate(ledger.allocator.context, sizeof *factor);
  if (!factor) return IC_NO_MEMORY;
  *factor = (ic_factor){.ledger = ledger, .stats.failed_row = -1};
  factor->ledger.bytes = factor->ledger.peak_bytes = sizeof *factor;
  factor->symbolic = factor->transient = factor->numeric = factor->block = ic_arena_open(&factor->ledger);
  return IC_OK;
}

static void release_pattern(ic_factor *factor)
{
  ic_arena_release(&factor->transient);
  factor->pattern.shapes = NULL;
}

static void reset(ic_factor *factor)
{
  ic_arena_release(&factor->symbolic);
  ic_arena_release(&factor->transient);
  ic_arena_release(&factor->numeric);
  ic_arena_release(&factor->block);
  const ic_arena empty = factor->symbolic;
  *factor = (ic_factor){.ledger = factor->ledger,
                        .stats.failed_row = -1,
                        .symbolic = empty,
                        .transient = empty,
                        .numeric = empty,
                        .block = empty};
}

void ic_factor_destroy(ic_factor *factor)
{
  if (!factor) return;
  reset(factor);
  factor->ledger.allocator.release(factor->ledger.allocator.context, factor);
}

ic_stats ic_factor_stats(const ic_factor *factor)
{
  ic_stats stats = factor->stats;
  stats.bytes = factor->ledger.bytes;
  stats.peak_bytes = factor->ledger.peak_bytes;
  return stats;
}

typedef struct {
  const ic_options *options;
  fenv_t state;
} host;

static void monitor_as_host(void *context, const ic_attempt *attempt)
{
  host *h = context;
  fesetenv(&h->state);
  h->options->monitor(h->options->monitor_context, attempt);
  fegetenv(&h->state);
  fesetenv(FE_DFL_ENV);
}

typedef ic_status phase(ic_factor *factor, ic_arena *scratch, const ic_matrix *matrix, const ic_options *options);

/* A phase needs rounding to nearest, subnormals, and no traps. The host gets its state back, flags included. */
static ic_status run(phase *work, ic_factor *factor, const ic_matrix *matrix, const ic_options *options)
{
  host h = {.options = options};
  ic_options own = *options;
  ic_arena scratch = ic_arena_open(&factor->ledger);
  own.monitor = options->monitor ? monitor_as_host : NULL;
  own.monitor_context = &h;
  fegetenv(&h.state);
  fesetenv(FE_DFL_ENV);
  const ic_status status = ic_options_check(options) ? IC_BAD_OPTION : work(factor, &scratch, matrix, &own);
  fesetenv(&h.state);
  ic_arena_release(&scratch);
  return status;
}

ic_status ic_factor_analyze(ic_factor *factor, const ic_matrix *matrix, const ic_options *options)
{
  reset(factor);
  factor->ledger.peak_bytes = factor->ledger.bytes;
  const ic_status status = run(ic_analyze, factor, matrix, options);
  const ic_stats stats = factor->stats;
  if (status != IC_OK) reset(factor);
  factor->stats = stats;
  factor->analyzed = status == IC_OK;
  return status;
}

ic_status ic_factor_compute(ic_factor *factor, const ic_matrix *matrix, const ic_options *options)
{
  factor->computed = false;
  if (!factor->analyzed || matrix->n != factor->stats.n) return IC_BAD_MATRIX;
  const ic_status status = run(ic_compute, factor, matrix, options);
  release_pattern(factor);
  factor->computed = status == IC_OK;
  return status;
}
