#include "engine/coarse/aggregate.h"

enum { UNCLAIMED = -1, HELD = -2 };

typedef struct {
  const ic_matrix *block;
  const ic_survey *survey;
  const ic_mesh_nodes *nodes;
  int64_t limit;   /* rows in an aggregate */
  int32_t count;   /* aggregates so far, and the number of the one that grows */
  int32_t *owners; /* of each row */
  int32_t *sizes;  /* of each aggregate, in rows */
  int32_t *queue, length;
  double *ties; /* of some rows to each aggregate; zero between uses */
  int32_t *tied, tied_count;
} growth;

static int32_t next_of_node(const growth *g, int32_t row)
{
  return g->nodes->next ? g->nodes->next[row] : row;
}

static double strength(const growth *g, int32_t row, int64_t k)
{
  return fabs(g->block->values[k]) * g->survey->scale[row] * g->survey->scale[g->block->columns[k]];
}

static void claim_node(growth *g, int32_t first)
{
  int32_t row = first;
  do {
    if (g->owners[row] == UNCLAIMED) {
      g->owners[row] = g->count;
      g->queue[g->length++] = row;
      __builtin_prefetch(g->block->starts + row);
    }
  } while ((row = next_of_node(g, row)) != first);
}

/* Lists the candidates without a branch, which could not be predicted. */
static void claim_neighbours(growth *g, int32_t row)
{
  enum { BATCH = 64 };
  const ic_matrix block = *g->block;
  for (int64_t k = block.starts[row], end = block.starts[row + 1]; k < end; k += BATCH) {
    uint8_t open[BATCH] = {0};
    int32_t count = 0, strong = 0;
    for (int32_t i = 0; i < BATCH && i < end - k; i++) {
      open[count] = (uint8_t)i;
      count += g->owners[block.columns[k + i]] == UNCLAIMED;
    }
    for (int32_t i = 0; i < count; i++) strong += strength(g, row, k + (open[strong] = open[i])) >= g->survey->strong;
    for (int32_t i = 0; i < strong && g->length < g->limit; i++) claim_node(g, block.columns[k + open[i]]);
  }
}

/* Breadth first. Stops early at `least` rows if nearly half of them have all their neighbours inside. */
static void grow(growth *g, int32_t seed, int64_t least)
{
  const double inside = 0.45;
  const int32_t ahead = ic_rows_ahead(g->block);
  g->length = 0;
  claim_node(g, seed);
  for (int32_t head = 0, fetched = 1; head < g->length && g->length < g->limit; head++) {
    for (; fetched <= head + ahead && fetched < g->length; fetched++) ic_prefetch_row(g->block, g->queue[fetched]);
    if (g->length >= least && head >= inside * g->length) break;
    claim_neighbours(g, g->queue[head]);
  }
}

/* In a plane, a small patch already has much of its nodes inside. */
static bool is_plane(growth *g)
{
  enum { SAMPLES = 15, IN_PLANE = 40, OF_SOLID = 60, IN_SPACE = 100 };
  const int64_t width = g->nodes->width;
  int64_t rows = 0, samples = 0;
  g->limit = width * (width > 1 ? OF_SOLID : IN_SPACE);
  for (int32_t s = 1; s <= SAMPLES && s < g->block->n; s++) {
    const int32_t seed = ic_sampled_row(g->block->n, SAMPLES, s);
    if (g->owners[seed] != UNCLAIMED) continue;
    grow(g, seed, width * IN_PLANE);
    for (int32_t k = 0; k < g->length; k++) g->owners[g->queue[k]] = UNCLAIMED;
    if (g->length < width * IN_PLANE) continue;
    rows += g->length;
    samples++;
  }
  const int64_t size = samples ? rows / (samples * width) : IN_PLANE;
  return 2 * size < IN_PLANE + g->limit / width;
}

/* A cut makes the aggregates along it flat, and costs the factor some errors that are smooth across it but not along
   it. Those fall to the coarse space, which must be finer for them. */
