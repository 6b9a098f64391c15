/* Plain lines of `i j value`, with blanks, commas or semicolons between them. Nothing declares the size or the base. */
#include "tool/formats/lines.h"
#include "tool/formats/parsers.h"

#include <math.h>

enum { ROW, COLUMN, VALUE, ITEMS };
enum { MAX_FIELDS = 16, NAMES = 4 };

/* Where the items are among a line's fields. */
typedef struct {
  int fields, places[ITEMS];
} layout;

static int find_name(const span fields[], int count, int item)
{
  static const char *const names[ITEMS][NAMES] = {
      {"i", "row", "rows", "r"}, {"j", "col", "cols", "column"}, {"v", "val", "value", "data"}};
  for (int k = 0; k < count * NAMES; k++)
    if (token_is(fields[k / NAMES], names[item][k % NAMES])) return k / NAMES;
  /* R's name for the values yields to the others, beside which it may be a coordinate. */
  for (int k = 0; item == VALUE && k < count; k++)
    if (token_is(fields[k], "x")) return k;
  return -1;
}

/* A title with known names may have them in any order, and others among them. */
static layout layout_of_title(span line)
{
  span fields[MAX_FIELDS];
  layout named = {.fields = split_fields(line, fields, MAX_FIELDS)};
  for (int item = 0; item < ITEMS; item++)
    if (named.fields > MAX_FIELDS || (named.places[item] = find_name(fields, named.fields, item)) < 0)
      return (layout){0};
  return named;
}

/* As in a table of row names and indices without values, whose columns would each be taken for the next. */
static bool names_index_as_value(span title)
{
  span fields[MAX_FIELDS];
  const int count = split_fields(title, fields, MAX_FIELDS);
  for (int item = 0; count <= MAX_FIELDS && item < VALUE; item++)
    if (find_name(fields, count, item) == VALUE) return true;
  return false;
}

/* Leaves the first entry as the current line. */
static bool find_layout(text_reader *text, layout *found)
{
  *found = (layout){ITEMS, {ROW, COLUMN, VALUE}};
  if (!next_table_line(text)) return false;
  if (!is_title(text->rest)) return true;
  const layout named = layout_of_title(text->rest);
  if (named.fields > 0) *found = named;
  else if (names_index_as_value(text->rest)) return false;
  return next_table_line(text);
}

/* A last field that is empty does not count as one. */
static bool pick_items(span line, const layout *order, span items[ITEMS])
{
  span fields[MAX_FIELDS];
  const int count = split_fields(line, fields, order->fields);
  for (int item = 0; item < ITEMS; item++) {
    if (order->places[item] >= count) return false;
    items[item] = fields[order->places[item]];
  }
  return count == order->fields || (count == order->fields - 1 && field_separator(line));
}

/* MATLAB and NumPy write the indices in the format of the values. */
static bool parse_index(span field, double *number)
{
  return parse_real(field, number) && *number >= 0 && *number < INT32_MAX - 1 && *number == floor(*number);
}

static bool could_be_whole_matrix(const text_reader *text)
{
  return text->io->base == BASE_FROM_CONTENT && is_square_of(text, ITEMS);
}

static bool has_only_indices(text_reader *preview)
{
  span items[ITEMS];
  double number;
  while (next_table_line(preview))
    if (split_fields(preview->rest, items, ITEMS) != ITEMS || !parse_index(items[ROW], &number) ||
        !parse_index(items[COLUMN], &number))
      return false;
  return true;
}

bool is_triplets(text_reader *preview)
{
  span items[ITEMS];
  layout order;
  if (could_be_whole_matrix(preview)) return has_only_indices(preview);
  return find_layout(preview, &order) && pick_items(preview->rest, &order, items) &&
         (is_number(items[ROW]) || is_number(items[COLUMN]));
}

static bool read_index(text_reader *text, span field, int32_t *index)
{
  double number;
  if (!parse_index(field, &number))
    return TEXT_FAIL(text, "'%.*s' is not an index: a whole number from 0 to %d", SHOWN(field), INT32_MAX - 2);
  *index = (int32_t)number;
  return true;
}

