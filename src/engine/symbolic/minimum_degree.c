/* The eliminated nodes become elements, each a list of the variables in its clique. A variable lists its elements, and
   then the variables that no element joins it to, so its list never grows. */
#include "engine/symbolic/minimum_degree.h"

enum { NONE = -1, ABSORBED = 0 };

typedef struct {
  int32_t *list, length, elements;
  int32_t degree;         /* a bound on the unknowns beside a variable; those in an element */
  int32_t key;            /* a variable's bucket, or its hash while it is in the clique */
  int32_t next, previous; /* with that key */
} vertex;

typedef struct {
  ic_arena *scratch;
  ic_elimination_tree *tree;
  vertex *vertices;
  int32_t *weights; /* the unknowns of a variable, negated while it is in the clique; else 0 */
  int64_t *marks;   /* of an element that meets the clique: the stamp plus its unknowns outside */
  int64_t stamp;
  int32_t *buckets, lowest, *hashed;
  int32_t *clique, length, height; /* of the pivot, in variables and in unknowns */
  int32_t left, dense;             /* unknowns */
} quotient_graph;

IC_INLINE void enqueue(quotient_graph *q, int32_t v, int32_t key)
{
  vertex *own = q->vertices + v;
  own->key = key;
  own->previous = NONE;
  own->next = q->buckets[key];
  if (own->next != NONE) q->vertices[own->next].previous = v;
  q->buckets[key] = v;
  if (key < q->lowest) q->lowest = key;
}

IC_INLINE void dequeue(quotient_graph *q, int32_t v)
{
  const vertex *own = q->vertices + v;
  if (own->next != NONE) q->vertices[own->next].previous = own->previous;
  *(own->previous != NONE ? &q->vertices[own->previous].next : &q->buckets[own->key]) = own->next;
}

static void record_pivot(quotient_graph *q, int32_t pivot, int32_t width, int32_t height)
{
  ic_elimination_tree *tree = q->tree;
  tree->pivots[tree->count++] = pivot;
  tree->widths[pivot] = width;
  tree->heights[pivot] = height;
  ic_add_supernode(&tree->fill, width, (double)height + q->dense);
  q->left -= width;
}

/* A node with one neighbour makes no fill. Taking those first spares a hub from being updated for each of them. */
static void peel_leaves(quotient_graph *q, const ic_graph *g)
{
  for (int32_t start = 0; start < g->count; start++)
    for (int32_t v = start, host; v != NONE && q->weights[v] > 0 && q->vertices[v].length <= 1; v = host) {
      host = NONE;
      for (int64_t k = g->starts[v]; k < g->starts[v + 1]; k++)
        if (q->weights[g->neighbours[k]] > 0) host = g->neighbours[k];
      if (host != NONE) q->vertices[host].length--;
      q->tree->parents[v] = host;
      record_pivot(q, v, q->weights[v], host == NONE ? 0 : q->weights[host]);
      q->weights[v] = 0;
    }
}

/* Returns the one that the others go with, or NONE. */
static int32_t set_dense_aside(quotient_graph *q, const ic_graph *g)
{
  const double most = ic_dense_degree(g->count);
  int32_t leader = NONE;
  for (int32_t v = 0; v < g->count; v++) {
    if (q->weights[v] == 0 || q->vertices[v].length <= most) continue;
    q->tree->parents[v] = leader;
    if (leader == NONE) leader = v;
    q->dense += q->weights[v];
    q->weights[v] = 0;
  }
  q->left -= q->dense;
  return leader;
}

static void list_variables(quotient_graph *q, const ic_graph *g, int32_t *lists)
{
  for (int32_t v = 0; v < g->count; v++) {
    if (q->weights[v] == 0) continue;
    vertex own = {.list = lists};
    for (int64_t k = g->starts[v]; k < g->starts[v + 1]; k++) {
      const int32_t weight = q->weights[lists[own.length] = g->neighbours[k]];
      own.length += weight > 0;
      own.degree += weight;
    }
    lists += own.length;
    q->vertices[v] = own;
    enqueue(q, v, own.degree);
  }
}

IC_INLINE void add_to_clique(quotient_graph *q, const int32_t *variables, int32_t count)
{
  int32_t *weights = q->weights, *clique = q->clique, length = q->length, height = q->height;
  for (int32_t k = 0; k < count; k++) {
    const int32_t v = clique[length] = variables[k], weight = weights[v], is_new = weight > 0;
    length += is_new;
    height += is_new ? weight : 0;
    weights[v] = is_new ? -weight : weight;
  }
  q->length = length;
  q->height = height;
}

