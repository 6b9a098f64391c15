#include "tool/formats/sheet.h"

#include <math.h>

typedef struct {
  reader *text;
  char separator;
  layout fields;
  int64_t capacity;               /* in rows */
  int64_t point_line, comma_line; /* the first that has such a decimal mark, or 0 */
  bool comma_is_decimal;          /* for certain, as against a separator of thousands */
  double label;                   /* of the row before */
} sheet_parser;

static bool could_group_thousands(span number)
{
  int64_t thousands, units;
  take_word(&number, "-");
  return *number.begin != '0' && take_count(&number, &thousands) && thousands < 1000 && take_word(&number, ",") &&
         length_of(number) == 3 && parse_count(number, &units);
}

/* In a file with both marks, one of them may group thousands. */
static bool read_number(sheet_parser *parser, span field, int64_t row, double *value)
{
  reader *text = parser->text;
  int64_t whole;
  if (parse_integer(field, &whole)) {
    *value = (double)whole;
    return true;
  }
  if (has_byte(field, ',') && parse_decimal_comma(field, value) && isfinite(*value)) {
    if (!parser->comma_line) parser->comma_line = text->line;
    parser->comma_is_decimal |= !could_group_thousands(field);
  } else if (!text_token_value(text, field, row, value)) {
    return false;
  } else if (!parser->point_line && has_byte(field, '.')) {
    parser->point_line = text->line;
  }
  return !parser->point_line || !parser->comma_line ||
         TEXT_FAIL(text,
                   "a number has a point in line %lld, and one has a comma in line %lld; write them all in one way",
                   (long long)parser->point_line, (long long)parser->comma_line);
}

static bool check_label(sheet_parser *parser, span field)
{
  double label;
  if (!parser->fields.labels_increase || !parse_decimal(field, '.', &label)) return true;
  if (label != floor(label))
    return TEXT_FAIL(parser->text, "the header makes '%.*s' the number of its row, but it is not whole", SHOWN(field));
  if (label <= parser->label)
    return TEXT_FAIL(parser->text, "the row's number, %.*s, follows %.17g; sort the rows, or leave their numbers out",
                     SHOWN(field), parser->label);
  parser->label = label;
  return true;
}

static bool read_row(sheet_parser *parser, int64_t row, double cells[])
{
  const layout *l = &parser->fields;
  reader *text = parser->text;
  int32_t count = 0, filled = 0;
  for (span field; next_field(&text->rest, parser->separator, &field); count++) {
    const int32_t column = column_of_field(l, count);
    if (field.begin == field.end) continue;
    if (count < l->first || count >= l->end)
      return TEXT_FAIL(text, "'%.*s' is one item more than the lines before have", SHOWN(field));
    if (count == l->label && !check_label(parser, field)) return false;
    if (column != NO_FIELD && !read_number(parser, field, row, &cells[column])) return false;
    filled += column != NO_FIELD;
  }
  /* Between blanks, nothing shows which field is missing. */
  return (filled == l->width && (parser->separator || count == l->end)) ||
         TEXT_FAIL(text, "the line lacks a number: it must have %d items", l->end - l->first);
}

static bool append_cells(sheet_parser *parser, purpose kind, sheet *s)
{
  if (s->rows == parser->capacity) {
    parser->capacity += parser->capacity / 4 + 1;
    double *grown = io_resize(parser->text->io, s->cells, parser->capacity * s->width, sizeof *grown);
    if (!grown) return false;
    s->cells = grown;
  }
  const int64_t row = s->rows++;
  return read_row(parser, kind == WANT_MATRIX ? NO_ROW : row, s->cells + row * s->width);
}

/* Leaves the text before the first row. */
static bool start_sheet(reader *text, purpose kind, sheet_parser *parser)
{
  dialect d;
  if (!find_dialect(text, &d)) return FAIL(text->io, "it has no rows of numbers");
  /* A matrix and a list of points have several columns. */
  if ((kind == WANT_RHS || kind == WANT_MODES) && !settle_lone_commas(*text, &d)) return false;
  *parser = (sheet_parser){.text = text, .separator = d.separator, .label = -INFINITY};
  parser->comma_is_decimal = d.separator == ';' || is_format_named(text->io, "decimal");
  pass_over_units(&d);
  if (!find_layout(text->io, &d, kind, &parser->fields)) return false;
  if (d.doubtful_title) io_add_note(text->io, "line %lld was read as a title", (long long)d.doubtful_title);
  text_unread_line(text);
  return true;
}

bool read_sheet(reader *text, sheet *s)
{
  const request *wanted = text->wanted;
  sheet_parser parser;
  if (!start_sheet(text, wanted->kind, &parser)) return false;
  const layout *l = &parser.fields;
  const int64_t most = (int64_t)wanted->rows * (wanted->kind == WANT_POINTS ? MAX_DIMENSION : 1);
  *s = (sheet){.width = l->width,
               .stride = l->width,
               .text = *text,
               .is_named = l->is_named,
               .has_labels = l->label != NO_FIELD};
  while (next_table_line(text)) {
    if (wanted->kind != WANT_MATRIX && s->rows > most) /* one more may be a header */
      return TEXT_FAIL(text, "there are more rows than the %lld that the matrix allows", (long long)most);
    if (!append_cells(&parser, wanted->kind, s)) return false;
  }
  if (parser.comma_line && !parser.comma_is_decimal)
    return FAIL_AT(text->io, parser.comma_line,
                   "its commas could be decimal commas (-format decimal), or group thousands (leave them out)");
  return !io_failed(text->io) && (s->rows > 0 || FAIL(text->io, "it has no rows of numbers"));
}

bool is_sheet(reader text)
{
  dialect d;
  return find_dialect(&text, &d);
}

sheet without_first_row(sheet s)
{
  next_table_line(&s.text);
  s.cells += s.stride;
  s.rows--;
  return s;
}

sheet without_first_column(sheet s)
{
  s.cells++;
  s.width--;
  return s;
}

static int64_t line_of_row(reader text, int64_t row)
{
  while (next_table_line(&text) && row-- > 0) continue;
  return text.line;
}

bool sheet_has_indices(io_context *io, const sheet *s, int columns, const char *form)
{
  for (int64_t row = 0; row < s->rows; row++)
    for (const double *cell = sheet_row(s, row); cell < sheet_row(s, row) + columns; cell++)
      if (fabs(*cell) >= INT32_MAX - 1 || *cell != (int32_t)*cell)
        return FAIL_AT(io, line_of_row(s->text, row), "%.15g is not an index of '%s': a whole number up to %d", *cell,
                       form, INT32_MAX - 2);
  return true;
}
