#include "engine/compute.h"

#include "engine/borders/borders.h"
#include "engine/numeric/relaxation.h"

/* The state of one run. */
typedef struct {
  ic_findings found;
  ic_isolated *isolated;
  ic_scaled matrix;
  ic_outcome outcome;
  int32_t failed_row;
} computation;

static void take_part(const ic_part *part, ic_scaled *matrix)
{
  double *inverse_scale = matrix->inverse_scale;
  *matrix = part->matrix;
  matrix->inverse_scale = memcpy(inverse_scale, matrix->inverse_scale, (size_t)matrix->upper.n * sizeof(double));
}

static ic_status prepare_matrix(ic_arena *scratch, const ic_symbolic *symbolic, const ic_matrix *matrix,
                                const ic_options *options, computation *c)
{
  ic_upper given;
  IC_TRY(ic_upper_view(scratch, matrix, &given, &c->failed_row));
  c->matrix.upper = given;
  IC_TRY(ic_repair(scratch, matrix, ic_order_of(symbolic), &c->matrix.upper, &c->found, c->isolated));
  ic_status status = ic_scale(scratch, options->scaling, options->user_scale, symbolic->ordering, &c->matrix);
  if (status == IC_OK && options->scaling_is_default && !ic_may_be_definite(&c->matrix))
    status = ic_scale(scratch, IC_SCALE_L2, NULL, NULL, &c->matrix);
  if (status == IC_OK && !isfinite(ic_round(c->outcome.history.last.arithmetic, c->matrix.largest)))
    status = IC_OUT_OF_RANGE;
  if (status == IC_NOT_FINITE) c->failed_row = ic_first_row_not_finite(&given);
  else if (status != IC_OK) c->failed_row = ic_original_row(symbolic, c->matrix.row);
  return status;
}

/* A true Cholesky factor has no entry above the root of the largest one in its matrix, and one that goes far beyond is
   that of the shift or the modifications. With those the inverse can grow exponentially, past all that the storage's
   precision could account for. */
static bool is_excessive(const computation *c, ic_precision storage, double growth)
{
  const double most_growth = 16, most_inverse = fmin(ldexp(1e4, ic_significant_bits(storage)), 1e16);
  return growth > most_growth * sqrt(c->matrix.largest) ||
         (c->outcome.history.modifications > 0 && c->outcome.inverse > most_inverse);
}

static void write_stats(const computation *c, const ic_stored *stored, ic_status status, ic_stats *stats)
{
  const ic_history *history = &c->outcome.history;
  const ic_precision storage = stored->numbers.storage;
  stats->entries = stored->plan.entries;
  stats->layout = stored->plan.layout;
  stats->evidence = c->outcome.evidence;
  stats->precision = storage;
  stats->arithmetic = history->last.arithmetic;
  stats->kernel = stored->kernel;
  stats->flops = history->flops;
  stats->shift = history->last.shift;
  stats->relax = history->last.relax;
  stats->growth = ic_max(ic_round(storage, ic_round(history->last.arithmetic, history->largest_entry)),
                         ic_round(ic_carrier(storage), history->largest_diagonal));
  stats->probe = c->outcome.harm;
  stats->inverse_growth = c->outcome.inverse;
  stats->restarts = history->restarts;
  stats->b1 = history->breakdowns[IC_B1];
  stats->b2 = history->breakdowns[IC_B2];
  stats->b3 = history->breakdowns[IC_B3];
  stats->b4 = history->breakdowns[IC_B4];
  stats->modifications = history->modifications;
  stats->zero_pivots = history->zero_pivots;
  stats->widened = history->widened;
  stats->excessive_growth = status == IC_OK && is_excessive(c, storage, stats->growth);
  stats->breakdown = history->last.breakdown;
  stats->steps = history->last.step;
}