IC_INLINE void absorb(quotient_graph *q, int32_t element, int32_t pivot)
{
  q->tree->parents[element] = pivot;
  q->marks[element] = ABSORBED;
}

static void form_clique(quotient_graph *q, int32_t pivot)
{
  const vertex *own = q->vertices + pivot;
  q->length = q->height = q->weights[pivot] = 0;
  for (int32_t k = 0; k < own->elements; k++) {
    const vertex *element = q->vertices + own->list[k];
    add_to_clique(q, element->list, element->length);
    absorb(q, own->list[k], pivot);
  }
  add_to_clique(q, own->list + own->elements, own->length - own->elements);
}

static void count_outside(quotient_graph *q)
{
  const int64_t stamp = q->stamp;
  for (int32_t k = 0; k < q->length; k++) __builtin_prefetch(q->vertices[q->clique[k]].list);
  for (const int32_t *v = q->clique; v < q->clique + q->length; v++) {
    const vertex *own = q->vertices + *v;
    const int32_t weight = -q->weights[*v];
    dequeue(q, *v);
    for (const int32_t *e = own->list, *end = e + own->elements; e < end; e++) {
      const int64_t mark = q->marks[*e], counted = (mark < stamp ? stamp + q->vertices[*e].degree : mark) - weight;
      q->marks[*e] = mark == ABSORBED ? ABSORBED : counted;
    }
  }
}

/* Drops from a variable's list what the clique covers. Returns a bound on its unknowns outside the clique. */
IC_INLINE int64_t prune(quotient_graph *q, vertex *own, int32_t pivot)
{
  int32_t *list = own->list, kept = 0;
  int64_t outside = 0;
  uint32_t hash = 0;
  for (int32_t k = 0; k < own->elements; k++) {
    const int32_t element = list[kept] = list[k];
    const int64_t beyond = q->marks[element] - q->stamp;
    if (beyond == 0) absorb(q, element, pivot);
    kept += beyond > 0;
    outside += beyond > 0 ? beyond : 0;
    hash += beyond > 0 ? (uint32_t)element : 0;
  }
  const int32_t elements = kept;
  for (int32_t k = own->elements; k < own->length; k++) {
    const int32_t v = list[kept] = list[k], weight = q->weights[v];
    kept += weight > 0;
    outside += weight > 0 ? weight : 0;
    hash += weight > 0 ? (uint32_t)v : 0;
  }
  list[kept] = list[elements]; /* there is room, since the pivot or one of its elements has left */
  list[elements] = pivot;
  own->length = kept + 1;
  own->elements = elements + 1;
  own->key = (int32_t)(hash & INT32_MAX);
  return outside;
}

IC_INLINE void join(quotient_graph *q, int32_t v, int32_t host)
{
  q->tree->parents[v] = host;
  q->weights[v] = 0;
}

/* Returns the unknowns that have no neighbour outside the clique, and so are eliminated with the pivot. */
static int32_t update_degrees(quotient_graph *q, int32_t pivot)
{
  int32_t enclosed = 0;
  for (const int32_t *v = q->clique; v < q->clique + q->length; v++) {
    vertex *own = q->vertices + *v;
    const int64_t outside = prune(q, own, pivot);
    if (outside < own->degree) own->degree = (int32_t)outside;
    if (outside > 0) continue;
    enclosed -= q->weights[*v];
    join(q, *v, pivot);
  }
  q->height -= enclosed;
  return enclosed;
}

static bool are_twins(quotient_graph *q, const vertex *a, const vertex *b)
{
  if (a->key != b->key || a->length != b->length || a->elements != b->elements) return false;
  q->stamp++;
  for (int32_t k = 0; k < a->length; k++) q->marks[a->list[k]] = q->stamp;
  for (int32_t k = 0; k < b->length; k++)
    if (q->marks[b->list[k]] != q->stamp) return false;
  return true;
}

/* Variables with the same list become one. */
static void merge_twins(quotient_graph *q)
{
  const int32_t mask = (int32_t)(UINT32_MAX >> __builtin_clz((uint32_t)q->length | 1));
  memset(q->hashed, NONE, ((size_t)mask + 1) * sizeof *q->hashed);
  for (const int32_t *v = q->clique; v < q->clique + q->length; v++) {
    if (q->weights[*v] == 0) continue;
    vertex *own = q->vertices + *v;
    int32_t *chain = q->hashed + (own->key & mask), twin = own->next = *chain;
    while (twin != NONE && !are_twins(q, own, q->vertices + twin)) twin = q->vertices[twin].next;
    if (twin == NONE) *chain = *v;
    else {
      q->weights[twin] += q->weights[*v];
      join(q, *v, twin);
    }
  }
}

