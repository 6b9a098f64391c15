/* Harwell-Boeing and Rutherford-Boeing: a header of four or five lines, then the matrix by columns, in fields whose
   widths the header gives as Fortran formats. Fields may touch, so splitting at blanks is not enough. */
#include "tool/formats/parsers.h"

#include <math.h>

enum { CARD_COLUMNS = 72, MAX_FIELD_WIDTH = 100, MAX_FORMAT_NUMBER = 10000 };

/* (1P,4E20.12) has a scale of 1, 4 fields a line, a width of 20 and 12 decimals. */
typedef struct {
  int scale, per_line, width, decimals;
} fortran_format;

typedef struct {
  int64_t rhs_lines, entries;
  fortran_format pointers, indices, values, vectors;
  int64_t rhs_count;
  bool has_guess, has_solution;
} header;

/* A run of fields that starts on a new line. */
typedef struct {
  reader *text;
  fortran_format format;
  const char *what;
  int64_t left;     /* in the run */
  int left_on_line; /* of those */
  bool by_blanks;   /* how this line is split */
  char field[MAX_FIELD_WIDTH];
} field_reader;

/* In either case. */
static bool is_one_of(char c, const char *letters)
{
  return strchr(letters, c | 0x20) != NULL;
}

/* The third line starts with a type such as RSA, and the fourth with a format. */
bool is_harwell_boeing(reader text)
{
  span first[4] = {0};
  for (int line = 0; line < 4; line++)
    if (!text_next_line(&text) || (!next_token(&text.rest, &first[line]) && line > 0)) return false;
  const char *type = first[2].begin;
  return first[2].end - type == 3 && is_one_of(type[0], "rcipq") && is_one_of(type[1], "suhzr") &&
         is_one_of(type[2], "ae") && *first[3].begin == '(';
}

/* Format strings */

static bool take_letter(span *rest, const char *letters)
{
  *rest = trimmed(*rest);
  if (rest->begin == rest->end || !is_one_of(*rest->begin, letters)) return false;
  rest->begin++;
  take_word(rest, ",");
  return true;
}

static int take_number(span *rest, int absent)
{
  int64_t number;
  return take_count(rest, &number) && number <= MAX_FORMAT_NUMBER ? (int)number : absent;
}

static bool take_format(span *rest, fortran_format *format)
{
  *format = (fortran_format){0};
  if (!take_letter(rest, "(")) return false;
  format->per_line = take_number(rest, 1);
  if (take_letter(rest, "p")) {
    format->scale = format->per_line;
    format->per_line = take_number(rest, 1);
  }
  if (!take_letter(rest, "iedfg")) return false;
  take_letter(rest, "sn");
  format->width = take_number(rest, 0);
  if (take_letter(rest, ".")) format->decimals = take_number(rest, 0);
  if (take_letter(rest, "e")) take_number(rest, 0);
  return take_letter(rest, ")") && format->per_line > 0 && format->width > 0 && format->width <= MAX_FIELD_WIDTH;
}

static bool read_format(reader *text, const char *what, fortran_format *format)
{
  return take_format(&text->rest, format) ||
         TEXT_FAIL(text, "the format of the %s is not of the form (16I5) or (1P,4E20.12)", what);
}

/* The header */

static bool next_header_line(reader *text)
{
  return text_next_line(text) || TEXT_FAIL(text, "the file ends inside its header");
}

/* Only the fifth count matters, and Rutherford-Boeing has none. */
static bool read_line_counts(reader *text, header *h)
{
  int64_t ignored;
  span token;
  for (int i = 0; i < 4; i++)
    if (!text_count(text, "count of lines", &ignored)) return false;
  return !next_token(&text->rest, &token) || parse_count(token, &h->rhs_lines) ||
         TEXT_FAIL(text, "'%.*s' is not a valid count of lines", SHOWN(token));
}

