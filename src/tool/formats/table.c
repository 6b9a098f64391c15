#include "tool/formats/table.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

/* The least that reading and solving need: the table and one sorted copy of it, and a dozen vectors. */
enum { BYTES_PER_ENTRY = 28, BYTES_PER_ROW = 96, MAX_EMPTY_ROWS = 1000000, MAX_VECTORS = 10000 };

static int64_t bytes_needed(int64_t rows, int64_t entries)
{
  return BYTES_PER_ENTRY * entries + BYTES_PER_ROW * rows;
}

bool table_declare(io_context *io, int64_t line, table *t, int64_t rows, int64_t columns, int64_t entries)
{
  if (rows < 0 || columns < 0 || entries < 0) return FAIL_AT(io, line, "it has a negative size");
  if (rows >= INT32_MAX || columns >= INT32_MAX || entries >= INT32_MAX)
    return FAIL_AT(io, line, "it claims to be %lld x %lld with %lld entries, and the limit for each is %d",
                   (long long)rows, (long long)columns, (long long)entries, INT32_MAX - 1);
  const int64_t bytes = bytes_needed(rows, entries);
  if (bytes > io->memory_limit)
    return FAIL_AT(
        io, line, "it claims to be %lld x %lld with %lld entries, which need %.3g GB of memory; there is %.3g GB",
        (long long)rows, (long long)columns, (long long)entries, (double)bytes / 1e9, (double)io->memory_limit / 1e9);
  t->rows = (int32_t)rows;
  t->columns = (int32_t)columns;
  if (t->symmetric && rows != columns)
    return FAIL_AT(io, line, "a %d x %d matrix cannot be symmetric", t->rows, t->columns);
  return true;
}

bool table_declare_dense(io_context *io, int64_t line, table *t, int64_t rows, int64_t columns)
{
  return table_declare(io, line, t, rows, columns, 0) && table_declare(io, line, t, rows, columns, rows * columns);
}

bool table_grow(io_context *io, table *t)
{
  if (t->count >= INT32_MAX - 1) return FAIL(io, "it has more than %d entries", INT32_MAX - 1);
  if (bytes_needed(0, t->count) > io->memory_limit)
    return FAIL(io, "its first %lld entries already need all %.3g GB of memory", (long long)t->count,
                (double)io->memory_limit / 1e9);
  const int64_t wanted = t->capacity + t->capacity / 2 + 256, capacity = wanted < INT32_MAX ? wanted : INT32_MAX - 1;
  table_entry *entries = io_resize(io, t->entries, capacity, sizeof *entries);
  if (!entries) return false;
  t->entries = entries;
  t->capacity = capacity;
  return true;
}

void table_free(table *t)
{
  free(t->entries);
  t->entries = NULL;
  t->count = t->capacity = 0;
}

void sparse_matrix_free(sparse_matrix *matrix)
{
  free(matrix->starts);
  free(matrix->columns);
  free(matrix->values);
  *matrix = (sparse_matrix){0};
}

void vector_set_free(vector_set *vectors)
{
  free(vectors->values);
  *vectors = (vector_set){0};
}

static bool allocate_matrix(io_context *io, int32_t n, int64_t entries, sparse_matrix *a)
{
  a->n = n;
  a->starts = io_allocate(io, (int64_t)n + 2, sizeof *a->starts);
  a->columns = io_allocate(io, entries, sizeof *a->columns);
  a->values = io_allocate(io, entries, sizeof *a->values);
  return a->starts && a->columns && a->values;
}

/* A counting sort. Row i is counted in starts[i + 2]; the sums make starts[i + 1] its next free place, and filling the
   row moves that to where the row ends. */
static void sum_counts(sparse_matrix *a)
{
  for (int64_t i = 2; i <= a->n; i++) a->starts[i] += a->starts[i - 1];
}

static void place(sparse_matrix *a, int32_t row, int32_t column, double value)
{
  const int64_t k = a->starts[row + 1]++;
  a->columns[k] = column;
  a->values[k] = value;
}

static bool gather_columns(io_context *io, const table *t, sparse_matrix *transposed)
{
  if (!allocate_matrix(io, t->rows, t->count, transposed)) return false;
  for (int64_t k = 0; k < t->count; k++) transposed->starts[t->entries[k].column + (int64_t)2]++;
  sum_counts(transposed);
  for (int64_t k = 0; k < t->count; k++)
    place(transposed, t->entries[k].column, t->entries[k].row, t->entries[k].value);
  return true;
}

