#include "engine/matrix/upper.h"

#include "engine/matrix/rows.h"

static const uint32_t GOLDEN = 0x9e3779b9U; /* 2^32 over the golden ratio, whose multiples scatter well */

/* How often the columns fail to increase, counted straight through the ends of rows, as a loop that vectorizes. */
static int64_t count_descents(const int32_t *columns, int64_t begin, int64_t end, uint64_t *checksum)
{
  enum { STRETCH = 1 << 16 };
  int64_t descents = 0;
  uint64_t sum = 0;
  for (int64_t k = begin + 1; k < end; k += STRETCH) {
    const int32_t length = end - k < STRETCH ? (int32_t)(end - k) : STRETCH, *stretch = columns + k;
    uint32_t place = (uint32_t)k * GOLDEN;
    int32_t count = 0;
    for (int32_t i = 0; i < length; i++, place += GOLDEN) {
      count += stretch[i] <= stretch[i - 1];
      const uint32_t mixed = (uint32_t)stretch[i] ^ place;
      sum += (uint64_t)mixed * mixed;
    }
    descents += count;
  }
  *checksum += sum;
  return descents;
}

/* Checks all but the order within rows, where it counts the descents: all of them, less those between rows. That count
   runs ahead, and so brings the columns into the cache as a stream. */
static int32_t find_begins(const ic_matrix *matrix, int64_t *begins, int64_t *descents, ic_upper *upper)
{
  enum { LEAD = 1 << 13 };
  const int32_t *columns = matrix->columns, n = matrix->n;
  const int64_t *starts = matrix->starts, total = starts[n];
  int64_t count = 0, counted = starts[0];
  int32_t previous = -1, row = 0;
  uint64_t of_columns = 0, of_rows = 0;
  for (; row < n; row++) {
    const int64_t start = starts[row], end = starts[row + 1];
    if (start > end || end > total || (start < end && (columns[start] < 0 || columns[end - 1] >= n))) break;
    if (end > counted + 1) {
      const int64_t stop = total - end > LEAD ? end + LEAD : total;
      count += count_descents(columns, counted, stop, &of_columns);
      counted = stop - 1;
    }
    const int64_t begin = begins[row] = ic_find_column(matrix, row, row);
    of_rows = (of_rows + (uint64_t)begin + ((uint64_t)end << 24)) * UINT64_C(0x9e3779b97f4a7c15);
    if (begin == end || columns[begin] != row) upper->lacks_diagonal = true;
    if (start == end) continue;
    count -= columns[start] <= previous;
    previous = columns[end - 1];
  }
  *descents = count;
  upper->checksum = (of_rows ^ of_columns) | 1;
  return row;
}

ic_status ic_upper_view(ic_arena *arena, const ic_matrix *matrix, ic_upper *upper, int32_t *failed_row)
{
  const int32_t n = matrix->n;
  const int64_t *starts = matrix->starts;
  if (n < 0 || (n > 0 && starts[0] < 0)) return IC_BAD_MATRIX;
  int64_t *begins = ic_allocate(arena, n, sizeof *begins), descents = 0;
  if (!begins) return IC_NO_MEMORY;
  *upper = (ic_upper){n, begins, n ? starts + 1 : NULL, matrix->columns, matrix->values, .lacks_diagonal = false};
  if (n == 0) return IC_OK;
  const int32_t sound_rows = find_begins(matrix, begins, &descents, upper);
  if (sound_rows == n && descents == 0) return IC_OK;
  int32_t row = 0;
  while (row < sound_rows && count_descents(matrix->columns, starts[row], starts[row + 1], &(uint64_t){0}) == 0) row++;
  *failed_row = row;
  return IC_BAD_MATRIX;
}

/* A triangle that is being filled. starts[i + 1] is the next place in row i, and so ends as the start of row i + 1.
   Before that, starts[i + 2] counts the row's entries off the diagonal. */
typedef struct {
  int64_t *starts;
  int32_t *columns;
  double *values;
} buckets;

IC_INLINE int32_t renumbered(const int32_t *position, int32_t row)
{
  return position ? position[row] : row;
}

IC_INLINE int64_t after_diagonal(const ic_upper *upper, int32_t row)
{
  return upper->begins[row] + (!upper->lacks_diagonal || ic_has_diagonal(upper, row));
}

static void count_rows(const ic_upper *from, const int32_t *position, int64_t *lower, int64_t *upper)
{
  for (int32_t row = 0; row < from->n; row++) {
    const int32_t i = renumbered(position, row);
    const int64_t begin = after_diagonal(from, row), end = from->ends[row];
    int64_t earlier = 0;
    for (int64_t k = begin; k < end; k++) {
      const int32_t j = renumbered(position, from->columns[k]);
      earlier += j < i;
      lower[j + 2] += j > i;
      upper[j + 2] += j < i;
    }
    lower[i + 2] += earlier;
    upper[i + 2] += end - begin - earlier;
  }
}

