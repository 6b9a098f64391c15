#include "engine/symbolic/supernodes.h"

#include "engine/matrix/nodes.h"
#include "engine/symbolic/minimum_degree.h"

typedef struct {
  ic_graph graph;
  const int32_t *origins; /* the first row of each node in the matrix */
  ic_elimination_tree tree;
  int32_t *numbers; /* the supernode of each node */
  int32_t *parents; /* of each supernode */
  int32_t *sorted;  /* the nodes in the order of the factor */
  int32_t *seen;    /* for each supernode, the last node that was added to its rows */
} analysis;

/* The pivot that a node is eliminated with. Shortens the way for the next search. */
static int32_t pivot_of(const ic_elimination_tree *tree, int32_t node)
{
  int32_t pivot = node;
  while (pivot >= 0 && tree->widths[pivot] == 0) pivot = tree->parents[pivot];
  for (int32_t next; node != pivot; node = next) {
    next = tree->parents[node];
    tree->parents[node] = pivot;
  }
  return pivot;
}

/* A child joins its parent where the zeros that it then stores cost less than a front of its own. */
static void amalgamate(ic_elimination_tree *tree)
{
  const double per_front = 6, per_update = 0.04; /* in stored entries */
  int32_t kept = 0;
  for (int32_t k = 0; k < tree->count; k++) {
    const int32_t child = tree->pivots[k], parent = pivot_of(tree, tree->parents[child]);
    const double height = tree->heights[child];
    const double zeros =
        parent < 0 ? INFINITY : tree->widths[child] * (tree->widths[parent] + (tree->heights[parent] - height));
    if (zeros <= per_front + per_update * height * height) {
      tree->widths[parent] += tree->widths[child];
      tree->widths[child] = 0;
    } else tree->pivots[kept++] = child;
  }
  tree->count = kept;
}

/* Each subtree gets consecutive numbers, with its root last, so that the updates can wait on a stack. */
static void number_in_postorder(analysis *a, ic_supernode *nodes)
{
  const ic_elimination_tree *tree = &a->tree;
  int32_t *sizes = a->seen, *ends = a->sorted, end_of_roots = tree->count;
  for (int32_t k = 0; k < tree->count; k++) sizes[tree->pivots[k]] = 1;
  for (int32_t k = 0; k < tree->count; k++) {
    const int32_t pivot = tree->pivots[k], parent = tree->parents[pivot] = pivot_of(tree, tree->parents[pivot]);
    if (parent >= 0) sizes[parent] += sizes[pivot];
  }
  for (int32_t k = tree->count - 1; k >= 0; k--) {
    const int32_t pivot = tree->pivots[k], parent = tree->parents[pivot];
    int32_t *end = parent < 0 ? &end_of_roots : ends + parent;
    const int32_t number = ends[pivot] = a->numbers[pivot] = *end - 1;
    *end -= sizes[pivot];
    nodes[number] = (ic_supernode){.width = tree->widths[pivot], .height = tree->heights[pivot]};
    a->parents[number] = parent < 0 ? -1 : a->numbers[parent];
    if (parent >= 0) nodes[a->numbers[parent]].children++;
  }
}

static void sort_nodes(analysis *a, ic_supernodes *s, int32_t *ordering)
{
  const ic_graph *g = &a->graph;
  int32_t *places = memset(a->seen, 0, ((size_t)s->count + 1) * sizeof *places);
  for (int32_t v = 0; v < g->count; v++) places[(a->numbers[v] = a->numbers[pivot_of(&a->tree, v)]) + 1]++;
  for (int32_t k = 0, first = 0; k < s->count; first += s->nodes[k++].width) {
    places[k + 1] += places[k];
    s->nodes[k].first = first;
  }
  for (int32_t v = 0; v < g->count; v++) a->sorted[places[a->numbers[v]]++] = v;
  for (int32_t k = 0; k < g->count; k++)
    for (int32_t i = 0; i < ic_unknowns_of(g, a->sorted[k]); i++) *ordering++ = a->origins[a->sorted[k]] + i;
}

