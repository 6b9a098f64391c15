/* What HYPRE_IJMatrixPrint() and HYPRE_IJVectorPrint() write: a part for each rank, which opens with its first and last
   row, and for a matrix with its first and last column. Then come lines of `i j value`, or of `i value`. */
#include "tool/formats/parsers.h"

enum { MATRIX_BOUNDS = 4, VECTOR_BOUNDS = 2 };

/* The rows of the parts so far. A rank without any has a last one before its first. */
typedef struct {
  int64_t base, first, last;
  bool started;
} row_range;

static bool parse_bounds(span line, int count, int64_t bounds[])
{
  span token;
  for (int k = 0; k < count; k++)
    if (!next_token(&line, &token) || !parse_integer(token, &bounds[k])) return false;
  return !next_token(&line, &token);
}

/* The first row of a dense matrix differs in that another like it follows. */
bool is_hypre_matrix(reader text)
{
  int64_t bounds[MATRIX_BOUNDS];
  span fields[3];
  if (!text_next_data_line(&text)) return false;
  do {
    if (!parse_bounds(text.rest, MATRIX_BOUNDS, bounds) || bounds[0] < 0 || bounds[1] < bounds[0] - 1 ||
        bounds[2] < 0 || bounds[3] < bounds[2] - 1)
      return false;
    if (!text_next_data_line(&text)) return true;
  } while (bounds[1] < bounds[0]);
  return split_fields(text.rest, 0, fields, 3) == 3;
}

static bool is_value_line(span line, int64_t row)
{
  span fields[2];
  int64_t index;
  return split_fields(line, 0, fields, 2) == 2 && parse_count(fields[0], &index) && index == row &&
         token_has_any(fields[1], ".eEnN");
}

/* Two plain columns differ in that their first line is like the others. */
bool is_hypre_vector(reader text)
{
  int64_t bounds[VECTOR_BOUNDS];
  do {
    if (!text_next_data_line(&text) || !parse_bounds(text.rest, VECTOR_BOUNDS, bounds)) return false;
  } while (bounds[1] == bounds[0] - 1);
  for (int64_t row = bounds[0]; row == bounds[0] || (row < bounds[1] && row < bounds[0] + 4); row++)
    if (!text_next_data_line(&text) || !is_value_line(text.rest, row)) return false;
  return bounds[1] >= bounds[0];
}

/* Of a vector, a rank without rows writes only their range. */
bool is_hypre_part(reader text)
{
  int64_t bounds[VECTOR_BOUNDS];
  text.unread = head_of(text.unread, MEBIBYTE); /* a binary file may have no line that is short enough */
  return is_hypre_matrix(text) || is_hypre_vector(text) ||
         (text_next_data_line(&text) && parse_bounds(text.rest, VECTOR_BOUNDS, bounds) && !text_next_data_line(&text));
}

static bool start_part(reader *text, const int64_t bounds[], row_range *rows, table *t)
{
  if (!rows->started) *rows = (row_range){.base = bounds[0], .last = bounds[0] - 1, .started = true};
  if (bounds[0] != rows->last + 1 || bounds[1] < rows->last)
    return TEXT_FAIL(text, "a part has the rows %lld to %lld, but must start at %lld; is it left from another run?",
                     (long long)bounds[0], (long long)bounds[1], (long long)rows->last + 1);
  rows->first = bounds[0];
  rows->last = bounds[1];
  return table_declare(text->io, text->line, t, rows->last + 1 - rows->base, 1, t->count);
}

static bool read_index(reader *text, const char *what, int64_t low, int64_t high, int64_t *index)
{
  return text_count(text, what, index) &&
         ((*index >= low && *index <= high) ||
          TEXT_FAIL(text, "the %s %lld is not between %lld and %lld%s", what, (long long)*index, (long long)low,
                    (long long)high, *index < low ? "; is a part missing?" : ""));
}

static bool read_entry(reader *text, const row_range *rows, table *t, int64_t *greatest_column)
{
  int64_t row, column;
  double value;
  if (!read_index(text, "row index", rows->first, rows->last, &row) ||
      !read_index(text, "column index", rows->base, rows->base + INT32_MAX - 2, &column))
    return false;
  if (column > *greatest_column) *greatest_column = column;
  return text_value(text, row - rows->base, &value) && text_line_ends(text) &&
         table_add(text->io, t, (int32_t)(row - rows->base), (int32_t)(column - rows->base), value);
}

bool parse_hypre_matrix(reader *text, file_contents *contents)
{
  table *t = &contents->first;
  row_range rows = {0};
  int64_t bounds[MATRIX_BOUNDS], last_column = -1, greatest_column = -1;
  while (text_next_data_line(text)) {
    if (parse_bounds(text->rest, MATRIX_BOUNDS, bounds)) {
      if (!start_part(text, bounds, &rows, t)) return false;
      last_column = bounds[3];
    } else if (!read_entry(text, &rows, t, &greatest_column)) {
      return false;
    }
  }
  if (t->rows == 0) return FAIL(text->io, "it is a part without rows; the others must lie beside it");
  if (greatest_column > last_column)
    return FAIL(text->io,
                "it has the column %lld, but its parts end at %lld; is one missing? They must lie side by "
                "side as NAME.00000, NAME.00001 and so on",
                (long long)greatest_column, (long long)last_column);
  contents->is_uncounted = true;
  return table_declare(text->io, 0, t, t->rows, last_column + 1 - rows.base, t->count);
}

/* Some writers give the end of the range in place of its last row. So a part may end one row early. */
bool parse_hypre_vector(reader *text, file_contents *contents)
{
  table *t = &contents->first;
  row_range rows = {.last = -1};
  int64_t bounds[VECTOR_BOUNDS], next = 0, row;
  double value;
  while (text_next_data_line(text)) {
    if (next >= rows.last && parse_bounds(text->rest, VECTOR_BOUNDS, bounds) &&
        (next > rows.last || (bounds[0] == next && bounds[1] >= next))) {
      rows.last = next - 1;
      if (!start_part(text, bounds, &rows, t)) return false;
      next = rows.first;
      continue;
    }
    if (next > rows.last) return TEXT_FAIL(text, "the part goes on after its last row, %lld", (long long)rows.last);
    if (!text_count(text, "row index", &row)) return false;
    if (row != next) return TEXT_FAIL(text, "the row index is %lld in place of %lld", (long long)row, (long long)next);
    if (!text_value(text, row - rows.base, &value) || !text_line_ends(text) ||
        !table_add_nonzero(text->io, t, (int32_t)(next++ - rows.base), 0, value))
      return false;
  }
  t->rows = (int32_t)(next - rows.base);
  return next >= rows.last || TEXT_FAIL(text, "the file ends before row %lld", (long long)next);
}
