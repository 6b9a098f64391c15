/* What Abaqus's *MATRIX OUTPUT writes. With FORMAT=MATRIX INPUT a line is `node, dof, node, dof, value`, and the rows
   are the pairs that occur, in increasing order. With FORMAT=COORDINATE the matrix is plain triplets. */
#include "tool/formats/sheet.h"

#include <stdlib.h>

enum { VALUE = 4, MAX_DOF = 1 << 16 };

static const char kForm[] = "node, dof, node, dof, value";

static int64_t label_of(int64_t node, int64_t dof)
{
  return node * MAX_DOF + dof;
}

static int64_t dof_of(int64_t label)
{
  return (label % MAX_DOF + MAX_DOF) % MAX_DOF;
}

static int compare_labels(const void *a, const void *b)
{
  return (*(const int64_t *)a > *(const int64_t *)b) - (*(const int64_t *)a < *(const int64_t *)b);
}

/* Or -1. */
static int64_t find_row(const int64_t *labels, int64_t count, int64_t label)
{
  const int64_t *found = bsearch(&label, labels, (size_t)count, sizeof label, compare_labels);
  return found ? found - labels : -1;
}

/* Both count from 1, but Abaqus's own internal nodes have negative numbers. */
static bool is_pair(int64_t node, int64_t dof)
{
  return node != 0 && llabs(node) <= INT32_MAX && dof >= 1 && dof < MAX_DOF;
}

/* Side 0 is the entry's row, and side 1 its column. */
static int64_t label_at(const sheet *s, int64_t entry, int64_t side)
{
  const double *pair = sheet_row(s, entry) + 2 * side;
  return label_of((int64_t)pair[0], (int64_t)pair[1]);
}

static bool check_pairs(io_context *io, const sheet *s)
{
  if (!sheet_has_indices(io, s, VALUE, kForm)) return false;
  for (int64_t k = 0; k < 2 * s->rows; k++) {
    const double *pair = sheet_row(s, k / 2) + k % 2 * 2;
    if (!is_pair((int64_t)pair[0], (int64_t)pair[1]))
      return FAIL(io, "it is not of the form '%s': there is no node %.0f with a dof %.0f", kForm, pair[0], pair[1]);
  }
  return true;
}

static int64_t sort_distinct(int64_t *labels, int64_t count)
{
  int64_t kept = 0;
  qsort(labels, (size_t)count, sizeof *labels, compare_labels);
  for (int64_t k = 0; k < count; k++)
    if (kept == 0 || labels[k] != labels[kept - 1]) labels[kept++] = labels[k];
  return kept;
}

/* The diagonal names nearly all rows, which leaves little to sort. 0 if there is no diagonal. */
static int64_t list_labels(const sheet *s, int64_t *labels)
{
  int64_t count = 0;
  for (int64_t k = 0; k < s->rows; k++)
    if (label_at(s, k, 0) == label_at(s, k, 1)) labels[count++] = label_at(s, k, 0);
  const int64_t on_diagonal = count = sort_distinct(labels, count);
  for (int64_t k = 0; on_diagonal > 0 && k < 2 * s->rows; k++)
    if (find_row(labels, on_diagonal, label_at(s, k / 2, k % 2)) < 0) labels[count++] = label_at(s, k / 2, k % 2);
  return sort_distinct(labels, count);
}

/* The count of a node's degrees of freedom if all have the same ones, and else 0. */
static int32_t common_width(const int64_t *labels, int64_t count)
{
  int32_t width = 1;
  while (width < count && labels[width] - labels[0] == dof_of(labels[width]) - dof_of(labels[0])) width++;
  for (int64_t k = 0; k < count; k++)
    if (labels[k] - labels[k - k % width] != labels[k % width] - labels[0] ||
        dof_of(labels[k]) != dof_of(labels[k % width]))
      return 0;
  return width;
}

/* Of a symmetric matrix Abaqus writes each pair once, though with internal nodes not always on one side. */
static bool has_each_pair_once(const table *t)
{
  const table_entry *first = t->entries, *end = t->entries + t->count;
  while (first < end && (first->row == first->column || first->value == 0)) first++;
  for (const table_entry *entry = t->entries; first < end && entry < end; entry++)
    if (entry->row == first->column && entry->column == first->row) return false;
  return true;
}

