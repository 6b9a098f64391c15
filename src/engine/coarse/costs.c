#include "engine/coarse/costs.h"

#include "engine/symbolic/minimum_degree.h"

/* Smoothing adds a layer of nodes to each patch, and so to the products that form E and A P, whose cost also grows with
   the modes. In space that layer is larger than the aggregate. A coarse level is cheap, and is solved many times. */
bool ic_smoothing_pays(const ic_options *options, const ic_level_counts *level, bool in_plane, int32_t modes)
{
  const int32_t most_modes = 3;
  if (options->coarse_smoothing != IC_SMOOTHING_AUTO) return options->coarse_smoothing == IC_SMOOTHING_ALWAYS;
  return level->number > 0 || (in_plane && modes <= most_modes);
}

static ic_aggregate_size everywhere(double nodes)
{
  return (ic_aggregate_size){nodes, nodes, 0};
}

/* In a large body the next level is dearer for each of its rows, so the aggregates grow to keep it small. */
static double grown(const ic_level_counts *level, double nodes, double modes, double most_growth)
{
  const double small_level = 24000;
  return fmin(fmax(nodes, level->rows / level->node_width * modes / small_level), most_growth * nodes);
}

/* The cost of the next level follows the surface of an aggregate, so it takes more nodes in space than in a plane.
   Quadratic modes lose least on larger aggregates. */
ic_aggregate_size ic_size_of_aggregates(const ic_options *options, const ic_level_counts *level)
{
  const double least_neighbours = 4, growth = 1.6, per_cut = 8;
  if (level->number > 0) return everywhere(fmax(least_neighbours, level->entries / level->rows / level->node_width));
  if (options->coarse_size != IC_SIZE_AUTO) return everywhere(options->coarse_size);
  if (level->quadratic) {
    const double nodes = level->node_width == 2 ? grown(level, 150, 12, 2) : grown(level, 200, 30, 2.5);
    return (ic_aggregate_size){nodes, nodes, per_cut / 2};
  }
  if (level->node_width == 1)
    return (ic_aggregate_size){grown(level, 40, 1, growth), grown(level, 150, 1, growth), per_cut};
  return (ic_aggregate_size){grown(level, 40, 3, growth), grown(level, 80, 6, growth), per_cut};
}

/* With less work on a rank, its messages take longer than the work. */
int ic_rank_stride(double entries, int ranks)
{
  const double least_on_rank = 1e4;
  int stride = 1;
  while (stride < ranks && entries * stride < least_on_rank * ranks) stride *= 2;
  return stride;
}

/* Against it stand the cycles on that level, which the ranks share, and the iterations that they add. Those are few
   unless the modes are quadratic, since the levels below hold only rigid ones. */
ic_fill_budget ic_budget_for_complete(const ic_options *options, const ic_level_counts *level, double next_entries)
{
  const double per_entry = 160, latency = 2e6; /* the second in entries on a rank */
  const double per_finest = level->quadratic ? 400 : level->number == 0 ? 6 : 1;
  if (options->coarse_limit != IC_SIZE_AUTO) return (ic_fill_budget){(double)options->coarse_limit, INFINITY};
  const double work =
      (per_entry * next_entries + per_finest * level->finest_entries) / level->ranks + per_finest * latency;
  return (ic_fill_budget){work / 45, work / 3};
}

static ic_status count_blocks(ic_arena *scratch, const ic_matrix *pattern, int32_t width, ic_fill_budget budget)
{
  const uint8_t *places = ic_allocate_zeroed(scratch, pattern->n, sizeof *places);
  ic_elimination_tree tree;
  ic_upper upper;
  ic_graph graph;
  if (!places || (int64_t)pattern->n * width > INT32_MAX) return IC_NO_MEMORY;
  IC_TRY(ic_upper_view(scratch, pattern, &upper, &(int32_t){0}));
  IC_TRY(ic_graph_build(scratch, &upper, places, &graph));
  for (int32_t k = 0; k <= graph.count; k++) graph.firsts[k] *= width;
  return ic_minimum_degree(scratch, &graph, budget, &tree);
}

bool ic_complete_is_within(ic_ledger *ledger, const ic_matrix *pattern, int32_t width, ic_fill_budget budget)
{
  ic_arena scratch = ic_arena_open(ledger);
  const ic_status status = count_blocks(&scratch, pattern, width, budget);
  ic_arena_release(&scratch);
  return status == IC_OK;
}

/* A separator takes a section of each aggregate that it crosses. */
bool ic_complete_looks_cheap(const ic_level_counts *finest, bool in_plane, double nodes, double aggregates_in_column)
{
  const double most_fill = 6, small = 1e7;
  const double entries =
      finest->rows * aggregates_in_column * pow(nodes, in_plane ? 0.5 : 2.0 / 3) * finest->node_width;
  return entries <= fmax(most_fill * finest->entries / finest->ranks, small);
}

/* An odd number of steps keeps the solve definite even if the spectrum goes beyond its bound. */
ic_chebyshev ic_plan_chebyshev(const ic_lanczos *cycle, double entries, double finer_entries)
{
  const double least_ratio = 6; /* a cycle solves twice with this level, so three steps visit it six times */
  if (cycle->size == 0) return (ic_chebyshev){1, 1, 1, true};
  const double upper = 1.1 * ic_largest_ritz_value(cycle), least = ic_least_ritz_value(cycle);
  const int steps = upper > 2 * least && least_ratio * entries < finer_entries ? 3 : 1;
  const double lower = ic_max(least, upper / (1 + steps * steps));
  return (ic_chebyshev){steps, lower, upper, lower == least};
}
