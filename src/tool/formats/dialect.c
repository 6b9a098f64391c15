/* How a sheet is spelled. */
#include "tool/formats/sheet.h"

#include <ctype.h>

enum { MAX_TITLE_BYTES = 1 << 20 };

bool parse_decimal_comma(span field, double *value)
{
  const char *comma = find_text(field, ",");
  return comma && comma > field.begin && comma + 1 < field.end && is_digit(comma[1]) &&
         parse_decimal(field, ',', value);
}

static bool has_grouped_digits(span field)
{
  if (!take_word(&field, "-")) take_word(&field, "\u2212");
  for (const char *p = field.begin; p < field.end; p++)
    if (!is_digit(*p) && (p == field.begin || p + 1 == field.end || !strchr(".,'", *p))) return false;
  return field.begin < field.end;
}

bool is_numeric(span field)
{
  double value;
  return is_number(field) || parse_decimal_comma(field, &value) || has_grouped_digits(field) ||
         names_non_finite(field) || token_is(field, "na") || token_is(field, "n/a") || starts_spreadsheet_error(field);
}

field_count count_fields(span line, char separator)
{
  field_count count = {0};
  span field;
  for (int32_t k = 0; next_field(&line, separator, &field); k++) {
    if (field.begin == field.end) continue;
    if (count.end == 0) count.first = k;
    count.end = k + 1;
    if (is_numeric(field)) count.numbers++;
    else count.words++;
  }
  return count;
}

/* The one that makes the most numbers of the line, and then the fewest words. */
static char likeliest_separator(span line)
{
  char likeliest = 0;
  field_count best = count_fields(line, 0);
  for (const char *separator = "\t;|,"; *separator; separator++) {
    const field_count count = count_fields(line, *separator);
    if (count.numbers < best.numbers || (count.numbers == best.numbers && count.words >= best.words)) continue;
    best = count;
    likeliest = *separator;
  }
  return likeliest;
}

/* A line that is mostly words says little. */
static char separator_of_rows(const dialect *d)
{
  const char separator = likeliest_separator(d->first_row);
  const field_count count = count_fields(d->first_row, separator);
  return count.numbers > count.words || d->next_row.begin == d->next_row.end ? separator
                                                                             : likeliest_separator(d->next_row);
}

static bool take_declaration(span line, dialect *d)
{
  take_word(&line, "\"");
  if (!take_word(&line, "sep=") || line.begin == line.end) return false;
  d->separator = (char)(*line.begin == ' ' || *line.begin == '\r' ? 0 : *line.begin);
  return d->is_declared = true;
}

/* `,0,1,2` above rows that start with their own numbers. */
static bool numbers_the_columns(const dialect *d)
{
  const field_count next = count_fields(d->next_row, d->separator);
  int64_t count = 0, first = 0, number;
  for (span rest = d->first_row, field; next_field(&rest, d->separator, &field);) {
    if (field.begin == field.end) continue;
    if (!parse_count(field, &number)) return false;
    if (count == 0) first = number;
    if (first > 1 || number != first + count++) return false;
  }
  return next.numbers + next.words == count + 1;
}

/* `,,0` or `level_0,level_1,0`, as pandas heads the triplets that stack() makes of a table. */
static bool heads_stacked_table(const dialect *d)
{
  span fields[3];
  return d->separator && split_fields(d->first_row, d->separator, fields, 3) == 3 && !is_numeric(fields[0]) &&
         !is_numeric(fields[1]) && token_is(fields[2], "0") && count_fields(d->next_row, d->separator).numbers == 3;
}

/* A title may have a number. So may a row that is mostly names and remarks, or damaged, but it is shaped like the next.
 */
static bool is_row(const dialect *d)
{
  const field_count own = count_fields(d->first_row, d->separator), next = count_fields(d->next_row, d->separator);
  if (own.numbers == 0 || own.numbers > own.words) return own.numbers > 0;
  if (d->separator && own.end == next.end && next.numbers > 0) return true;
  return own.numbers == next.numbers && (next.words > 0 || own.numbers > 2);
}

static span peek_row(reader text)
{
  return next_table_line(&text) ? text.rest : span_of("");
}

/* Tabs count as blanks, unless the header needs them: its names may have blanks inside, or be empty. */
static bool header_needs_tabs(const dialect *d)
{
  const field_count row = count_fields(d->first_row, '\t');
  return !d->separator && row.end > 1 && count_fields(d->header, '\t').end == row.end &&
         row.numbers == count_fields(d->first_row, 0).numbers;
}

/* numpy.savetxt() writes its header as a comment, right above the rows. */
static span commented_header(const char *start, const dialect *d)
{
  span line = {d->first_row.begin, d->first_row.begin};
  while (line.end > start && isspace((unsigned char)line.end[-1])) line.end--;
  for (line.begin = line.end; line.begin > start && line.begin[-1] != '\n' && line.begin[-1] != '\r';) line.begin--;
  if (!take_word(&line, "#")) return span_of("");
  const field_count names = count_fields(line, d->separator);
  return names.numbers == 0 && names.end == count_fields(d->first_row, d->separator).end ? trimmed(line) : span_of("");
}

bool find_dialect(reader *text, dialect *d)
{
  *d = (dialect){.header = span_of(""), .above = span_of("")};
  const char *start = text->unread.begin;
  /* A title must not hide the header of a format. */
  while (text_next_data_line_or(text, d->first_row.begin ? is_header_comment : is_market_header)) {
    const span line = text->rest;
    if (is_header_comment(line) || has_byte(line, '\0') || line.begin - start > MAX_TITLE_BYTES) return false;
    if (has_only_separators(line) || take_declaration(line, d)) continue;
    d->first_row = line;
    d->next_row = peek_row(*text);
    if (!d->is_declared) d->separator = separator_of_rows(d);
    const bool is_numbered = !d->header_has_numbers && (numbers_the_columns(d) || heads_stacked_table(d));
    if (!is_numbered && is_row(d)) {
      if (d->header.begin == d->header.end) d->header = commented_header(text->start, d);
      if (header_needs_tabs(d)) d->separator = '\t';
      return true;
    }
    if (!is_numbered && count_fields(line, d->separator).numbers > 0) d->doubtful_title = text->line;
    d->above = d->header;
    d->header = line;
    d->header_has_numbers = is_numbered;
  }
  return false;
}

/* No whole number is written as 05. */
static bool has_zero_after_comma(span line)
{
  const char *zero = find_text(line, ",0");
  return zero && zero + 2 < line.end && is_digit(zero[2]);
}

bool settle_lone_commas(reader text, dialect *d)
{
  io_context *io = text.io;
  const int64_t first_line = text.line;
  if (d->separator != ',' || d->is_declared || has_byte(d->header, ',')) return true;
  if (is_format_named(io, "columns") || is_format_named(io, "indexed")) return true;
  bool is_decimal = is_format_named(io, "decimal");
  double value;
  for (bool more = true; more; more = next_table_line(&text)) {
    const span line = trimmed(text.rest);
    if (!has_byte(line, ',')) is_decimal = true;
    else if (!parse_decimal_comma(line, &value)) return true;
    is_decimal |= has_zero_after_comma(line);
  }
  if (!is_decimal && count_fields(d->header, 0).words != 1)
    return FAIL_AT(io, first_line,
                   "'%.*s' could be one number with a decimal comma (-format decimal), or two (-format columns)",
                   SHOWN(trimmed(d->first_row)));
  if (!is_decimal) io_add_note(io, "its header names one column, so its commas were read as decimal commas");
  d->separator = 0;
  return true;
}
