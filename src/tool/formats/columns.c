/* Plain numbers: a line for each row, a column for each vector. */
#include "tool/formats/parsers.h"

/* counts_from[k] stays true while the first column is k, k + 1 and so on. */
static bool read_row(text_reader *text, table *vectors, bool counts_from[2])
{
  const int32_t row = vectors->rows;
  int32_t column = 0;
  for (span token; next_token(&text->rest, &token); column++) {
    double value;
    if (!text_token_value(text, token, row, &value) || !table_add_nonzero(text->io, vectors, row, column, value))
      return false;
    if (column == 0 && value != row) counts_from[0] = false;
    if (column == 0 && value != row + 1) counts_from[1] = false;
  }
  if (row > 0 && column != vectors->columns)
    return TEXT_FAIL(text, "the line has %d numbers, and each one before it %d", column, vectors->columns);
  vectors->columns = column;
  vectors->rows++;
  return true;
}

bool parse_columns(text_reader *text, int64_t length, table *vectors)
{
  bool counts_from[2] = {true, true};
  do {
    if (!read_row(text, vectors, counts_from)) return false;
    if (vectors->rows > length)
      return TEXT_FAIL(text, "there are more rows than the %lld that the matrix allows", (long long)length);
  } while (text_next_data_line(text));
  if ((counts_from[0] || counts_from[1]) && vectors->columns > 1 && vectors->rows > 1)
    io_add_note(text->io, "its first column is %s and so on, and was read as a right-hand side, not as indices",
                counts_from[0] ? "0, 1, 2" : "1, 2, 3");
  return !io_failed(text->io);
}