/* The rows of the result are sorted, whether or not those of `a` are. */
static bool transpose(io_context *io, const sparse_matrix *a, sparse_matrix *transposed)
{
  if (!allocate_matrix(io, a->n, a->starts[a->n], transposed)) return false;
  for (int64_t k = 0; k < a->starts[a->n]; k++) transposed->starts[a->columns[k] + (int64_t)2]++;
  sum_counts(transposed);
  for (int32_t i = 0; i < a->n; i++)
    for (int64_t k = a->starts[i]; k < a->starts[i + 1]; k++) place(transposed, a->columns[k], i, a->values[k]);
  return true;
}

static bool fail_on_sum(io_context *io, int32_t row, int32_t column)
{
  return FAIL(io, "the sum of the entries at row %d, column %d is not finite", row + 1, column + 1);
}

static bool sum_duplicates(io_context *io, sparse_matrix *a)
{
  int64_t kept = 0, k = 0;
  for (int32_t i = 0; i < a->n; i++) {
    const int64_t end = a->starts[i + 1];
    for (; k < end; kept++) {
      const int32_t column = a->columns[k];
      double sum = a->values[k++];
      while (k < end && a->columns[k] == column) sum += a->values[k++];
      if (!isfinite(sum)) return fail_on_sum(io, i, column);
      a->columns[kept] = column;
      a->values[kept] = sum;
    }
    a->starts[i + 1] = kept;
  }
  return true;
}

/* What the two triangles of a file that is declared symmetric say about each other. */
typedef struct {
  bool both_given;    /* some entry off the diagonal came with its mirror image */
  table_entry single; /* a nonzero that came without, if its value is not 0 */
} mirror_evidence;

/* Appends the union of row i of `a` and of its transpose. Of two halves that agree to rounding, the lower is kept. */
static bool merge_row(io_context *io, const sparse_matrix *a, const sparse_matrix *mirror, int32_t i,
                      sparse_matrix *whole, mirror_evidence *evidence)
{
  int64_t p = a->starts[i], q = mirror->starts[i];
  whole->starts[i + 1] = whole->starts[i];
  while (p < a->starts[i + 1] || q < mirror->starts[i + 1]) {
    const int32_t own = p < a->starts[i + 1] ? a->columns[p] : INT32_MAX;
    const int32_t other = q < mirror->starts[i + 1] ? mirror->columns[q] : INT32_MAX;
    if (own < other) {
      if (a->values[p] != 0) evidence->single = (table_entry){i, own, a->values[p]};
      place(whole, i, own, a->values[p++]);
    } else if (other < own) {
      place(whole, i, other, mirror->values[q++]);
    } else {
      const double x = a->values[p++], y = mirror->values[q++];
      if (fabs(x - y) > 8 * DBL_EPSILON * fabs(x))
        return FAIL(io, "it is declared symmetric, but entry (%d, %d) is %.17g and entry (%d, %d) is %.17g", i + 1,
                    own + 1, x, own + 1, i + 1, y);
      evidence->both_given |= own != i && x != 0;
      place(whole, i, own, own < i ? x : y);
    }
  }
  return true;
}

static bool merge(io_context *io, const sparse_matrix *a, const sparse_matrix *mirror, sparse_matrix *whole)
{
  mirror_evidence evidence = {0};
  if (!allocate_matrix(io, a->n, 2 * a->starts[a->n], whole)) return false;
  for (int32_t i = 0; i < a->n; i++)
    if (!merge_row(io, a, mirror, i, whole, &evidence)) return false;
  if (evidence.both_given && evidence.single.value != 0)
    return FAIL(io, "it is declared symmetric and has both triangles, but entry (%d, %d) has no mirror image",
                evidence.single.row + 1, evidence.single.column + 1);
  return whole->starts[a->n] < INT32_MAX || FAIL(io, "both triangles together exceed %d entries", INT32_MAX - 1);
}

static bool complete_triangles(io_context *io, sparse_matrix *a)
{
  sparse_matrix mirror = {0}, whole = {0};
  const bool merged = transpose(io, a, &mirror) && merge(io, a, &mirror, &whole);
  sparse_matrix_free(&mirror);
  sparse_matrix_free(a);
  *a = whole;
  return merged;
}

