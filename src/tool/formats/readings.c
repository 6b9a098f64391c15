/* What a sheet means. Every reading that fits its shape is tried, and one is taken only if no other is as good. */
#include "tool/formats/sheet.h"

#include <stdlib.h>

enum { TRIPLETS, ABAQUS, DENSE, COLUMNS, INDEXED, BODIES };

static sheet_reader read_values;

static const struct {
  const char *name, *description;
  sheet_reader *read;
} bodies[BODIES] = {
    [TRIPLETS] = {"triplets", "'i j value' triplets", read_triplets},
    [ABAQUS] = {"abaqus", "Abaqus's 'node, dof, node, dof, value'", read_abaqus_matrix},
    [DENSE] = {"dense", "a dense matrix", read_values},
    [COLUMNS] = {"columns", "columns of values", read_values},
    [INDEXED] = {"indexed", "values after the numbers of their rows", read_values},
};

/* A matrix is sound if it is symmetric and has its whole diagonal, and singular if it has an empty row. */
typedef enum { INVALID, SINGULAR, DOUBTFUL, SOUND } grade;

typedef struct {
  int body;
  sheet view;
  bool has_header;
  grade merit;
} reading;

typedef struct {
  reading items[4 * BODIES];
  int count;
} reading_list;

static bool read_values(io_context *io, const sheet *s, file_contents *contents)
{
  table *t = &contents->first;
  if (!table_declare(io, 0, t, s->rows, s->width, 0)) return false;
  for (int32_t i = 0; i < t->rows; i++)
    for (int32_t j = 0; j < t->columns; j++)
      if (!table_add_nonzero(io, t, i, j, sheet_row(s, i)[j])) return false;
  return true;
}

/* -format */

static const char kFormats[] = "dense, triplets, abaqus, columns, indexed, header, no_header, decimal";

static bool is_listed(const char *list, span word)
{
  for (span rest = span_of(list), item; next_field(&rest, ',', &item);)
    if (same_word(item, word)) return true;
  return false;
}

bool is_format_named(const io_context *io, const char *word)
{
  return io->format && is_listed(io->format, span_of(word));
}

bool check_format_option(io_context *io)
{
  for (span rest = span_of(io->format ? io->format : ""), word; next_field(&rest, ',', &word);)
    if (!is_listed(kFormats, word)) return FAIL(io, "-format %s: its words must be among %s", io->format, kFormats);
  return true;
}

/* The readings that fit */

static bool counts_up(const double *cells, int64_t count, int64_t stride)
{
  for (int64_t k = 0; k < count; k++)
    if (cells[k * stride] != cells[0] + (double)k) return false;
  return cells[0] == 0 || cells[0] == 1;
}

/* pandas names columns 0, 1, 2 and so on, and others start at 1. A line such as `1 2` is too likely data. */
static bool starts_with_column_numbers(const sheet *s)
{
  return !s->is_named && s->rows > 1 && counts_up(s->cells, s->width, 1) && (s->width > 2 || s->cells[0] == 0);
}

/* pandas writes its index even without a header. Before two columns of a matrix, it is rather that of triplets. */
static bool starts_with_row_numbers(const sheet *s, purpose kind)
{
  return !s->is_named && !s->has_labels && s->rows > 1 && s->width > (kind == WANT_MATRIX ? 3 : 1) &&
         counts_up(s->cells, s->rows, s->stride);
}

static bool fits(const request *wanted, const sheet *s, int body, bool has_index)
{
  if (wanted->kind != WANT_MATRIX) return body == (has_index ? INDEXED : COLUMNS);
  if (body != DENSE) return (body == TRIPLETS && s->width == 3) || (body == ABAQUS && s->width == 5);
  return s->rows == s->width && s->rows > 1 && !s->sizes && !s->is_named &&
         (s->rows != 3 || wanted->io->base == BASE_FROM_CONTENT);
}

static first_row_role role_of_first_row(const io_context *io, const sheet *s, first_row_role as_sizes)
{
  const first_row_role role = starts_with_column_numbers(s) ? FIRST_IS_EITHER : as_sizes;
  if (role == FIRST_IS_DATA || is_format_named(io, "no_header")) return FIRST_IS_DATA;
  return is_format_named(io, "header") ? FIRST_IS_HEADER : role;
}

