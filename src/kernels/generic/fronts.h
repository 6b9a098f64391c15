/* The dense loops of the complete factorization. */
#pragma once

#include "kernels/generic/common.h"

enum { STRIPS_AT_ONCE = 3 }; /* whose sums fill 12 of 16 registers */

IC_INLINE void subtract_from_tiles(int strips, double *front, int32_t strip, int32_t target, ic_span finished)
{
  const double *multipliers = front + ic_strip_start(target);
  const int64_t tile = (int64_t)target * IC_LANES * IC_LANES;
  double *rows[STRIPS_AT_ONCE];
  vec sums[STRIPS_AT_ONCE][IC_LANES];
  UNROLLED
  for (int s = 0; s < strips; s++) {
    rows[s] = front + ic_strip_start(strip + s);
    UNROLLED
    for (int c = 0; c < IC_LANES; c++) sums[s][c] = vec_load(rows[s] + tile + c * IC_LANES);
  }
  for (int64_t k = (int64_t)finished.begin * IC_LANES; k < (int64_t)finished.end * IC_LANES; k += IC_LANES) {
    vec entries[STRIPS_AT_ONCE];
    UNROLLED
    for (int s = 0; s < strips; s++) entries[s] = vec_load(rows[s] + k);
    UNROLLED
    for (int c = 0; c < IC_LANES; c++) {
      const vec multiplier = vec_fill(multipliers[k + c]);
      UNROLLED
      for (int s = 0; s < strips; s++) sums[s][c] = vec_subtract_product(sums[s][c], entries[s], multiplier);
    }
  }
  UNROLLED
  for (int s = 0; s < strips; s++) {
    UNROLLED
    for (int c = 0; c < IC_LANES; c++) vec_store(rows[s] + tile + c * IC_LANES, sums[s][c]);
  }
}

/* A group of strips stays in the first cache while the multipliers pass by. */
static void fronts_subtract(ic_dense_front front, ic_span finished, ic_span targets)
{
  for (int32_t strip = targets.begin; strip < front.strips; strip += STRIPS_AT_ONCE) {
    const int32_t end = strip + STRIPS_AT_ONCE < front.strips ? strip + STRIPS_AT_ONCE : front.strips;
    for (int32_t target = targets.begin; target < targets.end && target < end; target++) {
      const int32_t first = target > strip ? target : strip;
      if (end - first == 3) subtract_from_tiles(3, front.values, first, target, finished);
      else if (end - first == 2) subtract_from_tiles(2, front.values, first, target, finished);
      else subtract_from_tiles(1, front.values, first, target, finished);
    }
  }
}

IC_INLINE void eliminate_in_tiles(int place, ic_dense_front front, int32_t column, double root)
{
  const double reciprocal = 1 / root, *own = front.values + ic_front_index(column - place, column);
  vec multipliers[IC_LANES],
      factors = vec_of(0, place < 1 ? reciprocal : 0, place < 2 ? reciprocal : 0, place < 3 ? reciprocal : 0);
  UNROLLED
  for (int c = place + 1; c < IC_LANES; c++) multipliers[c] = vec_fill(own[c] * reciprocal);
  for (int32_t strip = column / IC_LANES; strip < front.strips; strip++, factors = vec_fill(reciprocal)) {
    double *tile = front.values + ic_strip_start(strip) + (int64_t)(column - place) * IC_LANES;
    const vec entries = vec_multiply(vec_load(tile + place * IC_LANES), factors);
    vec_store(tile + place * IC_LANES, entries);
    UNROLLED
    for (int c = place + 1; c < IC_LANES; c++)
      vec_store(tile + c * IC_LANES, vec_subtract_product(vec_load(tile + c * IC_LANES), entries, multipliers[c]));
  }
}

static void fronts_eliminate(ic_dense_front front, int32_t column, double root)
{
  switch (column % IC_LANES) {
  case 0: eliminate_in_tiles(0, front, column, root); break;
  case 1: eliminate_in_tiles(1, front, column, root); break;
  case 2: eliminate_in_tiles(2, front, column, root); break;
  default: eliminate_in_tiles(3, front, column, root); break;
  }
}
