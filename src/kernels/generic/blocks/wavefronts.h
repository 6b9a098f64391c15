/* Blocks by wavefronts, in the order of generic/wavefronts.h. */
#pragma once

#include "kernels/generic/blocks/rows.h"
#include "kernels/generic/wavefronts.h"

IC_INLINE int64_t row_of_slot(const ic_wavefronts *layout, const ic_group *group, int64_t slot, int lane)
{
  return group->columns[lane] + (int64_t)ic_distance(layout->wide, layout->distances, slot + lane);
}

/* Those of the group that lies so far on, if there is one. */
IC_INLINE void fetch_group(const ic_wavefronts *layout, const ic_group *now, int64_t offset, const double *x,
                           const double *y)
{
  const int64_t place = now - layout->groups + offset;
  if (place < 0 || place >= layout->count) return;
  const ic_group *group = layout->groups + place;
  for (int64_t slot = group->steps * IC_LANES, end = group[1].steps * IC_LANES; slot < end; slot += IC_LANES)
    FOR_EACH_LANE (lane) {
      const int64_t i = row_of_slot(layout, group, slot, lane);
      if (x) fetch_row(x, i);
      fetch_row(y, i);
    }
}

IC_INLINE void forward_by_wavefronts(ic_precision storage, ic_wavefronts layout, ic_numbers numbers, double *y)
{
  for (const ic_group *group = layout.groups; group < layout.groups + layout.count; group++) {
    block_row solved[IC_LANES];
    widened wide;
    fetch_group(&layout, group, 3, NULL, y);
    FOR_EACH_LANE (lane)
      solved[lane] =
          over_diagonal(storage, &numbers, first_lane(&layout, group) + lane, get_row(y, group->columns[lane]));
    for (int64_t slot = group->steps * IC_LANES, end = group[1].steps * IC_LANES; slot < end; slot += IC_LANES) {
      const double *entries = widen(storage, numbers.values, slot, IC_LANES, &wide);
      FOR_EACH_LANE (lane) {
        const int64_t i = row_of_slot(&layout, group, slot, lane);
        set_row(y, i, minus(get_row(y, i), entries[lane], solved[lane]));
      }
    }
    FOR_EACH_LANE (lane) set_row(y, group->columns[lane], solved[lane]);
  }
}

/* Lanes that share a column leave it to the first. */
IC_INLINE void start_sums(const ic_group *group, const double *y, block_row *sums)
{
  FOR_EACH_LANE (lane) sums[lane] = shares_column(group, lane) ? row_fill(0) : get_row(y, group->columns[lane]);
}

IC_INLINE void join_sums(const ic_group *group, block_row *sums)
{
  UNROLLED
  for (int lane = IC_LANES - 1; lane > 0; lane--)
    if (shares_column(group, lane)) sums[lane - 1] = plus(sums[lane - 1], 1, sums[lane]);
}

IC_INLINE void backward_by_wavefronts(ic_precision storage, ic_wavefronts layout, ic_numbers numbers, double *y)
{
  for (const ic_group *group = layout.groups + layout.count; group > layout.groups;) {
    block_row rest[IC_LANES];
    widened wide;
    start_sums(--group, y, rest);
    fetch_group(&layout, group, -3, NULL, y);
    for (int64_t slot = (group[1].steps - 1) * IC_LANES; slot >= group->steps * IC_LANES; slot -= IC_LANES) {
      const double *entries = widen(storage, numbers.values, slot, IC_LANES, &wide);
      FOR_EACH_LANE (lane)
        rest[lane] = minus(rest[lane], entries[lane], get_row(y, row_of_slot(&layout, group, slot, lane)));
    }
    join_sums(group, rest);
    FOR_EACH_LANE (lane)
      if (!shares_column(group, lane))
        set_row(y, group->columns[lane],
                over_diagonal(storage, &numbers, first_lane(&layout, group) + lane, rest[lane]));
  }
}

IC_INLINE void multiply_by_wavefronts(ic_precision storage, ic_wavefronts layout, ic_product p)
{
  for (const ic_group *group = layout.groups; group < layout.groups + layout.count; group++) {
    block_row own[IC_LANES], sums[IC_LANES];
    widened wide;
    start_sums(group, p.y, sums);
    fetch_group(&layout, group, 3, p.x, p.y);
    FOR_EACH_LANE (lane) own[lane] = get_row(p.x, group->columns[lane]);
    for (int64_t slot = group->steps * IC_LANES, end = group[1].steps * IC_LANES; slot < end; slot += IC_LANES) {
      const double *entries = widen(storage, p.values, slot, IC_LANES, &wide);
      FOR_EACH_LANE (lane) {
        const int64_t i = row_of_slot(&layout, group, slot, lane);
        sums[lane] = plus(sums[lane], entries[lane], get_row(p.x, i));
        set_row(p.y, i, plus(get_row(p.y, i), entries[lane], own[lane]));
      }
    }
    join_sums(group, sums);
    FOR_EACH_LANE (lane)
      if (!shares_column(group, lane)) set_row(p.y, group->columns[lane], sums[lane]);
  }
}

DEFINE_BLOCK_SWEEPS(wavefronts)
DEFINE_BLOCK_PRODUCT(wavefronts)
