/* The layout for nodes and other dense blocks: one index for up to IC_MAX_WIDTH columns and IC_LANES rows. */
#include "engine/layouts/amalgamate.h"
#include "engine/layouts/plan.h"
#include "engine/layouts/sampler.h"
#include "engine/layouts/schedule.h"

enum { WINDOW = 768, SAMPLE_WINDOW = 192, MOST_SAMPLES = 16 };

/* A panel's indices, until its place in the schedule is known. */
typedef struct {
  int32_t count;
  uint16_t triangle_mask;
  struct {
    int32_t row;
    uint16_t mask;
  } chunks[];
} draft;

static ic_unit unit_of(const ic_row_union *panel)
{
  /* Equal widths side by side make the sweep's branches predictable. */
  return (ic_unit){panel->first, panel->width, panel->width, 0};
}

static ic_status estimate(ic_arena *scratch, const ic_pattern *pattern, double *cost)
{
  const double per_depth = 12;
  const int32_t samples = pattern->n / (8 * SAMPLE_WINDOW) + 2;
  ic_sampler sampler = ic_sampler_start(pattern, SAMPLE_WINDOW, samples < MOST_SAMPLES ? samples : MOST_SAMPLES);
  ic_amalgamator amalgamator;
  ic_scheduler scheduler;
  ic_unit units[SAMPLE_WINDOW];
  double sampled = 0;
  *cost = INFINITY;
  if (pattern->n < IC_LANES) return IC_OK;
  IC_TRY(ic_amalgamator_create(scratch, pattern, &amalgamator));
  IC_TRY(ic_scheduler_create(scratch, SAMPLE_WINDOW, &scheduler));
  while (ic_sampler_next(&sampler)) {
    int32_t count = 0;
    for (int32_t first = sampler.begin; first < sampler.end; first += units[count++].width) {
      const ic_row_union *panel = ic_amalgamate(&amalgamator, first, sampler.end);
      units[count] = unit_of(panel);
      sampled += ic_panel_cost(panel->width, panel->chunks);
    }
    sampled += per_depth * ic_schedule(&scheduler, pattern, units, count);
  }
  *cost = ic_sampler_extrapolate(&sampler, sampled);
  return IC_OK;
}

static void write_draft(const ic_row_union *panel, int32_t n, draft *d)
{
  d->count = panel->chunks;
  d->triangle_mask = 0;
  for (int32_t i = 0; i < panel->inside; i++)
    for (int32_t c = 0; c < panel->rows[i] - panel->first; c++)
      d->triangle_mask |= (panel->owners[i] >> IC_LANES * c & 1) << ic_triangle_index(panel->rows[i] - panel->first, c);
  int32_t k = -1, start = -IC_LANES, mask = 0;
  for (int32_t i = panel->inside; i < panel->count; i++) {
    const int32_t row = panel->rows[i];
    const bool starts_chunk = row - IC_LANES >= start;
    k += starts_chunk;
    start = starts_chunk ? row : start;
    mask = (starts_chunk ? 0 : mask) | panel->owners[i] << (row - start);
    d->chunks[k].row = start;
    d->chunks[k].mask = (uint16_t)mask;
  }
  if (k < 0 || start <= n - IC_LANES) return;
  /* The last chunk moves up to stay inside the vectors. */
  d->chunks[k].row = n - IC_LANES;
  d->chunks[k].mask = (uint16_t)(mask << (start - (n - IC_LANES)));
}

typedef struct {
  ic_unit *units;
  draft **drafts; /* by first column */
  int32_t count;
  int64_t chunks;
} outline;

static ic_status draw_outline(ic_arena *scratch, const ic_pattern *pattern, outline *o)
{
  ic_amalgamator amalgamator;
  ic_scheduler scheduler;
  *o = (outline){.units = ic_allocate(scratch, pattern->n, sizeof *o->units),
                 .drafts = ic_allocate(scratch, pattern->n, sizeof(draft *))};
  IC_TRY(ic_amalgamator_create(scratch, pattern, &amalgamator));
  IC_TRY(ic_scheduler_create(scratch, WINDOW + IC_MAX_WIDTH, &scheduler));
  for (int32_t first = 0, scheduled = 0; first < pattern->n;) {
    const ic_row_union *panel = ic_amalgamate(&amalgamator, first, pattern->n);
    draft *d = o->drafts[first] = ic_allocate_small(scratch, sizeof *d + (size_t)panel->chunks * sizeof *d->chunks);
    if (!d) return IC_NO_MEMORY;
    write_draft(panel, pattern->n, d);
    o->units[o->count++] = unit_of(panel);
    o->chunks += panel->chunks;
    first += panel->width;
    if (first < pattern->n && first - o->units[scheduled].first < WINDOW) continue;
    ic_schedule(&scheduler, pattern, o->units + scheduled, o->count - scheduled);
    scheduled = o->count;
  }
  return IC_OK;
}