static int32_t shrink_for_cut(ic_aggregate_size sizes, bool in_plane, double cut)
{
  return (int32_t)fmax(1, round((in_plane ? sizes.in_plane : sizes.in_space) / (1 + sizes.per_cut * cut)));
}

/* Lists the aggregate without a branch, which could not be predicted. */
static void tie(growth *g, int32_t aggregate, double weight)
{
  g->tied[g->tied_count] = aggregate;
  g->tied_count += g->ties[aggregate] == 0;
  g->ties[aggregate] += weight + DBL_MIN;
}

/* The aggregate with the strongest ties among `best` and those with fewer than `room` rows. */
static int32_t take_closest(growth *g, int32_t best, int64_t room)
{
  double strongest = best >= 0 ? g->ties[best] : 0;
  while (g->tied_count > 0) {
    const int32_t other = g->tied[--g->tied_count];
    if (g->ties[other] > strongest && g->sizes[other] < room) strongest = g->ties[best = other];
    g->ties[other] = 0;
  }
  return best;
}

/* A leftover joins a neighbour. Several nodes with only weak couplings to the rest are a stiff island, whose own motion
   is just what the coarse space is for. */
static void settle(growth *g)
{
  const ic_matrix *block = g->block;
  const double least = g->length <= g->nodes->width ? DBL_MIN : g->survey->strong;
  for (const int32_t *row = g->queue; 3 * (int64_t)g->length < g->limit && row < g->queue + g->length; row++)
    for (int64_t k = block->starts[*row]; k < block->starts[*row + 1]; k++) {
      const int32_t other = g->owners[block->columns[k]];
      if (other >= 0 && other != g->count && strength(g, *row, k) >= least) tie(g, other, fabs(block->values[k]));
    }
  int32_t host = take_closest(g, UNCLAIMED, INT64_MAX);
  if (host == UNCLAIMED) {
    host = g->count++;
    g->ties[host] = g->sizes[host] = 0;
  }
  g->sizes[host] += g->length;
  for (int32_t k = 0; k < g->length; k++) g->owners[g->queue[k]] = host;
}

/* Queues the free rows of the node, and takes them out of their aggregate. */
static void lift_node(growth *g, int32_t first)
{
  int32_t row = first;
  g->length = 0;
  do {
    if (g->owners[row] != HELD) g->owners[g->queue[g->length++] = row] = UNCLAIMED;
  } while ((row = next_of_node(g, row)) != first);
}

/* Most nodes are tied to their own aggregate more than to all others together, which takes no list to tell. */
static bool is_at_home(const growth *g, int32_t row, int32_t home)
{
  const ic_matrix *block = g->block;
  static const double sides[] = {0, -1, 1}; /* of an entry in no aggregate, in another, and in this one */
  double balance = 0;
  for (int64_t k = block->starts[row], end = block->starts[row + 1]; k < end; k++) {
    const int32_t owner = g->owners[block->columns[k]];
    balance += sides[(owner >= 0) + (owner == home)] * fabs(block->values[k]);
  }
  return balance > 0;
}

/* Moves a node to the aggregate that it is tied to most, which lowers the energy of the jumps between them. One of its
   rows tells that well enough. */
static void move_node(growth *g, int32_t first, uint8_t *unsettled)
{
  const ic_matrix *block = g->block;
  const int32_t home = g->owners[first];
  const int64_t begin = block->starts[first], end = block->starts[first + 1];
  int32_t host = home;
  lift_node(g, first);
  if (!is_at_home(g, first, home)) {
    for (int64_t k = begin; k < end; k++)
      if (g->owners[block->columns[k]] >= 0) tie(g, g->owners[block->columns[k]], fabs(block->values[k]));
    host = take_closest(g, home, 2 * (g->sizes[home] - g->length) < g->limit ? 0 : 2 * g->limit);
  }
  g->sizes[home] -= g->length;
  g->sizes[host] += g->length;
  for (int64_t k = begin; host != home && k < end; k++)
    unsettled[block->columns[k]] |= g->owners[block->columns[k]] != host;
  for (const int32_t *row = g->queue; row < g->queue + g->length; row++) {
    g->owners[*row] = host;
    unsettled[*row] = false;
  }
}

