/* Plain numbers: a line for each row, a column for each vector; or a whole matrix. */
#include "tool/formats/lines.h"
#include "tool/formats/parsers.h"

#include <string.h>

static int64_t count_fields(span line)
{
  const char separator = field_separator(line);
  int64_t count = 0;
  for (span field; next_field(&line, separator, &field);) count++;
  return count;
}

/* A title must name each column, lest the words of an unknown format pass for one. */
static bool first_row(text_reader *text)
{
  if (!next_table_line(text)) return false;
  if (!is_title(text->rest)) return true;
  const int64_t names = count_fields(text->rest);
  return next_table_line(text) && count_fields(text->rest) == names;
}

/* Whatever has a number first or second: the parser has the better message for what is wrong with it. */
bool is_columns(text_reader *preview)
{
  span fields[2];
  if (!first_row(preview) || memchr(preview->rest.begin, '\0', (size_t)(preview->rest.end - preview->rest.begin)))
    return false;
  const int count = split_fields(preview->rest, fields, 2);
  return (count > 0 && (is_number(fields[0]) || names_non_finite(fields[0]))) || (count > 1 && is_number(fields[1]));
}

static bool first_column_counts_from(const table *t, int base)
{
  int64_t matches = base == 0; /* the table holds no zeros */
  for (int64_t k = 0; k < t->count; k++) {
    if (t->entries[k].column > 0) continue;
    if (t->entries[k].value != t->entries[k].row + base) return false;
    matches++;
  }
  return matches == t->rows;
}

bool parse_columns(text_reader *text, const wish *wanted, file_contents *contents)
{
  table *t = &contents->first;
  const bool points = wanted->kind == WANT_POINTS;
  const int64_t most = (int64_t)wanted->rows * (points ? MAX_DIMENSION : 1);
  for (bool more = first_row(text); more; more = next_table_line(text)) {
    /* `1,5` could be one value of a vector, but a point has several. */
    if (!append_row(text, (char)(points ? field_separator(text->rest) : 0), t)) return false;
    if (t->rows > most)
      return TEXT_FAIL(text, "there are more rows than the %lld that the matrix allows", (long long)most);
  }
  for (int base = 0; base < 2 && t->columns > 1 && t->rows > 1; base++)
    if (first_column_counts_from(t, base))
      io_add_note(text->io, "its first column is %s and so on, and was read as values, not as indices",
                  base ? "1, 2, 3" : "0, 1, 2");
  return true;
}

bool is_square(text_reader *preview)
{
  span fields[2];
  return next_table_line(preview) && !field_separator(preview->rest) && split_fields(preview->rest, fields, 2) > 1 &&
         is_number(fields[0]) && is_number(fields[1]);
}

bool parse_square(text_reader *text, const wish *wanted, file_contents *contents)
{
  (void)wanted;
  table *t = &contents->first;
  while (next_table_line(text)) {
    if (!append_row(text, 0, t)) return false;
    if (t->rows > t->columns)
      return TEXT_FAIL(text, "a matrix with %d columns has no more rows; vectors go after -rhs", t->columns);
  }
  return true;
}
