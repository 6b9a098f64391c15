/* The numeric phase. An attempt is that of all ranks, which therefore search for their shift together. Each part has
   the rescue for its own arithmetic and storage. */
#include "engine/borders/steps.h"
#include "engine/numeric/handover.h"
#include "engine/numeric/relaxation.h"
#include "engine/report/figures.h"

typedef struct {
  ic_borders *b;
  const ic_own_block *block;
  const ic_options *options;
  ic_draft border_rows;
  bool widened;                  /* all parts, since a border broke down on the rounding of others */
  bool in_border;                /* was the last breakdown */
  int64_t breakdowns[IC_B4 + 1]; /* that this rank was the first to have */
} team;

/* How a phase has ended on one rank, or on all. */
typedef struct {
  ic_status status;
  ic_breakdown breakdown;
} ending;

static bool is_good(ending e)
{
  return e.status == IC_OK && e.breakdown == IC_NO_BREAKDOWN;
}

static ic_options options_of_part(const team *t, const ic_stage *stage, const ic_attempt *attempt)
{
  ic_options o = *t->options;
  o.part = &stage->part;
  o.peers = NULL;
  o.monitor = false;
  o.forbid_shift = true;
  o.shift_start = attempt->shift;
  o.relax = attempt->relax;
  o.arithmetic = attempt->arithmetic;
  if (t->widened && o.precision < IC_FP32) o.precision = IC_PRECISION_AUTO;
  return o;
}

/* A small pivot that look-ahead finds on another rank is laid to the column that caused it. */
static ending note_breakdown(const team *t, const ic_stage *stage, const ic_stats *stats, ic_history *history)
{
  const int32_t before = stage == &t->b->border ? t->b->interior.part.eliminated : 0;
  const int32_t cause = stats->steps < stage->part.eliminated ? stats->steps : stage->part.eliminated - 1;
  history->last.row = t->b->order[before + (before + stats->failed_row < t->b->n ? stats->failed_row : cause)];
  history->last.step = before + stats->steps;
  return (ending){IC_OK, stats->breakdown};
}

static ending factorize_part(const team *t, ic_stage *stage, ic_history *history)
{
  const ic_options options = options_of_part(t, stage, &history->last);
  const ic_matrix size = {.n = stage->part.matrix.upper.n};
  if (stage->part.eliminated == 0) return (ending){IC_OK, IC_NO_BREAKDOWN};
  ic_status status = stage->factor.analyzed ? IC_OK : ic_factor_analyze(&stage->factor, &size, &options);
  if (status == IC_OK) status = ic_factor_compute(&stage->factor, &size, &options);
  history->flops += stage->factor.stats.flops;
  if (status == IC_BROKE_DOWN) return note_breakdown(t, stage, &stage->factor.stats, history);
  return (ending){status, IC_NO_BREAKDOWN};
}

static ic_status prepare_border(team *t, ic_mailbox *mailbox)
{
  ic_borders *b = t->b;
  ic_factor_clear(&b->border.factor); /* its pattern follows what it is given */
  ic_arena_release(&b->border.arena);
  ic_arena_release(&b->arena);
  b->later_in_border = ic_allocate(&b->arena, b->later_count, sizeof *b->later_in_border);
  if (!b->later_in_border) return IC_NO_MEMORY;
  IC_TRY(ic_read_mail(b, mailbox));
  return ic_assemble_border(b, &t->border_rows);
}

static ending factorize_border(team *t, ic_mailbox *mailbox, ic_history *history)
{
  const ic_status status = prepare_border(t, mailbox);
  return status == IC_OK ? factorize_part(t, &t->b->border, history) : (ending){status, IC_NO_BREAKDOWN};
}

/* Of several breakdowns, the one of the earliest turn counts. */
static ending agree_on(team *t, ending own, ic_history *history)
{
  const ic_peers *peers = t->b->peers;
  const double mark = own.breakdown ? (double)(peers->ranks - peers->self.turn) * (IC_B4 + 1) + own.breakdown : 0;
  double worst[] = {own.status, mark};
  peers->maximize(peers->context, 2, worst);
  if (mark > 0 && mark == worst[1]) t->breakdowns[own.breakdown]++;
  else history->last.row = -1;
  return (ending){(ic_status)worst[0], (ic_breakdown)((int64_t)worst[1] % (IC_B4 + 1))};
}

