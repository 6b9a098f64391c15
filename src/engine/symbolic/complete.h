/* The size and the cost of a complete factor, known long before the factorization would get there. */
#pragma once

#include "engine/matrix/upper.h"

typedef struct {
  double entries, flops;
} ic_fill;

/* A column with m entries takes m^2 operations. */
IC_INLINE void ic_add_supernode(ic_fill *fill, double width, double height)
{
  const double mean = height + (width + 1) / 2;
  fill->entries += width * mean;
  fill->flops += width * (mean * mean + (width * width - 1) / 12);
}

/* Of the numeric phase and a solve. Like all costs, it counts in the time that a product with A takes for one entry. */
IC_INLINE double ic_cost_of_complete(ic_fill fill)
{
  const double per_entry = 16, per_flop = 0.04;
  return per_entry * fill.entries + per_flop * fill.flops;
}

/* Of the analysis, for a graph with so many entries in both directions. */
IC_INLINE double ic_cost_of_ordering(double nodes, double entries)
{
  const double per_node = 400, per_entry = 30;
  return per_node * nodes + per_entry * entries;
}

IC_INLINE bool ic_within_budget(ic_fill_budget budget, ic_fill fill)
{
  return fill.entries <= budget.entries && ic_cost_of_complete(fill) <= budget.cost;
}

/* In the given ordering. IC_TOO_LARGE if it has more entries than `most`, which also bounds the time. */
ic_status ic_check_complete(ic_ledger *ledger, const ic_upper *upper, int64_t most);