/* Each row starts with room for its diagonal entry. */
static ic_status make_room(ic_arena *arena, int32_t n, bool with_values, buckets *to)
{
  int64_t total = 0;
  for (int64_t i = 0; i < n; i++) {
    to->starts[i + 1] = total + 1;
    total += to->starts[i + 2] + 1;
  }
  to->columns = ic_allocate(arena, total, sizeof *to->columns);
  if (with_values) to->values = ic_allocate(arena, total, sizeof *to->values);
  if (arena->failed) return IC_NO_MEMORY;
  for (int32_t i = 0; i < n; i++) to->columns[to->starts[i + 1] - 1] = i;
  return IC_OK;
}

static void permute_to_lower(const ic_upper *from, const int32_t *position, buckets to)
{
  for (int32_t row = 0; to.values && row < from->n; row++)
    to.values[to.starts[renumbered(position, row) + 1] - 1] = ic_diagonal_entry(from, row);
  for (int32_t row = 0; row < from->n; row++) {
    const int32_t i = renumbered(position, row);
    for (int64_t k = after_diagonal(from, row), end = from->ends[row]; k < end; k++) {
      const int32_t j = renumbered(position, from->columns[k]), later = i > j ? i : j;
      const int64_t place = to.starts[later + 1]++;
      to.columns[place] = i ^ j ^ later;
      if (to.values) to.values[place] = from->values[k];
    }
  }
}

static void transpose(int32_t n, buckets from, buckets to)
{
  for (int32_t i = 0; i < n; i++) {
    if (to.values) to.values[to.starts[i + 1] - 1] = from.values[from.starts[i]];
    for (int64_t k = from.starts[i] + 1, end = from.starts[i + 1]; k < end; k++) {
      const int64_t place = to.starts[from.columns[k] + 1]++;
      to.columns[place] = i;
      if (to.values) to.values[place] = from.values[k];
    }
  }
}

/* The lower triangle goes to the first arena, and the counts of the upper one to the second. */
static ic_status make_lower(ic_arena *arenas[2], const ic_upper *from, const int32_t *position, bool with_values,
                            buckets *lower, buckets *upper)
{
  *lower = (buckets){.starts = ic_allocate_zeroed(arenas[0], (int64_t)from->n + 2, sizeof(int64_t))};
  *upper = (buckets){.starts = ic_allocate_zeroed(arenas[1], (int64_t)from->n + 2, sizeof(int64_t))};
  if (!lower->starts || !upper->starts) return IC_NO_MEMORY;
  count_rows(from, position, lower->starts, upper->starts);
  IC_TRY(make_room(arenas[0], from->n, with_values, lower));
  permute_to_lower(from, position, *lower);
  return IC_OK;
}

static ic_upper view_of(int32_t n, buckets b)
{
  return (ic_upper){n, b.starts, b.starts + 1, b.columns, b.values, .lacks_diagonal = false};
}

ic_status ic_lower_pattern(ic_arena *arena, const ic_upper *upper, ic_upper *lower)
{
  buckets rows, unused;
  IC_TRY(make_lower((ic_arena *[]){arena, arena}, upper, NULL, false, &rows, &unused));
  *lower = view_of(upper->n, rows);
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
static ic_status copy(ic_arena *arena, ic_arena *scratch, const int32_t *ordering, ic_upper *upper, double **values)
{
  int32_t *position = NULL;
  buckets lower, sorted;
  if (ordering) IC_TRY(invert(scratch, upper->n, ordering, &position));
  IC_TRY(make_lower((ic_arena *[]){scratch, arena}, upper, position, values, &lower, &sorted));
  IC_TRY(make_room(arena, upper->n, values, &sorted));
  transpose(upper->n, lower, sorted);
  *upper = view_of(upper->n, sorted);
  if (values) *values = sorted.values;
  return IC_OK;
}

ic_status ic_upper_copy(ic_arena *arena, const int32_t *ordering, ic_upper *upper, double **values)
{
  ic_arena scratch = ic_arena_open(arena->ledger);
  const ic_status status = copy(arena, &scratch, ordering, upper, values);
  ic_arena_release(&scratch);
  return status;
}

ic_status ic_keep_diagonal(ic_arena *arena, ic_upper *upper)
{
  int64_t *ends = ic_allocate(arena, upper->n, sizeof *ends);
  if (!ends) return IC_NO_MEMORY;
  for (int32_t row = 0; row < upper->n; row++) ends[row] = upper->begins[row] + 1;
  upper->ends = ends;
  upper->checksum = 0;
  return IC_OK;
}

int64_t ic_count_entries(const ic_upper *upper)
{
  int64_t entries = 0;
  for (int32_t row = 0; row < upper->n; row++) entries += upper->ends[row] - upper->begins[row];
  return entries;
}

int32_t ic_first_row_not_finite(const ic_upper *upper)
{
  for (int32_t row = 0; row < upper->n; row++)
    for (int64_t k = upper->begins[row]; k < upper->ends[row]; k++)
      if (!isfinite(upper->values[k])) return row;
  return -1;
}