static void drop_contributions(ic_borders *b)
{
  ic_handover_restart(&b->interior.handover);
  ic_handover_restart(&b->border.handover);
}

static ending run_phases(team *t, ic_mailbox *mailbox, ic_history *history)
{
  ic_borders *b = t->b;
  const ic_peers *peers = b->peers;
  ending e = {ic_mailbox_open(b, mailbox), IC_NO_BREAKDOWN};
  e = agree_on(t, is_good(e) ? factorize_part(t, &b->interior, history) : e, history);
  t->in_border = is_good(e);
  for (int32_t colour = 0; is_good(e) && colour < peers->colours; colour++) {
    e = agree_on(t, colour == peers->self.colour ? factorize_border(t, mailbox, history) : e, history);
    if (is_good(e) && colour + 1 < peers->colours) e.status = ic_deliver(b, colour, mailbox);
    if (colour == peers->self.colour) ic_arena_release(&mailbox->received), drop_contributions(b);
  }
  return e;
}

static ic_status attempt(void *context, ic_history *history)
{
  team *t = context;
  ic_mailbox mailbox;
  const ending e = run_phases(t, &mailbox, history);
  ic_arena_release(&mailbox.received);
  ic_arena_release(&mailbox.arena);
  drop_contributions(t->b);
  history->last.breakdown = e.breakdown;
  return e.status;
}

/* A part can tell by itself whether its own rounding is at fault, but not whether that of the columns before it is. */
static ic_status try_wider(team *t, const ic_job *job, ic_outcome *outcome)
{
  ic_history *history = &outcome->history;
  const ic_attempt narrow = history->last;
  if (narrow.breakdown == IC_NO_BREAKDOWN || !t->in_border || !t->options->rescue || narrow.arithmetic == IC_FP64)
    return IC_OK;
  t->widened = true;
  history->last.arithmetic = IC_FP64;
  history->restarts++;
  IC_TRY(ic_start_shifts(job, history));
  t->widened = outcome->evidence.false_breakdown = history->last.breakdown == IC_NO_BREAKDOWN;
  if (!t->widened) history->last = narrow;
  return IC_OK;
}

static ic_status choose_relaxation(const ic_job *job, double *omega)
{
  const ic_options *options = job->options;
  *omega = options->relax;
  if (options->relax != IC_RELAX_AUTO) return IC_OK;
  return ic_choose_relaxation(job->ledger, &job->matrix->upper, ic_chooses_by_value(options), omega);
}

/* Ranks without rows have no say. */
static void agree_on_relaxation(const ic_borders *b, double *omega)
{
  double negated = b->n > 0 ? -*omega : -1;
  b->peers->maximize(b->peers->context, 1, &negated);
  *omega = fabs(negated);
}

static int64_t own_entries(const ic_stage *stage)
{
  return stage->part.eliminated > 0 ? stage->factor.stats.entries - ic_open_entries(&stage->part) : 0;
}

static ic_status prepare_sweeps(ic_borders *b, ic_limits limits)
{
  const ic_stage *border = &b->border;
  b->interior.work = ic_allocate(&b->arena, (int64_t)b->n + b->later_count, sizeof(double));
  b->border.work = ic_allocate(&b->arena, (int64_t)border->part.eliminated + border->open_count, sizeof(double));
  b->remote = ic_allocate(&b->arena, border->open_count, sizeof *b->remote);
  for (int32_t k = 0; b->remote && k < border->open_count; k++) b->remote[k] = border->open[k].at;
  const bool too_large = own_entries(&b->interior) + own_entries(border) > limits.most;
  IC_TRY(ic_agree(b->peers, b->arena.failed ? IC_NO_MEMORY : too_large ? IC_TOO_LARGE : IC_OK));
  return b->peers->connect(b->peers->context, border->part.eliminated, border->open_count, b->remote) ? IC_OK
                                                                                                      : IC_NO_MEMORY;
}

