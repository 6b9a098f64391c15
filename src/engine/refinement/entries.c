#include "engine/refinement/entries.h"

#include "kernels/kernels.h"

double ic_row_scale(double size, double b)
{
  return ic_min(ic_max(size + fabs(b), DBL_TRUE_MIN), DBL_MAX);
}

void ic_rowwise_shares(int64_t n, const double *sizes, const double *b, const double *r, double shares[2])
{
  double of_r = 0, of_b = 0;
  for (int64_t i = 0; i < n; i++) {
    const double scale = ic_row_scale(sizes[i], b[i]);
    of_r = ic_max(of_r, fabs(r[i]) / scale);
    of_b = ic_max(of_b, fabs(b[i]) / scale);
  }
  shares[0] = of_r;
  shares[1] = of_b;
}

void ic_zero_noise(int64_t n, const double *sizes, const double *b, double share, double *r)
{
  for (int64_t i = 0; i < n; i++)
    if (fabs(r[i]) < share * ic_row_scale(fabs(sizes[i]), b[i])) r[i] = 0;
}

ic_range ic_take_magnitudes(int64_t n, double *v)
{
  double largest = 0, least = DBL_MAX;
  for (int64_t i = 0; i < n; i++) {
    v[i] = isnormal(v[i]) ? fabs(v[i]) : 0;
    largest = ic_max(largest, v[i]);
    least = ic_min(least, v[i] > 0 ? v[i] : DBL_MAX);
  }
  return (ic_range){largest, -least};
}

double ic_sum_exponents(int64_t n, const double *v)
{
  int64_t sum = 0;
  for (int64_t i = 0; i < n; i++) sum += (int64_t)(ic_double_bits(v[i]) << 1 >> DBL_MANT_DIG) - (DBL_MAX_EXP - 1);
  return (double)sum;
}

void ic_replace_zeros(int64_t n, double value, double *v)
{
  for (int64_t i = 0; i < n; i++) v[i] = v[i] == 0 ? value : v[i];
}

void ic_fill_irregular(int64_t n, double *v)
{
  const uint32_t golden_ratio = 0x9E3779B9;
  for (int64_t i = 0; i < n; i++) v[i] = 0x1p-31 * (int32_t)((uint32_t)(i + 1) * golden_ratio);
}

/* A semidefinite B has ||B y||^2 <= ||B|| y'B y, which tells it from an indefinite one whose energies cancel. */
static const double NORM_OF_B = 100;

ic_null_sums ic_sum_for_null_test(const ic_null_test *test, int64_t n, const double *x, const double *image,
                                  const double *diagonal)
{
  const double unit = test->largest_x * sqrt(test->largest_diagonal); /* keeps the squares in range */
  const double firm = sqrt(NORM_OF_B * test->noise) * test->largest_x;
  ic_null_sums sums = {0};
  for (int64_t i = 0; i < n && isnormal(unit); i++) {
    if (diagonal[i] < 0) continue;
    const double root = sqrt(diagonal[i]), y = x[i] * root / unit, by = image[i] / root / unit;
    sums.yy += y * y;
    sums.yby += y * by;
    sums.byby += by * by;
    sums.firm_rows += fabs(image[i]) / diagonal[i] > firm;
  }
  return sums;
}

bool ic_is_null_vector(const ic_null_test *test, const ic_null_sums *over_all_ranks)
{
  const ic_null_sums s = *over_all_ranks;
  return s.yy > 0 && s.firm_rows == 0 && fabs(s.yby) <= test->noise * s.yy && s.byby <= NORM_OF_B * test->noise * s.yy;
}

IC_INLINE double weighted_square(bool divide, double v, double weight, double scale)
{
  const double entry = (divide ? v / weight : v * weight) * scale;
  return entry * entry;
}

IC_INLINE double weighted_squares(bool divide, int64_t n, const double *v, const double *weights, double scale)
{
  double sums[IC_LANES] = {0};
  int64_t i = 0;
  for (; i <= n - IC_LANES; i += IC_LANES)
    for (int lane = 0; lane < IC_LANES; lane++)
      sums[lane] += weighted_square(divide, v[i + lane], weights[i + lane], scale);
  for (; i < n; i++) sums[0] += weighted_square(divide, v[i], weights[i], scale);
  return sums[0] + sums[1] + sums[2] + sums[3];
}

double ic_weighted_squares(int64_t n, const double *v, const double *weights, bool divide, double unit)
{
  return divide ? weighted_squares(true, n, v, weights, 1 / unit) : weighted_squares(false, n, v, weights, 1 / unit);
}

void ic_combine(int64_t n, double a, const double *x, double b, double *y)
{
  if (b == 0)
    for (int64_t i = 0; i < n; i++) y[i] = a * x[i];
  else
    for (int64_t i = 0; i < n; i++) y[i] = a * x[i] + b * y[i];
}