bool read_abaqus_matrix(io_context *io, const sheet *s, file_contents *contents)
{
  table *t = &contents->first;
  if (!check_pairs(io, s) || !(contents->labels = io_allocate(io, 2 * s->rows, sizeof(int64_t)))) return false;
  const int64_t n = list_labels(s, contents->labels);
  if (n == 0) return FAIL(io, "it is not of the form '%s': no entry lies on the diagonal", kForm);
  int64_t *labels = io_resize(io, contents->labels, n, sizeof *labels);
  if (!labels) return false;
  contents->labels = labels;
  if (!table_declare(io, 0, t, n, n, s->rows)) return false;
  for (int64_t k = 0; k < s->rows; k++)
    if (!table_add(io, t, (int32_t)find_row(labels, n, label_at(s, k, 0)),
                   (int32_t)find_row(labels, n, label_at(s, k, 1)), sheet_row(s, k)[VALUE]))
      return false;
  t->symmetric = !io->as_stored && has_each_pair_once(t);
  contents->is_uncounted = true;
  contents->block_size = common_width(labels, n);
  return true;
}

/* Loads: after each *CLOAD come lines of `node, dof, value`, or of `row value` for FORMAT=COORDINATE. */

static int split_load(span line, span fields[], int most)
{
  return split_fields(line, has_byte(line, ',') ? ',' : 0, fields, most);
}

static bool is_keyword(span line, const char *keyword, span *parameter)
{
  span fields[2] = {0};
  const int count = split_load(line, fields, 2);
  *parameter = count > 1 ? fields[1] : span_of("real");
  return count > 0 && token_is(fields[0], keyword);
}

static bool is_load_case_mark(span line)
{
  return starts_with(line, "*LOAD CASE") || starts_with(line, "*END LOAD CASE");
}

bool is_abaqus_loads(reader text)
{
  span parameter;
  return next_table_line(&text) && (is_load_case_mark(text.rest) || is_keyword(text.rest, "*cload", &parameter));
}

static bool read_load(reader *text, table *t)
{
  const int64_t *labels = text->io->labels;
  span fields[3];
  int64_t node, dof;
  int32_t row;
  double value;
  const int count = split_load(text->rest, fields, 3);
  if (count == 2 && !labels) {
    text->rest = fields[0];
    if (!text_index(text, "row index", 1, t->rows, &row)) return false;
  } else if (count == 2 || (count == 3 && !labels)) {
    return TEXT_FAIL(text, "the loads and the matrix must both have FORMAT=MATRIX INPUT, or both FORMAT=COORDINATE");
  } else if (count != 3 || !parse_integer(fields[0], &node) || !parse_count(fields[1], &dof) || !is_pair(node, dof)) {
    return TEXT_FAIL(text, "the line is not of the form 'node, dof, value'");
  } else if ((row = (int32_t)find_row(labels, t->rows, label_of(node, dof))) < 0) {
    return TEXT_FAIL(text, "the matrix has no degree of freedom %lld at node %lld", (long long)dof, (long long)node);
  }
  return text_token_value(text, fields[count - 1], row, &value) && table_add(text->io, t, row, t->columns - 1, value);
}

bool parse_abaqus_loads(reader *text, file_contents *contents)
{
  table *t = &contents->first;
  span parameter;
  while (next_table_line(text)) {
    if (is_load_case_mark(text->rest)) continue;
    if (is_keyword(text->rest, "*cload", &parameter)) {
      if (!token_is(parameter, "real"))
        return TEXT_FAIL(text, "the loads are '%.*s', and must be real", SHOWN(parameter));
      if (!table_declare(text->io, text->line, t, text->wanted->rows, t->columns + 1, t->count)) return false;
    } else if (t->columns == 0) {
      return TEXT_FAIL(text, "*CLOAD is missing");
    } else if (!read_load(text, t)) {
      return false;
    }
  }
  return true;
}
