/* The graph of a matrix's nodes, which the orderings work on. */
#pragma once

#include "engine/matrix/upper.h"

/* The nodes and their neighbours, in both directions. */
typedef struct {
  int32_t count;
  int32_t *firsts; /* the first unknown of each, and n */
  int64_t *starts;
  int32_t *neighbours;
} ic_graph;

/* A node starts wherever `places` has a zero. */
ic_status ic_graph_build(ic_arena *arena, const ic_upper *upper, const uint8_t *places, ic_graph *graph);

/* Where the numbering scatters the neighbours, numbers the nodes breadth first, so that they meet in the cache. Gives
   the first unknown that each had before. */
ic_status ic_graph_gather(ic_arena *arena, ic_graph *graph, const int32_t **origins);

IC_INLINE int32_t ic_degree(const ic_graph *graph, int32_t node)
{
  return (int32_t)(graph->starts[node + 1] - graph->starts[node]);
}

IC_INLINE int32_t ic_unknowns_of(const ic_graph *graph, int32_t node)
{
  return graph->firsts[node + 1] - graph->firsts[node];
}

/* A node with more neighbours is dense: an ordering takes it last, and does not look at it. */
IC_INLINE double ic_dense_degree(int32_t nodes)
{
  return ic_max(10 * sqrt(nodes), 16);
}
