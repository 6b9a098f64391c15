/* A plan says where each entry of a pattern is stored for the sweeps. It depends on no value and on no precision. */
#pragma once

#include "engine/symbolic/pattern.h"
#include "kernels/kernels.h"

typedef struct ic_layout_methods ic_layout_methods;

typedef struct {
  ic_layout layout;
  const ic_layout_methods *methods;
  ic_structure structure;
  int64_t entries;        /* of the pattern */
  int64_t slots;          /* values to store, padding included */
  int64_t diagonal_slots; /* the same for the diagonal */
  int32_t longest;        /* no column has more entries */
} ic_plan;

/* Consecutive slots that hold the same number. */
typedef struct {
  int64_t first;
  int32_t count;
} ic_copies;

/* What a layout has to offer. */
struct ic_layout_methods {
  /* The time of a solve, in nanoseconds on a typical core; infinite if the layout cannot hold the pattern. It is a
     function of the pattern alone, so that the choice and the results repeat. */
  ic_status (*estimate)(ic_arena *scratch, const ic_pattern *pattern, double *cost);
  ic_status (*build)(ic_arena *arena, ic_arena *scratch, const ic_pattern *pattern, ic_plan *plan);
  /* Lists the increasing rows of a column below the diagonal, and the slots of their values. Returns their number. */
  int32_t (*locate)(const ic_structure *structure, int32_t column, int32_t *rows, int64_t *slots);
  /* Puts the `count` values of those rows in their slots, faster than through a list. May read one more. */
  void (*store_halves)(const ic_structure *structure, int32_t column, int32_t count, const uint16_t *halves,
                       uint16_t *values);
  /* A lower bound, which spares the estimate where the layout cannot win. */
  double least_cost_per_entry;
  /* NULL where the diagonal is stored in the order of the columns. */
  ic_copies (*locate_diagonal)(const ic_structure *structure, int32_t column);
};

extern const ic_layout_methods ic_panel_methods, ic_diagonal_methods, ic_wavefront_methods;

ic_status ic_plan_build(ic_arena *arena, const ic_pattern *pattern, ic_layout wanted, ic_plan *plan);
ic_plan ic_plan_of_supernodes(const ic_supernodes *supernodes, const ic_pattern *pattern);
const ic_layout_kernels *ic_plan_kernels(const ic_plan *plan, const ic_kernels *kernels);
const ic_block_layout_kernels *ic_plan_block_kernels(const ic_plan *plan, const ic_block_kernels *kernels);

IC_INLINE ic_copies ic_plan_locate_diagonal(const ic_plan *plan, int32_t column)
{
  if (!plan->methods->locate_diagonal) return (ic_copies){column, 1};
  return plan->methods->locate_diagonal(&plan->structure, column);
}

/* Room for the entries of one column. */
typedef struct {
  int32_t count;
  int32_t *rows; /* rows[-1] is the column's own */
  int64_t *slots;
} ic_locations;

ic_status ic_locations_create(ic_arena *arena, const ic_plan *plan, ic_locations *locations);
void ic_plan_locate(const ic_plan *plan, int32_t column, ic_locations *locations);

/* Rebuilds the pattern from its plan, so that it need not be kept between set-ups. */
ic_status ic_plan_recover_pattern(ic_arena *arena, const ic_plan *plan, int32_t n, const uint8_t *places,
                                  ic_pattern *pattern);
