#include "engine/matrix/scaling.h"

#include "kernels/formats.h"

static void fill(double *array, int32_t n, double value)
{
  for (int32_t i = 0; i < n; i++) array[i] = value;
}

/* The sum of squares in each row of the symmetric matrix, with row i divided by units[i] if there are units. */
IC_INLINE void sum_squares(const ic_upper *upper, const double *units, double *sums)
{
  fill(sums, upper->n, 0);
  for (int32_t i = 0; i < upper->n; i++) {
    ic_fetch_ahead(upper, i);
    const double diagonal = units ? upper->values[upper->begins[i]] / units[i] : upper->values[upper->begins[i]];
    double sum = diagonal * diagonal;
    for (int64_t k = upper->begins[i] + 1; k < upper->ends[i]; k++) {
      const int32_t j = upper->columns[k];
      const double entry = upper->values[k];
      const double in_row = units ? entry / units[i] : entry, in_column = units ? entry / units[j] : entry;
      sum += in_row * in_row;
      sums[j] += in_column * in_column;
    }
    sums[i] += sum;
  }
}

/* The largest magnitude in each row of the scaled symmetric matrix, or 1 where all are zero. */
static void find_row_maxima(const ic_upper *upper, const double *inverse_scale, double *maxima)
{
  fill(maxima, upper->n, 0);
  for (int32_t i = 0; i < upper->n; i++) {
    for (int64_t k = upper->begins[i]; k < upper->ends[i]; k++) {
      const int32_t j = upper->columns[k];
      const double magnitude = fabs(upper->values[k]) * inverse_scale[i] * inverse_scale[j];
      maxima[i] = ic_max(maxima[i], magnitude);
      maxima[j] = ic_max(maxima[j], magnitude);
    }
    if (maxima[i] == 0) maxima[i] = 1;
  }
}

/* s_i = sqrt(||a_i||_2). Fails if a square left the range of doubles, or there is a NaN or Inf. */
static bool scale_by_plain_norms(const ic_upper *upper, double *inverse_scale)
{
  sum_squares(upper, NULL, inverse_scale);
  for (int32_t i = 0; i < upper->n; i++)
    if (!(inverse_scale[i] > 1e-280 && inverse_scale[i] <= DBL_MAX)) return false;
  for (int32_t i = 0; i < upper->n; i++) inverse_scale[i] = 1 / sqrt(sqrt(inverse_scale[i]));
  return true;
}

static void scale_by_safe_norms(const ic_upper *upper, const double *maxima, double *inverse_scale)
{
  sum_squares(upper, maxima, inverse_scale);
  for (int32_t i = 0; i < upper->n; i++)
    inverse_scale[i] = 1 / (sqrt(maxima[i]) * sqrt(sqrt(ic_max(inverse_scale[i], 1))));
}

static void scale_by_diagonal(const ic_upper *upper, const double *maxima, double *inverse_scale)
{
  for (int32_t i = 0; i < upper->n; i++) {
    const double diagonal = fabs(upper->values[upper->begins[i]]);
    inverse_scale[i] = 1 / sqrt(diagonal > 0 ? diagonal : maxima[i]);
  }
}

/* Ruiz's symmetric iteration towards rows whose largest magnitude is 1. Each pass halves the logarithm of the error. */
static void equilibrate(const ic_upper *upper, double *maxima, double *inverse_scale)
{
  enum { MOST_PASSES = 24 };
  const double tolerance = 1e-2, largest_factor = 1e160;
  double error = 1;
  for (int pass = 0; pass < MOST_PASSES && error > tolerance; pass++) {
    if (pass > 0) find_row_maxima(upper, inverse_scale, maxima);
    error = 0;
    for (int32_t i = 0; i < upper->n; i++) {
      error = ic_max(error, fabs(maxima[i] - 1));
      inverse_scale[i] = fmin(inverse_scale[i] / sqrt(maxima[i]), largest_factor);
    }
  }
}

static ic_status copy_user_scale(int32_t n, const int32_t *ordering, const double *scale, double *inverse_scale,
                                 int32_t *failed_row)
{
  for (int32_t i = 0; i < n; i++) {
    inverse_scale[i] = scale ? 1 / scale[ordering ? ordering[i] : i] : 0;
    if (inverse_scale[i] > 0 && isfinite(inverse_scale[i]) && isfinite(1 / inverse_scale[i])) continue;
    *failed_row = scale ? i : -1;
    return IC_BAD_SCALING;
  }
  return IC_OK;
}

IC_INLINE double scaled_magnitude(const ic_scaled *m, int32_t i, int64_t k)
{
  return fabs(m->upper.values[k]) * m->inverse_scale[i] * m->inverse_scale[m->upper.columns[k]];
}

