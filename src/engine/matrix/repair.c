#include "engine/matrix/repair.h"

#include <math.h>

enum { COUPLED, ISOLATED, COLUMN_KEPT };

typedef struct {
  int64_t positive, negative, zero;
} signs;

typedef struct {
  uint8_t *kinds;
  signs coupled, isolated;
  int64_t kept_columns;
} survey;

static bool all_zero(const double *values, int64_t begin, int64_t end)
{
  while (begin < end && values[begin] == 0) begin++;
  return begin == end;
}

static void count_sign(signs *count, double diagonal)
{
  count->positive += diagonal > 0;
  count->negative += diagonal < 0;
  count->zero += diagonal == 0;
}

static bool has_lower_triangle(const ic_matrix *matrix, const ic_upper *upper)
{
  for (int32_t row = 0; row < upper->n; row++)
    if (!all_zero(matrix->values, matrix->starts[row], upper->begins[row])) return true;
  return false;
}

static void mark_columns(ic_upper upper, int32_t row, uint8_t kind, uint8_t *kinds)
{
  for (int64_t k = upper.begins[row], end = upper.ends[row]; k < end; k++)
    if (kinds[upper.columns[k]] == ISOLATED && upper.values[k] != 0) kinds[upper.columns[k]] = kind;
}

/* Given the upper triangle alone, a row is coupled through its column. Only rows that reach as far as the next isolated
   one are read. */
static void inspect_columns(const ic_matrix *matrix, const ic_upper *upper, uint8_t *kinds)
{
  const uint8_t kind = has_lower_triangle(matrix, upper) ? COLUMN_KEPT : COUPLED;
  for (int32_t row = 0, next = 0; row < upper->n; row++) {
    while (next < upper->n && (next <= row || kinds[next] != ISOLATED)) next++;
    if (next == upper->n) return;
    ic_fetch_columns_ahead(upper, row);
    if (kinds[row] == COUPLED && upper->begins[row] < upper->ends[row] && upper->columns[upper->ends[row] - 1] >= next)
      mark_columns(*upper, row, kind, kinds);
  }
}

static void inspect(const ic_matrix *matrix, const ic_upper *upper, survey *s)
{
  signs all = {0};
  bool any_isolated = false;
  for (int32_t row = 0; row < upper->n; row++) {
    ic_fetch_diagonal_ahead(upper, row);
    const bool isolated = all_zero(upper->values, upper->begins[row] + ic_has_diagonal(upper, row), upper->ends[row]) &&
                          all_zero(upper->values, matrix->starts[row], upper->begins[row]);
    s->kinds[row] = isolated ? ISOLATED : COUPLED;
    any_isolated |= isolated;
    count_sign(&all, ic_diagonal_entry(upper, row));
  }
  if (any_isolated) inspect_columns(matrix, upper, s->kinds);
  for (int32_t row = 0; any_isolated && row < upper->n; row++) {
    if (s->kinds[row] != COUPLED) count_sign(&s->isolated, ic_diagonal_entry(upper, row));
    s->kept_columns += s->kinds[row] == COLUMN_KEPT;
  }
  s->coupled =
      (signs){all.positive - s->isolated.positive, all.negative - s->isolated.negative, all.zero - s->isolated.zero};
}

/* Isolated rows hold boundary values, whose sign says nothing about the operator. */
static void summarize(const survey *s, ic_findings *found)
{
  const signs *deciding = s->coupled.positive + s->coupled.negative > 0 ? &s->coupled : &s->isolated;
  found->negated = deciding->negative > deciding->positive;
  found->identity_rows = s->kept_columns;
  found->empty_rows = s->isolated.zero;
  found->bad_diagonals =
      s->coupled.zero + (found->negated ? s->coupled.positive : s->coupled.negative + s->isolated.negative);
}

static ic_status list_isolated(const survey *s, int32_t n, ic_isolated *isolated)
{
  ic_row_list *list = &isolated->list;
  const int64_t count = s->isolated.positive + s->isolated.negative + s->isolated.zero; /* but for a NaN */
  ic_arena_release(&isolated->arena);
  *list = (ic_row_list){0, count > 0 ? ic_allocate(&isolated->arena, count, sizeof *list->rows) : NULL};
  if (count > 0 && !list->rows) return IC_NO_MEMORY;
  for (int32_t row = 0; row < n && list->count < count; row++)
    if (s->kinds[row] != COUPLED) list->rows[list->count++] = row;
  return IC_OK;
}

static void mend(const survey *s, const int32_t *ordering, bool negate, const ic_upper *copy, double *values)
{
  for (int32_t i = 0; i < copy->n; i++) {
    const bool isolated = s->kinds[ordering ? ordering[i] : i] != COUPLED;
    double *diagonal = values + copy->begins[i];
    if (isolated && *diagonal == 0) *diagonal = 1;
    else if (isolated) *diagonal = fabs(*diagonal);
    else if (negate) *diagonal = -*diagonal;
    for (int64_t k = copy->begins[i] + 1; k < copy->ends[i]; k++) {
      const int32_t j = copy->columns[k];
      /* A product with zero keeps a NaN or Inf visible. */
      values[k] *= isolated || s->kinds[ordering ? ordering[j] : j] != COUPLED ? 0 : negate ? -1 : 1;
    }
  }
}

ic_status ic_repair(ic_arena *arena, const ic_matrix *matrix, ic_order order, ic_upper *upper, ic_findings *found,
                    ic_isolated *isolated)
{
  survey s = {.kinds = ic_allocate(arena, upper->n, sizeof *s.kinds)};
  if (!s.kinds) return IC_NO_MEMORY;
  inspect(matrix, upper, &s);
  summarize(&s, found);
  IC_TRY(list_isolated(&s, upper->n, isolated));
  const bool needs_mending =
      found->negated || found->identity_rows > 0 || found->empty_rows > 0 || s.isolated.negative > 0;
  if (!needs_mending && !order.rows && !upper->lacks_diagonal) return IC_OK;
  double *values = NULL;
  IC_TRY(ic_upper_reorder(arena, order, upper, &values));
  if (needs_mending) mend(&s, order.rows, found->negated, upper, values);
  return IC_OK;
}
