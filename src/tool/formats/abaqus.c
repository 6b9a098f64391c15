/* What Abaqus's *MATRIX OUTPUT writes. With FORMAT=MATRIX INPUT a line is `node, dof, node, dof, value`, and the rows
   are the pairs that occur, in increasing order. With FORMAT=COORDINATE the matrix is plain triplets. */
#include "tool/formats/parsers.h"

#include <stdlib.h>

enum { FIELDS = 5, MAX_DOF = 1 << 16 };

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

static bool next_line(text_reader *text)
{
  while (text_next_data_line(text))
    if (!starts_with(text->rest, "**")) return true;
  return false;
}

/* Abaqus's own internal nodes have negative numbers. */
static bool parse_pair(const span fields[2], int32_t *node, int32_t *dof)
{
  int64_t numbers[2];
  if (!parse_integer(fields[0], &numbers[0]) || llabs(numbers[0]) > INT32_MAX || !parse_count(fields[1], &numbers[1]) ||
      numbers[1] >= MAX_DOF)
    return false;
  *node = (int32_t)numbers[0];
  *dof = (int32_t)numbers[1];
  return true;
}

static bool parse_places(span line, table_entry *nodes, table_entry *dofs, span *value)
{
  span fields[FIELDS];
  if (split_fields(line, fields, FIELDS) != FIELDS) return false;
  *value = fields[4];
  return parse_pair(fields, &nodes->row, &dofs->row) && parse_pair(fields + 2, &nodes->column, &dofs->column);
}

/* With blanks alone, the line could be a row of a dense matrix. */
bool is_abaqus_matrix(text_reader *preview)
{
  table_entry nodes, dofs;
  span value;
  return next_line(preview) && field_separator(preview->rest) && parse_places(preview->rest, &nodes, &dofs, &value);
}

/* The table gets the nodes in place of rows and columns, and a second one the degrees of freedom. */
static bool read_entries(text_reader *text, table *t, table *freedoms)
{
  while (next_line(text)) {
    table_entry nodes, dofs;
    span value;
    if (!parse_places(text->rest, &nodes, &dofs, &value))
      return TEXT_FAIL(text, "the line is not of the form 'node, dof, node, dof, value'");
    if (!text_token_value(text, value, NO_ROW, &nodes.value) ||
        !table_add(text->io, t, nodes.row, nodes.column, nodes.value) ||
        !table_add(text->io, freedoms, dofs.row, dofs.column, 0))
      return false;
  }
  return !io_failed(text->io);
}

/* Of entry k / 2: the row's for an even k, and else the column's. */
static int64_t label_at(const table *t, const table *freedoms, int64_t k)
{
  const table_entry *nodes = &t->entries[k / 2], *dofs = &freedoms->entries[k / 2];
  return k % 2 ? label_of(nodes->column, dofs->column) : label_of(nodes->row, dofs->row);
}

static int64_t sort_distinct(int64_t *labels, int64_t count)
{
  int64_t kept = 0;
  qsort(labels, (size_t)count, sizeof *labels, compare_labels);
  for (int64_t k = 0; k < count; k++)
    if (kept == 0 || labels[k] != labels[kept - 1]) labels[kept++] = labels[k];
  return kept;
}

