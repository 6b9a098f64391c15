#include "engine/symbolic/ordering.h"

#include "engine/symbolic/graph.h"

static const double SLIGHT_GAIN = 1.03;

/* The nodes in the order of their visits. */
typedef struct {
  const ic_graph *g;
  int32_t *queue, length;
  uint8_t *seen;
} tour;

static void sort_by_degree(const ic_graph *g, int32_t *nodes, int32_t count)
{
  enum { LONGEST = 256 }; /* more are too many for this sort, and their order matters little */
  for (int32_t i = 1; i < count && count <= LONGEST; i++) {
    const int32_t node = nodes[i];
    int32_t j = i;
    for (; j > 0 && ic_degree(g, nodes[j - 1]) > ic_degree(g, node); j--) nodes[j] = nodes[j - 1];
    nodes[j] = node;
  }
}

/* Appends the component of `root` breadth first. Returns the node of least degree in its last level. */
IC_INLINE int32_t visit(bool sorted, tour *t, int32_t root)
{
  const ic_graph *g = t->g;
  int32_t *queue = t->queue, length = t->length, level = length, level_end = length + 1;
  t->seen[queue[length++] = root] = true;
  for (int32_t head = level; head < length; head++) {
    const int32_t before = length;
    if (head == level_end) level = head, level_end = length;
    for (int64_t k = g->starts[queue[head]], end = g->starts[queue[head] + 1]; k < end; k++) {
      const int32_t next = queue[length] = g->neighbours[k];
      length += !t->seen[next];
      t->seen[next] = true;
    }
    if (sorted) sort_by_degree(g, queue + before, length - before);
  }
  t->length = length;
  int32_t farthest = queue[level];
  for (int32_t i = level; i < length; i++)
    if (ic_degree(g, queue[i]) < ic_degree(g, farthest)) farthest = queue[i];
  return farthest;
}

static int32_t far_end(tour *t, int32_t root)
{
  const int32_t before = t->length, farthest = visit(false, t, root);
  while (t->length > before) t->seen[t->queue[--t->length]] = false;
  return farthest;
}

/* Dense rows go first, and so end up last. */
static void cuthill_mckee(tour *t)
{
  const ic_graph *g = t->g;
  const double dense = ic_dense_degree(g->count);
  for (int32_t node = g->count - 1; node >= 0; node--)
    if ((double)ic_degree(g, node) > dense) t->seen[t->queue[t->length++] = node] = true;
  for (int32_t node = 0; node < g->count; node++)
    if (!t->seen[node]) visit(true, t, far_end(t, node));
}

typedef struct {
  double work;    /* the sum of the squares of the columns' lengths, which bounds the fill of level 1 */
  double profile; /* the sum of the rows' distances from their first entries, which bounds all fill */
} measures;

static measures measure(const ic_graph *g, const int32_t *positions)
{
  measures m = {0, 0};
  for (int32_t a = 0; a < g->count; a++) {
    const int32_t own = positions[a];
    int32_t later = 0, earliest = own;
    for (int64_t k = g->starts[a]; k < g->starts[a + 1]; k++) {
      const int32_t other = positions[g->neighbours[k]];
      later += other > own;
      earliest = other < earliest ? other : earliest;
    }
    m.work += (double)later * later;
    m.profile += own - earliest;
  }
  return m;
}

/* Columns of equal length have the least work that there can be, and a mesh that is numbered in sweeps has a band of
   about n^(2/3) or less. A numbering that comes near both is not worth a search. */
static bool is_evidently_good(const ic_upper *upper)
{
  const double uneven = 1.4, wide = 2, n = upper->n;
  double entries = 0, work = 0, band = 0;
  for (int32_t row = 0; row < upper->n; row++) {
    const double length = (double)(upper->ends[row] - upper->begins[row] - 1);
    entries += length;
    work += length * length;
    band += upper->columns[upper->ends[row] - 1] - row;
  }
  const double least_work = entries * entries / n;
  return entries == 0 || work <= SLIGHT_GAIN * least_work ||
         (work <= uneven * least_work && band <= wide * n * cbrt(n * n));
}

/* A smaller profile alone is no gain: it would cost a stencil its diagonals. */
static bool improves(measures given, measures own)
{
  const double clear_gain = 1.25, far_narrower = 2.5;
  return given.work > clear_gain * own.work ||
         (given.work > SLIGHT_GAIN * own.work && given.profile > far_narrower * own.profile);
}

static ic_status choose(ic_arena *scratch, const ic_upper *upper, const uint8_t *places, int32_t *ordering,
                        bool *reorders)
{
  ic_graph g;
  IC_TRY(ic_graph_build(scratch, upper, places, &g));
  tour t = {&g, ic_allocate(scratch, (int64_t)g.count + 1, sizeof(int32_t)), 0,
            ic_allocate_zeroed(scratch, g.count, 1)};
  int32_t *positions = ic_allocate(scratch, g.count, sizeof *positions);
  if (scratch->failed) return IC_NO_MEMORY;
  for (int32_t a = 0; a < g.count; a++) positions[a] = a;
  const measures given = measure(&g, positions);
  cuthill_mckee(&t);
  for (int32_t k = g.count - 1, next = 0; k >= 0; k--) {
    positions[t.queue[k]] = g.count - 1 - k;
    for (int32_t i = g.firsts[t.queue[k]]; i < g.firsts[t.queue[k] + 1]; i++) ordering[next++] = i;
  }
  *reorders = improves(given, measure(&g, positions));
  return IC_OK;
}

ic_status ic_choose_ordering(ic_arena *arena, const ic_upper *upper, const uint8_t *places, const int32_t **ordering)
{
  *ordering = NULL;
  if (is_evidently_good(upper)) return IC_OK;
  ic_arena scratch = ic_arena_open(arena->ledger);
  int32_t *own = ic_allocate(arena, upper->n, sizeof *own);
  bool reorders = false;
  const ic_status status = own ? choose(&scratch, upper, places, own, &reorders) : IC_NO_MEMORY;
  ic_arena_release(&scratch);
  if (reorders) *ordering = own;
  return status;
}
