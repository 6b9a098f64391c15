#include "engine/layouts/plan.h"

static const ic_layout_methods *const methods[] = {[IC_LAYOUT_PANELS] = &ic_panel_methods,
                                                   [IC_LAYOUT_DIAGONALS] = &ic_diagonal_methods,
                                                   [IC_LAYOUT_WAVEFRONTS] = &ic_wavefront_methods};

#define FOR_LAYOUT(layout, table)                                                                                      \
  ((layout) == IC_LAYOUT_SUPERNODES  ? &(table)->supernodes                                                            \
   : (layout) == IC_LAYOUT_PANELS    ? &(table)->panels                                                                \
   : (layout) == IC_LAYOUT_DIAGONALS ? &(table)->diagonals                                                             \
                                     : &(table)->wavefronts)

const ic_layout_kernels *ic_plan_kernels(const ic_plan *plan, const ic_kernels *kernels)
{
  return FOR_LAYOUT(plan->layout, kernels);
}

const ic_block_layout_kernels *ic_plan_block_kernels(const ic_plan *plan, const ic_block_kernels *kernels)
{
  return FOR_LAYOUT(plan->layout, kernels);
}

/* Tries the wanted layout, or all; then those that can stand in for it. Wavefronts hold any pattern. */
static ic_status choose(ic_arena *scratch, const ic_pattern *pattern, ic_layout wanted, ic_layout *best)
{
  const ic_layout candidates[] = {wanted == IC_LAYOUT_AUTO ? IC_LAYOUT_DIAGONALS : wanted, IC_LAYOUT_PANELS,
                                  IC_LAYOUT_WAVEFRONTS};
  double least = INFINITY;
  for (size_t i = 0; i < sizeof candidates / sizeof *candidates; i++) {
    const ic_layout_methods *candidate = methods[candidates[i]];
    double cost;
    if (candidate->least_cost_per_entry * (double)pattern->entries >= least) continue;
    IC_TRY(candidate->estimate(scratch, pattern, &cost));
    ic_arena_release(scratch);
    if (cost >= least) continue;
    least = cost;
    *best = candidates[i];
    if (wanted != IC_LAYOUT_AUTO) break;
  }
  return IC_OK;
}

ic_status ic_plan_build(ic_arena *arena, const ic_pattern *pattern, ic_layout wanted, ic_plan *plan)
{
  ic_arena scratch = ic_arena_open(arena->ledger);
  *plan = (ic_plan){.layout = IC_LAYOUT_WAVEFRONTS,
                    .entries = pattern->entries,
                    .diagonal_slots = pattern->n,
                    .longest = pattern->longest};
  ic_status status = choose(&scratch, pattern, wanted, &plan->layout);
  plan->methods = methods[plan->layout];
  if (status == IC_OK) status = plan->methods->build(arena, &scratch, pattern, plan);
  ic_arena_release(&scratch);
  return status;
}

ic_status ic_locations_create(ic_arena *arena, const ic_plan *plan, ic_locations *locations)
{
  int32_t *rows = ic_allocate(arena, (int64_t)plan->longest + 1, sizeof *rows);
  int64_t *slots = ic_allocate(arena, plan->longest, sizeof *slots);
  if (!rows || !slots) return IC_NO_MEMORY;
  *locations = (ic_locations){0, rows + 1, slots};
  return IC_OK;
}

void ic_plan_locate(const ic_plan *plan, int32_t column, ic_locations *locations)
{
  locations->rows[-1] = column;
  locations->count = plan->methods->locate(&plan->structure, column, locations->rows, locations->slots);
}

ic_status ic_plan_recover_pattern(ic_arena *arena, const ic_plan *plan, int32_t n, const uint8_t *places,
                                  ic_pattern *pattern)
{
  ic_locations locations;
  IC_TRY(ic_locations_create(arena, plan, &locations));
  IC_TRY(ic_pattern_begin(arena, n, places, pattern));
  for (int32_t first = 0; first < n; first += pattern->shapes[first]->width) {
    ic_plan_locate(plan, first, &locations);
    IC_TRY(ic_pattern_add(arena, pattern, first, locations.rows - 1, locations.count + 1, first));
  }
  return IC_OK;
}
