#include "fuzz/engine/outcome.h"

#include "engine/block.h"

#include <math.h>
#include <string.h>
#include "fuzz/engine/memory.h"
#include "fuzz/fuzz.h"
#include "kernels/formats.h"

typedef struct {
  memory memory;
  int attempts_left;
} budget;

/* The monitor cannot end a hopeless sequence of shifts, but a lack of memory does. */
static void count_attempt(void *context, const ic_attempt *attempt)
{
  budget *b = context;
  REQUIRE(isfinite(ic_round(attempt->arithmetic, attempt->shift)));
  if (attempt->breakdown != IC_NO_BREAKDOWN && --b->attempts_left == 0) b->memory.exhausted = true;
}

static void check_status(const problem *p, const budget *b, const outcome *o)
{
  REQUIRE(!p->malformed || o->status == IC_BAD_MATRIX || o->status == IC_BAD_OPTION);
  REQUIRE(p->malformed || o->status != IC_BAD_MATRIX);
  REQUIRE(o->status != IC_NO_MEMORY || b->memory.exhausted);
  REQUIRE(o->stats.failed_row >= -1 && o->stats.failed_row < p->matrix.n);
}

static void check_choices(const ic_options *options, const ic_stats *stats)
{
  const bool widened = stats->evidence.false_breakdown || stats->evidence.sensitive_factor;
  REQUIRE(!options->forbid_shift || stats->shift == options->shift_start);
  REQUIRE(!widened || (options->rescue && stats->arithmetic == IC_FP64));
  REQUIRE(widened || options->precision == IC_PRECISION_AUTO || stats->precision == options->precision ||
          (options->rescue && !(stats->probe <= 0)));
  REQUIRE(widened || stats->evidence.tiny_diagonal || stats->scaling == options->scaling ||
          options->scaling_is_default);
  REQUIRE(options->drop_tol < 0 || options->max_fill == 0 ||
          (double)stats->entries <= options->max_fill * (double)stats->matrix_entries);
  REQUIRE(options->max_entries == 0 || stats->entries <= options->max_entries);
}

static void check_factor(const outcome *o, int32_t n)
{
  REQUIRE(o->starts[0] == 0 && o->starts[n] == o->stats.entries && isfinite(o->stats.shift));
  for (int32_t j = 0; j < n; j++) {
    REQUIRE(o->rows[o->starts[j]] == j && o->values[o->starts[j]] > 0);
    REQUIRE(isfinite(o->scale[j]) && o->scale[j] > 0);
    for (int64_t k = o->starts[j]; k < o->starts[j + 1]; k++) {
      REQUIRE(isfinite(o->values[k]));
      REQUIRE(o->rows[k] < n && (k == o->starts[j] || o->rows[k] > o->rows[k - 1]));
    }
  }
}

bool is_tame(const outcome *o)
{
  for (int32_t j = 0; j < o->stats.n; j++) {
    const double diagonal = o->values[o->starts[j]];
    double sum = 0;
    for (int64_t k = o->starts[j] + 1; k < o->starts[j + 1]; k++) sum += fabs(o->values[k]);
    if (sum > diagonal || diagonal < 0.1 || diagonal > 10 || o->scale[j] < 1e-30 || o->scale[j] > 1e30) return false;
  }
  return true;
}

void require_same_solution(const outcome *o, const double *solution)
{
  double size = 1;
  for (int32_t i = 0; i < o->stats.n; i++) size = fmax(size, fabs(o->solution[i]) * o->scale[i]);
  for (int32_t i = 0; i < o->stats.n; i++) REQUIRE(fabs(o->solution[i] - solution[i]) * o->scale[i] <= 1e-4 * size);
}

static void solve(ic_factor *factor, int columns, outcome *o)
{
  double many[MAX_COLUMNS][MAX_N], block[IC_BLOCK * MAX_N];
  const ic_vectors some = {many[0], columns < IC_BLOCK ? columns : IC_BLOCK, MAX_N};
  ic_factor_solve(factor, IC_SOLVE_WHOLE, o->scale, o->solution);
  if (columns == 0) return;
  for (int k = 0; k < columns; k++) memcpy(many[k], o->scale, sizeof o->scale);
  REQUIRE(ic_factor_reserve_block(factor) == IC_OK);
  ic_interleave(o->stats.n, NULL, some, block);
  ic_factor_solve_block(factor, IC_SOLVE_WHOLE, block, block);
  ic_separate(o->stats.n, NULL, block, some);
  if (!is_tame(o)) return;
  for (int k = 0; k < some.count; k++) require_same_solution(o, many[k]);
}

void factorize(const problem *p, ic_options options, effort limits, outcome *o)
{
  budget b = {.attempts_left = limits.most_attempts};
  const ic_allocator allocator = allocator_of(&b.memory);
  ic_factor *factor;
  options.monitor = true;
  options.report = count_attempt;
  options.report_context = &b;
  REQUIRE(ic_factor_create(&allocator, &factor) == IC_OK);
  o->status = ic_factor_analyze(factor, &p->matrix, &options);
  if (o->status == IC_OK) o->status = ic_factor_compute(factor, &p->matrix, &options);
  /* A second set-up would hide what the rescue did in the first. */
  if (o->status == IC_OK && options.reuse_pattern && !p->options.rescue)
    o->status = ic_factor_compute(factor, &p->matrix, &options);
  o->stats = ic_factor_stats(factor);
  check_status(p, &b, o);
  if (o->status == IC_OK) {
    REQUIRE(o->stats.entries <= MAX_ENTRIES && ic_factor_export(factor, o->starts, o->rows, o->values) == IC_OK);
    ic_factor_get_scale(factor, o->scale);
    check_choices(&options, &o->stats);
    check_factor(o, p->matrix.n);
    solve(factor, limits.columns, o);
  }
  ic_factor_destroy(factor);
  REQUIRE(b.memory.blocks == 0);
}
