#include "engine/refinement/entries.h"

#include "kernels/kernels.h"

double ic_row_scale(double size, double xnorm, double b)
{
  return ic_min(ic_max(size * xnorm + fabs(b), DBL_TRUE_MIN), DBL_MAX);
}

void ic_rowwise_shares(int64_t n, const double *sizes, double xnorm, const double *b, const double *r, double shares[2])
{
  double of_r = 0, of_b = 0;
  for (int64_t i = 0; i < n; i++) {
    const double scale = ic_row_scale(sizes[i], xnorm, b[i]);
    of_r = ic_max(of_r, fabs(r[i]) / scale);
    of_b = ic_max(of_b, fabs(b[i]) / scale);
  }
  shares[0] = of_r;
  shares[1] = of_b;
}

void ic_zero_noise(int64_t n, const double *sizes, double xnorm, const double *b, double share, double *r)
{
  for (int64_t i = 0; i < n; i++)
    if (fabs(r[i]) < share * ic_row_scale(sizes[i], xnorm, b[i])) r[i] = 0;
}

void ic_make_weights(int64_t n, double *diagonal, double range[2])
{
  double largest = 0, least = DBL_MAX;
  for (int64_t i = 0; i < n; i++) {
    diagonal[i] = isnormal(diagonal[i]) ? fabs(diagonal[i]) : 1;
    largest = ic_max(largest, diagonal[i]);
    least = ic_min(least, diagonal[i]);
  }
  range[0] = largest;
  range[1] = -least;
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

double ic_step_along(int64_t n, double alpha, const double *p, const double *image, double *x, double *r)
{
  return ic_kernel_table(IC_KERNEL_AUTO)->step_along(n, alpha, p, image, x, r);
}
