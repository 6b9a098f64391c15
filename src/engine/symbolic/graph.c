#include "engine/symbolic/graph.h"

/* Counts the edges or, once there is an array for them, places them. */
IC_INLINE void distribute(bool placing, const ic_upper *upper, const uint8_t *places, const int32_t *node_of,
                          ic_graph *g)
{
  for (int32_t a = 0; a < g->count; a++) {
    const int32_t row = g->firsts[a + 1] - 1;
    ic_fetch_columns_ahead(upper, row);
    for (int64_t k = upper->begins[row] + 1; k < upper->ends[row]; k++) {
      if (places[upper->columns[k]] > 0) continue;
      const int32_t b = node_of[upper->columns[k]];
      if (placing) {
        g->neighbours[g->starts[a + 1]++] = b;
        g->neighbours[g->starts[b + 1]++] = a;
      } else {
        g->starts[a + 2]++;
        g->starts[b + 2]++;
      }
    }
  }
}

ic_status ic_graph_build(ic_arena *arena, const ic_upper *upper, const uint8_t *places, ic_graph *g)
{
  int32_t *node_of = ic_allocate(arena, upper->n, sizeof *node_of);
  *g = (ic_graph){.firsts = ic_allocate(arena, (int64_t)upper->n + 1, sizeof *g->firsts)};
  if (arena->failed) return IC_NO_MEMORY;
  for (int32_t i = 0; i < upper->n; i++)
    if (places[i] == 0) g->firsts[node_of[i] = g->count++] = i;
  g->firsts[g->count] = upper->n;
  g->starts = ic_allocate_zeroed(arena, (int64_t)g->count + 2, sizeof *g->starts);
  if (!g->starts) return IC_NO_MEMORY;
  distribute(false, upper, places, node_of, g);
  for (int64_t a = 0; a < g->count; a++) g->starts[a + 2] += g->starts[a + 1];
  g->neighbours = ic_allocate(arena, g->starts[(int64_t)g->count + 1], sizeof *g->neighbours);
  if (!g->neighbours) return IC_NO_MEMORY;
  distribute(true, upper, places, node_of, g);
  return IC_OK;
}
