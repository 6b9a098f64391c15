/* The life of a factor, and the border between the host's floating-point state and the engine's. */
#include "engine/factor.h"

#include <fenv.h>
#include "engine/borders/borders.h"

/* Keeps the ledger, the stats, and what the next search for a shift may start from. */
void ic_factor_open(ic_ledger *ledger, ic_factor *factor)
{
  const ic_arena empty = ic_arena_open(ledger);
  *factor = (ic_factor){.ledger = factor->ledger,
                        .symbolic = {.arena = empty, .transient = empty},
                        .numeric = {.stored = {.arena = empty, .plan_arena = empty},
                                    .isolated.arena = empty,
                                    .null_space.arena = empty,
                                    .precedent = factor->numeric.precedent},
                        .stats = factor->stats,
                        .block = empty};
}

void ic_factor_clear(ic_factor *factor)
{
  if (factor->symbolic.borders) ic_borders_release(factor->symbolic.borders);
  ic_arena_release(&factor->symbolic.arena);
  ic_arena_release(&factor->symbolic.transient);
  ic_arena_release(&factor->numeric.stored.arena);
  ic_arena_release(&factor->numeric.stored.plan_arena);
  ic_arena_release(&factor->numeric.isolated.arena);
  ic_null_space_clear(&factor->numeric.null_space);
  ic_arena_release(&factor->block);
  ic_factor_open(factor->block.ledger, factor);
}

ic_status ic_factor_create(const ic_allocator *allocator, ic_factor **result)
{
  const ic_ledger ledger = ic_ledger_open(allocator);
  ic_factor *factor = *result = ledger.allocator.allocate(ledger.allocator.context, sizeof *factor);
  if (!factor) return IC_NO_MEMORY;
  *factor = (ic_factor){.ledger = ledger, .stats.failed_row = -1};
  factor->ledger.bytes = factor->ledger.peak_bytes = sizeof *factor;
  ic_factor_open(&factor->ledger, factor);
  return IC_OK;
}

void ic_factor_destroy(ic_factor *factor)
{
  if (!factor) return;
  ic_factor_clear(factor);
  factor->ledger.allocator.release(factor->ledger.allocator.context, factor);
}

ic_stats ic_factor_stats(const ic_factor *factor)
{
  ic_stats stats = factor->stats;
  stats.bytes = factor->ledger.bytes;
  stats.peak_bytes = factor->ledger.peak_bytes;
  return stats;
}

static ic_status analyze_block(ic_factor *factor, const ic_matrix *matrix, const ic_options *options)
{
  ic_symbolic *symbolic = &factor->symbolic;
  ic_numbers *numbers = &factor->numeric.stored.numbers;
  IC_TRY(ic_analyze(symbolic, matrix, options, &factor->stats));
  if (symbolic->pattern.shapes) IC_TRY(ic_stored_replan(&factor->numeric.stored, &symbolic->pattern, options->layout));
  if (options->complete) factor->numeric.stored.plan = ic_plan_of_supernodes(&symbolic->supernodes, &symbolic->pattern);
  factor->stats.layout = factor->numeric.stored.plan.layout;
  numbers->n = symbolic->n;
  if (!options->peers) numbers->inverse_scale = ic_allocate(&symbolic->arena, symbolic->n, sizeof(double));
  if (symbolic->ordering) factor->permuted = ic_allocate(&symbolic->arena, symbolic->n, sizeof(double));
  return symbolic->arena.failed ? IC_NO_MEMORY : IC_OK;
}

static ic_status analyze(ic_factor *factor, const ic_matrix *matrix, const ic_options *options)
{
  ic_options alone = *options;
  if (!options->peers) return analyze_block(factor, matrix, options);
  IC_TRY(ic_borders_analyze(&factor->symbolic, options, analyze_block(factor, matrix, options),
                            &factor->symbolic.borders));
  if (factor->symbolic.borders) return IC_OK;
  ic_factor_clear(factor);
  alone.peers = NULL;
  return ic_agree(options->peers, analyze_block(factor, matrix, &alone));
}

static ic_status compute(ic_factor *factor, const ic_matrix *matrix, const ic_options *options)
{
  ic_stored *stored = &factor->numeric.stored;
  ic_arena_release(&factor->block);
  if (factor->symbolic.borders) return ic_compute(&factor->symbolic, &factor->numeric, matrix, options, &factor->stats);
  if (options->complete != (stored->plan.layout == IC_LAYOUT_SUPERNODES)) return IC_BAD_OPTION;
  if (ic_chooses_by_value(options) && !(options->reuse_pattern && factor->computed)) {
    IC_TRY(ic_stored_replan(stored, NULL, options->layout));
  } else if (!options->complete)
    IC_TRY(stored->plan.methods ? ic_recover_pattern(&factor->symbolic, &stored->plan) : IC_BAD_OPTION);
  return ic_compute(&factor->symbolic, &factor->numeric, matrix, options, &factor->stats);
}

typedef struct {
  const ic_symbolic *symbolic;
  const ic_options *options;
  fenv_t state;
} host;

static void report_to_host(void *context, const ic_attempt *attempt)
{
  host *h = context;
  ic_attempt seen = *attempt;
  seen.row = ic_original_row(h->symbolic, attempt->row);
  fesetenv(&h->state);
  h->options->report(h->options->report_context, &seen);
  fegetenv(&h->state);
  fesetenv(FE_DFL_ENV);
}

typedef ic_status phase(ic_factor *factor, const ic_matrix *matrix, const ic_options *options);

/* A phase needs rounding to nearest, subnormals, and no traps. The host gets its state back, flags included. */
static ic_status run(phase *work, ic_factor *factor, const ic_matrix *matrix, const ic_options *options)
{
  host h = {.symbolic = &factor->symbolic, .options = options};
  ic_options own = *options;
  own.monitor = options->monitor && options->report;
  own.report = report_to_host;
  own.report_context = &h;
  fegetenv(&h.state);
  fesetenv(FE_DFL_ENV);
  const ic_status status = ic_options_conflict(options) ? IC_BAD_OPTION : work(factor, matrix, &own);
  fesetenv(&h.state);
  return status;
}

ic_status ic_factor_analyze(ic_factor *factor, const ic_matrix *matrix, const ic_options *options)
{
  if (matrix->n != factor->symbolic.n) factor->numeric.precedent = (ic_precedent){0};
  ic_factor_clear(factor);
  factor->ledger.peak_bytes = factor->ledger.bytes;
  const ic_status status = run(analyze, factor, matrix, options);
  if (status != IC_OK) ic_factor_clear(factor);
  factor->analyzed = status == IC_OK;
  return status;
}

ic_status ic_factor_compute(ic_factor *factor, const ic_matrix *matrix, const ic_options *options)
{
  const bool fits = factor->analyzed && matrix->n == factor->symbolic.n;
  const ic_status status = fits ? run(compute, factor, matrix, options) : IC_BAD_MATRIX;
  ic_release_pattern(&factor->symbolic);
  factor->computed = status == IC_OK;
  return status;
}