/* Those with an index column, or those without. */
static void add_readings(const request *wanted, const sheet *s, bool has_index, bool only_named, reading_list *list)
{
  const sheet values = has_index ? without_first_column(*s) : *s;
  const first_row_role as_sizes =
      wanted->kind == WANT_MATRIX && values.width == 3 ? role_as_sizes(&values) : FIRST_IS_DATA;
  const first_row_role role = role_of_first_row(wanted->io, s, as_sizes);
  for (int has_header = role == FIRST_IS_HEADER; has_header <= (role != FIRST_IS_DATA); has_header++) {
    sheet view = has_header ? without_first_row(*s) : *s;
    if (has_index && !starts_with_row_numbers(&view, wanted->kind)) continue;
    if (has_index) view = without_first_column(view);
    if (has_header && as_sizes != FIRST_IS_DATA) view.sizes = values.cells;
    for (int body = 0; body < BODIES; body++)
      if (fits(wanted, &view, body, has_index) && (!only_named || is_format_named(wanted->io, bodies[body].name)))
        list->items[list->count++] = (reading){body, view, has_header, INVALID};
  }
}

/* A body that -format names rules out the others. */
static void list_readings(const request *wanted, const sheet *s, reading_list *list)
{
  for (int only_named = 1; only_named >= 0 && list->count == 0; only_named--) {
    add_readings(wanted, s, false, only_named, list);
    add_readings(wanted, s, true, only_named, list);
  }
}

/* The choice among them */

static grade grade_matrix(const sparse_matrix *a)
{
  for (int32_t i = 0; i < a->n; i++)
    if (a->starts[i] == a->starts[i + 1]) return SINGULAR;
  return is_symmetric_with_diagonal(a) ? SOUND : DOUBTFUL;
}

static grade try_reading(io_context io, request wanted, const reading *r)
{
  file_contents contents = {0};
  linear_system system = {0};
  io.as_stored = false;
  wanted.io = &io;
  const bool valid = bodies[r->body].read(&io, &r->view, &contents) && convert_contents(&wanted, &contents, &system);
  const grade merit = !valid ? INVALID : wanted.kind == WANT_MATRIX ? grade_matrix(&system.matrix) : SOUND;
  file_contents_free(&contents);
  linear_system_free(&system);
  return merit;
}

/* Such as "a dense matrix (-format dense)": what sets a reading apart from the other. */
static void describe(const reading *r, const reading *other, char text[NAME_SIZE])
{
  if (r->body != other->body)
    snprintf(text, NAME_SIZE, "%s (-format %s)", bodies[r->body].description, bodies[r->body].name);
  else
    snprintf(text, NAME_SIZE, "%s %s", bodies[r->body].description,
             r->has_header ? "below a header (-format header)" : "from the first line on (-format no_header)");
}

/* A rival that is worse, but a matrix all the same, gets a note. */
static bool overrule(io_context *io, const reading *best, const reading *rival)
{
  char taken[NAME_SIZE], other[NAME_SIZE];
  if (rival->merit == INVALID || (rival->merit == SINGULAR && best->merit > SINGULAR)) return true;
  describe(best, rival, taken);
  describe(rival, best, other);
  /* The shape of a square, or a line of sizes, speaks for a reading however poor its matrix is. */
  if (rival->merit == best->merit || rival->body == DENSE || rival->view.sizes)
    return FAIL(io, "it could be %s, or %s; say which", taken, other);
  io_add_note(io, "it was read as %s: as %s it is unsymmetric, or lacks a diagonal entry", taken, other);
  return true;
}

/* If none is valid, the first one tells why. */
static bool read_best(io_context *io, const sheet *s, const request *wanted, file_contents *contents)
{
  reading_list list = {0};
  list_readings(wanted, s, &list);
  reading *best = list.items, *end = list.items + list.count;
  if (list.count == 0)
    return FAIL(io, "it is %lld x %d numbers, which is no square, nor triplets, nor Abaqus's five columns%s",
                (long long)s->rows, s->width, s->rows > s->width ? "; vectors go after -rhs" : "");
  for (reading *r = list.items; list.count > 1 && r < end; r++)
    if ((r->merit = try_reading(*io, *wanted, r)) > best->merit) best = r;
  for (const reading *r = list.items; r < end; r++)
    if (r != best && !overrule(io, best, r)) return false;
  if (best->has_header && !io->note[0])
    io_add_note(io, "line %lld was read as a header, not as data", (long long)best->view.text.line);
  return bodies[best->body].read(io, &best->view, contents);
}

bool parse_sheet(reader *text, file_contents *contents)
{
  sheet s = {0};
  const bool parsed = read_sheet(text, &s) && read_best(text->io, &s, text->wanted, contents);
  free(s.cells);
  return parsed;
}
