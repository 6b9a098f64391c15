/* What the complete factorization works on: the lower triangle of a dense front, in strips of IC_LANES rows.

   A strip holds its columns one after the other, up to the end of its tile on the diagonal. So a finished column is
   already packed as a product of matrices wants it. */
#pragma once

#include "kernels/packed.h"

IC_INLINE int32_t ic_strips(int32_t rows)
{
  return (rows + IC_LANES - 1) / IC_LANES;
}

/* Also the size of a front with that many strips. */
IC_INLINE int64_t ic_strip_start(int64_t strip)
{
  return strip * (strip + 1) * (IC_LANES * IC_LANES / 2);
}

IC_INLINE int64_t ic_front_index(int32_t row, int32_t column)
{
  return ic_strip_start((uint32_t)row / IC_LANES) + (int64_t)column * IC_LANES + (uint32_t)row % IC_LANES;
}

typedef struct {
  double *values;
  int32_t strips;
} ic_dense_front;

typedef struct {
  int32_t begin, end;
} ic_span;

typedef struct {
  /* Subtracts finished columns from the later columns of the tiles in `targets`, which count in strips. */
  void (*subtract)(ic_dense_front front, ic_span finished, ic_span targets);
  /* Divides a column by its root, zeroes it down to the diagonal, and subtracts it from the rest of its tiles. */
  void (*eliminate)(ic_dense_front front, int32_t column, double root);
} ic_front_kernels;
