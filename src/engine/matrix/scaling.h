/* The diagonal scaling S that brings S^-1 A S^-1 into the range of a narrow format. */
#pragma once

#include "engine/matrix/upper.h"

typedef struct {
  ic_upper upper;
  double *inverse_scale; /* the diagonal of S^-1 */
  ic_scaling scaling;
  double largest, largest_diagonal; /* of the scaled matrix; under the l2 scaling these are bounds */
  int32_t row;                      /* of the entry with the largest magnitude, or of a bad user's scale */
  bool has_unit_diagonal;
} ic_scaled;

/* Completes a matrix that has its triangle, which is in the given ordering, and room for S^-1. */
ic_status ic_scale(ic_arena *scratch, ic_scaling scaling, const double *user_scale, const int32_t *ordering,
                   ic_scaled *matrix);

/* At most 1. */
double ic_smallest_diagonal(const ic_scaled *matrix);

/* Under the diagonal scaling, an entry above 1 rules that out. */
bool ic_may_be_definite(const ic_scaled *matrix);

/* Changes to the diagonal scaling, if the matrix may be definite. */
ic_status ic_try_diagonal_scaling(ic_ledger *ledger, ic_scaled *matrix);
