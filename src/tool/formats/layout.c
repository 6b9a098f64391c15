/* Which fields of a sheet are numbers to be read, and which are names of rows or remarks. */
#include "tool/formats/sheet.h"

#include <ctype.h>

enum { ROW, COLUMN, VALUE };
enum { ABAQUS_WIDTH = 5, MAX_REMARKS = 16 };

/* A header's first word counts: `row index`, `x [m]`, `row_id`. */
static bool has_name(span field, const char *names)
{
  span word = {field.begin, field.begin};
  while (word.end < field.end && !strchr(" _.:([", *word.end)) word.end++;
  for (span rest = span_of(names), name; next_token(&rest, &name);)
    if (same_word(word, name)) return true;
  return false;
}

/* The one field of the header that has one of the names, or NO_FIELD. */
static int32_t find_name(const dialect *d, const char *names)
{
  int32_t found = NO_FIELD;
  span rest = d->header, field;
  for (int32_t k = 0; next_field(&rest, d->separator, &field); k++) {
    if (!has_name(field, names)) continue;
    if (found != NO_FIELD) return NO_FIELD;
    found = k;
  }
  return found;
}

static int32_t find_row_index(const dialect *d)
{
  return find_name(d, "i r row rows");
}

static int32_t find_column_index(const dialect *d)
{
  return find_name(d, "j col cols column columns");
}

static bool names_indices(const dialect *d)
{
  return find_row_index(d) != NO_FIELD && find_column_index(d) != NO_FIELD;
}

static bool has_known_name(const dialect *d, span line)
{
  for (span field; next_field(&line, d->separator, &field);)
    if (has_name(field, "i j row col column value x y z id index node dof")) return true;
  return false;
}

void pass_over_units(dialect *d)
{
  if (count_fields(d->above, d->separator).end == count_fields(d->header, d->separator).end &&
      has_known_name(d, d->above) && !has_known_name(d, d->header) && !d->header_has_numbers)
    d->header = d->above;
}

/* Labels and remarks */

static bool has_word_at(span row, char separator, int32_t place)
{
  span field = {0};
  for (int32_t k = 0; k <= place; k++)
    if (!next_field(&row, separator, &field)) return false;
  return field.begin < field.end && !is_numeric(field) &&
         (isalpha((unsigned char)*field.begin) || (unsigned char)*field.begin > 127);
}

/* One word alone may be damage. */
static bool is_column_of_words(const dialect *d, int32_t place)
{
  return has_word_at(d->first_row, d->separator, place) && has_word_at(d->next_row, d->separator, place);
}

/* R puts the name of a row in quotes, and its numbers not. */
static bool quotes_first_field(span row)
{
  row = trimmed(row);
  return row.begin[0] == '"' && !strchr("\",;", row.end[-1]);
}

/* R's write.table() leaves the first field out of the header, and so does pandas where blanks separate. */
static bool header_lacks_label(const dialect *d, const layout *l, bool rows_have_names)
{
  return count_fields(d->header, d->separator).end == l->end - 1 && l->end - l->first > 1 &&
         (rows_have_names || d->header_has_numbers || names_indices(d) || find_name(d, "v1") == 0);
}

static int32_t find_named_label(const dialect *d, purpose kind, const layout *l)
{
  const field_count header = count_fields(d->header, d->separator);
  if (header.end != l->end || l->end - l->first < 2) return NO_FIELD;
  if (header.first == l->first + 1) return l->first;
  if (kind == WANT_MATRIX) return l->end - l->first == MAX_NAMED ? NO_FIELD : find_name(d, "id index unnamed");
  const int32_t node = find_name(d, "node nodes");
  return node != NO_FIELD ? node : find_name(d, "i id index row dof no nr unnamed");
}

static int32_t find_remarks(const dialect *d, const layout *l)
{
  int32_t first = l->end;
  if (count_fields(d->header, d->separator).end != l->end) return first;
  while (first > l->first + 1 && first > l->label + 2 && l->end - first < MAX_REMARKS &&
         is_column_of_words(d, first - 1))
    first--;
  return first;
}

/* Named columns */

int32_t column_of_field(const layout *l, int32_t field)
{
  for (int32_t column = 0; l->is_named && column < l->width; column++)
    if (l->places[column] == field) return column;
  if (l->is_named || field < l->first || field >= l->remarks || field == l->label) return NO_FIELD;
  return field - l->first - (l->label != NO_FIELD && field > l->label);
}

