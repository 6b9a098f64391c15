#include "engine/symbolic/graph.h"

#include <stdlib.h>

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

/* By the last neighbour of some nodes. */
static bool is_scattered(const ic_graph *g)
{
  enum { SAMPLES = 64, CACHED = 1 << 13 };
  int far = 0;
  for (int64_t k = 0; k < SAMPLES && g->count > CACHED; k++) {
    const int64_t node = k * g->count / SAMPLES, first = g->starts[node], last = g->starts[node + 1] - 1;
    far += last > first && llabs(g->neighbours[last] - (int64_t)g->neighbours[first]) > g->count / 8;
  }
  return 2 * far > SAMPLES;
}

ic_status ic_graph_gather(ic_arena *arena, ic_graph *graph, const int32_t **origins)
{
  enum { AHEAD = 8 };
  const ic_graph g = *graph;
  *origins = g.firsts;
  if (!is_scattered(&g)) return IC_OK;
  int32_t *queue = ic_allocate(arena, g.count, sizeof *queue), *numbers = ic_allocate(arena, g.count, sizeof *numbers);
  *graph = (ic_graph){g.count, ic_allocate(arena, g.count + INT64_C(1), sizeof *g.firsts),
                      ic_allocate(arena, g.count + INT64_C(1), sizeof *g.starts),
                      ic_allocate(arena, g.starts[g.count], sizeof *g.neighbours)};
  if (arena->failed) return IC_NO_MEMORY;
  memset(numbers, -1, (size_t)g.count * sizeof *numbers);
  int64_t next = graph->starts[0] = graph->firsts[0] = 0;
  for (int32_t head = 0, length = 0, seed = 0; head < g.count; graph->starts[++head] = next) {
    while (head == length && numbers[seed] >= 0) seed++;
    if (head == length) queue[numbers[seed] = length++] = seed;
    if (head + AHEAD < length) __builtin_prefetch(g.neighbours + g.starts[queue[head + AHEAD]]);
    const int32_t node = queue[head];
    for (int64_t k = g.starts[node]; k < g.starts[node + 1]; k++) {
      const int32_t other = g.neighbours[k];
      if (numbers[other] < 0) queue[numbers[other] = length++] = other;
      graph->neighbours[next++] = numbers[other];
    }
    graph->firsts[head + 1] = graph->firsts[head] + ic_unknowns_of(&g, node);
    queue[head] = g.firsts[node];
  }
  *origins = queue;
  return IC_OK;
}
