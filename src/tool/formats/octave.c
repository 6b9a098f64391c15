/* What Octave's `save` writes by default: for each variable, comments of the form `# key: value`, and then its numbers.
   The members of a structure or a cell array follow it as variables of their own. */
#include "tool/formats/parsers.h"
#include "tool/formats/variables.h"

enum { TYPE_SIZE = 64 };

typedef struct {
  char name[NAME_SIZE], type[TYPE_SIZE];
  int64_t rows, columns, entries, length;
  int64_t dimensions; /* where given, the values come by columns, one on a line */
} variable;

/* What follows the key, if the line has it. MATLAB's sign for a comment is an option of Octave. */
static bool has_key(span line, const char *key, span *value)
{
  if ((!take_word(&line, "#") && !take_word(&line, "%")) || !take_word(&line, key) || !take_word(&line, ":"))
    return false;
  *value = trimmed(line);
  return true;
}

bool is_octave_name(span line)
{
  span name;
  return has_key(line, "name", &name);
}

static bool is_comment(span line)
{
  return starts_with(line, "#") || starts_with(line, "%");
}

static bool next_line(reader *text)
{
  return text_next_data_line_or(text, is_comment);
}

/* Descriptions of any kind may start with `# name:`. */
bool is_octave(reader text)
{
  static const char *const types[] = {"matrix", "scalar", "string", "struct", "cell",
                                      "bool",   "range",  "handle", "class"};
  span type;
  if (!next_line(&text) || !is_octave_name(text.rest) || !next_line(&text) || !has_key(text.rest, "type", &type))
    return false;
  for (size_t k = 0; k < sizeof types / sizeof *types; k++)
    if (find_text(type, types[k])) return true;
  return false;
}

static bool type_has(const variable *v, const char *word)
{
  return strstr(v->type, word) != NULL;
}

static bool is_numeric(const variable *v)
{
  return (type_has(v, "matrix") || type_has(v, "scalar")) && !type_has(v, "struct") && !type_has(v, "permutation");
}

/* Dimensions past the second multiply the columns. */
static bool read_dimensions(reader *text, variable *v)
{
  if (!next_line(text)) return TEXT_FAIL(text, "the file ends before the dimensions of %s", v->name);
  v->columns = 1;
  for (int64_t k = 0, size; k < v->dimensions; k++) {
    if (!text_count(text, "dimension", k == 0 ? &v->rows : &size)) return false;
    if (k > 0) v->columns = (double)v->columns * (double)size < INT32_MAX ? v->columns * size : INT32_MAX;
  }
  return true;
}

/* A string may hold lines that look like keys. */
static bool skip_characters(reader *text, int64_t count)
{
  for (; count > 0; count -= length_of(text->rest) + 1)
    if (!text_next_line(text)) return TEXT_FAIL(text, "the file ends inside a string");
  return true;
}

static bool read_key(reader *text, variable *v)
{
  const struct {
    const char *key;
    int64_t *value;
  } keys[] = {{"rows", &v->rows},
              {"columns", &v->columns},
              {"nnz", &v->entries},
              {"length", &v->length},
              {"ndims", &v->dimensions}};
  for (size_t k = 0; k < sizeof keys / sizeof *keys; k++) {
    if (!has_key(text->rest, keys[k].key, &text->rest)) continue;
    if (!text_count(text, "size", keys[k].value) || !text_line_ends(text)) return false;
    if (keys[k].value == &v->dimensions) return read_dimensions(text, v);
    return keys[k].value != &v->length || !type_has(v, "string") || skip_characters(text, v->length);
  }
  return true;
}

/* Stops before the numbers, or for any other type before the next name. */
static bool read_keys(reader *text, variable *v)
{
  span type;
  if (!next_line(text) || !has_key(text->rest, "type", &type))
    return TEXT_FAIL(text, "the type of %s is missing", v->name);
  snprintf(v->type, sizeof v->type, "%.*s", SHOWN(type));
  if (type_has(v, "scalar")) v->rows = v->columns = 1;
  while (next_line(text)) {
    if (is_octave_name(text->rest) || (is_numeric(v) && !is_comment(text->rest))) {
      text_unread_line(text);
      break;
    }
    if (!read_key(text, v)) return false;
  }
  return !io_failed(text->io);
}

/* Leaves the next variable's name unread. */
static bool has_more_data(reader *text)
{
  if (!text_next_data_line_or(text, is_octave_name)) return false;
  if (!is_octave_name(text->rest)) return true;
  text_unread_line(text);
  return false;
}