static bool read_type_and_sizes(reader *text, header *h, table *t)
{
  span type;
  int64_t rows, columns;
  if (!next_token(&text->rest, &type) || length_of(type) != 3) return TEXT_FAIL(text, "the type is missing");
  if (is_one_of(type.begin[0], "pq")) return TEXT_FAIL(text, "a pattern file has no values");
  if (is_one_of(type.begin[0], "c")) return TEXT_FAIL(text, "the values are complex, and must be real");
  if (is_one_of(type.begin[1], "z")) return TEXT_FAIL(text, "the matrix is skew-symmetric");
  if (is_one_of(type.begin[2], "e")) return TEXT_FAIL(text, "the matrix is given by elements, and must be assembled");
  t->symmetric = is_one_of(type.begin[1], "sh");
  return text_count(text, "number of rows", &rows) && text_count(text, "number of columns", &columns) &&
         text_count(text, "number of entries", &h->entries) &&
         table_declare(text->io, text->line, t, rows, columns, h->entries);
}

static bool read_rhs_type(reader *text, header *h)
{
  if (length_of(text->rest) < 3 || !is_one_of(text->rest.begin[0], "f"))
    return TEXT_FAIL(text, "the right-hand sides must be of type F, in full storage");
  h->has_guess = is_one_of(text->rest.begin[1], "g");
  h->has_solution = is_one_of(text->rest.begin[2], "x");
  text->rest.begin += 3;
  return text_count(text, "number of right-hand sides", &h->rhs_count);
}

static bool read_header(reader *text, header *h, table *t)
{
  if (!next_header_line(text)) return false; /* the title */
  if (!next_header_line(text) || !read_line_counts(text, h) || !next_header_line(text) ||
      !read_type_and_sizes(text, h, t) || !next_header_line(text) || !read_format(text, "pointers", &h->pointers) ||
      !read_format(text, "indices", &h->indices) || !read_format(text, "values", &h->values))
    return false;
  return h->rhs_lines == 0 ||
         (read_format(text, "right-hand sides", &h->vectors) && next_header_line(text) && read_rhs_type(text, h));
}

/* Fields */

/* Some writers, SciPy among them, do not keep to the widths that they declare. A line of just the expected numbers with
   blanks between them has one meaning whatever the widths. */
static bool splits_at_blanks(span line, int expected)
{
  int count = 0;
  for (span token; count <= expected && next_token(&line, &token); count++)
    if (is_one_of(token.end[-1], "ed")) return false; /* old compilers wrote 1.0E 00 */
  return count == expected;
}

/* Leftovers can make up for the words that are lost where fields touch, or touch the last field themselves. */
static bool has_touching_fields(const field_reader *run)
{
  const int64_t width = run->format.width, used = run->left_on_line * width;
  span rest = run->text->rest;
  for (span word; next_token(&rest, &word);) {
    const int64_t end = word.end - run->text->line_start;
    if (end <= used && end % width == 0 && length_of(word) > width) return true;
    if (end > used && word.begin - run->text->line_start < used && !is_number(word)) return true;
  }
  return false;
}

static bool start_line(field_reader *run)
{
  if (!text_next_data_line(run->text))
    return TEXT_FAIL(run->text, "the file ends %lld %s short of what it promises", (long long)run->left, run->what);
  run->left_on_line = run->left < run->format.per_line ? (int)run->left : run->format.per_line;
  run->by_blanks = splits_at_blanks(run->text->rest, run->left_on_line) && !has_touching_fields(run);
  return true;
}

/* A blank inside a field is the sign of an exponent, or shows that the widths are wrong. */
static bool cut_field(field_reader *run, span *field)
{
  span *rest = &run->text->rest, part;
  span columns = head_of(*rest, run->format.width);
  rest->begin = columns.end;
  size_t size = 0;
  while (next_token(&columns, &part)) {
    if (size > 0 && !is_one_of(run->field[size - 1], "ed")) return false;
    memcpy(run->field + size, part.begin, (size_t)length_of(part));
    size += (size_t)length_of(part);
  }
  *field = (span){run->field, run->field + size};
  return size > 0;
}

/* Fortran ignores what follows the fields that it reads: the name of a punched card, or on a run's last line whatever
   was in the writer's buffer. Anything else shows that the format is wrong. */
static bool has_only_leftovers(const field_reader *run)
{
  span rest = run->text->rest, token;
  if (run->left == 0 || !next_token(&rest, &token)) return true;
  return token.begin - run->text->line_start >= CARD_COLUMNS && !has_byte(token, '.');
}