static ic_status factorize(ic_arena *arena, team *t, ic_own_block *block, ic_status status, ic_outcome *outcome)
{
  ic_borders *b = t->b;
  ic_history *history = &outcome->history;
  const ic_precision storage = t->options->precision == IC_PRECISION_AUTO ? IC_FP16 : t->options->precision;
  const ic_job job = {block->matrix, .options = t->options, storage, .ledger = arena->ledger, .attempt = attempt, t};
  if (status == IC_OK) status = ic_mend_scaling(block->matrix, job, outcome);
  if (status == IC_OK) status = choose_relaxation(&job, &history->last.relax);
  IC_TRY(ic_agree(b->peers, status));
  agree_on_relaxation(b, &history->last.relax);
  IC_TRY(ic_split_block(b, block, history->last.arithmetic, arena, &t->border_rows));
  ic_arena_release(block->arena);
  IC_TRY(ic_start_search(&job, history));
  IC_TRY(try_wider(t, &job, outcome));
  IC_TRY(ic_finish_search(&job, history));
  return prepare_sweeps(b, block->symbolic->limits);
}

/* As those of two ranks would be. The larger part gives the layout. */
static void combine_parts(const ic_borders *b, ic_stats *stats)
{
  const ic_stage *stages[] = {&b->interior, &b->border};
  double sums[IC_FIGURES] = {0}, maxima[IC_FIGURES] = {0}, to_add[IC_FIGURES], to_maximize[IC_FIGURES];
  for (int s = 0; s < 2; s++) {
    ic_stats own = stages[s]->factor.stats;
    if (stages[s]->part.eliminated == 0) continue;
    own.entries = own_entries(stages[s]);
    own.matrix_entries -= ic_open_entries(&stages[s]->part);
    ic_list_figures(&own, true, to_add, to_maximize);
    for (int k = 0; k < IC_FIGURES; k++) sums[k] += to_add[k], maxima[k] = ic_max(maxima[k], to_maximize[k]);
  }
  ic_combine_figures(sums, maxima, stats);
  if (b->n > 0) stats->layout = stages[own_entries(stages[1]) > own_entries(stages[0])]->factor.stats.layout;
  if (b->interior.part.eliminated > 0) stats->levels = b->interior.factor.stats.levels;
}

static void write_stats(const team *t, const ic_outcome *outcome, ic_stats *stats)
{
  const ic_history *history = &outcome->history;
  stats->borders = IC_BORDERS_KEEP;
  stats->phases = t->b->peers->colours - 1;
  stats->reordered = t->block->symbolic->ordering;
  stats->evidence.tiny_diagonal = outcome->evidence.tiny_diagonal;
  stats->evidence.false_breakdown |= outcome->evidence.false_breakdown;
  stats->flops = history->flops;
  stats->shift = history->last.shift;
  stats->restarts += history->restarts;
  stats->widened = history->widened;
  stats->b1 += t->breakdowns[IC_B1];
  stats->b2 += t->breakdowns[IC_B2];
  stats->b3 += t->breakdowns[IC_B3];
  stats->b4 += t->breakdowns[IC_B4];
}

ic_status ic_borders_factorize(ic_borders *b, ic_own_block *block, const ic_options *options, ic_status status,
                               ic_stats *stats)
{
  ic_arena arena = ic_arena_open(b->arena.ledger);
  team t = {b, block, .options = options};
  ic_outcome outcome = {
      .history.last = {options->shift_start, ic_options_in_force(options, IC_PRECISION_AUTO).arithmetic, .row = -1}};
  status = factorize(&arena, &t, block, status, &outcome);
  *stats = (ic_stats){.n = b->n};
  if (status == IC_OK) combine_parts(b, stats);
  write_stats(&t, &outcome, stats);
  if (status == IC_BROKE_DOWN) block->failed_row = ic_original_row(block->symbolic, outcome.history.last.row);
  ic_arena_release(&b->border.arena);
  ic_arena_release(&arena);
  return status;
}