/* Breadth-first patches have ragged borders. Smoothing them saves up to a third of the iterations. */
static void smooth_borders(growth *g, uint8_t *unsettled)
{
  enum { SWEEPS = 3 };
  const int32_t n = g->block->n, ahead = 4 * g->nodes->width * ic_rows_ahead(g->block);
  memset(unsettled, true, (size_t)n);
  for (int sweep = 0; sweep < SWEEPS; sweep++)
    for (int32_t row = 0, fetched = 0; row < n; row++) {
      if (!unsettled[row] || g->owners[row] < 0) continue;
      for (fetched = fetched > row ? fetched : row; fetched < n && fetched - row <= ahead; fetched++)
        if (unsettled[fetched] && (fetched == 0 || next_of_node(g, fetched - 1) != fetched))
          ic_prefetch_row(g->block, fetched);
      move_node(g, row, unsettled);
    }
}

static ic_status list_rows(ic_arena *arena, const growth *g, ic_patches *aggregates)
{
  int64_t total = 0;
  for (int32_t a = 0; a < g->count; a++) total += ic_padded_length(g->sizes[a]);
  ic_patch *patches = ic_allocate(arena, g->count, sizeof *patches);
  int32_t *rows = ic_allocate(arena, total, sizeof *rows);
  if (!patches || !rows) return IC_NO_MEMORY;
  for (int32_t a = 0; a < g->count; rows += ic_padded_length(g->sizes[a++])) patches[a] = (ic_patch){.rows = rows};
  for (int32_t row = 0; row < g->block->n; row++)
    if (g->owners[row] >= 0) patches[g->owners[row]].rows[patches[g->owners[row]].length++] = row;
  for (int32_t a = 0; a < g->count; a++) ic_pad_rows(patches + a);
  *aggregates = (ic_patches){.count = g->count, .patches = patches};
  return IC_OK;
}

ic_status ic_aggregate(ic_arena *lasting, ic_arena *scratch, const ic_matrix *block, const ic_survey *survey,
                       const ic_mesh_nodes *nodes, ic_aggregate_size sizes, ic_aggregate_shape *shape,
                       ic_patches *aggregates)
{
  const int32_t n = block->n;
  growth g = {block,
              survey,
              nodes,
              .owners = ic_allocate(scratch, n, sizeof(int32_t)),
              .sizes = ic_allocate(scratch, n, sizeof(int32_t)),
              .queue = ic_allocate(scratch, n, sizeof(int32_t)),
              .ties = ic_allocate(scratch, n, sizeof(double)),
              .tied = ic_allocate(scratch, n + INT64_C(1), sizeof(int32_t))};
  uint8_t *unsettled = ic_allocate(scratch, n, sizeof *unsettled);
  if (scratch->failed) return IC_NO_MEMORY;
  for (int32_t row = 0; row < n; row++) g.owners[row] = survey->scale[row] > 0 ? UNCLAIMED : HELD;
  shape->in_plane = is_plane(&g);
  shape->size = shrink_for_cut(sizes, shape->in_plane, survey->cut);
  g.limit = (int64_t)shape->size * nodes->width;
  for (int32_t seed = 0; seed < n; seed++) {
    if (g.owners[seed] != UNCLAIMED) continue;
    grow(&g, seed, g.limit);
    settle(&g);
  }
  smooth_borders(&g, unsettled);
  return list_rows(lasting, &g, aggregates);
}

bool ic_aggregates_fit(const ic_patches *aggregates, const ic_survey *survey)
{
  int64_t covered = 0;
  for (const ic_patch *patch = aggregates->patches; patch < aggregates->patches + aggregates->count; patch++) {
    for (int32_t k = 0; k < patch->length; k++)
      if (survey->scale[patch->rows[k]] == 0) return false;
    covered += patch->length;
  }
  return covered == survey->free;
}