static ic_status factorize(ic_arena *scratch, const ic_symbolic *symbolic, ic_numeric *numeric,
                           const ic_options *options, computation *c)
{
  ic_stored *stored = &numeric->stored;
  ic_attempt *first = &c->outcome.history.last;
  const bool raises_pivots = options->rescue && options->pivot_tol < 0;
  ic_pivot_mark *marks = raises_pivots ? ic_allocate_zeroed(scratch, symbolic->n, sizeof *marks) : NULL;
  if (scratch->failed) return IC_NO_MEMORY;
  const ic_job job = {&c->matrix,
                      &symbolic->pattern,
                      options,
                      stored->numbers.storage,
                      .ledger = stored->arena.ledger,
                      symbolic->limits,
                      marks,
                      &symbolic->supernodes};
  first->relax = options->relax;
  if (options->relax == IC_RELAX_AUTO)
    IC_TRY(ic_choose_relaxation(job.ledger, &c->matrix.upper, ic_chooses_by_value(options), &first->relax));
  IC_TRY(ic_factorize(&c->matrix, job, stored, &numeric->precedent, &c->outcome));
  if (c->outcome.history.zero_pivots == 0) return IC_OK;
  return ic_null_space_find(&numeric->null_space, stored, &c->matrix.upper, marks);
}

static ic_status compute_alone(ic_arena *scratch, const ic_symbolic *symbolic, ic_numeric *numeric,
                               const ic_options *options, ic_status status, computation *c, ic_stats *stats)
{
  ic_stored *stored = &numeric->stored;
  ic_null_space_clear(&numeric->null_space);
  ic_stored_prepare(stored, &symbolic->pattern, options);
  if (status == IC_OK && options->diagonal) status = ic_keep_diagonal(scratch, &c->matrix.upper);
  if (status == IC_OK) status = factorize(scratch, symbolic, numeric, options, c);
  if (status == IC_BROKE_DOWN) c->failed_row = ic_original_row(symbolic, c->outcome.history.last.row);
  ic_arena_release(&stored->whole.arena);
  if (status != IC_OK) numeric->precedent = (ic_precedent){0};
  write_stats(c, stored, status, stats);
  stats->drop_tol = ic_chooses_by_value(options) ? options->drop_tol : 0;
  stats->reused_pattern = ic_chooses_by_value(options) && symbolic->pattern.shapes;
  return status;
}

static ic_status compute_with_peers(ic_arena *scratch, const ic_symbolic *symbolic, const ic_options *options,
                                    ic_status status, computation *c, ic_stats *stats)
{
  ic_own_block block = {symbolic, &c->matrix, scratch, c->isolated->list, c->found.negated, c->failed_row};
  status = ic_borders_factorize(symbolic->borders, &block, options, status, stats);
  c->failed_row = block.failed_row;
  return status;
}

ic_status ic_compute(const ic_symbolic *symbolic, ic_numeric *numeric, const ic_matrix *matrix,
                     const ic_options *options, ic_stats *stats)
{
  ic_arena scratch = ic_arena_open(numeric->stored.arena.ledger);
  const ic_precision arithmetic = ic_options_in_force(options, IC_PRECISION_AUTO).arithmetic;
  computation c = {.isolated = &numeric->isolated,
                   .matrix = {.inverse_scale = numeric->stored.numbers.inverse_scale, .scaling = options->scaling},
                   .outcome.history.last = {options->shift_start, arithmetic, .row = -1},
                   .failed_row = -1};
  if (options->part) take_part(options->part, &c.matrix);
  if (symbolic->borders) c.matrix.inverse_scale = ic_allocate(&scratch, symbolic->n, sizeof(double));
  ic_status status = scratch.failed  ? IC_NO_MEMORY
                     : options->part ? IC_OK
                                     : prepare_matrix(&scratch, symbolic, matrix, options, &c);
  status = symbolic->borders ? compute_with_peers(&scratch, symbolic, options, status, &c, stats)
                             : compute_alone(&scratch, symbolic, numeric, options, status, &c, stats);
  ic_arena_release(&scratch);
  numeric->negated = c.found.negated;
  stats->found = c.found;
  stats->scaling = c.matrix.scaling;
  stats->failed_row = c.failed_row;
  return status;
}