static bool need_data(reader *text)
{
  return has_more_data(text) || TEXT_FAIL(text, "it has fewer values than it promises");
}

static bool read_sparse(reader *text, const variable *v, table *t)
{
  if (!table_declare(text->io, text->line, t, v->rows, v->columns, v->entries)) return false;
  for (int64_t k = 0; k < v->entries; k++)
    if (!need_data(text) || !read_indexed_entry(text, 1, true, t)) return false;
  return true;
}

static bool read_full(reader *text, const variable *v, table *t)
{
  const bool diagonal = type_has(v, "diagonal"), by_columns = v->dimensions > 0;
  const int64_t side = v->rows < v->columns ? v->rows : v->columns;
  if (!(diagonal ? table_declare(text->io, text->line, t, v->rows, v->columns, side)
                 : table_declare_dense(text->io, text->line, t, v->rows, v->columns)))
    return false;
  const int64_t count = diagonal ? side : v->rows * v->columns, on_a_line = diagonal || by_columns ? 1 : v->columns;
  for (int64_t k = 0; k < count; k++) {
    const int64_t row = by_columns ? k % v->rows : k / on_a_line, column = diagonal     ? k
                                                                           : by_columns ? k / v->rows
                                                                                        : k % on_a_line;
    double value;
    if ((k % on_a_line == 0 && !need_data(text)) || !text_value(text, row, &value) ||
        ((k + 1) % on_a_line == 0 && !text_line_ends(text)) ||
        !table_add_nonzero(text->io, t, (int32_t)row, (int32_t)column, value))
      return false;
  }
  return true;
}

static bool read_values(reader *text, const variable *v, table *t)
{
  if (!is_numeric(v)) return FAIL(text->io, "its type is %s, and must be a matrix", v->type);
  if (type_has(v, "complex")) return FAIL(text->io, "the values are complex, and must be real");
  if (v->dimensions > 2)
    return FAIL(text->io, "the array has %lld dimensions, and must have 2", (long long)v->dimensions);
  if (!(type_has(v, "sparse") ? read_sparse(text, v, t) : read_full(text, v, t))) return false;
  return !has_more_data(text) || TEXT_FAIL(text, "it has more values than it promises");
}

static bool read_variable(reader *text, variable_choice *choice, const variable *parent, int64_t place, int depth);

static bool read_members(reader *text, variable_choice *choice, const variable *v, int depth)
{
  const double count = type_has(v, "cell") ? (double)v->rows * (double)v->columns : (double)v->length;
  if (depth == MAX_DEPTH) return TEXT_FAIL(text, "structures are nested more than %d deep", MAX_DEPTH);
  for (int64_t k = 0; (double)k < count; k++) {
    if (!next_line(text)) return TEXT_FAIL(text, "the file ends inside %s", v->name);
    if (!read_variable(text, choice, v, k + 1, depth + 1)) return false;
  }
  return true;
}

/* Starts with its name as the current line, and ends before the next. */
static bool read_variable(reader *text, variable_choice *choice, const variable *parent, int64_t place, int depth)
{
  variable v = {0};
  span name;
  if (!has_key(text->rest, "name", &name)) return TEXT_FAIL(text, "'# name:' was expected");
  if (parent && type_has(parent, "cell"))
    append_text(v.name, sizeof v.name, "%s{%lld}", parent->name, (long long)place);
  else
    append_text(v.name, sizeof v.name, "%s%s%.*s", parent ? parent->name : "", parent ? "." : "", (int)length_of(name),
                name.begin);
  if (!read_keys(text, &v)) return false;
  if (type_has(&v, "struct") || type_has(&v, "cell") || type_has(&v, "class") || type_has(&v, "handle"))
    return read_members(text, choice, &v, depth);
  const bool has_shape = is_numeric(&v) && v.dimensions <= 2;
  table *t = variable_offer(choice, v.name, has_shape ? v.rows : NO_SHAPE, has_shape ? v.columns : NO_SHAPE);
  if (t && !read_values(text, &v, t)) variable_refuse(choice);
  while (has_more_data(text)) continue;
  return !io_failed(text->io);
}

bool parse_octave(reader *text, file_contents *contents)
{
  variable_choice choice = {.wanted = text->wanted, .leader = contents};
  while (next_line(text) && read_variable(text, &choice, NULL, 0, 0)) continue;
  return variable_conclude(&choice);
}
