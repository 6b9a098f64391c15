/* Only the graph of the nodes is permuted and sorted, so the entries themselves are moved once, and written in order.
 */
#include "engine/matrix/reorder.h"

#include "engine/matrix/nodes.h"
#include "kernels/node.h"

typedef struct {
  int32_t count;
  const uint8_t *places;
  int32_t *node_of; /* each row */
} nodes;

/* Without places, finds them. */
static ic_status list_nodes(ic_arena *scratch, const ic_upper *upper, const uint8_t *places, nodes *old)
{
  uint8_t *found = places ? NULL : ic_allocate(scratch, upper->n, sizeof *found);
  *old = (nodes){0, places ? places : found, ic_allocate(scratch, upper->n, sizeof(int32_t))};
  if (scratch->failed) return IC_NO_MEMORY;
  if (found) ic_find_nodes(upper, found);
  for (int32_t row = 0; row < upper->n; row++) {
    old->count += old->places[row] == 0;
    old->node_of[row] = old->count - 1;
  }
  return IC_OK;
}

/* False unless the ordering is a sequence of whole nodes, as many as there are. */
static bool order_nodes(int32_t n, const int32_t *ordering, const nodes *old, ic_blocks *b)
{
  int32_t count = 0;
  for (int32_t k = 0; k < n; k++) {
    const int32_t row = ordering[k];
    const bool inside = k > 0 && ordering[k - 1] + 1 < n && old->places[ordering[k - 1] + 1] > 0;
    if (row < 0 || row >= n || (inside ? row != ordering[k - 1] + 1 : old->places[row] > 0)) return false;
    if (inside) continue;
    if (count == old->count) return false;
    b->firsts[count] = k;
    b->ordering[count++] = old->node_of[row];
  }
  b->firsts[count] = n;
  return count == old->count;
}

static ic_status build_graph(ic_arena *scratch, const ic_upper *upper, const nodes *old, bool with_offsets,
                             ic_upper *graph)
{
  int64_t most = 1, count = 0;
  for (int32_t row = 0; row < upper->n; row++) most += old->places[row] ? 0 : upper->ends[row] - upper->begins[row];
  int64_t *starts = ic_allocate(scratch, (int64_t)old->count + 1, sizeof *starts);
  int32_t *columns = ic_allocate(scratch, most, sizeof *columns);
  double *offsets = with_offsets ? ic_allocate(scratch, most, sizeof *offsets) : NULL;
  if (scratch->failed) return IC_NO_MEMORY;
  for (int32_t row = 0; row < upper->n; row++) {
    if (old->places[row] > 0) continue;
    ic_fetch_columns_ahead(upper, row);
    starts[old->node_of[row]] = count;
    for (int64_t begin = upper->begins[row], k = begin, end = upper->ends[row]; k < end; k++) {
      const int32_t column = upper->columns[k];
      columns[count] = old->node_of[column];
      if (offsets) offsets[count] = (double)(k - begin);
      count += old->places[column] == 0;
    }
  }
  starts[old->count] = count;
  *graph = (ic_upper){old->count, starts, starts + 1, columns, offsets, false};
  return IC_OK;
}

static ic_status order_blocks(ic_arena *arena, ic_arena *scratch, const int32_t *ordering, const uint8_t *places,
                              const ic_upper *upper, ic_blocks *b)
{
  nodes old;
  double *offsets;
  IC_TRY(list_nodes(scratch, upper, places, &old));
  if (3 * (int64_t)old.count >= 2 * (int64_t)upper->n) return IC_OK;
  b->firsts = ic_allocate(arena, (int64_t)old.count + 1, sizeof *b->firsts);
  b->ordering = ic_allocate(arena, old.count, sizeof *b->ordering);
  if (b->values) b->begins = ic_allocate(arena, upper->n, sizeof *b->begins);
  if (arena->failed) return IC_NO_MEMORY;
  if (!order_nodes(upper->n, ordering, &old, b)) return IC_OK;
  for (int32_t k = 0; b->values && k < upper->n; k++) b->begins[k] = upper->begins[ordering[k]];
  IC_TRY(build_graph(scratch, upper, &old, b->values, &b->graph));
  return ic_upper_copy(arena, b->ordering, &b->graph, b->values ? &offsets : NULL);
}