/* The diagonal names nearly all rows, which leaves little to sort. */
static int64_t list_labels(const table *t, const table *freedoms, int64_t *labels)
{
  int64_t count = 0;
  for (int64_t k = 0; k < 2 * t->count; k += 2)
    if (label_at(t, freedoms, k) == label_at(t, freedoms, k + 1)) labels[count++] = label_at(t, freedoms, k);
  const int64_t on_diagonal = count = sort_distinct(labels, count);
  for (int64_t k = 0; k < 2 * t->count; k++)
    if (find_row(labels, on_diagonal, label_at(t, freedoms, k)) < 0) labels[count++] = label_at(t, freedoms, k);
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

static bool number_rows(io_context *io, const table *freedoms, file_contents *contents)
{
  table *t = &contents->first;
  if (!t->entries || !freedoms->entries) return FAIL(io, "it has no entries");
  if (!(contents->labels = io_allocate(io, 2 * t->count, sizeof(int64_t)))) return false;
  const int64_t n = list_labels(t, freedoms, contents->labels);
  int64_t *labels = io_resize(io, contents->labels, n, sizeof *labels);
  if (!labels) return false;
  contents->labels = labels;
  if (!table_declare(io, 0, t, n, n, t->count)) return false;
  for (int64_t k = 0; k < t->count; k++) {
    t->entries[k].row = (int32_t)find_row(labels, n, label_at(t, freedoms, 2 * k));
    t->entries[k].column = (int32_t)find_row(labels, n, label_at(t, freedoms, 2 * k + 1));
  }
  t->symmetric = !io->as_stored && has_each_pair_once(t);
  contents->block_size = common_width(labels, n);
  return true;
}

bool parse_abaqus_matrix(text_reader *text, const wish *wanted, file_contents *contents)
{
  (void)wanted;
  table freedoms = {0};
  const bool parsed = read_entries(text, &contents->first, &freedoms) && number_rows(text->io, &freedoms, contents);
  table_free(&freedoms);
  return parsed;
}

/* Loads: after each *CLOAD come lines of `node, dof, value`, or of `row value` for FORMAT=COORDINATE. */

static bool is_keyword(span line, const char *keyword, span *parameter)
{
  span fields[2] = {0};
  const int count = split_fields(line, fields, 2);
  *parameter = count > 1 ? fields[1] : span_of("real");
  return count > 0 && token_is(fields[0], keyword);
}

static bool is_load_case_mark(span line)
{
  return starts_with(line, "*LOAD CASE") || starts_with(line, "*END LOAD CASE");
}

bool is_abaqus_loads(text_reader *preview)
{
  span parameter;
  return next_line(preview) && (is_load_case_mark(preview->rest) || is_keyword(preview->rest, "*cload", &parameter));
}

static bool read_load(text_reader *text, table *t)
{
  const int64_t *labels = text->io->labels;
  span fields[3];
  int32_t node, dof, row;
  double value;
  const int count = split_fields(text->rest, fields, 3);
  if (count == 2 && !labels) {
    text->rest = fields[0];
    if (!text_index(text, "row index", 1, t->rows, &row)) return false;
  } else if (count == 2 || (count == 3 && !labels)) {
    return TEXT_FAIL(text, "the loads and the matrix must both have FORMAT=MATRIX INPUT, or both FORMAT=COORDINATE");
  } else if (count != 3 || !parse_pair(fields, &node, &dof)) {
    return TEXT_FAIL(text, "the line is not of the form 'node, dof, value'");
  } else if ((row = (int32_t)find_row(labels, t->rows, label_of(node, dof))) < 0) {
    return TEXT_FAIL(text, "the matrix has no degree of freedom %d at node %d", dof, node);
  }
  return text_token_value(text, fields[count - 1], row, &value) && table_add(text->io, t, row, t->columns - 1, value);
}

bool parse_abaqus_loads(text_reader *text, const wish *wanted, file_contents *contents)
{
  table *t = &contents->first;
  span parameter;
  while (next_line(text)) {
    if (is_load_case_mark(text->rest)) continue;
    if (is_keyword(text->rest, "*cload", &parameter)) {
      if (!token_is(parameter, "real"))
        return TEXT_FAIL(text, "the loads are '%.*s', and must be real", SHOWN(parameter));
      if (!table_declare(text->io, text->line, t, wanted->rows, t->columns + 1, t->count)) return false;
    } else if (t->columns == 0) {
      return TEXT_FAIL(text, "*CLOAD is missing");
    } else if (!read_load(text, t)) {
      return false;
    }
  }
  return true;
}
