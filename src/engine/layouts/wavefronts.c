/* The layout for scattered entries: an index for each, and independent columns of like length side by side. */
#include "engine/layouts/plan.h"
#include "engine/layouts/sampler.h"
#include "engine/layouts/schedule.h"

enum {
  WINDOW = 1 << 14,
  SAMPLES = 2,
  SAMPLE_WINDOW = 1 << 12,
  GROUP_IN_STEPS = 3 /* what a group costs by itself */
};

typedef struct {
  ic_scheduler scheduler;
  ic_unit *units;
  ic_group *groups; /* NULL to count them only */
  int32_t group_count;
  int64_t steps, depths;
} grouping;

static ic_status start_grouping(ic_arena *scratch, const ic_pattern *pattern, grouping *g)
{
  const int32_t columns = pattern->n < WINDOW ? pattern->n : WINDOW;
  *g = (grouping){.units = ic_allocate(scratch, columns, sizeof *g->units)};
  return ic_scheduler_create(scratch, columns, &g->scheduler);
}

/* For a group of so many columns, longest first: the column of each lane. */
static const int32_t lane_columns[IC_LANES + 1][IC_LANES] = {
    {0}, {0, 0, 0, 0}, {0, 0, 1, 1}, {0, 0, 1, 2}, {0, 1, 2, 3}};

/* The steps of a group of the `columns` units that end at `longest`. */
IC_INLINE int32_t count_steps(const ic_unit *longest, int32_t columns)
{
  int32_t steps = 0;
  for (int32_t c = 0; c < columns; c++) {
    const int32_t sharing = columns == 1 ? 2 : c < IC_LANES - columns; /* log2 of its lanes */
    const int32_t own = (int32_t)(((int64_t)longest[-c].size + (1 << sharing) - 1) >> sharing);
    if (own > steps) steps = own;
  }
  return steps;
}

/* Fewer columns than there could be are better where one is far longer than the next. */
static int32_t choose_columns(const ic_unit *longest, int32_t available)
{
  int32_t best = available < IC_LANES ? available : IC_LANES;
  if (longest->size - longest[1 - best].size <= 2 * GROUP_IN_STEPS) return best;
  double most_use = 0, entries = 0;
  for (int32_t columns = 1, most = best; columns <= most; columns++) {
    entries += longest[1 - columns].size + GROUP_IN_STEPS;
    const double use = entries / (count_steps(longest, columns) + (double)GROUP_IN_STEPS);
    if (use <= most_use) continue;
    most_use = use;
    best = columns;
  }
  return best;
}

/* The units of a depth come with increasing length. */
static void group_depth(grouping *g, const ic_unit *units, int32_t count)
{
  for (int32_t columns; count > 0; count -= columns) {
    const ic_unit *longest = units + count - 1;
    ic_group group = {.steps = g->steps};
    columns = choose_columns(longest, count);
    for (int32_t lane = 0; lane < IC_LANES; lane++) group.columns[lane] = longest[-lane_columns[columns][lane]].first;
    if (g->groups) g->groups[g->group_count] = group;
    g->group_count++;
    g->steps += count_steps(longest, columns);
  }
}

static void group_window(grouping *g, const ic_pattern *pattern, int32_t begin, int32_t end)
{
  const int32_t count = end - begin;
  for (int32_t j = begin; j < end; j++) g->units[j - begin] = (ic_unit){j, 1, ic_rows_below(pattern, j).count, 0};
  g->depths += ic_schedule(&g->scheduler, pattern, g->units, count);
  for (int32_t from = 0, to = 0; from < count; from = to) {
    while (to < count && g->units[to].depth == g->units[from].depth) to++;
    group_depth(g, g->units + from, to - from);
  }
}

static ic_status estimate(ic_arena *scratch, const ic_pattern *pattern, double *cost)
{
  const double per_step = 2.1, per_group = 5, per_depth = 8;
  ic_sampler sampler = ic_sampler_start(pattern, pattern->n < 8 * WINDOW ? SAMPLE_WINDOW : WINDOW, SAMPLES);
  grouping g;
  IC_TRY(start_grouping(scratch, pattern, &g));
  while (ic_sampler_next(&sampler)) group_window(&g, pattern, sampler.begin, sampler.end);
  *cost = ic_sampler_extrapolate(&sampler,
                                 (double)g.steps * per_step + g.group_count * per_group + (double)g.depths * per_depth);
  return IC_OK;
}

/* A column's place in its group. */
typedef struct {
  int64_t first_slot;
  int32_t sharing; /* log2 of its lanes */
} lanes;

IC_INLINE lanes find_lanes(const ic_group *group, int32_t column)
{
  const int32_t *columns = group->columns;
  const int32_t first = (columns[0] != column) * (1 + (columns[1] != column) * (1 + (columns[2] != column)));
  const int32_t count =
      (columns[0] == column) + (columns[1] == column) + (columns[2] == column) + (columns[3] == column);
  return (lanes){group->steps * IC_LANES + first, count >> 1};
}

