#include "engine/matrix/upper.h"

#include <math.h>

/* How often the columns fail to increase, counted straight through the ends of rows, as a loop that vectorizes. */
static int64_t count_descents(const int32_t *columns, int64_t begin, int64_t end)
{
  enum { STRETCH = 1 << 16 };
  int64_t descents = 0;
  for (int64_t k = begin + 1; k < end; k += STRETCH) {
    int32_t count = 0;
    for (int64_t i = k, stop = end - k < STRETCH ? end : k + STRETCH; i < stop; i++)
      count += columns[i] <= columns[i - 1];
    descents += count;
  }
  return descents;
}

/* A row's first entry on or right of the diagonal. In a row of length `alike` it is probably entry `guess`. */
static int64_t find_diagonal(const int32_t *columns, int64_t start, int64_t end, int32_t row, int64_t alike,
                             int64_t guess)
{
  if (end - start == alike && columns[start + guess] == row) return start + guess;
  while (start < end && columns[start] < row) start++;
  return start;
}

/* Checks all but the order within rows. Counts the descents that fall between rows. */
static int32_t find_begins(const ic_matrix *matrix, int64_t *begins, int64_t *descents, bool *lacks_diagonal)
{
  const int32_t *columns = matrix->columns, n = matrix->n;
  const int64_t *starts = matrix->starts, total = starts[n];
  int64_t length = 0, lower = 0, count = 0;
  int32_t previous = -1, row = 0;
  for (; row < n; row++) {
    const int64_t start = starts[row], end = starts[row + 1];
    if (start > end || end > total || (start < end && (columns[start] < 0 || columns[end - 1] >= n))) break;
    const int64_t begin = begins[row] = start < end ? find_diagonal(columns, start, end, row, length, lower) : start;
    if (begin == end || columns[begin] != row) *lacks_diagonal = true;
    if (start == end) continue;
    lower = begin - start;
    length = begin < end ? end - start : 0;
    count += columns[start] <= previous;
    previous = columns[end - 1];
  }
  *descents = count;
  return row;
}

ic_status ic_upper_view(ic_arena *arena, const ic_matrix *matrix, ic_upper *upper, int32_t *failed_row)
{
  const int32_t n = matrix->n;
  const int64_t *starts = matrix->starts;
  if (n < 0 || (n > 0 && starts[0] < 0)) return IC_BAD_MATRIX;
  int64_t *begins = ic_allocate(arena, n, sizeof *begins), between_rows = 0;
  if (!begins) return IC_NO_MEMORY;
  *upper = (ic_upper){n, begins, n ? starts + 1 : NULL, matrix->columns, matrix->values, false};
  if (n == 0) return IC_OK;
  const int32_t sound_rows = find_begins(matrix, begins, &between_rows, &upper->lacks_diagonal);
  if (sound_rows == n && count_descents(matrix->columns, starts[0], starts[n]) == between_rows) return IC_OK;
  int32_t row = 0;
  while (row < sound_rows && count_descents(matrix->columns, starts[row], starts[row + 1]) == 0) row++;
  *failed_row = row;
  return IC_BAD_MATRIX;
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
  if (!to.columns || arena->failed) return IC_NO_MEMORY;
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
