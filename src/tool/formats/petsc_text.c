/* What MatView() and VecView() print: the ASCII formats, and the MATLAB script. Neither starts with the sizes, so each
   object is read whole before it is offered. */
#include "tool/formats/parsers.h"
#include "tool/formats/variables.h"

/* -1.23456e-100 */
enum { LONGEST_ROUNDED_NUMBER = 13 };

typedef struct {
  variable_choice choice;
  bool only_vectors;   /* so far */
  bool follows_leader; /* with nothing but its vectors in between */
  bool rounded;        /* the leader has six digits */
} object_reader;

typedef struct {
  char name[NAME_SIZE];
  bool is_vector, lacks_width, is_sbaij, has_all_digits;
  table t;
} object;

static bool append_column(io_context *io, table *t, const table *column)
{
  if (column->rows != t->rows) return FAIL(io, "its vectors differ in length: %d and %d", t->rows, column->rows);
  for (int64_t k = 0; k < column->count; k++)
    if (!table_add(io, t, column->entries[k].row, t->columns, column->entries[k].value)) return false;
  return table_declare(io, 0, t, t->rows, t->columns + 1, t->count);
}

/* What lies below the diagonal repeats the blocks on it. */
static void keep_upper_triangle(table *t)
{
  int64_t kept = 0;
  for (int64_t k = 0; k < t->count; k++)
    if (t->entries[k].row <= t->entries[k].column) t->entries[kept++] = t->entries[k];
  t->count = kept;
  t->symmetric = true;
}

/* As in a binary file, a Mat may be followed by its right-hand side and a guess, and Vecs alone are columns. */
static bool take_object(object_reader *objects, object *o)
{
  variable_choice *choice = &objects->choice;
  file_contents *contents = choice->leader;
  const bool wants_matrix = choice->wanted->kind == WANT_MATRIX;
  if (wants_matrix && o->lacks_width && o->t.columns < o->t.rows) o->t.columns = o->t.rows;
  if (wants_matrix && o->is_sbaij && !choice->wanted->io->as_stored) keep_upper_triangle(&o->t);
  objects->only_vectors &= o->is_vector;
  if (objects->only_vectors && choice->offers > 0 && !wants_matrix && !choice->wanted->variable)
    return append_column(choice->wanted->io, &contents->first, &o->t);
  table *place = variable_offer(choice, o->name, o->t.rows, o->t.columns);
  if (place) {
    objects->rounded = !o->has_all_digits;
    objects->follows_leader = wants_matrix;
  } else if (objects->follows_leader && o->is_vector && o->t.rows == contents->first.rows && !contents->guess.columns) {
    place = contents->rhs.columns ? &contents->guess : &contents->rhs;
  } else {
    objects->follows_leader = false;
  }
  if (place) {
    *place = o->t;
    o->t = (table){0};
  }
  return !io_failed(choice->wanted->io);
}

/* `read_object` starts with the object's first line as the current one. */
static bool read_objects(reader *text, file_contents *contents, bool (*read_object)(reader *, object *))
{
  object_reader objects = {.choice = {.wanted = text->wanted, .leader = contents}, .only_vectors = true};
  for (bool read = true; read && text_next_data_line(text);) {
    object o = {0};
    read = read_object(text, &o) && take_object(&objects, &o);
    table_free(&o.t);
  }
  if (objects.rounded)
    io_add_note(text->io, "PETSc rounds its ASCII output to six digits; the formats binary and ascii_matlab keep all");
  return variable_conclude(&objects.choice);
}

static void set_name(object *o, span name)
{
  name = trimmed(name);
  if (name.begin == name.end) name = span_of(o->is_vector ? "Vec" : "Mat");
  snprintf(o->name, sizeof o->name, "%.*s", (int)length_of(name), name.begin);
}

/* The ASCII formats */

/* `Mat Object: NAME 2 MPI processes`, where the name may be missing. */
static bool parse_heading(span line, object *o)
{
  o->is_vector = take_word(&line, "Vec Object:") || take_word(&line, "Vector Object:");
  if (!o->is_vector && !take_word(&line, "Mat Object:") && !take_word(&line, "Matrix Object:")) return false;
  const char *end = find_text(line, " MPI process");
  while (end && end > line.begin && is_digit(end[-1])) end--;
  set_name(o, (span){line.begin, end ? end : line.end});
  return true;
}

static bool is_heading(span line)
{
  object o;
  return parse_heading(line, &o);
}

bool is_petsc_ascii(reader text)
{
  return text_next_data_line(&text) && is_heading(text.rest);
}

