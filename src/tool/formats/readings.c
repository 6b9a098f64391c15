/* What a sheet means. Every reading that fits its shape is tried, and one is taken only if no other is as good. */
#include "tool/formats/sheet.h"

#include <stdlib.h>

enum { TRIPLETS, ABAQUS, DENSE, COLUMNS, INDEXED, BODIES };

static sheet_reader read_values, read_indexed_values;

static const struct {
  const char *name, *description;
  sheet_reader *read;
} bodies[BODIES] = {
    [TRIPLETS] = {"triplets", "'i j value' triplets", read_triplets},
    [ABAQUS] = {"abaqus", "Abaqus's 'node, dof, node, dof, value'", read_abaqus_matrix},
    [DENSE] = {"dense", "a dense matrix", read_values},
    [COLUMNS] = {"columns", "columns of values", read_values},
    [INDEXED] = {"indexed", "values after the numbers of their rows", read_indexed_values},
};

/* A matrix is sound if it is symmetric and has its whole diagonal, and singular if it has an empty row. */
typedef enum { INVALID, SINGULAR, DOUBTFUL, SOUND } grade;

typedef struct {
  int body;
  bool has_header;
  bool stands; /* its shape speaks for it, so that a better matrix does not rule it out */
  grade merit;
} reading;

static bool copy_cells(io_context *io, const sheet *s, int64_t first_row, int32_t first_column, table *t)
{
  if (!table_declare(io, 0, t, s->rows - first_row, s->width - first_column, 0)) return false;
  for (int32_t i = 0; i < t->rows; i++)
    for (int32_t j = 0; j < t->columns; j++)
      if (!table_add_nonzero(io, t, i, j, sheet_row(s, first_row + i)[first_column + j])) return false;
  return true;
}

static bool read_values(io_context *io, const sheet *s, int64_t first, file_contents *contents)
{
  return copy_cells(io, s, first, 0, &contents->first);
}

static bool read_indexed_values(io_context *io, const sheet *s, int64_t first, file_contents *contents)
{
  return copy_cells(io, s, first, 1, &contents->first);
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

/* pandas names columns 0, 1, 2 and so on. */
static bool starts_with_column_numbers(const sheet *s)
{
  return !s->is_named && s->rows > 1 && s->cells[0] == 0 && counts_up(s->cells, s->width, 1);
}

static bool fits(const io_context *io, const sheet *s, int body, int64_t first)
{
  const int64_t rows = s->rows - first;
  switch (body) {
  case TRIPLETS: return s->width == 3;
  case ABAQUS: return s->width == 5;
  case DENSE: return rows == s->width && rows > 1 && !s->is_named && (rows != 3 || io->base == BASE_FROM_CONTENT);
  case INDEXED:
    return s->width > 1 && rows > 1 && !s->is_named && !s->has_labels && counts_up(sheet_row(s, first), rows, s->width);
  default: return true;
  }
}

static first_row_role role_of_first_row(const io_context *io, const sheet *s, first_row_role as_sizes)
{
  const first_row_role role = starts_with_column_numbers(s) ? FIRST_IS_EITHER : as_sizes;
  if (role == FIRST_IS_DATA || is_format_named(io, "no_header")) return FIRST_IS_DATA;
  return is_format_named(io, "header") ? FIRST_IS_HEADER : role;
}

/* A body that -format names rules out the others. */
static int list_readings(const io_context *io, const sheet *s, purpose kind, reading list[2 * BODIES])
{
  const int begin = kind == WANT_MATRIX ? TRIPLETS : COLUMNS, end = kind == WANT_MATRIX ? COLUMNS : BODIES;
  const first_row_role as_sizes = kind == WANT_MATRIX && s->width == 3 ? role_as_sizes(s) : FIRST_IS_DATA;
  const first_row_role role = role_of_first_row(io, s, as_sizes);
  int count = 0;
  for (int only_named = 1; only_named >= 0 && count == 0; only_named--)
    for (int body = begin; body < end; body++)
      for (int first = role == FIRST_IS_HEADER; first <= (role != FIRST_IS_DATA); first++) {
        const bool has_sizes = first && as_sizes != FIRST_IS_DATA;
        if ((only_named && !is_format_named(io, bodies[body].name)) || (has_sizes && body != TRIPLETS)) continue;
        if (fits(io, s, body, first)) list[count++] = (reading){body, first, has_sizes || body == DENSE, INVALID};
      }
  return count;
}

/* A matrix that fits no reading may have an index before it, which pandas writes even without a header. */
static void drop_unnamed_index(const io_context *io, purpose kind, sheet *s)
{
  reading list[2 * BODIES];
  if (list_readings(io, s, kind, list) > 0 || s->width < 4 || !fits(io, s, INDEXED, 0)) return;
  const size_t width = (size_t)--s->width;
  for (size_t i = 0; i < (size_t)s->rows; i++)
    memmove(s->cells + i * width, s->cells + i * (width + 1) + 1, width * sizeof *s->cells);
  memmove(s->fractions, s->fractions + 1, INDEX_COLUMNS * sizeof *s->fractions);
}

/* The choice among them */

static grade grade_matrix(const sparse_matrix *a)
{
  for (int32_t i = 0; i < a->n; i++)
    if (a->starts[i] == a->starts[i + 1]) return SINGULAR;
  return is_symmetric_with_diagonal(a) ? SOUND : DOUBTFUL;
}

static grade try_reading(io_context io, const sheet *s, request wanted, const reading *r)
{
  file_contents contents = {0};
  linear_system system = {0};
  io.as_stored = false;
  wanted.io = &io;
  const bool valid =
      bodies[r->body].read(&io, s, r->has_header, &contents) && convert_contents(&wanted, &contents, &system);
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
  if (rival->merit == best->merit || rival->stands) return FAIL(io, "it could be %s, or %s; say which", taken, other);
  io_add_note(io, "it was read as %s: as %s it is unsymmetric, or lacks a diagonal entry", taken, other);
  return true;
}

/* If none is valid, the first one tells why. */
static bool read_best(io_context *io, const sheet *s, const request *wanted, file_contents *contents)
{
  reading list[2 * BODIES], *best = list;
  const int count = list_readings(io, s, wanted->kind, list);
  if (count == 0)
    return FAIL(io, "it is %lld x %d numbers, which is no square, nor triplets, nor Abaqus's five columns%s",
                (long long)s->rows, s->width, s->rows > s->width ? "; vectors go after -rhs" : "");
  for (reading *r = list; count > 1 && r < list + count; r++)
    if ((r->merit = try_reading(*io, s, *wanted, r)) > best->merit) best = r;
  for (const reading *r = list; r < list + count; r++)
    if (r != best && !overrule(io, best, r)) return false;
  if (best->has_header && !io->note[0])
    io_add_note(io, "line %lld was read as a header, not as data", (long long)s->line);
  return bodies[best->body].read(io, s, best->has_header, contents);
}

bool parse_sheet(reader *text, file_contents *contents)
{
  sheet s = {0};
  bool parsed = read_sheet(text, &s);
  if (parsed) drop_unnamed_index(text->io, text->wanted->kind, &s);
  parsed = parsed && read_best(text->io, &s, text->wanted, contents);
  free(s.cells);
  return parsed;
}
