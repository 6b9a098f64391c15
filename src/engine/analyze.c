/* The symbolic phase: ordering, nodes, levels of fill, and the plan for the sweeps. */
#include "engine/factor.h"
#include "engine/levels.h"

enum { SLACK_PARTS = 32, LEAST_SLACK = 8192 };

static ic_status keep_ordering(ic_factor *factor, const int32_t *ordering)
{
  const int32_t n = factor->stats.n;
  factor->ordering = ic_allocate(&factor->symbolic, n, sizeof *factor->ordering);
  factor->permuted = ic_allocate(&factor->symbolic, n, sizeof *factor->permuted);
  if (factor->symbolic.failed) return IC_NO_MEMORY;
  memcpy(factor->ordering, ordering, (size_t)n * sizeof *ordering);
  return IC_OK;
}

static int64_t count_entries(const ic_upper *upper)
{
  int64_t entries = 0;
  for (int32_t row = 0; row < upper->n; row++) entries += upper->ends[row] - upper->begins[row];
  return entries;
}

/* Keeps the pattern of this level if it stays within the limit, and else the one found before. */
static ic_status try_level(ic_factor *factor, const ic_upper *upper, int32_t levels, ic_fill_limit limit)
{
  ic_arena arena = ic_arena_open(&factor->ledger);
  ic_pattern pattern;
  const ic_status status = ic_pattern_of_level(&arena, upper, factor->places, levels, limit, &pattern);
  ic_arena_release(status == IC_OK ? &factor->transient : &arena);
  if (status != IC_OK) return status;
  factor->transient = arena;
  factor->pattern = pattern;
  factor->stats.levels = levels;
  return IC_OK;
}

/* Bisection, since entries only grow with the level. A level is given up once its leading columns are well over their
   share, which saves most of the search. Level 0 is held to max_entries alone. */
static ic_status find_highest_level(ic_factor *factor, const ic_upper *upper, const ic_options *options,
                                    ic_fill_limit absolute)
{
  const int64_t allowed =
      (int64_t)fmin(options->max_fill * (double)factor->stats.matrix_entries, fmin((double)absolute.entries, 0x1p62));
  const ic_fill_limit limit = {allowed, options->max_fill, fmax((double)allowed / SLACK_PARTS, LEAST_SLACK)};
  int32_t fits = 0;
  for (int32_t highest = options->levels, levels = highest; fits < highest; levels = highest - (highest - fits) / 2) {
    const ic_status status = try_level(factor, upper, levels, limit);
    if (status == IC_OK) fits = levels;
    else if (status == IC_TOO_LARGE) highest = levels - 1;
    else return status;
  }
  return fits > 0 ? IC_OK : try_level(factor, upper, 0, absolute);
}

static ic_status find_pattern(ic_factor *factor, const ic_upper *upper, const ic_options *options)
{
  const int64_t least_limit = 100000000, most_fill = 100;
  const int64_t entries = factor->stats.matrix_entries = count_entries(upper);
  const int64_t default_limit = most_fill * entries > least_limit ? most_fill * entries : least_limit;
  const ic_fill_limit absolute = {options->max_entries > 0 ? options->max_entries : default_limit, 0, INFINITY};
  factor->places = ic_allocate(&factor->symbolic, upper->n, sizeof *factor->places);
  if (!factor->places) return IC_NO_MEMORY;
  ic_find_nodes(upper, factor->places);
  if (options->max_fill > 0) return find_highest_level(factor, upper, options, absolute);
  return try_level(factor, upper, options->levels, absolute);
}

ic_status ic_analyze(ic_factor *factor, ic_arena *scratch, const ic_matrix *matrix, const ic_options *options)
{
  ic_upper upper;
  factor->stats.n = factor->numbers.n = matrix->n;
  factor->stats.levels = options->levels;
  IC_TRY(ic_upper_view(scratch, matrix, &upper, &factor->stats.failed_row));
  if (options->ordering) IC_TRY(keep_ordering(factor, options->ordering));
  if (options->ordering || upper.lacks_diagonal) IC_TRY(ic_upper_copy(scratch, options->ordering, &upper, NULL));
  IC_TRY(find_pattern(factor, &upper, options));
  ic_arena_release(scratch);
  IC_TRY(ic_plan_build(&factor->symbolic, &factor->pattern, options->layout, &factor->plan));
  factor->stats.entries = factor->pattern.entries;
  factor->stats.layout = factor->plan.layout;
  factor->numbers.inverse_scale = ic_allocate(&factor->symbolic, matrix->n, sizeof(double));
  return factor->numbers.inverse_scale ? IC_OK : IC_NO_MEMORY;
}
