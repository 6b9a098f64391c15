#include "engine/analyze.h"

#include "engine/symbolic/levels.h"

enum { SLACK_PARTS = 32, LEAST_SLACK = 8192 };

static ic_status keep_ordering(ic_symbolic *s, const int32_t *ordering)
{
  const int32_t n = s->n;
  s->ordering = ic_allocate(&s->arena, n, sizeof *s->ordering);
  if (!s->ordering) return IC_NO_MEMORY;
  memcpy(s->ordering, ordering, (size_t)n * sizeof *ordering);
  return IC_OK;
}

static int64_t count_entries(const ic_upper *upper)
{
  int64_t entries = 0;
  for (int32_t row = 0; row < upper->n; row++) entries += upper->ends[row] - upper->begins[row];
  return entries;
}

/* Keeps the pattern of this level if it stays within the limit, and else the one found before. */
static ic_status try_level(ic_symbolic *s, const ic_upper *upper, int32_t levels, ic_fill_limit limit)
{
  ic_arena arena = ic_arena_open(s->arena.ledger);
  ic_pattern pattern;
  const ic_status status = ic_pattern_of_level(&arena, upper, s->places, levels, limit, &pattern);
  ic_arena_release(status == IC_OK ? &s->transient : &arena);
  if (status != IC_OK) return status;
  s->transient = arena;
  s->pattern = pattern;
  s->levels = levels;
  return IC_OK;
}

/* Bisection, since entries only grow with the level. A level is given up once its leading columns are well over their
   share, which saves most of the search. Level 0 is held to max_entries alone. */
static ic_status find_highest_level(ic_symbolic *s, const ic_upper *upper, const ic_options *options,
                                    ic_fill_limit absolute)
{
  const int64_t allowed =
      (int64_t)fmin(options->max_fill * (double)s->matrix_entries, fmin((double)absolute.entries, 0x1p62));
  const ic_fill_limit limit = {allowed, options->max_fill, fmax((double)allowed / SLACK_PARTS, LEAST_SLACK)};
  int32_t fits = 0;
  for (int32_t highest = options->levels, levels = highest; fits < highest; levels = highest - (highest - fits) / 2) {
    const ic_status status = try_level(s, upper, levels, limit);
    if (status == IC_OK) fits = levels;
    else if (status == IC_TOO_LARGE) highest = levels - 1;
    else return status;
  }
  return fits > 0 ? IC_OK : try_level(s, upper, 0, absolute);
}

static ic_status find_pattern(ic_symbolic *s, const ic_upper *upper, const ic_options *options)
{
  const int64_t least_limit = 100000000, most_fill = 100;
  const int64_t entries = s->matrix_entries = count_entries(upper);
  const int64_t default_limit = most_fill * entries > least_limit ? most_fill * entries : least_limit;
  const ic_fill_limit absolute = {options->max_entries > 0 ? options->max_entries : default_limit, 0, INFINITY};
  s->places = ic_allocate(&s->arena, upper->n, sizeof *s->places);
  if (!s->places) return IC_NO_MEMORY;
  ic_find_nodes(upper, s->places);
  if (options->max_fill > 0) return find_highest_level(s, upper, options, absolute);
  return try_level(s, upper, options->levels, absolute);
}

static ic_status analyze(ic_symbolic *s, ic_arena *scratch, const ic_matrix *matrix, const ic_options *options,
                         int32_t *failed_row)
{
  ic_upper upper;
  IC_TRY(ic_upper_view(scratch, matrix, &upper, failed_row));
  if (options->ordering) IC_TRY(keep_ordering(s, options->ordering));
  if (options->ordering || upper.lacks_diagonal) IC_TRY(ic_upper_copy(scratch, options->ordering, &upper, NULL));
  IC_TRY(find_pattern(s, &upper, options));
  ic_arena_release(scratch);
  return ic_plan_build(&s->arena, &s->pattern, options->layout, &s->plan);
}

ic_status ic_analyze(ic_symbolic *s, const ic_matrix *matrix, const ic_options *options, ic_stats *stats)
{
  ic_arena scratch = ic_arena_open(s->arena.ledger);
  int32_t failed_row = -1;
  s->n = matrix->n;
  s->levels = options->levels;
  const ic_status status = analyze(s, &scratch, matrix, options, &failed_row);
  ic_arena_release(&scratch);
  *stats = (ic_stats){s->n, s->levels, s->pattern.entries, s->matrix_entries, s->plan.layout, .failed_row = failed_row};
  return status;
}

ic_status ic_recover_pattern(ic_symbolic *s)
{
  return s->pattern.shapes ? IC_OK : ic_plan_recover_pattern(&s->transient, &s->plan, s->n, s->places, &s->pattern);
}

void ic_release_pattern(ic_symbolic *s)
{
  ic_arena_release(&s->transient);
  s->pattern.shapes = NULL;
}
