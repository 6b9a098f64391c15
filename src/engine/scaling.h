/* The diagonal scaling S that brings S^-1 A S^-1 into the range of a narrow format. */
#pragma once

#include "engine/upper.h"

/* Of the scaled matrix. Under the l2 scaling these are bounds. */
typedef struct {
  double largest, largest_diagonal;
  int32_t row;      /* of the entry with the largest magnitude */
  bool by_diagonal; /* the l2 scaling gave way to the diagonal one */
} ic_range;

/* Fills the diagonal of S^-1. Rows are those of `upper`, which is in the given ordering. */
ic_status ic_scale(ic_arena *scratch, const ic_upper *upper, const int32_t *ordering, const ic_options *options,
                   double *inverse_scale, ic_range *range);
