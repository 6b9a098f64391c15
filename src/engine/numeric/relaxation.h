/* Modified incomplete Cholesky: a share omega of the entries that a row loses goes to its pivot, so that omega = 1
   keeps the row sums of the unscaled matrix.

   No producer has to tell what it drops. With v the vector of ones as the scaled matrix sees it, the lost entries of
   row j add up to (A v - L L' v)_j, and each finished column takes its part from that sum. */
#pragma once

#include "engine/matrix/part.h"
#include "engine/numeric/squeeze.h"

typedef struct {
  double omega;
  const ic_squeeze *squeeze;
  double *weights;   /* v */
  double *remainder; /* A v - L L' v, over the finished columns */
  double below;      /* v times the current column, without its pivot */
} ic_relaxation;

/* The omega that the matrix calls for, which is 0 unless it is like a diffusion operator. */
ic_status ic_choose_relaxation(ic_ledger *ledger, const ic_upper *upper, bool by_value, double *omega);

ic_status ic_relaxation_create(ic_arena *arena, const ic_squeeze *squeeze, double omega, ic_relaxation *relaxation);

/* Column k of a node, whose rows before `kept` stay. */
typedef struct {
  int32_t first, k, kept;
  ic_node node;
} ic_pivot_column;

/* Before the column is divided: changes its pivot. After: accounts for it. */
void ic_relax_pivot(ic_relaxation *relaxation, ic_pivot_column column);
void ic_relaxation_pass(ic_relaxation *relaxation, ic_pivot_column column, double root);
/* Accounts for the columns of an earlier part. What was dropped from those has gone to their own pivots alone. */
void ic_relaxation_subtract(ic_relaxation *relaxation, const ic_contribution *given);
