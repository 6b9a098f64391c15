/* The approximate minimum degree ordering of Amestoy, Davis and Duff. It counts the fill as it goes, and gives up as
   soon as that is too dear, which is what the orderings of PETSc cannot do. */
#pragma once

#include "engine/symbolic/complete.h"
#include "engine/symbolic/graph.h"

/* Each node is a pivot, or is eliminated with one. The pivots form a tree, each after its children. */
typedef struct {
  int32_t count, *pivots;
  int32_t *parents; /* of a pivot: a node of its parent, or -1. Of another node: one that it goes with */
  int32_t *widths;  /* the unknowns eliminated with a pivot; 0 for the other nodes */
  int32_t *heights; /* the rows below them, without the dense ones */
  bool has_dense;
  ic_fill fill;
} ic_elimination_tree;

/* IC_TOO_LARGE if the factor would exceed the budget. The fill is then a forecast. */
ic_status ic_minimum_degree(ic_arena *arena, const ic_graph *graph, ic_fill_budget budget, ic_elimination_tree *tree);