static int32_t shifted(int32_t field, int32_t shift)
{
  return field == NO_FIELD ? NO_FIELD : field + shift;
}

/* Of three columns, those without a known name are the missing items in order. */
static void place_the_rest(const layout *l, int32_t places[MAX_NAMED])
{
  for (int32_t field = l->first, item = 0; field < l->remarks; field++) {
    if (field == l->label || field == places[ROW] || field == places[COLUMN] || field == places[VALUE]) continue;
    while (item < MAX_NAMED && places[item] != NO_FIELD) item++;
    if (item < MAX_NAMED) places[item] = field;
  }
}

static bool name_triplets(io_context *io, const dialect *d, int32_t shift, layout *l)
{
  int32_t *places = l->places;
  places[ROW] = shifted(find_row_index(d), shift);
  places[COLUMN] = shifted(find_column_index(d), shift);
  places[VALUE] = shifted(find_name(d, "v val vals value values data"), shift);
  const int known = (places[ROW] != NO_FIELD) + (places[COLUMN] != NO_FIELD) + (places[VALUE] != NO_FIELD);
  if (known < (d->separator ? 1 : 2)) return true; /* between blanks, it may be a title such as "Values of K" */
  /* R's name for the values yields to the others, beside which it may be a coordinate. */
  if (places[VALUE] == NO_FIELD) places[VALUE] = shifted(find_name(d, "x"), shift);
  if (l->width == MAX_NAMED) place_the_rest(l, places);
  if (places[ROW] == NO_FIELD || places[COLUMN] == NO_FIELD) return true;
  l->is_named = true;
  l->width = MAX_NAMED;
  return places[VALUE] != NO_FIELD || FAIL(io, "its header names rows and columns, but no values; call them 'value'");
}

static void name_coordinates(const dialect *d, int32_t shift, layout *l)
{
  static const char *const axes[MAX_NAMED] = {"x", "y", "z"};
  int32_t dimension = 0;
  while (dimension < MAX_NAMED && (l->places[dimension] = shifted(find_name(d, axes[dimension]), shift)) != NO_FIELD)
    dimension++;
  l->is_named = dimension > 1;
  if (l->is_named) l->width = dimension;
}

static bool name_columns(io_context *io, const dialect *d, purpose kind, int32_t shift, layout *l)
{
  if (kind == WANT_MATRIX) return name_triplets(io, d, shift, l);
  if (kind == WANT_POINTS) name_coordinates(d, shift, l);
  return l->is_named || !names_indices(d) ||
         FAIL(io, "its header names triplets, but vectors must be given as columns");
}

/* The first row sets them, unless it lacks a field that both the header and the next row have. */
static layout find_ends(const dialect *d)
{
  const field_count header = count_fields(d->header, d->separator), next = count_fields(d->next_row, d->separator);
  const field_count row = count_fields(d->first_row, d->separator);
  layout l = {.first = row.first, .end = row.end};
  if (header.first == next.first && next.first < row.first && header.end > 0 && next.end > 0) l.first = next.first;
  if (header.end == next.end && next.end > row.end) l.end = next.end;
  return l;
}

bool find_layout(io_context *io, const dialect *d, purpose kind, layout *found)
{
  layout l = find_ends(d);
  const bool has_names = l.end - l.first > 1 && (quotes_first_field(d->first_row) || is_column_of_words(d, l.first));
  const bool shift = header_lacks_label(d, &l, has_names);
  const int32_t header_end = count_fields(d->header, d->separator).end + shift;
  l.label = has_names || shift ? l.first : find_named_label(d, kind, &l);
  l.remarks = find_remarks(d, &l);
  l.width = l.remarks - l.first - (l.label != NO_FIELD);
  /* With another count of words it is a title, though last fields may be empty where separators show it. */
  const bool is_header = header_end == l.end || (header_end > l.end && d->separator);
  if (is_header && !name_columns(io, d, kind, shift, &l)) return false;
  if (l.is_named) l.end = header_end;
  /* A list may be sorted in any way, but a label that only the header's length suggests must look like one. */
  const bool is_list = kind == WANT_MATRIX && (l.width == MAX_NAMED || l.width == ABAQUS_WIDTH);
  l.labels_increase = !is_list || (shift && !has_names);
  *found = l;
  return true;
}
