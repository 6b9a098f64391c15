#include "engine/upper.h"

#include <math.h>

/* How many of a row's columns lie left of the diagonal, or -1 if they are out of range or do not increase. */
static int32_t count_lower(const int32_t *columns, int64_t length, int32_t row, int32_t n)
{
  if (length == 0) return 0;
  if (length < 0 || length > n || columns[0] < 0 || columns[length - 1] >= n) return -1;
  int32_t lower = columns[0] < row, disorder = 0;
  for (int32_t k = 1; k < length; k++) {
    lower += columns[k] < row;
    disorder |= columns[k] <= columns[k - 1];
  }
  return disorder ? -1 : lower;
}

ic_status ic_upper_view(ic_arena *arena, const ic_matrix *matrix, ic_upper *upper, int32_t *failed_row)
{
  const int32_t n = matrix->n;
  if (n < 0 || (n > 0 && matrix->starts[0] < 0)) return IC_BAD_MATRIX;
  int64_t *begins = ic_allocate(arena, n, sizeof *begins);
  if (!begins) return IC_NO_MEMORY;
  *upper = (ic_upper){n, begins, n ? matrix->starts + 1 : NULL, matrix->columns, matrix->values, false};
  for (int32_t row = 0; row < n; row++) {
    const int64_t start = matrix->starts[row], end = matrix->starts[row + 1];
    const bool within = start <= end && end <= matrix->starts[n];
    const int32_t lower = !within ? -1 : start == end ? 0 : count_lower(matrix->columns + start, end - start, row, n);
    if (lower < 0) {
      *failed_row = row;
      return IC_BAD_MATRIX;
    }
    begins[row] = start + lower;
    if (!ic_has_diagonal(upper, row)) upper->lacks_diagonal = true;
  }
  return IC_OK;
}

/* A triangle that is being filled. starts[i + 1] is the next place in row i, and so ends as the start of row i + 1. */
typedef struct {
  int64_t *starts;
  int32_t *columns;
  double *values;
} buckets;

typedef struct {
  const ic_upper *from;
  const int32_t *position; /* of each row in the new numbering, or NULL */
  bool to_lower;
} transposition;

/* Counts the entries of each new row or, once there are arrays for them, places them. */
static void distribute(const transposition *t, buckets to)
{
  const ic_upper *from = t->from;
  for (int32_t row = 0; row < from->n; row++) {
    const int32_t i = t->position ? t->position[row] : row;
    if (!to.columns) to.starts[i + 2]++;
    else to.columns[to.starts[i + 1]] = i;
    if (to.values) to.values[to.starts[i + 1]] = 0;
    const int64_t diagonal = to.columns ? to.starts[i + 1]++ : 0;
    for (int64_t k = from->begins[row]; k < from->ends[row]; k++) {
      const int32_t j = t->position ? t->position[from->columns[k]] : from->columns[k];
      const int32_t new_row = (i > j) == t->to_lower ? i : j;
      if (!to.columns) {
        to.starts[new_row + 2] += i != j;
        continue;
      }
      const int64_t place = i == j ? diagonal : to.starts[new_row + 1]++;
      to.columns[place] = new_row == i ? j : i;
      if (to.values) to.values[place] = from->values[k];
    }
  }
}

static ic_status transpose(ic_arena *arena, const transposition *t, ic_upper *result, double **values)
{
  const int32_t n = t->from->n;
  buckets to = {.starts = ic_allocate_zeroed(arena, (int64_t)n + 2, sizeof *to.starts)};
  if (!to.starts) return IC_NO_MEMORY;
  distribute(t, to);
  for (int64_t i = 0; i < n; i++) to.starts[i + 2] += to.starts[i + 1];
  to.columns = ic_allocate(arena, to.starts[(int64_t)n + 1], sizeof *to.columns);
  if (values) *values = to.values = ic_allocate(arena, to.starts[(int64_t)n + 1], sizeof *to.values);
  if (arena->failed) return IC_NO_MEMORY;
  distribute(t, to);
  *result = (ic_upper){n, to.starts, to.starts + 1, to.columns, to.values, false};
  return IC_OK;
}

static ic_status invert(ic_arena *arena, int32_t n, const int32_t *ordering, int32_t **inverse)
{
  int32_t *position = *inverse = ic_allocate(arena, n, sizeof *position);
  if (!position) return IC_NO_MEMORY;
  for (int32_t i = 0; i < n; i++) position[i] = -1;
  for (int32_t k = 0; k < n; k++) {
    if (ordering[k] < 0 || ordering[k] >= n || position[ordering[k]] >= 0) return IC_BAD_MATRIX;
    position[ordering[k]] = k;
  }
  return IC_OK;
}

/* The first transposition permutes, and the second sorts the rows. */
ic_status ic_upper_copy(ic_arena *arena, const int32_t *ordering, ic_upper *upper, double **values)
{
  ic_arena scratch = ic_arena_open(arena->ledger);
  int32_t *position = NULL;
  ic_upper lower;
  ic_status status = ordering ? invert(&scratch, upper->n, ordering, &position) : IC_OK;
  if (status == IC_OK) status = transpose(&scratch, &(transposition){upper, position, true}, &lower, values);
  if (status == IC_OK) status = transpose(arena, &(transposition){&lower, NULL, false}, upper, values);
  ic_arena_release(&scratch);
  return status;
}

int32_t ic_first_row_not_finite(const ic_upper *upper)
{
  for (int32_t row = 0; row < upper->n; row++)
    for (int64_t k = upper->begins[row]; k < upper->ends[row]; k++)
      if (!isfinite(upper->values[k])) return row;
  return -1;
}
