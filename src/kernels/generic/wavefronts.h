/* Sweeps and products by wavefronts: each lane works on a column of its own, so the lanes share one loop, one branch
   and one conversion, and none waits for another. */
#pragma once

#include "kernels/generic/common.h"

// NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is a name that is being declared.
#define FOR_EACH_LANE(lane) UNROLLED for (int lane = 0; (lane) < IC_LANES; (lane)++)

/* Calls function(wide, ...) with the width of the distances as a constant. */
#define WITH_DISTANCES(wide, function, ...) ((wide) ? function(true, __VA_ARGS__) : function(false, __VA_ARGS__))

/* Counted over all groups, as the diagonal is stored. */
IC_INLINE int64_t first_lane(const ic_wavefronts *layout, const ic_group *group)
{
  return (group - layout->groups) * IC_LANES;
}

IC_INLINE vec gather_columns(const double *array, const ic_group *group)
{
  const int32_t *at = group->columns;
  return vec_of(array[at[0]], array[at[1]], array[at[2]], array[at[3]]);
}

IC_INLINE void scatter_columns(double *const *places, vec a)
{
  FOR_EACH_LANE (lane) *places[lane] = vec_lane(a, lane);
}

IC_INLINE bool shares_column(const ic_group *group, int lane)
{
  return lane > 0 && group->columns[lane] == group->columns[lane - 1];
}

/* Gives all lanes of a column their total. */
IC_INLINE vec join_lanes(const ic_group *group, vec sums)
{
  if (!shares_column(group, 1)) return sums;
  const double low = vec_lane(sums, 0) + vec_lane(sums, 1), third = vec_lane(sums, 2), fourth = vec_lane(sums, 3);
  if (shares_column(group, 2)) return vec_fill(low + (third + fourth));
  return shares_column(group, 3) ? vec_of(low, low, third + fourth, third + fourth) : vec_of(low, low, third, fourth);
}

/* Leaves each column one of its lanes. */
IC_INLINE vec once_each(const ic_group *group, vec a)
{
  if (!shares_column(group, 1)) return a;
  return vec_multiply(a, vec_of(1, 0, !shares_column(group, 2), !shares_column(group, 3)));
}

IC_INLINE vec gather_step(bool wide, const void *distances, int64_t slot, const double *const *origins)
{
  return vec_of(origins[0][ic_distance(wide, distances, slot)], origins[1][ic_distance(wide, distances, slot + 1)],
                origins[2][ic_distance(wide, distances, slot + 2)], origins[3][ic_distance(wide, distances, slot + 3)]);
}

/* Lane by lane, since two columns may have an entry in the same row. */
IC_INLINE void subtract_step(bool wide, const void *distances, int64_t slot, double *const *origins, vec amounts)
{
  FOR_EACH_LANE (lane) origins[lane][ic_distance(wide, distances, slot + lane)] -= vec_lane(amounts, lane);
}

/* These fetch what a sweep in the direction 1 or -1 will read. */

IC_INLINE void stream_steps(int direction, bool wide, ic_precision storage, const void *distances, const void *values,
                            int64_t slot)
{
  enum { SLOTS_AHEAD = 1024 };
  slot += (int64_t)direction * SLOTS_AHEAD;
  prefetch(values, slot * (int64_t)ic_storage_size(storage));
  prefetch(distances, slot * (int64_t)(wide ? sizeof(uint32_t) : sizeof(uint16_t)));
}

IC_INLINE void stream_groups(int direction, const ic_group *group, const void *diagonal)
{
  const int64_t bytes_ahead = 2048;
  prefetch(group, direction * bytes_ahead);
  prefetch(diagonal, direction * bytes_ahead);
}

IC_INLINE void push_groups(bool wide, ic_precision storage, ic_wavefronts layout, ic_numbers numbers, double *y,
                           vec *squares)
{
  for (const ic_group *group = layout.groups; group < layout.groups + layout.count; group++) {
    const int64_t end = group[1].steps * IC_LANES;
    const void *diagonal = ic_element(ic_carrier(storage), numbers.diagonal, first_lane(&layout, group));
    const vec reciprocals = vec_reciprocal(vec_load_stored(ic_carrier(storage), diagonal, 0));
    const vec solved = vec_multiply(gather_columns(y, group), reciprocals);
    double *origins[IC_LANES];
    FOR_EACH_LANE (lane) origins[lane] = y + group->columns[lane];
    for (int64_t slot = group->steps * IC_LANES; slot < end; slot += IC_LANES) {
      stream_steps(1, wide, storage, layout.distances, numbers.values, slot);
      subtract_step(wide, layout.distances, slot, origins,
                    vec_multiply(vec_load_stored(storage, numbers.values, slot), solved));
    }
    stream_groups(1, group, diagonal);
    scatter_columns(origins, solved);
    *squares = vec_add_product(*squares, solved, once_each(group, solved));
  }
}

