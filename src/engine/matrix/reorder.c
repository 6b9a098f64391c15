/* Only the blocks are permuted and sorted, so the entries themselves are moved once, and written in order. */
#include "engine/matrix/reorder.h"

#include "kernels/node.h"

IC_INLINE int32_t width_of(const ic_blocks *b, int32_t node)
{
  return b->firsts[node + 1] - b->firsts[node];
}

/* Lists the columns of a node's first row, and returns their number. There must be room for IC_MAX_WIDTH more. */
static int64_t expand_columns(const ic_blocks *b, int32_t node, int32_t *columns)
{
  int64_t length = 0;
  for (int64_t k = b->starts[node], end = b->starts[node + 1]; k < end; k++) {
    const int32_t first = b->firsts[b->entries[k].node], width = width_of(b, b->entries[k].node);
    for (uint32_t c = 0; c < IC_MAX_WIDTH; c++) columns[length + c] = (int32_t)((uint32_t)first + c);
    length += width;
  }
  return length;
}

/* Where a node's rows begin among the given values. */
IC_INLINE const int64_t *begins_of(const ic_row_reader *from, int32_t node)
{
  return from->upper.begins + from->ordering[from->blocks.firsts[node]];
}

IC_INLINE void fetch_blocks(const ic_row_reader *from, int32_t node)
{
  const ic_blocks *b = &from->blocks;
  for (int64_t k = b->starts[node], end = b->starts[node + 1]; k < end; k++) {
    const int32_t offset = b->entries[k].offset, holder = offset < 0 ? b->entries[k].node : node;
    const int64_t *begins = begins_of(from, holder);
    const double *block = from->upper.values + (offset < 0 ? -offset : offset);
    for (int32_t r = 0; r < width_of(b, holder); r++) __builtin_prefetch(block + begins[r]);
  }
}

IC_INLINE void expand_rows(int32_t width, const ic_row_reader *from, int32_t node, int64_t length, double *values)
{
  const ic_blocks *b = &from->blocks;
  const int64_t *own = begins_of(from, node);
  const double *given = from->upper.values;
  double *rows[IC_MAX_WIDTH]; /* each at the place of the node's first column */
  for (int32_t r = 0; r < width; r++) {
    rows[r] = r ? rows[r - 1] + length - r : values;
    for (int32_t c = r; c < width; c++) rows[r][c] = given[own[r] + c - r];
  }
  for (int64_t k = b->starts[node] + 1, end = b->starts[node + 1], at = width; k < end; k++) {
    const int32_t offset = b->entries[k].offset, columns = width_of(b, b->entries[k].node);
    const int64_t *theirs = begins_of(from, b->entries[k].node);
    if (offset > 0)
      for (int32_t c = 0; c < columns; c++, at++)
        for (int32_t r = 0; r < width; r++) rows[r][at] = given[own[r] + offset + c - r];
    else
      for (int32_t c = 0; c < columns; c++, at++)
        for (int32_t r = 0; r < width; r++) rows[r][at] = given[theirs[c] - offset + r - c];
  }
}

/* The rows of a node one after the other, of which the first has this length. */
static void expand_values(const ic_row_reader *from, int32_t node, int64_t length, double *values)
{
  enum { NODES_AHEAD = 4 };
  const int32_t width = width_of(&from->blocks, node);
  if (node < from->blocks.count - NODES_AHEAD) fetch_blocks(from, node + NODES_AHEAD);
  if (width == 2) expand_rows(2, from, node, length, values);
  else if (width == 3) expand_rows(3, from, node, length, values);
  else expand_rows(width, from, node, length, values);
}

static ic_status expand(ic_arena *arena, const ic_row_reader *from, ic_upper *upper, double **values)
{
  const ic_blocks *b = &from->blocks;
  const int64_t entries = ic_count_entries(upper);
  int64_t *starts = ic_allocate(arena, (int64_t)upper->n + 1, sizeof *starts);
  int32_t *columns = ic_allocate(arena, entries + IC_MAX_WIDTH, sizeof *columns);
  *values = ic_allocate(arena, entries, sizeof **values);
  if (arena->failed) return IC_NO_MEMORY;
  starts[0] = 0;
  for (int32_t node = 0, row = 0; node < b->count; node++) {
    const int64_t start = starts[row], length = expand_columns(b, node, columns + start);
    expand_values(from, node, length, *values + start);
    for (int32_t r = 0; r < width_of(b, node); r++, row++) {
      if (r > 0) memcpy(columns + starts[row], columns + start + r, (size_t)(length - r) * sizeof *columns);
      starts[row + 1] = starts[row] + length - r;
    }
  }
  *upper = (ic_upper){upper->n, starts, starts + 1, columns, *values, .lacks_diagonal = false};
  return IC_OK;
}