/* A row belongs to all supernodes on the paths from those of its earlier neighbours up to its own. Counts the rows, or
   lists them, which leaves them increasing. */
IC_INLINE void trace_rows(bool listing, const analysis *a, const ic_supernodes *s)
{
  const ic_graph *g = &a->graph;
  memset(a->seen, -1, (size_t)s->count * sizeof *a->seen);
  for (int32_t place = 0, row = 0; place < g->count; place++) {
    const int32_t v = a->sorted[place], own = a->numbers[v], unknowns = ic_unknowns_of(g, v);
    for (int64_t k = g->starts[v]; k < g->starts[v + 1]; k++)
      for (int32_t number = a->numbers[g->neighbours[k]]; number < own && a->seen[number] != v;
           number = a->parents[number]) {
        ic_supernode *node = s->nodes + number;
        for (int32_t i = 0; listing && i < unknowns; i++) s->rows[node->rows + node->height + i] = row + i;
        node->height += unknowns;
        a->seen[number] = v;
      }
    row += unknowns;
  }
}

/* Gives each supernode its room, and leaves its height zero for the listing. Returns the number of all rows. */
static int64_t lay_out(ic_supernodes *s, ic_fill *fill)
{
  int64_t rows = 0;
  *fill = (ic_fill){0};
  for (ic_supernode *node = s->nodes; node < s->nodes + s->count; node++) {
    const int32_t strips = ic_supernode_strips(node);
    ic_add_supernode(fill, node->width, node->height);
    node->values = s->slots;
    node->rows = rows;
    s->slots = ic_panel_start(node, node->width) +
               (int64_t)(node->width % IC_LANES) * IC_LANES * (strips - node->width / IC_LANES);
    if (strips > s->most_strips) s->most_strips = strips;
    rows += node->height;
    node->height = 0;
  }
  return rows;
}

static ic_status analyze(ic_arena *arena, ic_arena *scratch, analysis *a, int32_t *ordering, ic_supernodes *s,
                         ic_fill *fill)
{
  const int64_t n = a->graph.count;
  amalgamate(&a->tree);
  *s = (ic_supernodes){a->tree.count, .nodes = ic_allocate(arena, a->tree.count, sizeof *s->nodes)};
  a->numbers = ic_allocate(scratch, n, sizeof *a->numbers);
  a->parents = ic_allocate(scratch, s->count, sizeof *a->parents);
  a->sorted = ic_allocate(scratch, n, sizeof *a->sorted);
  a->seen = ic_allocate(scratch, n + 1, sizeof *a->seen);
  if (arena->failed || scratch->failed) return IC_NO_MEMORY;
  number_in_postorder(a, s->nodes);
  sort_nodes(a, s, ordering);
  for (int32_t k = 0; a->tree.has_dense && k < s->count; k++) s->nodes[k].height = 0;
  if (a->tree.has_dense) trace_rows(false, a, s);
  s->rows = ic_allocate(arena, lay_out(s, fill), sizeof *s->rows);
  s->work = ic_allocate(arena, (int64_t)s->most_strips * IC_LANES, sizeof *s->work);
  if (arena->failed) return IC_NO_MEMORY;
  trace_rows(true, a, s);
  return IC_OK;
}

ic_status ic_find_supernodes(ic_arena *arena, const ic_upper *upper, ic_fill_budget budget, int32_t *ordering,
                             ic_supernodes *supernodes, ic_fill *fill)
{
  ic_arena scratch = ic_arena_open(arena->ledger);
  uint8_t *joined = ic_allocate(&scratch, upper->n, sizeof *joined);
  analysis a = {0};
  if (joined) ic_join_twins(upper, joined);
  ic_status status = joined ? ic_graph_build(&scratch, upper, joined, &a.graph) : IC_NO_MEMORY;
  if (status == IC_OK) status = ic_graph_gather(&scratch, &a.graph, &a.origins);
  if (status == IC_OK) status = ic_minimum_degree(&scratch, &a.graph, budget, &a.tree);
  *fill = a.tree.fill;
  if (status == IC_OK) status = analyze(arena, &scratch, &a, ordering, supernodes, fill);
  ic_arena_release(&scratch);
  return status;
}