static bool take_field(field_reader *run, span *field)
{
  if (run->left_on_line == 0 && !start_line(run)) return false;
  run->left--;
  run->left_on_line--;
  if (run->by_blanks) return next_token(&run->text->rest, field);
  return (cut_field(run, field) && (run->left_on_line > 0 || has_only_leftovers(run))) ||
         TEXT_FAIL(run->text, "the %s do not fit their format of %d fields of width %d", run->what,
                   run->format.per_line, run->format.width);
}

static bool next_integer(field_reader *run, int64_t low, int64_t high, int64_t *value)
{
  span field;
  if (!take_field(run, &field)) return false;
  return (parse_count(field, value) && *value >= low && *value <= high) ||
         TEXT_FAIL(run->text, "'%.*s' among the %s is not a whole number from %lld to %lld", SHOWN(field), run->what,
                   (long long)low, (long long)high);
}

static bool next_value(field_reader *run, int64_t row, double *value)
{
  span field;
  if (!take_field(run, &field) || !text_token_value(run->text, field, row, value)) return false;
  if (*value != 0 && run->format.decimals > 0 && !has_byte(field, '.'))
    return TEXT_FAIL(run->text, "'%.*s' has no decimal point, and Fortran would put one before its last %d digits",
                     SHOWN(field), run->format.decimals);
  /* The scale factor acts only on a field with no exponent. */
  if (run->format.scale && !token_has_any((span){field.begin + 1, field.end}, "EeDdQq+-"))
    *value /= pow(10, run->format.scale);
  return true;
}

/* The data */

/* Keeps the pointers in a table, as its rows, so that they too take memory only as they come. */
static bool read_pointers(reader *text, const header *h, int32_t columns, table *pointers)
{
  field_reader run = {.text = text, .format = h->pointers, .what = "column pointers", .left = (int64_t)columns + 1};
  int64_t pointer = 1;
  for (int32_t j = 0; j <= columns; j++)
    if (!next_integer(&run, j == columns ? h->entries + 1 : pointer, j == 0 ? 1 : h->entries + 1, &pointer) ||
        !table_add(text->io, pointers, (int32_t)(pointer - 1), j, 0))
      return false;
  return true;
}

static bool read_indices(reader *text, const header *h, const table *pointers, table *t)
{
  field_reader run = {.text = text, .format = h->indices, .what = "row indices", .left = h->entries};
  for (int32_t j = 0; j < t->columns; j++)
    for (int64_t row; t->count < pointers->entries[j + 1].row;)
      if (!next_integer(&run, 1, t->rows, &row) || !table_add(text->io, t, (int32_t)(row - 1), j, 0)) return false;
  return true;
}

static bool read_matrix(reader *text, const header *h, table *t)
{
  table pointers = {0};
  const bool has_pattern = read_pointers(text, h, t->columns, &pointers) && read_indices(text, h, &pointers, t);
  table_free(&pointers);
  if (!has_pattern) return false;
  field_reader run = {.text = text, .format = h->values, .what = "values", .left = t->count};
  for (int64_t k = 0; k < t->count; k++)
    if (!next_value(&run, t->entries[k].row, &t->entries[k].value)) return false;
  return true;
}

static bool read_full_vectors(reader *text, const header *h, int32_t rows, table *t)
{
  if (!table_declare(text->io, text->line, t, rows, h->rhs_count, 0)) return false;
  const int64_t count = rows * h->rhs_count;
  field_reader run = {.text = text, .format = h->vectors, .what = "values of vectors", .left = count};
  for (int64_t k = 0; k < count; k++) {
    double value;
    if (!next_value(&run, k % rows, &value) ||
        !table_add_nonzero(text->io, t, (int32_t)(k % rows), (int32_t)(k / rows), value))
      return false;
  }
  return true;
}

bool parse_harwell_boeing(reader *text, file_contents *contents)
{
  header h = {0};
  table *t = &contents->first;
  if (!read_header(text, &h, t) || !read_matrix(text, &h, t)) return false;
  if (h.rhs_count > 0 && !read_full_vectors(text, &h, t->rows, &contents->rhs)) return false;
  if (h.has_guess && !read_full_vectors(text, &h, t->rows, &contents->guess)) return false;
  if (!h.has_solution && text_next_data_line(text))
    io_add_note(text->io, "it goes on after all that it promises; from line %lld on it was not read",
                (long long)text->line);
  return !io_failed(text->io);
}