/* This sweep meets each unknown first at its own column, and those come in no order that the processor could guess. */
IC_INLINE void pull_groups(bool wide, ic_precision storage, ic_wavefronts layout, ic_numbers numbers, double *y)
{
  enum { GROUPS_AHEAD = 16 };
  for (const ic_group *group = layout.groups + layout.count; group > layout.groups;) {
    group--;
    const int64_t begin = group->steps * IC_LANES;
    const void *diagonal = ic_element(ic_carrier(storage), numbers.diagonal, first_lane(&layout, group));
    const vec reciprocals = vec_reciprocal(vec_load_stored(ic_carrier(storage), diagonal, 0));
    vec sums = vec_fill(0);
    double *origins[IC_LANES];
    FOR_EACH_LANE (lane) origins[lane] = y + group->columns[lane];
    for (int64_t slot = (group[1].steps - 1) * IC_LANES; slot >= begin; slot -= IC_LANES) {
      stream_steps(-1, wide, storage, layout.distances, numbers.values, slot);
      const vec known = gather_step(wide, layout.distances, slot, (const double *const *)origins);
      sums = vec_add_product(sums, vec_load_stored(storage, numbers.values, slot), known);
    }
    stream_groups(-1, group, diagonal);
    if (group - layout.groups >= GROUPS_AHEAD)
      FOR_EACH_LANE (lane) prefetch(y + group[-GROUPS_AHEAD].columns[lane], 0);
    const vec rest = vec_subtract(gather_columns(y, group), join_lanes(group, sums));
    scatter_columns(origins, vec_multiply(rest, reciprocals));
  }
}

#define PUSH_GROUPS(storage, layout, ...) WITH_DISTANCES((layout)->wide, push_groups, storage, *(layout), __VA_ARGS__)
#define PULL_GROUPS(storage, layout, ...) WITH_DISTANCES((layout)->wide, pull_groups, storage, *(layout), __VA_ARGS__)

static __attribute__((unused)) double wavefronts_forward(const ic_structure *structure, const ic_numbers *numbers,
                                                         const double *x, double *y)
{
  const ic_wavefronts *layout = &structure->wavefronts;
  vec squares = vec_fill(0);
  multiply_entries(0, numbers->n, x, numbers->inverse_scale, y);
  WITH_STORAGE(numbers->storage, PUSH_GROUPS, layout, *numbers, y, &squares);
  return vec_total(squares);
}

static __attribute__((unused)) void wavefronts_backward(const ic_structure *structure, const ic_numbers *numbers,
                                                        double *y)
{
  WITH_STORAGE(numbers->storage, PULL_GROUPS, &structure->wavefronts, *numbers, y);
  multiply_entries(0, numbers->n, y, numbers->inverse_scale, y);
}

/* The schedule puts a group after all that reach its rows, so it finishes them. */
IC_INLINE double multiply_groups(bool wide, ic_precision storage, ic_wavefronts layout, ic_product product)
{
  enum { ROWS_AHEAD = 24576 }; /* past the window of the schedule, within which the rows come in any order */
  vec energy = vec_fill(0);
  for (const ic_group *group = layout.groups; group < layout.groups + layout.count; group++) {
    const vec own = gather_columns(product.x, group), negated_own = vec_subtract(vec_fill(0), own);
    const vec so_far = gather_columns(product.y, group);
    const double *inputs[IC_LANES];
    double *outputs[IC_LANES];
    vec sums = vec_fill(0);
    FOR_EACH_LANE (lane) {
      inputs[lane] = product.x_upper + group->columns[lane];
      outputs[lane] = product.y + group->columns[lane];
    }
    for (int64_t slot = group->steps * IC_LANES, end = group[1].steps * IC_LANES; slot < end; slot += IC_LANES) {
      const vec entries = vec_load_stored(storage, product.values, slot);
      stream_steps(1, wide, storage, layout.distances, product.values, slot);
      sums = vec_add_product(sums, entries, gather_step(wide, layout.distances, slot, inputs));
      subtract_step(wide, layout.distances, slot, outputs, vec_multiply(entries, negated_own));
    }
    const int64_t bytes_on = (first_lane(&layout, group) + ROWS_AHEAD) * (int64_t)sizeof(double);
    stream_ahead(group, 1);
    prefetch(product.x, bytes_on);
    prefetch(product.y, bytes_on);
    const vec finished = vec_add(so_far, join_lanes(group, sums));
    scatter_columns(outputs, finished);
    energy = vec_add_product(energy, finished, once_each(group, own));
  }
  return vec_total(energy);
}

#define MULTIPLY_GROUPS(storage, layout, product)                                                                      \
  WITH_DISTANCES((layout)->wide, multiply_groups, storage, *(layout), product)

static __attribute__((unused)) double wavefronts_multiply(const ic_structure *structure, const ic_product *product)
{
  multiply_entries(0, product->n, product->x, product->diagonal, product->y);
  return WITH_WIDE_STORAGE(product->storage, MULTIPLY_GROUPS, &structure->wavefronts, *product);
}
