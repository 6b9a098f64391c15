/* The symbolic phase: ordering, nodes, and the pattern by levels, the limits of one by value, or the supernodes. */
#pragma once

#include "engine/layouts/plan.h"
#include "engine/matrix/part.h"
#include "engine/matrix/reorder.h"
#include "engine/numeric/dropping.h"

typedef struct ic_borders ic_borders;

typedef struct {
  ic_arena arena;
  int32_t n, levels;
  ic_limits limits;
  int32_t *ordering; /* NULL: natural */
  ic_blocks blocks;  /* in that ordering, where a factor by value keeps them for its later set-ups */
  uint8_t *places;
  ic_supernodes supernodes; /* of a complete factor, which has neither places nor shapes */
  ic_borders *borders;      /* of one that spans the ranks, whose parts have the shapes and the values */

  ic_arena transient; /* carries the pattern from an analysis to the factorization that follows it */
  ic_pattern pattern; /* without shapes once it is released, or where the values choose them */
} ic_symbolic;

/* Starts from zeros and two empty arenas. */
ic_status ic_analyze(ic_symbolic *s, const ic_matrix *matrix, const ic_options *options, ic_stats *stats);

/* Between factorizations the plan stands for the pattern. */
ic_status ic_recover_pattern(ic_symbolic *s, const ic_plan *plan);
void ic_release_pattern(ic_symbolic *s);

IC_INLINE ic_order ic_order_of(const ic_symbolic *s)
{
  return (ic_order){s->ordering, s->blocks};
}

/* A row of the factor in the matrix's own numbering. Leaves -1 alone. */
IC_INLINE int32_t ic_original_row(const ic_symbolic *s, int32_t row)
{
  return s->ordering && row >= 0 ? s->ordering[row] : row;
}