static bool read_entry(text_reader *text, const layout *order, table *t, bool *has_whole_value)
{
  span items[ITEMS];
  table_entry entry;
  int64_t whole;
  if (!pick_items(text->rest, order, items))
    return TEXT_FAIL(text, "the line does not have %d items, like those before it", order->fields);
  if (has_whole_value) *has_whole_value = parse_count(items[VALUE], &whole);
  return read_index(text, items[ROW], &entry.row) && read_index(text, items[COLUMN], &entry.column) &&
         text_token_value(text, items[VALUE], NO_ROW, &entry.value) &&
         table_add(text->io, t, entry.row, entry.column, entry.value);
}

typedef struct {
  int32_t least_row, least_column, greatest;
} index_range;

static index_range measure(const table *t, int64_t from)
{
  index_range range = {INT32_MAX, INT32_MAX, -1};
  for (const table_entry *entry = t->entries + from; entry < t->entries + t->count; entry++) {
    if (entry->row < range.least_row) range.least_row = entry->row;
    if (entry->column < range.least_column) range.least_column = entry->column;
    if (entry->row > range.greatest) range.greatest = entry->row;
    if (entry->column > range.greatest) range.greatest = entry->column;
  }
  return range;
}

/* A first line `n n count` could be the last diagonal entry, unless that has a line of its own. */
static bool starts_with_sizes(const table *t)
{
  const table_entry first = t->entries[0];
  const index_range rest = measure(t, 1);
  const int32_t last = rest.least_row == 0 ? first.row - 1 : first.row;
  if (first.row != first.column || first.value < first.row || rest.greatest != last) return false;
  for (int64_t k = 1; k < t->count; k++)
    if (t->entries[k].row == last && t->entries[k].column == last) return true;
  return first.value == (double)(t->count - 1);
}

static bool drop_sizes(io_context *io, int64_t line, table *t)
{
  if (t->entries[0].value != (double)(t->count - 1))
    return FAIL_AT(io, line,
                   "it looks like the sizes of a matrix with %.0f entries, but %lld follow; if it is an "
                   "entry, write its value with a point",
                   t->entries[0].value, (long long)t->count - 1);
  io_add_note(io, "line %lld was read as the sizes, not as an entry", (long long)line);
  t->entries[0] = t->entries[--t->count];
  return true;
}

/* A matrix that can be solved has an entry in its first row and in its first column. */
static bool find_base(io_context *io, index_range range, int32_t *base)
{
  *base = io->base == BASE_FROM_CONTENT ? range.least_row : io->base == BASE_ONE;
  if (io->base == BASE_FROM_CONTENT && (range.least_row != range.least_column || range.least_row > 1))
    return FAIL(io,
                "the least row index is %d and the least column index %d, so it is unclear whether they count "
                "from 0 or from 1; say which with -base",
                range.least_row, range.least_column);
  return (range.least_row >= *base && range.least_column >= *base) || FAIL(io, "-base 1: it has the index 0");
}

bool parse_triplets(text_reader *text, const wish *wanted, file_contents *contents)
{
  (void)wanted;
  table *t = &contents->first;
  bool could_be_sizes;
  int32_t base;
  layout order;
  if (could_be_whole_matrix(text))
    return FAIL(text->io, "three lines of three numbers could be triplets or a whole matrix; for triplets give -base 0 "
                          "or -base 1, and write a whole matrix in another format");
  if (!find_layout(text, &order) || !read_entry(text, &order, t, &could_be_sizes)) return false;
  const int64_t first_line = text->line;
  while (next_table_line(text))
    if (!read_entry(text, &order, t, NULL)) return false;
  if (could_be_sizes && t->count > 1 && starts_with_sizes(t) && !drop_sizes(text->io, first_line, t)) return false;
  const index_range range = measure(t, 0);
  if (!find_base(text->io, range, &base)) return false;
  for (int64_t k = 0; k < t->count; k++) {
    t->entries[k].row -= base;
    t->entries[k].column -= base;
  }
  return table_declare(text->io, 0, t, range.greatest + 1 - base, range.greatest + 1 - base, t->count);
}
