/* What a factor holds between calls. */
#pragma once

#include "engine/layouts/plan.h"

struct ic_factor {
  ic_ledger ledger;
  ic_stats stats;
  bool analyzed, computed;

  ic_arena symbolic; /* lasts from one analysis to the next */
  int32_t *ordering; /* NULL: natural */
  double *permuted;  /* a vector in that ordering */
  uint8_t *places;
  ic_plan plan;

  ic_arena transient; /* carries the pattern from an analysis to the factorization that follows it */
  ic_pattern pattern; /* without shapes once it is released */

  ic_arena numeric;
  ic_numbers numbers;
  const ic_layout_kernels *sweeps;

  ic_arena block; /* for block solves, from the first one on */
  double *interleaved, *permuted_block;
};

/* The two phases, in the default floating-point state. What they take from `scratch` is released by the caller. */
ic_status ic_analyze(ic_factor *factor, ic_arena *scratch, const ic_matrix *matrix, const ic_options *options);
ic_status ic_compute(ic_factor *factor, ic_arena *scratch, const ic_matrix *matrix, const ic_options *options);

/* A row of the factor in the matrix's own numbering. Leaves -1 alone. */
static inline __attribute__((unused)) int32_t ic_original_row(const ic_factor *factor, int32_t row)
{
  return factor->ordering && row >= 0 ? factor->ordering[row] : row;
}
