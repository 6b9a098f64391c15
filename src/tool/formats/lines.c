#include "tool/formats/lines.h"

bool append_row(text_reader *text, table *t)
{
  const int32_t row = t->rows;
  int32_t column = 0;
  for (span field; next_token(&text->rest, &field); column++) {
    double value;
    if (!text_token_value(text, field, row, &value) || !table_add_nonzero(text->io, t, row, column, value))
      return false;
  }
  if (row > 0 && column != t->columns)
    return TEXT_FAIL(text, "the line has %d numbers, and each one before it %d", column, t->columns);
  return table_declare(text->io, text->line, t, (int64_t)row + 1, column, t->count);
}

bool read_indexed_entry(text_reader *text, int base, bool with_columns, table *t)
{
  int32_t row, column = 0;
  double value;
  return text_index(text, "row index", base, t->rows, &row) &&
         (!with_columns || text_index(text, "column index", base, t->columns, &column)) &&
         text_value(text, row, &value) && text_line_ends(text) && table_add(text->io, t, row, column, value);
}

bool next_table_line(text_reader *text)
{
  while (text_next_data_line(text))
    if (!has_only_separators(text->rest) && !starts_with(text->rest, "**")) return true;
  return false;
}

bool next_promised_line(text_reader *text, int64_t done, int64_t promised)
{
  return text_next_data_line(text) || TEXT_FAIL(text, "the file ends after %lld of the %lld entries that it promises",
                                                (long long)done, (long long)promised);
}