/* The header's count was of one triangle, so the limit on memory is applied again. */
static bool complete_sole_triangle(io_context *io, sparse_matrix *a)
{
  const triangle sole = io->as_stored ? TRIANGLE_NONE : find_sole_triangle(a);
  if (sole == TRIANGLE_NONE) return true;
  const char *name = sole == TRIANGLE_LOWER ? "lower" : "upper";
  keep_triangle(a, sole);
  const int64_t bytes = bytes_needed(a->n, 2 * a->starts[a->n] - a->n);
  if (bytes > io->memory_limit)
    return FAIL(io, "it holds the %s triangle of a matrix that needs %.3g GB of memory; there is %.3g GB", name,
                (double)bytes / 1e9, (double)io->memory_limit / 1e9);
  io_add_note(io, "it holds just the %s triangle, and was read as a symmetric matrix; -as_stored takes it as it is",
              name);
  return complete_triangles(io, a);
}

bool table_to_matrix(io_context *io, table *t, sparse_matrix *matrix)
{
  if (t->rows != t->columns)
    return FAIL(io, "the matrix is %d x %d, and must be square%s", t->rows, t->columns,
                t->columns == 1 ? "; a vector goes after -rhs" : "");
  if (t->rows > 2 * t->count + MAX_EMPTY_ROWS)
    return FAIL(io, "it claims %d rows, but there are only %lld entries", t->rows, (long long)t->count);
  sparse_matrix transposed = {0};
  bool made = gather_columns(io, t, &transposed);
  table_free(t);
  made = made && transpose(io, &transposed, matrix);
  sparse_matrix_free(&transposed);
  if (!made || !sum_duplicates(io, matrix)) return false;
  return t->symmetric ? complete_triangles(io, matrix) : complete_sole_triangle(io, matrix);
}

/* A square table that is declared symmetric, as SciPy writes the identity. */
static bool symmetric_to_vectors(io_context *io, table *t, vector_set *vectors)
{
  sparse_matrix a = {0};
  const bool made = table_to_matrix(io, t, &a);
  for (int32_t i = 0; made && i < a.n; i++)
    for (int64_t k = a.starts[i]; k < a.starts[i + 1]; k++)
      vectors->values[(int64_t)i * a.n + a.columns[k]] = a.values[k];
  sparse_matrix_free(&a);
  return made;
}

bool table_to_vectors(io_context *io, table *t, int32_t length, vector_set *vectors)
{
  const bool one_row = t->rows == 1 && t->columns == length;
  if (t->rows != length && !one_row)
    return FAIL(io, "the vectors have %d rows, but the matrix has %d", t->rows, length);
  const int32_t count = one_row ? 1 : t->columns;
  if (count < 1 || count > MAX_VECTORS) return FAIL(io, "it has %d vectors, and must have 1 to %d", count, MAX_VECTORS);
  /* A solve holds the right-hand sides and the solutions, and each a second time on its way in or out. */
  if ((int64_t)sizeof(double) * 4 * length * count > io->memory_limit)
    return FAIL(io, "there is not enough memory for %d vectors of %d rows", count, length);
  *vectors = (vector_set){length, count, io_allocate(io, (int64_t)length * count, sizeof(double))};
  if (!vectors->values) return false;
  if (t->symmetric) return symmetric_to_vectors(io, t, vectors);
  for (int64_t k = 0; k < t->count; k++) {
    const table_entry entry = t->entries[k];
    double *sum = &vectors->values[one_row ? entry.column : (int64_t)entry.column * length + entry.row];
    *sum += entry.value;
    if (!isfinite(*sum)) return fail_on_sum(io, entry.row, entry.column);
  }
  return true;
}

bool could_be_points(int64_t rows, int64_t columns, int32_t matrix_rows)
{
  const int64_t dimension = columns > MAX_DIMENSION ? rows : columns;
  if (rows < 1 || columns < 1 || dimension > MAX_DIMENSION || rows >= INT32_MAX || columns >= INT32_MAX) return false;
  const int64_t values = rows * columns;
  for (int64_t d = dimension; d <= (dimension > 1 ? dimension : MAX_DIMENSION); d++)
    if (values % d == 0 && values / d <= matrix_rows && matrix_rows % (values / d) == 0) return true;
  return false;
}

void table_transpose(table *t)
{
  for (table_entry *entry = t->entries; entry && entry < t->entries + t->count; entry++)
    *entry = (table_entry){entry->column, entry->row, entry->value};
  const int32_t rows = t->rows;
  t->rows = t->columns;
  t->columns = rows;
}

bool table_to_points(io_context *io, table *t, int32_t matrix_rows, vector_set *points)
{
  if (!could_be_points(t->rows, t->columns, matrix_rows))
    return FAIL(io, "it is %d x %d, which is not 1 to 3 coordinates for each node of a matrix with %d rows", t->rows,
                t->columns, matrix_rows);
  if (t->columns > MAX_DIMENSION) table_transpose(t);
  return table_to_vectors(io, t, t->rows, points);
}
