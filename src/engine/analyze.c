#include "engine/analyze.h"

#include "engine/symbolic/complete.h"
#include "engine/symbolic/levels.h"
#include "engine/symbolic/ordering.h"
#include "engine/symbolic/supernodes.h"

enum { SLACK_PARTS = 32, LEAST_SLACK = 8192 };

static ic_status reorder(ic_symbolic *s, ic_arena *scratch, const int32_t *ordering, bool keeps_blocks, ic_upper *upper)
{
  s->ordering = ic_allocate(&s->arena, s->n, sizeof *s->ordering);
  ic_order order = {.rows = s->ordering};
  if (!s->ordering) return IC_NO_MEMORY;
  memcpy(s->ordering, ordering, (size_t)s->n * sizeof *ordering);
  IC_TRY(ic_find_blocks(keeps_blocks ? &s->arena : scratch, upper, ordering, s->places, &order.blocks));
  if (keeps_blocks) s->blocks = order.blocks;
  IC_TRY(ic_upper_reorder(scratch, order, upper, NULL));
  ic_find_nodes(upper, s->places); /* equal nodes may have become neighbours */
  return IC_OK;
}

/* Keeps the pattern of this level if it stays within the limit, and else the one found before. */
static ic_status try_level(ic_symbolic *s, const ic_upper *upper, const ic_part *part, int32_t levels,
                           ic_fill_limit limit)
{
  ic_arena arena = ic_arena_open(s->arena.ledger);
  ic_pattern pattern;
  const ic_status status = ic_pattern_of_level(&arena, upper, s->places, part, levels, limit, &pattern);
  ic_arena_release(status == IC_OK ? &s->transient : &arena);
  if (status != IC_OK) return status;
  s->transient = arena;
  s->pattern = pattern;
  s->levels = levels;
  return IC_OK;
}

/* Bisection, since entries only grow with the level. A level is given up once its leading columns are well over their
   share, which saves most of the search. Level 0 is held to max_entries alone. A part hands over the levels of the last
   try. */
static ic_status find_highest_level(ic_symbolic *s, const ic_upper *upper, const ic_options *options,
                                    ic_fill_limit absolute)
{
  const int64_t allowed = s->limits.cap < absolute.entries ? s->limits.cap : absolute.entries;
  const ic_fill_limit limit = {allowed, options->max_fill, fmax((double)allowed / SLACK_PARTS, LEAST_SLACK)};
  int32_t fits = 0;
  for (int32_t highest = options->levels, levels = highest; fits < highest; levels = highest - (highest - fits) / 2) {
    const ic_status status = try_level(s, upper, options->part, levels, limit);
    if (status == IC_OK) fits = levels;
    else if (status == IC_TOO_LARGE) highest = levels - 1;
    else return status;
  }
  return fits > 0 && !options->part ? IC_OK : try_level(s, upper, options->part, fits, absolute);
}

/* The open rows of a part have only the entries of their nodes, which earn no fill. */
static ic_limits find_limits(const ic_upper *upper, const ic_options *options)
{
  const int64_t least_limit = 100000000, most_fill = 100, entries = ic_count_entries(upper);
  const int64_t default_limit = most_fill * entries > least_limit ? most_fill * entries : least_limit;
  const int64_t open = options->part && options->max_fill > 0 ? ic_open_entries(options->part) : 0;
  const int64_t earning = options->part && ic_chooses_by_value(options) ? options->part->share : entries - open;
  return (ic_limits){entries, open + (int64_t)fmin(options->max_fill * (double)earning, 0x1p62),
                     options->max_entries > 0 ? options->max_entries : default_limit};
}

/* A cap that has no room for whole nodes dissolves them. Those of a part are shared with others, and stay. */
static ic_status prepare_for_values(ic_symbolic *s, const ic_upper *upper, const ic_options *options)
{
  int64_t within_nodes = 0;
  s->levels = 0;
  s->pattern = (ic_pattern){.n = s->n, .places = s->places};
  for (int32_t j = 0; j < s->n; j++) within_nodes += s->places[j] + 1;
  if (options->max_fill > 0 && options->part && s->limits.cap < within_nodes) s->limits.cap = within_nodes;
  if (options->max_fill > 0 && s->limits.cap < s->n) return IC_CAP_TOO_LOW;
  if (options->max_fill > 0 && within_nodes > s->limits.cap) memset(s->places, 0, (size_t)s->n);
  const bool capped = options->max_fill > 0 && s->limits.cap <= s->limits.most;
  return options->drop_tol == 0 && !capped ? ic_check_complete(s->arena.ledger, upper, s->limits.most) : IC_OK;
}

