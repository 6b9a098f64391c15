/* The diagonal scaling S that brings S^-1 A S^-1 into the range of a narrow format. */
#pragma once

#include "engine/upper.h"

/* The largest magnitude in the scaled matrix (under the l2 scaling only a bound), and a row that has it. */
typedef struct {
  double largest;
  int32_t row;
} ic_range;

/* Fills the diagonal of S^-1. Rows are those of `upper`, which is in the given ordering. */
ic_status ic_scale(ic_arena *scratch, const ic_upper *upper, const int32_t *ordering, const ic_options *options,
                   double *inverse_scale, ic_range *range);