IC_INLINE int64_t slot_of(lanes own, int64_t entry)
{
  return own.first_slot + (entry >> own.sharing) * IC_LANES + (entry & ((1 << own.sharing) - 1));
}

/* The schedule has shuffled the columns. */
IC_INLINE void fetch_shapes(const ic_pattern *pattern, const ic_wavefronts *layout, int32_t index)
{
  enum { GROUPS_AHEAD = 4 };
  for (int32_t lane = 0; index < layout->count - 2 * GROUPS_AHEAD && lane < IC_LANES; lane++) {
    const ic_shape *shape = pattern->shapes[layout->groups[index + GROUPS_AHEAD].columns[lane]];
    __builtin_prefetch(pattern->shapes + layout->groups[index + 2 * GROUPS_AHEAD].columns[lane]);
    __builtin_prefetch(shape);
    __builtin_prefetch(shape->offsets + 2 * IC_PADDING);
  }
}

static void fill_group(const ic_pattern *pattern, const ic_wavefronts *layout, int32_t index)
{
  const ic_group *group = layout->groups + index;
  fetch_shapes(pattern, layout, index);
  for (int32_t lane = 0; lane < IC_LANES;) {
    const int32_t column = group->columns[lane];
    const ic_rows rows = ic_rows_below(pattern, column);
    const lanes own = find_lanes(group, column);
    layout->group_of[column] = index;
    for (int32_t i = 0; i < rows.count; i++) {
      const int32_t distance = rows.origin - column + rows.offsets[i];
      if (layout->wide) ((uint32_t *)layout->distances)[slot_of(own, i)] = (uint32_t)distance;
      else ((uint16_t *)layout->distances)[slot_of(own, i)] = (uint16_t)distance;
    }
    lane += 1 << own.sharing;
  }
}

static ic_status build(ic_arena *arena, ic_arena *scratch, const ic_pattern *pattern, ic_plan *plan)
{
  ic_wavefronts *layout = &plan->structure.wavefronts;
  grouping g;
  IC_TRY(start_grouping(scratch, pattern, &g));
  g.groups = ic_allocate(scratch, pattern->n, sizeof *g.groups);
  if (!g.groups) return IC_NO_MEMORY;
  for (int32_t begin = 0, end; begin < pattern->n; begin = end) {
    end = pattern->n - begin > WINDOW ? begin + WINDOW : pattern->n;
    group_window(&g, pattern, begin, end);
  }
  plan->slots = g.steps * IC_LANES;
  plan->diagonal_slots = (int64_t)g.group_count * IC_LANES;
  *layout = (ic_wavefronts){.count = g.group_count, .wide = pattern->reach > UINT16_MAX};
  layout->groups = ic_allocate(arena, (int64_t)g.group_count + 1, sizeof *layout->groups);
  layout->distances = ic_allocate_zeroed(arena, plan->slots, layout->wide ? sizeof(uint32_t) : sizeof(uint16_t));
  layout->group_of = ic_allocate(arena, pattern->n, sizeof *layout->group_of);
  if (arena->failed) return IC_NO_MEMORY;
  memcpy(layout->groups, g.groups, (size_t)g.group_count * sizeof *g.groups);
  layout->groups[g.group_count] = (ic_group){.steps = g.steps};
  for (int32_t index = 0; index < g.group_count; index++) fill_group(pattern, layout, index);
  return IC_OK;
}

static int32_t locate(const ic_structure *structure, int32_t column, int32_t *rows, int64_t *slots)
{
  const ic_wavefronts layout = structure->wavefronts;
  const ic_group *group = layout.groups + layout.group_of[column];
  const lanes own = find_lanes(group, column);
  int32_t count = 0;
  for (int64_t i = 0, room = (group[1].steps - group->steps) << own.sharing; i < room; i++) {
    const int32_t distance = (int32_t)ic_distance(layout.wide, layout.distances, slot_of(own, i));
    rows[count] = column + distance;
    slots[count] = slot_of(own, i);
    count += distance > 0;
  }
  return count;
}

static void store_halves(const ic_structure *structure, int32_t column, int32_t count, const uint16_t *halves,
                         uint16_t *values)
{
  const lanes own = find_lanes(structure->wavefronts.groups + structure->wavefronts.group_of[column], column);
  for (int64_t i = 0; i < count; i++) values[slot_of(own, i)] = halves[i];
}

static ic_copies locate_diagonal(const ic_structure *structure, int32_t column)
{
  const int64_t index = structure->wavefronts.group_of[column];
  const lanes own = find_lanes(structure->wavefronts.groups + index, column);
  return (ic_copies){index * IC_LANES + (own.first_slot & (IC_LANES - 1)), 1 << own.sharing};
}

const ic_layout_methods ic_wavefront_methods = {estimate, build, locate, store_halves, 0.52, locate_diagonal};
