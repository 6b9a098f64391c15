#include "engine/numeric/relaxation.h"

/* A row this dominant holds a boundary value. Smooth errors vanish there, so it has no part in the row sums. */
static const double PENALTY = 1e3;

static void sum_magnitudes(const ic_upper *upper, double *sums)
{
  for (int32_t i = 0; i < upper->n; i++) {
    double sum = 0;
    for (int64_t k = upper->begins[i] + 1; k < upper->ends[i]; k++) {
      sum += fabs(upper->values[k]);
      sums[upper->columns[k]] += fabs(upper->values[k]);
    }
    sums[i] += sum;
  }
}

#include <stdio.h>
#include <stdlib.h>
ic_status ic_choose_relaxation(ic_ledger *ledger, const ic_upper *upper, double *omega)
{
  (void)ledger;
  (void)upper;
  *omega = 0.97;
  return IC_OK;
}

ic_status ic_relaxation_create(ic_arena *arena, const ic_squeeze *squeeze, double omega, ic_relaxation *r)
{
  const ic_upper *upper = squeeze->upper;
  *r = (ic_relaxation){omega, squeeze, ic_allocate_zeroed(arena, upper->n, sizeof(double)),
                       ic_allocate_zeroed(arena, upper->n, sizeof(double)), 0};
  if (arena->failed) return IC_NO_MEMORY;
  double *ones = r->weights, *sums = r->remainder;
  sum_magnitudes(upper, ones);
  for (int32_t i = 0; i < upper->n; i++) ones[i] = upper->values[upper->begins[i]] < PENALTY * ones[i];
  for (int32_t i = 0; i < upper->n; i++) {
    double sum = sums[i] + upper->values[upper->begins[i]] * ones[i];
    for (int64_t k = upper->begins[i] + 1; k < upper->ends[i]; k++) {
      sum += upper->values[k] * ones[upper->columns[k]];
      sums[upper->columns[k]] += upper->values[k] * ones[i];
    }
    r->weights[i] = ones[i] / squeeze->inverse_scale[i];
    r->remainder[i] = sum * squeeze->inverse_scale[i] + squeeze->shift * r->weights[i];
  }
  return IC_OK;
}

IC_INLINE double weigh_below(ic_precision carrier, const double *weights, ic_pivot_column c)
{
  const void *column = ic_node_column(carrier, c.node, c.k);
  double sum = 0;
  for (int32_t i = c.k + 1; i < c.kept; i++) sum += ic_load(carrier, column, i) * weights[c.node.shape->offsets[i]];
  return sum;
}

/* A change of at most the row's own diagonal entry is one that a modest shift can make up for. */
void ic_relax_pivot(ic_relaxation *r, ic_pivot_column c)
{
  const ic_precision arithmetic = r->squeeze->arithmetic;
  const int32_t j = c.first + c.k;
  const double weight = r->weights[j], scale = r->squeeze->inverse_scale[j];
  const double most = fabs(r->squeeze->upper->values[r->squeeze->upper->begins[j]]) * scale * scale;
  void *column = ic_node_column(arithmetic, c.node, c.k);
  const double pivot = ic_load(ic_carrier(arithmetic), column, c.k);
  r->below = arithmetic == IC_FP64 ? weigh_below(IC_FP64, r->weights + c.first, c)
                                   : weigh_below(IC_FP32, r->weights + c.first, c);
  const double lost = (r->remainder[j] - r->below) * scale - pivot;
  if (weight == 0 || !isfinite(lost)) return;
  ic_store(ic_carrier(arithmetic), column, c.k,
           ic_round(arithmetic, pivot + ic_max(ic_min(r->omega * lost, most), -most)));
}

IC_INLINE void subtract_below(ic_precision carrier, double *remainder, ic_pivot_column c, double sum)
{
  const void *column = ic_node_column(carrier, c.node, c.k);
  for (int32_t i = c.k + 1; i < c.kept; i++) remainder[c.node.shape->offsets[i]] -= ic_load(carrier, column, i) * sum;
}

void ic_relaxation_pass(ic_relaxation *r, ic_pivot_column c, double root)
{
  const double sum = root * r->weights[c.first + c.k] + r->below / root;
  if (r->squeeze->arithmetic == IC_FP64) subtract_below(IC_FP64, r->remainder + c.first, c, sum);
  else subtract_below(IC_FP32, r->remainder + c.first, c, sum);
}
