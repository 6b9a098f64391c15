#include "engine/scaling.h"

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
    if (inverse_scale[i] > 0 && isfinite(inverse_scale[i])) continue;
    *failed_row = scale ? i : -1;
    return IC_BAD_SCALING;
  }
  return IC_OK;
}

static ic_range find_range(const ic_upper *upper, const double *inverse_scale)
{
  ic_range range = {.row = -1};
  for (int32_t i = 0; i < upper->n; i++)
    for (int64_t k = upper->begins[i]; k < upper->ends[i]; k++) {
      const double magnitude = fabs(upper->values[k]) * inverse_scale[i] * inverse_scale[upper->columns[k]];
      if (k == upper->begins[i] && upper->values[k] > 0)
        range.largest_diagonal = ic_max(range.largest_diagonal, magnitude);
      if (magnitude > range.largest) range = (ic_range){magnitude, range.largest_diagonal, i, false};
    }
  return range;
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

static double smallest_diagonal(const ic_upper *upper, const double *inverse_scale)
{
  double smallest = 1;
  for (int32_t i = 0; i < upper->n; i++)
    smallest = ic_min(smallest, upper->values[upper->begins[i]] * inverse_scale[i] * inverse_scale[i]);
  return smallest;
}

/* Beside a row that is 1e8 times heavier, the l2 scaling leaves a diagonal entry that fp16 rounds to zero, and the
   shift that follows drowns the row. If no entry rules out a definite matrix, the diagonal scaling serves instead. */
static ic_status rescue_diagonal(ic_arena *scratch, const ic_upper *upper, double *inverse_scale, ic_range *range)
{
  const double smallest = smallest_diagonal(upper, inverse_scale), one = 1 + 4 * DBL_EPSILON;
  if (smallest <= 0 || ic_round(IC_FP16, smallest) > 0) return IC_OK;
  IC_TRY(scale_with_care(scratch, upper, IC_SCALE_DIAGONAL, inverse_scale));
  range->by_diagonal = find_range(upper, inverse_scale).largest <= one;
  return range->by_diagonal ? IC_OK : scale_with_care(scratch, upper, IC_SCALE_L2, inverse_scale);
}

ic_status ic_scale(ic_arena *scratch, const ic_upper *upper, const int32_t *ordering, const ic_options *options,
                   double *inverse_scale, ic_range *range)
{
  const ic_scaling scaling = options->scaling;
  *range = (ic_range){1, 1, -1, false};
  if (scaling != IC_SCALE_L2 || !scale_by_plain_norms(upper, inverse_scale)) {
    if (ic_first_row_not_finite(upper) >= 0) return IC_NOT_FINITE;
    IC_TRY(scaling == IC_SCALE_USER
               ? copy_user_scale(upper->n, ordering, options->user_scale, inverse_scale, &range->row)
               : scale_with_care(scratch, upper, scaling, inverse_scale));
  }
  if (scaling != IC_SCALE_L2) *range = find_range(upper, inverse_scale);
  const bool in_fp16 = options->precision == IC_FP16 || options->precision == IC_PRECISION_AUTO;
  return scaling == IC_SCALE_L2 && in_fp16 ? rescue_diagonal(scratch, upper, inverse_scale, range) : IC_OK;
}