/* Leaves the graph empty unless there are nodes, and the ordering keeps them. */
static ic_status find_blocks(ic_arena *arena, const int32_t *ordering, const uint8_t *places, const ic_upper *upper,
                             ic_blocks *b)
{
  *b = (ic_blocks){.values = upper->values};
  if (!ordering || upper->lacks_diagonal) return IC_OK;
  ic_arena scratch = ic_arena_open(arena->ledger);
  const ic_status status = order_blocks(arena, &scratch, ordering, places, upper, b);
  ic_arena_release(&scratch);
  return status;
}

IC_INLINE int32_t width_of(const ic_blocks *b, int32_t node)
{
  return b->firsts[node + 1] - b->firsts[node];
}

/* Lists the columns of a node's first row, and returns their number. There must be room for IC_MAX_WIDTH more. */
static int64_t expand_columns(const ic_blocks *b, int32_t node, int32_t *columns)
{
  int64_t length = 0;
  for (int64_t k = b->graph.begins[node], end = b->graph.ends[node]; k < end; k++) {
    const int32_t first = b->firsts[b->graph.columns[k]], width = width_of(b, b->graph.columns[k]);
    for (int32_t c = 0; c < IC_MAX_WIDTH; c++) columns[length + c] = first + c;
    length += width;
  }
  return length;
}

/* A block lies in the rows of whichever of its two nodes came first. */
IC_INLINE int32_t holder_of(const ic_blocks *b, int32_t node, int32_t other)
{
  return b->ordering[other] < b->ordering[node] ? other : node;
}

IC_INLINE void fetch_blocks(const ic_blocks *b, int32_t node)
{
  for (int64_t k = b->graph.begins[node], end = b->graph.ends[node]; k < end; k++) {
    const int32_t holder = holder_of(b, node, b->graph.columns[k]);
    const double *block = b->values + (int64_t)b->graph.values[k];
    for (int32_t row = b->firsts[holder]; row < b->firsts[holder + 1]; row++)
      __builtin_prefetch(block + b->begins[row]);
  }
}

IC_INLINE void expand_rows(int32_t width, const ic_blocks *b, int32_t node, int64_t length, double *values)
{
  const int64_t *own = b->begins + b->firsts[node];
  double *rows[IC_MAX_WIDTH]; /* each at the place of the node's first column */
  for (int32_t r = 0; r < width; r++) {
    rows[r] = r ? rows[r - 1] + length - r : values;
    for (int32_t c = r; c < width; c++) rows[r][c] = b->values[own[r] + c - r];
  }
  for (int64_t k = b->graph.begins[node] + 1, end = b->graph.ends[node], at = width; k < end; k++) {
    const int32_t other = b->graph.columns[k], columns = width_of(b, other);
    const int64_t offset = (int64_t)b->graph.values[k], *theirs = b->begins + b->firsts[other];
    if (holder_of(b, node, other) == node)
      for (int32_t c = 0; c < columns; c++, at++)
        for (int32_t r = 0; r < width; r++) rows[r][at] = b->values[own[r] + offset + c - r];
    else
      for (int32_t c = 0; c < columns; c++, at++)
        for (int32_t r = 0; r < width; r++) rows[r][at] = b->values[theirs[c] + offset + r - c];
  }
}

/* The rows of a node one after the other, of which the first has this length. */
static void expand_values(const ic_blocks *b, int32_t node, int64_t length, double *values)
{
  enum { NODES_AHEAD = 4 };
  const int32_t width = width_of(b, node);
  if (node < b->graph.n - NODES_AHEAD) fetch_blocks(b, node + NODES_AHEAD);
  if (width == 2) expand_rows(2, b, node, length, values);
  else if (width == 3) expand_rows(3, b, node, length, values);
  else expand_rows(width, b, node, length, values);
}