/* `row 0: (0, 4.)  (3, -1.)`, after its first word. The columns are counted as they come. */
static bool read_sparse_row(reader *text, table *t)
{
  span *rest = &text->rest;
  int64_t row, column, columns = t->columns;
  if (!take_count(rest, &row) || row != t->rows || !take_word(rest, ":"))
    return TEXT_FAIL(text, "'row %d:' was expected", t->rows);
  while (take_word(rest, "(")) {
    const char *end = find_text(*rest, ")");
    double value;
    if (!end || !take_count(rest, &column) || column >= INT32_MAX - 1 || !take_word(rest, ","))
      return TEXT_FAIL(text, "an entry is not of the form (column, value)");
    if (!text_token_value(text, trimmed((span){rest->begin, end}), row, &value) ||
        !table_add(text->io, t, (int32_t)row, (int32_t)column, value))
      return false;
    if (column >= columns) columns = column + 1;
    rest->begin = end + 1;
  }
  return text_line_ends(text) && table_declare(text->io, text->line, t, row + 1, columns, t->count);
}

/* The format ascii_index puts `7:` before a value. */
static bool read_dense_row(reader *text, object *o)
{
  span rest = text->rest, first;
  int64_t index;
  if (take_count(&rest, &index) && take_word(&rest, ":")) {
    if (index != o->t.rows) return TEXT_FAIL(text, "'%d:' was expected", o->t.rows);
    text->rest = rest;
  }
  rest = text->rest;
  o->has_all_digits |= next_token(&rest, &first) && length_of(first) > LONGEST_ROUNDED_NUMBER;
  return append_row(text, &o->t);
}

static bool read_ascii_object(reader *text, object *o)
{
  table *t = &o->t;
  bool sparse = false;
  parse_heading(text->rest, o);
  while (text_next_data_line(text)) {
    if (is_heading(text->rest)) {
      text_unread_line(text);
      break;
    }
    if (starts_with(text->rest, "type:") && find_text(text->rest, "sbaij")) o->is_sbaij = true;
    if (starts_with(text->rest, "type:") || starts_with(text->rest, "Process [")) continue;
    if (starts_with(text->rest, "rows=") || starts_with(text->rest, "length="))
      return TEXT_FAIL(text, "the format ascii_info has no values");
    if (t->rows == 0) sparse = starts_with(text->rest, "row ");
    if (sparse) take_word(&text->rest, "row");
    if (!(sparse ? read_sparse_row(text, t) : read_dense_row(text, o))) return false;
  }
  if (o->is_vector && t->columns > 1) return FAIL(text->io, "the Vec has %d values on a line", t->columns);
  o->lacks_width = sparse;
  return !io_failed(text->io);
}

bool parse_petsc_ascii(reader *text, file_contents *contents)
{
  return read_objects(text, contents, read_ascii_object);
}

/* The MATLAB script: `NAME = [`, rows, `];`. A sparse matrix is such an array of triplets named zzz, whose last line
   has the sizes, and then `NAME = spconvert(zzz);`. */

static bool parse_assignment(span line, const char *start_of_value, span *name)
{
  const char *sign = find_text(line, "=");
  if (!sign) return false;
  *name = trimmed((span){line.begin, sign});
  return starts_with((span){sign + 1, line.end}, start_of_value);
}

bool is_petsc_script(reader text)
{
  span name;
  return text_next_data_line(&text) &&
         (parse_assignment(text.rest, "zeros(", &name) || parse_assignment(text.rest, "[", &name));
}

static bool need_line(reader *text)
{
  return text_next_data_line(text) || TEXT_FAIL(text, "the file ends inside an array");
}

static bool finish_sparse(reader *text, object *o)
{
  int64_t rows = 0, columns = 0;
  span name;
  if (!need_line(text)) return false;
  if (!parse_assignment(text->rest, "spconvert(zzz)", &name)) return TEXT_FAIL(text, "spconvert(zzz) was expected");
  set_name(o, name);
  for (int64_t k = 0; k < o->t.count; k++) {
    if (o->t.entries[k].row >= rows) rows = o->t.entries[k].row + 1;
    if (o->t.entries[k].column >= columns) columns = o->t.entries[k].column + 1;
  }
  return table_declare(text->io, 0, &o->t, rows, columns, o->t.count);
}

static bool read_script_object(reader *text, object *o)
{
  span name;
  o->has_all_digits = true;
  if (parse_assignment(text->rest, "zeros(", &name) && !need_line(text)) return false;
  if (!parse_assignment(text->rest, "[", &name)) return TEXT_FAIL(text, "'NAME = [' was expected");
  const bool sparse = token_is(name, "zzz");
  set_name(o, name);
  text->rest.begin = find_text((span){name.end, text->rest.end}, "[") + 1;
  if (!text_line_ends(text)) return false;
  if (sparse) o->t.rows = o->t.columns = INT32_MAX - 1;
  while (need_line(text) && !take_word(&text->rest, "]"))
    if (!(sparse ? read_indexed_entry(text, 1, true, &o->t) : append_row(text, &o->t))) return false;
  if (io_failed(text->io)) return false;
  take_word(&text->rest, ";");
  o->is_vector = !sparse && o->t.columns == 1;
  return text_line_ends(text) && (!sparse || finish_sparse(text, o));
}

bool parse_petsc_script(reader *text, file_contents *contents)
{
  return read_objects(text, contents, read_script_object);
}
