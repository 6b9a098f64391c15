/* Which rows of a node stay. A row's size is the share of its current diagonal entry that the node would take from it:
   for one column, a_ij^2 / (a_ii a_jj). The rows of a later node stay or go together, by the largest of them. */
#pragma once

#include "engine/matrix/upper.h"
#include "engine/symbolic/pattern.h"
#include "kernels/kernels.h"

/* What the analysis knows about the size of a factor. */
typedef struct {
  int64_t matrix_entries; /* of level 0 */
  int64_t cap;            /* the largest entries stay within it; 0: none */
  int64_t most;           /* a factor with more is refused */
} ic_limits;

typedef struct {
  const ic_pattern *pattern; /* without shapes, it gives only the nodes */
  const ic_upper *upper;
  const uint8_t *widths;
  const ic_column_kernels *kernels;
  ic_precision carrier;
  ic_limits limits;
  double tolerance, second_tolerance;
  int32_t longest, longest_second;

  double spare, allowance; /* the cap less the nodes' own entries, and the part of it for the columns so far */
  int64_t entries, spent;  /* all so far, and those outside the nodes */

  ic_search search;
  int32_t *rows; /* the candidates, and for each: */
  double *sizes, *ranked;
  uint8_t *fates;
} ic_dropping;

/* Completes a rule that has its fields up to the limits, for nodes of the given reach. */
ic_status ic_dropping_prepare(ic_arena *arena, const ic_options *options, int32_t reach, ic_dropping *rule);

/* The sums of a node, with its listed chunks and the current diagonal of the whole matrix. */
typedef struct {
  int32_t first;
  const ic_sums *sums;
  const int32_t *chunks;
  int32_t count;
  const void *diagonal;
} ic_candidates;

/* Writes a shape with the rows that stay, whose number it gives, and after them those of the second order. */
ic_status ic_choose_rows(ic_dropping *rule, const ic_candidates *node, ic_shape *shape, int32_t *kept);

/* Where a row of a node's first column is among its sums. The other columns follow at steps of IC_CHUNK. */
IC_INLINE int64_t ic_sum_index(const ic_sums *sums, int32_t row)
{
  return (int64_t)((row >> IC_CHUNK_BITS) - sums->first_chunk) * sums->stride + (row & (IC_CHUNK - 1));
}