static ic_status expand(ic_arena *arena, const ic_blocks *b, ic_upper *upper, double **values)
{
  const int64_t entries = ic_count_entries(upper);
  int64_t *starts = ic_allocate(arena, (int64_t)upper->n + 1, sizeof *starts);
  int32_t *columns = ic_allocate(arena, entries + IC_MAX_WIDTH, sizeof *columns);
  *values = ic_allocate(arena, entries, sizeof **values);
  if (arena->failed) return IC_NO_MEMORY;
  starts[0] = 0;
  for (int32_t node = 0, row = 0; node < b->graph.n; node++) {
    const int64_t start = starts[row], length = expand_columns(b, node, columns + start);
    expand_values(b, node, length, *values + start);
    for (int32_t r = 0; r < width_of(b, node); r++, row++) {
      if (r > 0) memcpy(columns + starts[row], columns + start + r, (size_t)(length - r) * sizeof *columns);
      starts[row + 1] = starts[row] + length - r;
    }
  }
  *upper = (ic_upper){upper->n, starts, starts + 1, columns, *values, false};
  return IC_OK;
}

/* Each row of a node is the end of its first one. */
static ic_status expand_pattern(ic_arena *arena, const ic_blocks *b, ic_upper *upper)
{
  int64_t count = 0, start = 0;
  for (int64_t k = 0; k < b->graph.ends[b->graph.n - 1]; k++) count += width_of(b, b->graph.columns[k]);
  int64_t *begins = ic_allocate(arena, upper->n, sizeof *begins), *ends = ic_allocate(arena, upper->n, sizeof *ends);
  int32_t *columns = ic_allocate(arena, count + IC_MAX_WIDTH, sizeof *columns);
  if (arena->failed) return IC_NO_MEMORY;
  for (int32_t node = 0, row = 0; node < b->graph.n; node++) {
    const int64_t end = start + expand_columns(b, node, columns + start);
    for (; row < b->firsts[node + 1]; row++) begins[row] = start++, ends[row] = end;
    start = end;
  }
  *upper = (ic_upper){upper->n, begins, ends, columns, NULL, false};
  return IC_OK;
}

static ic_status reorder(ic_arena *arena, const int32_t *ordering, const uint8_t *places, ic_upper *upper,
                         double **values)
{
  ic_arena scratch = ic_arena_open(arena->ledger);
  ic_blocks b;
  ic_status status = find_blocks(&scratch, ordering, places, upper, &b);
  if (status == IC_OK && b.graph.n > 0)
    status = values ? expand(arena, &b, upper, values) : expand_pattern(arena, &b, upper);
  ic_arena_release(&scratch);
  return status != IC_OK || b.graph.n > 0 ? status : ic_upper_copy(arena, ordering, upper, values);
}

ic_status ic_upper_reorder(ic_arena *arena, const int32_t *ordering, ic_upper *upper, double **values)
{
  return reorder(arena, ordering, NULL, upper, values);
}

ic_status ic_reorder_pattern(ic_arena *arena, const int32_t *ordering, const uint8_t *places, ic_upper *upper)
{
  upper->values = NULL;
  return reorder(arena, ordering, places, upper, NULL);
}

ic_status ic_row_reader_create(ic_arena *arena, const int32_t *ordering, const ic_upper *upper, ic_row_reader *reader)
{
  ic_upper *own = &reader->upper;
  double *copied;
  int64_t longest = 0;
  *reader = (ic_row_reader){.upper = *upper};
  if (!ordering && !upper->lacks_diagonal) return IC_OK;
  IC_TRY(find_blocks(arena, ordering, NULL, upper, &reader->blocks));
  if (reader->blocks.graph.n == 0) return ic_upper_copy(arena, ordering, own, &copied);
  IC_TRY(expand_pattern(arena, &reader->blocks, own));
  for (int32_t row = 0; row < own->n; row++)
    if (own->ends[row] - own->begins[row] > longest) longest = own->ends[row] - own->begins[row];
  reader->node_values = ic_allocate(arena, IC_MAX_WIDTH * longest, sizeof *reader->node_values);
  return reader->node_values ? IC_OK : IC_NO_MEMORY;
}

const double *ic_read_row(ic_row_reader *reader, int32_t row)
{
  const ic_upper *upper = &reader->upper;
  const int64_t length = upper->ends[row] - upper->begins[row];
  if (upper->values) {
    ic_fetch_ahead(upper, row);
    return upper->values + upper->begins[row];
  }
  if (row == 0) reader->next_node = 0;
  if (row == reader->blocks.firsts[reader->next_node])
    expand_values(&reader->blocks, reader->next_node++, length, reader->next_row = reader->node_values);
  reader->next_row += length;
  return reader->next_row - length;
}