static ic_status find_pattern(ic_symbolic *s, const ic_upper *upper, const ic_options *options)
{
  s->limits = find_limits(upper, options);
  const ic_fill_limit absolute = {s->limits.most, 0, INFINITY};
  if (ic_chooses_by_value(options)) return prepare_for_values(s, upper, options);
  if (options->peers) return IC_OK; /* each of its parts has a pattern */
  if (options->max_fill > 0) return find_highest_level(s, upper, options, absolute);
  return try_level(s, upper, options->part, options->levels, absolute);
}

static ic_status find_complete(ic_symbolic *s, const ic_upper *upper, const ic_options *options)
{
  ic_fill fill = {0};
  s->limits = find_limits(upper, options);
  s->levels = 0;
  s->ordering = ic_allocate(&s->arena, s->n, sizeof *s->ordering);
  if (!s->ordering) return IC_NO_MEMORY;
  ic_fill_budget budget = options->budget.cost > 0 ? options->budget : (ic_fill_budget){INFINITY, INFINITY};
  budget.entries = ic_min(budget.entries, (double)s->limits.most);
  const ic_status status = ic_find_supernodes(&s->arena, upper, budget, s->ordering, &s->supernodes, &fill);
  s->pattern = (ic_pattern){.n = s->n, .entries = (int64_t)round(ic_min(fill.entries, 0x1p62)), .flops = fill.flops};
  return status == IC_OK && s->pattern.entries > s->limits.most ? IC_TOO_LARGE : status;
}

static ic_status find_diagonal(ic_symbolic *s, ic_arena *scratch, ic_upper upper, const ic_options *options)
{
  s->limits = find_limits(&upper, options);
  memset(s->places, 0, (size_t)s->n);
  IC_TRY(ic_keep_diagonal(scratch, &upper));
  return try_level(s, &upper, NULL, 0, (ic_fill_limit){s->limits.most, 0, INFINITY});
}

static ic_status analyze_part(ic_symbolic *s, const ic_options *options)
{
  s->places = ic_allocate(&s->arena, s->n, sizeof *s->places);
  if (!s->places) return IC_NO_MEMORY;
  memcpy(s->places, options->part->places, (size_t)s->n);
  return find_pattern(s, &options->part->matrix.upper, options);
}

static ic_status analyze(ic_symbolic *s, ic_arena *scratch, const ic_matrix *matrix, const ic_options *options,
                         int32_t *failed_row)
{
  const int32_t *ordering = options->ordering;
  ic_upper upper;
  IC_TRY(ic_upper_view(scratch, matrix, &upper, failed_row));
  if (upper.lacks_diagonal) IC_TRY(ic_upper_copy(scratch, NULL, &upper, NULL));
  if (options->complete) return find_complete(s, &upper, options);
  s->places = ic_allocate(&s->arena, upper.n, sizeof *s->places);
  if (!s->places) return IC_NO_MEMORY;
  if (options->diagonal) return find_diagonal(s, scratch, upper, options);
  ic_find_nodes(&upper, s->places);
  if (options->chooses_ordering) IC_TRY(ic_choose_ordering(scratch, &upper, s->places, &ordering));
  if (ordering) IC_TRY(reorder(s, scratch, ordering, ic_chooses_by_value(options), &upper));
  return find_pattern(s, &upper, options);
}

ic_status ic_analyze(ic_symbolic *s, const ic_matrix *matrix, const ic_options *options, ic_stats *stats)
{
  ic_arena scratch = ic_arena_open(s->arena.ledger);
  int32_t failed_row = -1;
  s->n = matrix->n;
  s->levels = options->levels;
  const ic_status status =
      options->part ? analyze_part(s, options) : analyze(s, &scratch, matrix, options, &failed_row);
  ic_arena_release(&scratch);
  *stats = (ic_stats){s->n,
                      s->levels,
                      s->pattern.entries,
                      s->limits.matrix_entries,
                      .reordered = s->ordering,
                      .flops = s->pattern.flops,
                      .failed_row = failed_row};
  return status;
}

ic_status ic_recover_pattern(ic_symbolic *s, const ic_plan *plan)
{
  return s->pattern.shapes ? IC_OK : ic_plan_recover_pattern(&s->transient, plan, s->n, s->places, &s->pattern);
}

void ic_release_pattern(ic_symbolic *s)
{
  ic_arena_release(&s->transient);
  s->pattern.shapes = NULL;
}
