#include "engine/numeric/relaxation.h"

/* A row this dominant holds a boundary value. Smooth errors vanish there, so it has no part in the row sums. */
static const double PENALTY = 1e3;
/* The coefficient jumps where two diagonal entries differ by this factor. */
static const double JUMP = 2000;

/* Of the entries of a row off its diagonal. */
typedef struct {
  double sum, magnitudes, largest;
} couplings;

IC_INLINE void add_coupling(couplings *row, double entry)
{
  *row = (couplings){row->sum + entry, row->magnitudes + fabs(entry), ic_max(row->largest, fabs(entry))};
}

static couplings *sum_couplings(ic_arena *arena, const ic_upper *upper)
{
  couplings *rows = ic_allocate_zeroed(arena, upper->n, sizeof *rows);
  for (int32_t i = 0; rows && i < upper->n; i++) {
    couplings own = rows[i];
    for (int64_t k = upper->begins[i] + 1; k < upper->ends[i]; k++) {
      add_coupling(&own, upper->values[k]);
      add_coupling(rows + upper->columns[k], upper->values[k]);
    }
    rows[i] = own;
  }
  return rows;
}

IC_INLINE bool is_interior(double diagonal, double magnitudes)
{
  return diagonal > 0 && diagonal < PENALTY * magnitudes;
}

IC_INLINE double diagonal_of(const ic_upper *upper, int32_t row)
{
  return upper->values[upper->begins[row]];
}

/* The couplings across which the coefficient jumps, for each row. */
static double share_of_jumps(const ic_upper *upper, const couplings *rows)
{
  double jumps = 0;
  for (int32_t i = 0; i < upper->n; i++)
    for (int64_t k = upper->begins[i] + 1; k < upper->ends[i]; k++) {
      const int32_t j = upper->columns[k];
      const double own = diagonal_of(upper, i), other = diagonal_of(upper, j);
      if (own > JUMP * other || other > JUMP * own)
        jumps +=
            upper->values[k] != 0 && is_interior(own, rows[i].magnitudes) && is_interior(other, rows[j].magnitudes);
    }
  return jumps / upper->n;
}

/* Relaxation pays where the constants are nearly in the null space, and most of what is dropped is negative. It makes
   some pivots tiny: where one coupling dominates the rows, as in networks; beside a jump, whose ties a tolerance drops;
   and by levels in a row that comes after all its neighbours. */
static double omega_for(const ic_upper *upper, const couplings *rows, bool by_value)
{
  const double most_positive = 0.2, most_excess = 0.2, most_deficit = 1e-3, even = 0.4, lopsided = 0.6;
  const double most_last = by_value ? 1 : 0.05, most_jumps = by_value ? 0.002 : 0.15;
  double count = 0, positive = 0, excess = 0, deficit = 0, largest = 0, last = 0, least = INFINITY, most = 0;
  for (int32_t i = 0; i < upper->n; i++) {
    if (!is_interior(diagonal_of(upper, i), rows[i].magnitudes)) continue;
    least = ic_min(least, diagonal_of(upper, i));
    most = ic_max(most, diagonal_of(upper, i));
    const double row_sum = 1 + rows[i].sum / diagonal_of(upper, i);
    count++;
    positive += (1 + rows[i].sum / rows[i].magnitudes) / 2;
    excess += ic_max(row_sum, 0);
    deficit += ic_max(-row_sum, 0);
    largest += rows[i].largest / rows[i].magnitudes;
    last += upper->ends[i] - upper->begins[i] == 1;
  }
  if (!(positive < most_positive * count && excess < most_excess * count && deficit < most_deficit * count)) return 0;
  if (last >= most_last * count || (most > JUMP * least && share_of_jumps(upper, rows) >= most_jumps)) return 0;
  return largest < even * count ? 0.97 : largest < lopsided * count ? 0.9 : 0;
}

ic_status ic_choose_relaxation(ic_ledger *ledger, const ic_upper *upper, bool by_value, double *omega)
{
  ic_arena scratch = ic_arena_open(ledger);
  const couplings *rows = sum_couplings(&scratch, upper);
  const ic_status status = rows ? IC_OK : IC_NO_MEMORY;
  if (rows) *omega = omega_for(upper, rows, by_value);
  ic_arena_release(&scratch);
  return status;
}

/* The array starts as zeros, and holds the magnitudes of a row until its turn comes. */
static void mark_interior(const ic_upper *upper, double *ones)
{
  for (int32_t i = 0; i < upper->n; i++) {
    double magnitudes = ones[i];
    for (int64_t k = upper->begins[i] + 1; k < upper->ends[i]; k++) {
      magnitudes += fabs(upper->values[k]);
      ones[upper->columns[k]] += fabs(upper->values[k]);
    }
    ones[i] = is_interior(diagonal_of(upper, i), magnitudes);
  }
}

ic_status ic_relaxation_create(ic_arena *arena, const ic_squeeze *squeeze, double omega, ic_relaxation *r)
{
  const ic_upper *upper = squeeze->upper;
  *r = (ic_relaxation){omega, squeeze, ic_allocate_zeroed(arena, upper->n, sizeof(double)),
                       ic_allocate_zeroed(arena, upper->n, sizeof(double)), 0};
  if (arena->failed) return IC_NO_MEMORY;
  double *ones = r->weights, *sums = r->remainder;
  mark_interior(upper, ones);
  for (int32_t i = 0; i < upper->n; i++) {
    double sum = sums[i] + diagonal_of(upper, i) * ones[i];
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
  const double most = fabs(diagonal_of(r->squeeze->upper, j)) * scale * scale;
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

void ic_relaxation_subtract(ic_relaxation *r, const ic_contribution *given)
{
  for (int32_t c = 0; c < given->width; c++) {
    double sum = 0;
    for (int32_t i = 0; i < given->length; i++) sum += ic_contributed(given, i, c) * r->weights[given->rows[i].row];
    for (int32_t i = 0; i < given->length; i++) r->remainder[given->rows[i].row] -= ic_contributed(given, i, c) * sum;
  }
}