static ic_status form_element(quotient_graph *q, int32_t pivot)
{
  vertex *element = q->vertices + pivot;
  if (q->length > element->length) element->list = ic_allocate_small(q->scratch, (size_t)q->length * sizeof(int32_t));
  if (!element->list) return IC_NO_MEMORY;
  element->length = 0;
  element->degree = q->height;
  for (const int32_t *v = q->clique; v < q->clique + q->length; v++) {
    const int32_t weight = q->weights[*v] = -q->weights[*v];
    if (weight == 0) continue;
    vertex *own = q->vertices + *v;
    const int64_t degree = (int64_t)own->degree + q->height;
    own->degree = (degree < q->left ? (int32_t)degree : q->left) - weight;
    enqueue(q, *v, own->degree);
    element->list[element->length++] = *v;
  }
  return IC_OK;
}

static ic_status eliminate_next(quotient_graph *q, int32_t unknowns)
{
  while (q->buckets[q->lowest] == NONE) q->lowest++;
  const int32_t pivot = q->buckets[q->lowest], weight = q->weights[pivot];
  dequeue(q, pivot);
  form_clique(q, pivot);
  q->stamp++;
  count_outside(q);
  const int32_t enclosed = update_degrees(q, pivot);
  q->stamp += unknowns;
  merge_twins(q);
  record_pivot(q, pivot, weight + enclosed, q->height);
  return form_element(q, pivot);
}

/* The degrees mostly grow, so the columns to come are taken to be half as long as the last, as far as they can be. */
static ic_fill forecast(const quotient_graph *q)
{
  const double length = ic_min(q->height, q->left) / 2 + q->dense;
  return (ic_fill){q->tree->fill.entries + q->left * length, q->tree->fill.flops + q->left * length * length};
}

static ic_status order(quotient_graph *q, const ic_graph *g, int32_t *lists, ic_fill_budget budget)
{
  const int32_t unknowns = q->left = q->lowest = g->firsts[g->count];
  ic_elimination_tree *tree = q->tree;
  memset(q->buckets, NONE, ((size_t)unknowns + 1) * sizeof *q->buckets);
  for (int32_t v = 0; v < g->count; v++) {
    q->vertices[v].length = ic_degree(g, v);
    q->weights[v] = ic_unknowns_of(g, v);
    q->marks[v] = q->stamp;
    tree->parents[v] = NONE;
  }
  peel_leaves(q, g);
  const int32_t last = set_dense_aside(q, g), dense = q->dense;
  list_variables(q, g, lists);
  while (q->left > 0 && ic_within_budget(budget, forecast(q))) IC_TRY(eliminate_next(q, unknowns));
  tree->fill = forecast(q);
  if (q->left > 0) return IC_TOO_LARGE;
  for (int32_t k = 0; last != NONE && k < tree->count; k++)
    if (tree->parents[tree->pivots[k]] == NONE) tree->parents[tree->pivots[k]] = last;
  tree->has_dense = dense > 0;
  q->dense = 0;
  if (last != NONE) record_pivot(q, last, dense, 0);
  return ic_within_budget(budget, tree->fill) ? IC_OK : IC_TOO_LARGE;
}

ic_status ic_minimum_degree(ic_arena *arena, const ic_graph *graph, ic_fill_budget budget, ic_elimination_tree *tree)
{
  const int64_t n = graph->count;
  ic_arena scratch = ic_arena_open(arena->ledger);
  *tree = (ic_elimination_tree){.pivots = ic_allocate(arena, n, sizeof(int32_t)),
                                .parents = ic_allocate(arena, n, sizeof(int32_t)),
                                .widths = ic_allocate_zeroed(arena, n, sizeof(int32_t)),
                                .heights = ic_allocate(arena, n, sizeof(int32_t))};
  quotient_graph q = {&scratch,
                      tree,
                      .vertices = ic_allocate(&scratch, n, sizeof(vertex)),
                      .weights = ic_allocate(&scratch, n, sizeof(int32_t)),
                      .marks = ic_allocate(&scratch, n, sizeof(int64_t)),
                      .stamp = ABSORBED + 1,
                      .buckets = ic_allocate(&scratch, graph->firsts[n] + INT64_C(1), sizeof(int32_t)),
                      .hashed = ic_allocate(&scratch, 2 * n + 2, sizeof(int32_t)),
                      .clique = ic_allocate(&scratch, n + 1, sizeof(int32_t))};
  int32_t *lists = ic_allocate(&scratch, graph->starts[n] + 1, sizeof *lists);
  const ic_status status = arena->failed || scratch.failed ? IC_NO_MEMORY : order(&q, graph, lists, budget);
  ic_arena_release(&scratch);
  return status;
}
