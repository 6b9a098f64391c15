/* The upper triangle of a matrix by rows, which is the lower one by columns. */
#pragma once

#include "engine/memory.h"
#include "kernels/formats.h"

typedef struct {
  int32_t n;
  const int64_t *begins, *ends;
  const int32_t *columns;
  const double *values; /* NULL where only the pattern is wanted */
  bool lacks_diagonal;  /* else each row begins with its diagonal entry, as all later stages expect */
  uint64_t checksum;    /* of the pattern of a view; else 0 */
} ic_upper;

/* Checks the indices, and points into the matrix's own arrays. */
ic_status ic_upper_view(ic_arena *arena, const ic_matrix *matrix, ic_upper *upper, int32_t *failed_row);

/* Replaces a triangle with a copy in the given ordering (or NULL), with zeros for missing diagonal entries.
   The copy's values, which may be changed, are returned through `values` unless that is NULL. */
ic_status ic_upper_copy(ic_arena *arena, const int32_t *ordering, ic_upper *upper, double **values);

/* Ends each row after its diagonal entry. */
ic_status ic_keep_diagonal(ic_arena *arena, ic_upper *upper);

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

IC_INLINE void ic_fetch_columns(const ic_upper *upper, int32_t row)
{
  enum { COLUMNS_IN_LINE = 16 };
  for (int64_t k = upper->begins[row]; k < upper->ends[row]; k += COLUMNS_IN_LINE)
    __builtin_prefetch(upper->columns + k);
  __builtin_prefetch(upper->columns + upper->ends[row] - 1);
}

/* These are for a pass over the rows in order. It skips their lower halves, or all but the diagonal, and the
   processor's own prefetching loses track of that. They fetch a later row's diagonal entry, its columns, or all of it.
 */

IC_INLINE void ic_fetch_diagonal_ahead(const ic_upper *upper, int32_t row)
{
  enum { ROWS_AHEAD = 32 };
  if (row >= upper->n - ROWS_AHEAD) return;
  __builtin_prefetch(upper->columns + upper->begins[row + ROWS_AHEAD]);
  __builtin_prefetch(upper->values + upper->begins[row + ROWS_AHEAD]);
}

IC_INLINE void ic_fetch_columns_ahead(const ic_upper *upper, int32_t row)
{
  enum { ROWS_AHEAD = 24 };
  if (row < upper->n - ROWS_AHEAD) ic_fetch_columns(upper, row + ROWS_AHEAD);
}

IC_INLINE void ic_fetch_ahead(const ic_upper *upper, int32_t row)
{
  enum { ROWS_AHEAD = 12, VALUES_IN_LINE = 8, STEP = 2 * VALUES_IN_LINE };
  if (row >= upper->n - ROWS_AHEAD) return;
  int64_t k = upper->begins[row + ROWS_AHEAD];
  do {
    __builtin_prefetch(upper->columns + k);
    for (int64_t i = 0; i <= STEP; i += VALUES_IN_LINE) __builtin_prefetch(upper->values + k + i);
  } while ((k += STEP) < upper->ends[row + ROWS_AHEAD]);
}

/* Faster than memcmp() on short lists. */
IC_INLINE bool ic_same_columns(const int32_t *a, const int32_t *b, int64_t count)
{
  int32_t differences = 0;
  for (int64_t k = 0; k < count; k++) differences |= a[k] ^ b[k];
  return differences == 0;
}

int64_t ic_count_entries(const ic_upper *upper);

/* The first row with a NaN or Inf, or -1. */
int32_t ic_first_row_not_finite(const ic_upper *upper);
