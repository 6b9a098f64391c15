/* The layout for scattered entries: an index for each, and independent columns of like length side by side. */
#include "engine/layouts/plan.h"
#include "engine/layouts/schedule.h"

enum { WINDOW = 1 << 14, SAMPLES = 2 };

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

/* Groups each depth from its longest column down, so that a group with spare lanes is a short one. */
static void group_depth(grouping *g, const ic_unit *units, int32_t count)
{
  for (int32_t lanes; count > 0; units += lanes, count -= lanes) {
    ic_group group = {.steps = g->steps};
    int32_t longest = 0;
    lanes = (count - 1) % IC_LANES + 1;
    for (int32_t lane = 0; lane < IC_LANES; lane++) {
      const ic_unit *unit = units + (lane < lanes ? lane : 0);
      group.columns[lane] = unit->first;
      if (unit->size > longest) longest = unit->size;
    }
    if (g->groups) g->groups[g->group_count] = group;
    g->group_count++;
    g->steps += longest;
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
  ic_sampler sampler = ic_sampler_start(pattern, WINDOW, SAMPLES);
  grouping g;
  IC_TRY(start_grouping(scratch, pattern, &g));
  while (ic_sampler_next(&sampler)) group_window(&g, pattern, sampler.begin, sampler.end);
  *cost = ic_sampler_extrapolate(&sampler,
                                 (double)g.steps * per_step + g.group_count * per_group + (double)g.depths * per_depth);
  return IC_OK;
}

static void fill_group(const ic_pattern *pattern, const ic_wavefronts *layout, int32_t index)
{
  const ic_group *group = layout->groups + index;
  for (int32_t lane = 0; lane < IC_LANES && (lane == 0 || group->columns[lane] != group->columns[0]); lane++) {
    const int32_t column = group->columns[lane];
    const ic_rows rows = ic_rows_below(pattern, column);
    layout->group_of[column] = index;
    for (int32_t i = 0; i < rows.count; i++) {
      const int64_t slot = (group->steps + i) * IC_LANES + lane;
      const int32_t distance = rows.origin - column + rows.offsets[i];
      if (layout->wide) ((uint32_t *)layout->distances)[slot] = (uint32_t)distance;
      else ((uint16_t *)layout->distances)[slot] = (uint16_t)distance;
    }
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

IC_INLINE int64_t first_slot(const ic_group *group, int32_t column)
{
  const int32_t *columns = group->columns;
  const int32_t lane = (columns[0] != column) * (1 + (columns[1] != column) * (1 + (columns[2] != column)));
  return group->steps * IC_LANES + lane;
}

static int32_t locate(const ic_structure *structure, int32_t column, int32_t *rows, int64_t *slots)
{
  const ic_wavefronts layout = structure->wavefronts;
  const ic_group *group = layout.groups + layout.group_of[column];
  int32_t count = 0;
  for (int64_t slot = first_slot(group, column), end = group[1].steps * IC_LANES; slot < end; slot += IC_LANES) {
    const int32_t distance = (int32_t)ic_distance(layout.wide, layout.distances, slot);
    rows[count] = column + distance;
    slots[count] = slot;
    count += distance > 0;
  }
  return count;
}

static void store_halves(const ic_structure *structure, int32_t column, int32_t count, const uint16_t *halves,
                         uint16_t *values)
{
  const int64_t slot = first_slot(structure->wavefronts.groups + structure->wavefronts.group_of[column], column);
  for (int64_t i = 0; i < count; i++) values[slot + i * IC_LANES] = halves[i];
}

const ic_layout_methods ic_wavefront_methods = {estimate, build, locate, store_halves, 0.52};
