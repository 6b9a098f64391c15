/* Only the graph of the nodes is permuted and sorted. Its values say where each block starts in the first row of its
   node, so the entries themselves are moved once, and written in order. */
#include "engine/matrix/reorder.h"

#include "engine/matrix/nodes.h"

typedef struct {
  int32_t count;
  uint8_t *places;
  int32_t *firsts, *node_of;      /* each node's first row, and n; the node of each row */
  int32_t *ordering, *new_firsts; /* of the nodes; and their first rows in it */
  ic_upper graph;
} node_view;

static int32_t width_of(const node_view *v, int32_t node)
{
  return v->firsts[node + 1] - v->firsts[node];
}

static ic_status list_nodes(ic_arena *scratch, const ic_upper *upper, node_view *v)
{
  const int64_t n = upper->n;
  *v = (node_view){.places = ic_allocate(scratch, n, sizeof *v->places),
                   .firsts = ic_allocate(scratch, n + 1, sizeof(int32_t)),
                   .node_of = ic_allocate(scratch, n, sizeof(int32_t)),
                   .ordering = ic_allocate(scratch, n, sizeof(int32_t)),
                   .new_firsts = ic_allocate(scratch, n + 1, sizeof(int32_t))};
  if (scratch->failed) return IC_NO_MEMORY;
  ic_find_nodes(upper, v->places);
  for (int32_t row = 0; row < n; row++) {
    if (v->places[row] == 0) v->firsts[v->count++] = row;
    v->node_of[row] = v->count - 1;
  }
  v->firsts[v->count] = upper->n;
  return IC_OK;
}

/* False unless the ordering is a sequence of whole nodes, as many as there are. */
static bool order_nodes(int32_t n, const int32_t *ordering, node_view *v)
{
  int32_t count = 0;
  for (int32_t k = 0; k < n; k++) {
    const int32_t row = ordering[k];
    const bool inside = k > 0 && ordering[k - 1] + 1 < n && v->places[ordering[k - 1] + 1] > 0;
    if (row < 0 || row >= n || (inside ? row != ordering[k - 1] + 1 : v->places[row] > 0)) return false;
    if (inside) continue;
    v->new_firsts[count] = k;
    v->ordering[count++] = v->node_of[row];
  }
  v->new_firsts[count] = n;
  return count == v->count;
}

static ic_status build_graph(ic_arena *scratch, const ic_upper *upper, node_view *v)
{
  int64_t most = 1, count = 0;
  for (int32_t a = 0; a < v->count; a++) most += upper->ends[v->firsts[a]] - upper->begins[v->firsts[a]];
  int64_t *starts = ic_allocate(scratch, (int64_t)v->count + 1, sizeof *starts);
  int32_t *columns = ic_allocate(scratch, most, sizeof *columns);
  double *offsets = ic_allocate(scratch, most, sizeof *offsets);
  if (scratch->failed) return IC_NO_MEMORY;
  for (int32_t a = 0; a < v->count; a++) {
    const int64_t begin = upper->begins[v->firsts[a]], end = upper->ends[v->firsts[a]];
    starts[a] = count;
    for (int64_t k = begin; k < end; k++) {
      columns[count] = v->node_of[upper->columns[k]];
      offsets[count] = (double)(k - begin);
      count += v->places[upper->columns[k]] == 0;
    }
  }
  starts[v->count] = count;
  v->graph = (ic_upper){v->count, starts, starts + 1, columns, offsets, false};
  return IC_OK;
}

/* Row r of the a-th node in the ordering. Returns its length. */
static int64_t expand_columns(const node_view *v, int32_t a, int32_t r, int32_t *columns)
{
  int64_t length = 0;
  for (int64_t k = v->graph.begins[a]; k < v->graph.ends[a]; k++) {
    const int32_t b = v->graph.columns[k];
    for (int32_t j = v->new_firsts[b] + (b == a ? r : 0); j < v->new_firsts[b + 1]; j++) columns[length++] = j;
  }
  return length;
}

/* A block lies in the rows of whichever of its two nodes came first. */
static void expand_values(const node_view *v, const ic_upper *from, int32_t a, int32_t r, double *values)
{
  const int32_t own = v->ordering[a];
  const double *own_row = from->values + from->begins[v->firsts[own] + r];
  for (int64_t k = v->graph.begins[a]; k < v->graph.ends[a]; k++) {
    const int32_t other = v->ordering[v->graph.columns[k]], width = width_of(v, other);
    const int64_t offset = (int64_t)v->graph.values[k], *begins = from->begins + v->firsts[other];
    if (other >= own)
      for (int32_t c = other == own ? r : 0; c < width; c++) *values++ = own_row[offset + c - r];
    else
      for (int32_t c = 0; c < width; c++) *values++ = from->values[begins[c] + offset + r - c];
  }
}

static ic_status expand(ic_arena *arena, const node_view *v, ic_upper *upper, double **values)
{
  int64_t entries = 0;
  for (int32_t row = 0; row < upper->n; row++) entries += upper->ends[row] - upper->begins[row];
  int64_t *starts = ic_allocate(arena, (int64_t)upper->n + 1, sizeof *starts);
  int32_t *columns = ic_allocate(arena, entries, sizeof *columns);
  if (values) *values = ic_allocate(arena, entries, sizeof **values);
  if (arena->failed) return IC_NO_MEMORY;
  starts[0] = 0;
  for (int32_t a = 0, row = 0; a < v->count; a++)
    for (int32_t r = 0; row < v->new_firsts[a + 1]; r++, row++) {
      starts[row + 1] = starts[row] + expand_columns(v, a, r, columns + starts[row]);
      if (values) expand_values(v, upper, a, r, *values + starts[row]);
    }
  *upper = (ic_upper){upper->n, starts, starts + 1, columns, values ? *values : NULL, false};
  return IC_OK;
}

static ic_status reorder_nodes(ic_arena *arena, ic_arena *scratch, const int32_t *ordering, ic_upper *upper,
                               double **values, bool *done)
{
  node_view v;
  double *offsets;
  IC_TRY(list_nodes(scratch, upper, &v));
  *done = 3 * (int64_t)v.count < 2 * (int64_t)upper->n && order_nodes(upper->n, ordering, &v);
  if (!*done) return IC_OK;
  IC_TRY(build_graph(scratch, upper, &v));
  IC_TRY(ic_upper_copy(scratch, v.ordering, &v.graph, values ? &offsets : NULL));
  return expand(arena, &v, upper, values);
}

ic_status ic_upper_reorder(ic_arena *arena, const int32_t *ordering, ic_upper *upper, double **values)
{
  ic_arena scratch = ic_arena_open(arena->ledger);
  bool done = false;
  const ic_status status =
      ordering && !upper->lacks_diagonal ? reorder_nodes(arena, &scratch, ordering, upper, values, &done) : IC_OK;
  ic_arena_release(&scratch);
  return status != IC_OK || done ? status : ic_upper_copy(arena, ordering, upper, values);
}