static ic_status build(ic_arena *arena, ic_arena *scratch, const ic_pattern *pattern, ic_plan *plan)
{
  ic_panels *layout = &plan->structure.panels;
  outline o;
  IC_TRY(draw_outline(scratch, pattern, &o));
  *layout = (ic_panels){.count = o.count,
                        .panels = ic_allocate(arena, (int64_t)o.count + 1, sizeof *layout->panels),
                        .chunk_rows = ic_allocate(arena, o.chunks, sizeof *layout->chunk_rows),
                        .chunk_mask = ic_allocate(arena, o.chunks, sizeof *layout->chunk_mask),
                        .panel_of = ic_allocate(arena, pattern->n, sizeof *layout->panel_of)};
  if (arena->failed) return IC_NO_MEMORY;
  int64_t chunk = 0;
  for (int32_t p = 0; p < o.count; p++) {
    const ic_unit unit = o.units[p];
    const draft *d = o.drafts[unit.first];
    layout->panels[p] = (ic_panel){plan->slots, chunk, unit.first, (uint8_t)unit.width, (uint8_t)d->triangle_mask};
    for (int32_t c = 0; c < unit.width; c++) layout->panel_of[unit.first + c] = p;
    for (int32_t k = 0; k < d->count; k++, chunk++) {
      layout->chunk_rows[chunk] = d->chunks[k].row;
      layout->chunk_mask[chunk] = d->chunks[k].mask;
    }
    plan->slots += ic_triangle_size(unit.width) + (int64_t)d->count * unit.width * IC_LANES;
  }
  layout->panels[o.count] = (ic_panel){.values = plan->slots, .chunks = chunk};
  return IC_OK;
}

static int32_t locate(const ic_structure *structure, int32_t column, int32_t *rows, int64_t *slots)
{
  const ic_panels layout = structure->panels;
  const ic_panel panel = layout.panels[layout.panel_of[column]];
  const int64_t end = layout.panels[layout.panel_of[column] + 1].chunks;
  const int32_t c = column - panel.first;
  int32_t count = 0;
  for (int32_t r = c + 1; r < panel.width; r++) {
    rows[count] = panel.first + r;
    slots[count] = panel.values + ic_triangle_index(r, c);
    count += panel.triangle_mask >> ic_triangle_index(r, c) & 1;
  }
  int64_t slot = panel.values + ic_triangle_size(panel.width) + (int64_t)c * IC_LANES;
  for (int64_t chunk = panel.chunks; chunk < end; chunk++, slot += (int64_t)panel.width * IC_LANES) {
    const int32_t mask = layout.chunk_mask[chunk] >> IC_LANES * c, row = layout.chunk_rows[chunk];
    for (int32_t lane = 0; lane < IC_LANES; lane++) {
      rows[count] = row + lane;
      slots[count] = slot + lane;
      count += mask >> lane & 1;
    }
  }
  return count;
}

static void store_halves(const ic_structure *structure, int32_t column, int32_t count, const uint16_t *halves,
                         uint16_t *values)
{
  const ic_panels *layout = &structure->panels;
  const ic_panel panel = layout->panels[layout->panel_of[column]];
  const int32_t c = column - panel.first;
  const uint16_t *end = halves + count, *masks = layout->chunk_mask + panel.chunks;
  for (int32_t r = c + 1; r < panel.width; r++)
    if (panel.triangle_mask >> ic_triangle_index(r, c) & 1) values[panel.values + ic_triangle_index(r, c)] = *halves++;
  for (int64_t slot = panel.values + ic_triangle_size(panel.width) + c * IC_LANES; halves < end;
       slot += panel.width * IC_LANES) {
    const uint32_t mask = (uint32_t)*masks++ >> IC_LANES * c;
    for (int32_t lane = 0; lane < IC_LANES; lane++) {
      const uint32_t present = mask >> lane & 1;
      values[slot + lane] = (uint16_t)(*halves & -present);
      halves += present;
    }
  }
}

const ic_layout_methods ic_panel_methods = {estimate, build, locate, store_halves, 0.2, NULL};