/* False if there is a NaN or Inf. Magnitudes are compared by their bits, among which those come last. */
static bool find_range(ic_scaled *m)
{
  const ic_upper *upper = &m->upper;
  uint64_t largest = 0;
  m->largest_diagonal = 0;
  m->row = -1;
  for (int32_t i = 0; i < upper->n; i++) {
    ic_fetch_ahead(upper, i);
    const double diagonal = scaled_magnitude(m, i, upper->begins[i]);
    uint64_t most = ic_double_bits(diagonal);
    for (int64_t k = upper->begins[i] + 1; k < upper->ends[i]; k++) {
      const uint64_t bits = ic_double_bits(scaled_magnitude(m, i, k));
      most = bits > most ? bits : most;
    }
    if (upper->values[upper->begins[i]] > 0) m->largest_diagonal = ic_max(m->largest_diagonal, diagonal);
    if (most <= largest) continue;
    largest = most;
    m->row = i;
  }
  m->largest = ic_double_from_bits(largest);
  return isfinite(m->largest);
}

/* Fails unless the diagonal is positive, and the scaled matrix finite. */
static bool scale_by_plain_diagonal(ic_scaled *m)
{
  for (int32_t i = 0; i < m->upper.n; i++) {
    ic_fetch_diagonal_ahead(&m->upper, i);
    if (!(m->upper.values[m->upper.begins[i]] > 0)) return false;
    m->inverse_scale[i] = 1 / sqrt(m->upper.values[m->upper.begins[i]]);
  }
  return m->has_unit_diagonal = find_range(m);
}

static ic_status scale_with_care(ic_arena *scratch, const ic_upper *upper, ic_scaling scaling, double *inverse_scale)
{
  fill(inverse_scale, upper->n, 1);
  if (scaling == IC_SCALE_NONE) return IC_OK;
  double *maxima = ic_allocate(scratch, upper->n, sizeof *maxima);
  if (!maxima) return IC_NO_MEMORY;
  find_row_maxima(upper, inverse_scale, maxima);
  if (scaling == IC_SCALE_L2) scale_by_safe_norms(upper, maxima, inverse_scale);
  else if (scaling == IC_SCALE_DIAGONAL) scale_by_diagonal(upper, maxima, inverse_scale);
  else equilibrate(upper, maxima, inverse_scale);
  return IC_OK;
}

ic_status ic_scale(ic_arena *scratch, ic_scaling scaling, const double *user_scale, const int32_t *ordering,
                   ic_scaled *m)
{
  *m = (ic_scaled){m->upper, m->inverse_scale, scaling, 1, 1, .row = -1};
  if (scaling == IC_SCALE_L2 && scale_by_plain_norms(&m->upper, m->inverse_scale)) return IC_OK;
  if (scaling == IC_SCALE_DIAGONAL && scale_by_plain_diagonal(m)) return IC_OK;
  if (ic_first_row_not_finite(&m->upper) >= 0) return IC_NOT_FINITE;
  IC_TRY(scaling == IC_SCALE_USER ? copy_user_scale(m->upper.n, ordering, user_scale, m->inverse_scale, &m->row)
                                  : scale_with_care(scratch, &m->upper, scaling, m->inverse_scale));
  if (scaling != IC_SCALE_L2 && !find_range(m)) m->largest = INFINITY;
  return IC_OK;
}

bool ic_may_be_definite(const ic_scaled *m)
{
  return m->largest <= 1 + 4 * DBL_EPSILON;
}

double ic_smallest_diagonal(const ic_scaled *m)
{
  double smallest = 1;
  for (int32_t i = 0; !m->has_unit_diagonal && i < m->upper.n; i++)
    smallest = ic_min(smallest, m->upper.values[m->upper.begins[i]] * m->inverse_scale[i] * m->inverse_scale[i]);
  return smallest;
}

ic_status ic_try_diagonal_scaling(ic_ledger *ledger, ic_scaled *m)
{
  ic_arena scratch = ic_arena_open(ledger);
  ic_scaled tried = {m->upper, .inverse_scale = ic_allocate(&scratch, m->upper.n, sizeof(double))};
  const ic_status status = scratch.failed ? IC_NO_MEMORY : ic_scale(&scratch, IC_SCALE_DIAGONAL, NULL, NULL, &tried);
  if (status == IC_OK && ic_may_be_definite(&tried)) {
    tried.inverse_scale = memcpy(m->inverse_scale, tried.inverse_scale, (size_t)m->upper.n * sizeof(double));
    *m = tried;
  }
  ic_arena_release(&scratch);
  return status;
}
