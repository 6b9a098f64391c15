#include "tool/formats/text.h"

#include <math.h>

enum { MAX_LINE_MEBIBYTES = 64, MAX_PADDING_MEBIBYTES = 128, SAMPLE = 1 << 16, LINES_PER_REPORT = 1 << 16 };

reader reader_of(request *wanted, span bytes)
{
  if (HAS_AT(bytes, 0, "\xef\xbb\xbf")) bytes.begin += 3;
  const bool returns_only = !has_byte(head_of(bytes, SAMPLE), '\n') && has_byte(head_of(bytes, SAMPLE), '\r');
  return (reader){wanted->io, wanted, bytes, returns_only ? '\r' : '\n', .start = bytes.begin};
}

void text_unread_line(reader *text)
{
  text->unread.begin = text->line_start;
  text->line--;
}

bool text_next_line(reader *text)
{
  const span ahead = head_of(text->unread, MAX_LINE_MEBIBYTES * MEBIBYTE + 1);
  if (ahead.begin == ahead.end || io_failed(text->io)) return false;
  const char *newline = memchr(ahead.begin, text->newline, (size_t)length_of(ahead));
  if (!newline && ahead.end < text->unread.end)
    return FAIL_AT(text->io, text->line + 1, "the line is longer than %d MiB", MAX_LINE_MEBIBYTES);
  text->line_start = ahead.begin;
  text->rest = (span){ahead.begin, newline ? newline : ahead.end};
  text->unread.begin = newline ? newline + 1 : ahead.end;
  if (++text->line % LINES_PER_REPORT == 0)
    io_show_progress(text->io, ahead.begin - text->start, text->unread.end - text->start);
  return true;
}

bool text_next_data_line_or(reader *text, bool (*is_wanted_comment)(span line))
{
  while (text_next_line(text)) {
    span line = text->rest;
    while (line.begin < line.end && is_blank(*line.begin)) line.begin++;
    if (line.begin < line.end && (!starts_comment(line) || (is_wanted_comment && is_wanted_comment(line)))) return true;
    text->padding += text->unread.begin - text->line_start;
    const int64_t data = text->unread.begin - text->start - text->padding;
    if (text->padding > data + MAX_PADDING_MEBIBYTES * MEBIBYTE)
      return TEXT_FAIL(text, "comments and blank lines exceed the data by %d MiB", MAX_PADDING_MEBIBYTES);
  }
  return false;
}

bool next_table_line(reader *text)
{
  while (text_next_data_line(text))
    if (is_digit(*text->rest.begin) || !(has_only_separators(text->rest) || starts_with(text->rest, "**"))) return true;
  return false;
}

bool text_count(reader *text, const char *what, int64_t *value)
{
  span token;
  if (!next_token(&text->rest, &token)) return TEXT_FAIL(text, "the %s is missing", what);
  return parse_count(token, value) ||
         TEXT_FAIL(text, "'%.*s' is not a valid %s%s", SHOWN(token), what, advice_on(token));
}

bool text_index(reader *text, const char *what, int base, int64_t size, int32_t *from_zero)
{
  int64_t index;
  if (!text_count(text, what, &index)) return false;
  if (index < base || index - base >= size)
    return TEXT_FAIL(text, "the %s %lld is not between %d and %lld", what, (long long)index, base,
                     (long long)size + base - 1);
  *from_zero = (int32_t)(index - base);
  return true;
}

bool text_line_ends(reader *text)
{
  span token;
  return !next_token(&text->rest, &token) || TEXT_FAIL(text, "'%.*s' is one item too many", SHOWN(token));
}

bool text_token_value(reader *text, span token, int64_t row, double *value)
{
  const bool parsed = parse_decimal(token, '.', value);
  if (parsed && isfinite(*value)) return true;
  if (!parsed && !names_non_finite(token))
    return TEXT_FAIL(text, "'%.*s' is not a number%s", SHOWN(token), advice_on(token));
  if (row == NO_ROW) return TEXT_FAIL(text, "the value '%.*s' is not finite", SHOWN(token));
  return TEXT_FAIL(text, "the value '%.*s' in row %lld is not finite", SHOWN(token), (long long)row + 1);
}

bool text_value(reader *text, int64_t row, double *value)
{
  span token;
  if (!next_token(&text->rest, &token)) return TEXT_FAIL(text, "the value is missing");
  return text_token_value(text, token, row, value);
}

bool append_row(reader *text, table *t)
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

bool read_indexed_entry(reader *text, int base, bool with_columns, table *t)
{
  int32_t row, column = 0;
  double value;
  return text_index(text, "row index", base, t->rows, &row) &&
         (!with_columns || text_index(text, "column index", base, t->columns, &column)) &&
         text_value(text, row, &value) && text_line_ends(text) && table_add(text->io, t, row, column, value);
}
