/* The upper triangle of a matrix by rows, which is the lower one by columns. */
#pragma once

#include "engine/memory.h"

typedef struct {
  int32_t n;
  const int64_t *begins, *ends;
  const int32_t *columns;
  const double *values; /* NULL where only the pattern is wanted */
  bool lacks_diagonal;  /* else each row begins with its diagonal entry, as all later stages expect */
} ic_upper;

/* Checks the indices, and points into the matrix's own arrays. */
ic_status ic_upper_view(ic_arena *arena, const ic_matrix *matrix, ic_upper *upper, int32_t *failed_row);

/* Replaces a triangle with a copy in the given ordering (or NULL), with zeros for missing diagonal entries.
   The copy's values, which may be changed, are returned through `values` unless that is NULL. */
ic_status ic_upper_copy(ic_arena *arena, const int32_t *ordering, ic_upper *upper, double **values);

/* The pattern of the transpose, each row with its diagonal entry first. */
ic_status ic_lower_pattern(ic_arena *arena, const ic_upper *upper, ic_upper *lower);

static inline __attribute__((unused)) bool ic_has_diagonal(const ic_upper *upper, int32_t row)
{
  return upper->begins[row] < upper->ends[row] && upper->columns[upper->begins[row]] == row;
}

static inline __attribute__((unused)) double ic_diagonal_entry(const ic_upper *upper, int32_t row)
{
  return ic_has_diagonal(upper, row) ? upper->values[upper->begins[row]] : 0;
}

/* These are for a pass over the rows in order. It skips their lower halves, or all but the diagonal, and the
   processor's own prefetching loses track of that. They fetch a later row's diagonal entry, its columns, or all of it.
 */

static inline __attribute__((unused, always_inline)) void ic_fetch_diagonal_ahead(const ic_upper *upper, int32_t row)
{
  enum { ROWS_AHEAD = 32 };
  if (row >= upper->n - ROWS_AHEAD) return;
  __builtin_prefetch(upper->columns + upper->begins[row + ROWS_AHEAD]);
  __builtin_prefetch(upper->values + upper->begins[row + ROWS_AHEAD]);
}

static inline __attribute__((unused, always_inline)) void ic_fetch_columns_ahead(const ic_upper *upper, int32_t row)
{
  enum { ROWS_AHEAD = 24, COLUMNS_IN_LINE = 16 };
  if (row >= upper->n - ROWS_AHEAD) return;
  const int64_t begin = upper->begins[row + ROWS_AHEAD], end = upper->ends[row + ROWS_AHEAD];
  for (int64_t k = begin; k < end; k += COLUMNS_IN_LINE) __builtin_prefetch(upper->columns + k);
  __builtin_prefetch(upper->columns + end - 1);
}

static inline __attribute__((unused, always_inline)) void ic_fetch_ahead(const ic_upper *upper, int32_t row)
{
  enum { ROWS_AHEAD = 12, VALUES_IN_LINE = 8 };
  if (row >= upper->n - ROWS_AHEAD) return;
  const int64_t begin = upper->begins[row + ROWS_AHEAD], end = upper->ends[row + ROWS_AHEAD];
  for (int64_t k = begin; k < end; k += 2 * VALUES_IN_LINE) {
    __builtin_prefetch(upper->columns + k);
    __builtin_prefetch(upper->values + k);
    __builtin_prefetch(upper->values + k + VALUES_IN_LINE);
  }
  __builtin_prefetch(upper->columns + end - 1);
  __builtin_prefetch(upper->values + end - 1);
}

int64_t ic_count_entries(const ic_upper *upper);

/* The first row with a NaN or Inf, or -1. */
int32_t ic_first_row_not_finite(const ic_upper *upper);