/* Each row of a node is the end of its first one. */
static ic_status expand_pattern(ic_arena *arena, const ic_blocks *b, ic_upper *upper)
{
  int64_t count = 0, start = 0;
  for (int64_t k = 0; k < b->starts[b->count]; k++) count += width_of(b, b->entries[k].node);
  int64_t *begins = ic_allocate(arena, upper->n, sizeof *begins), *ends = ic_allocate(arena, upper->n, sizeof *ends);
  int32_t *columns = ic_allocate(arena, count + IC_MAX_WIDTH, sizeof *columns);
  if (arena->failed) return IC_NO_MEMORY;
  for (int32_t node = 0, row = 0; node < b->count; node++) {
    const int64_t end = start + expand_columns(b, node, columns + start);
    for (; row < b->firsts[node + 1]; row++) begins[row] = start++, ends[row] = end;
    start = end;
  }
  *upper = (ic_upper){upper->n, begins, ends, columns, NULL, .lacks_diagonal = false};
  return IC_OK;
}

static ic_status open_reader(ic_arena *arena, ic_order order, const ic_upper *upper, ic_row_reader *reader)
{
  *reader = (ic_row_reader){*upper, order.rows, .blocks = order.blocks};
  if (order.rows && upper->checksum && upper->checksum == order.blocks.checksum) return IC_OK;
  return ic_find_blocks(arena, upper, order.rows, NULL, &reader->blocks);
}

ic_status ic_upper_reorder(ic_arena *arena, ic_order order, ic_upper *upper, double **values)
{
  ic_arena scratch = ic_arena_open(arena->ledger);
  ic_row_reader from;
  ic_status status = open_reader(&scratch, order, upper, &from);
  if (from.blocks.count > 0)
    status = values ? expand(arena, &from, upper, values) : expand_pattern(arena, &from.blocks, upper);
  ic_arena_release(&scratch);
  return status != IC_OK || from.blocks.count > 0 ? status : ic_upper_copy(arena, order.rows, upper, values);
}

ic_status ic_row_reader_create(ic_arena *arena, ic_order order, const ic_upper *upper, ic_row_reader *reader)
{
  const ic_blocks *b = &reader->blocks;
  double *copied;
  int64_t most = 0;
  IC_TRY(open_reader(arena, order, upper, reader));
  if (!order.rows && !upper->lacks_diagonal) return IC_OK;
  if (b->count == 0) return ic_upper_copy(arena, order.rows, &reader->upper, &copied);
  for (int32_t node = 0; node < b->count; node++)
    if (b->starts[node + 1] - b->starts[node] > most) most = b->starts[node + 1] - b->starts[node];
  reader->columns = ic_allocate(arena, (most + 1) * IC_MAX_WIDTH, sizeof *reader->columns);
  reader->values = ic_allocate(arena, most * IC_MAX_WIDTH * IC_MAX_WIDTH, sizeof *reader->values);
  return arena->failed ? IC_NO_MEMORY : IC_OK;
}

ic_status ic_read_pattern(ic_arena *arena, const ic_row_reader *reader, ic_upper *pattern)
{
  *pattern = reader->upper;
  return reader->blocks.count > 0 ? expand_pattern(arena, &reader->blocks, pattern) : IC_OK;
}

ic_row ic_read_row(ic_row_reader *reader, int32_t row)
{
  if (reader->blocks.count == 0) {
    const int64_t begin = reader->upper.begins[row];
    ic_fetch_ahead(&reader->upper, row);
    return (ic_row){reader->upper.ends[row] - begin, reader->upper.columns + begin, reader->upper.values + begin};
  }
  const ic_row last = reader->last;
  if (row == 0) reader->next_node = 0;
  if (row < reader->blocks.firsts[reader->next_node])
    return reader->last = (ic_row){last.length - 1, last.columns + 1, last.values + last.length};
  const int64_t length = expand_columns(&reader->blocks, reader->next_node, reader->columns);
  expand_values(reader, reader->next_node++, length, reader->values);
  return reader->last = (ic_row){length, reader->columns, reader->values};
}
