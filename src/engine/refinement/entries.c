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

void ic_take_magnitudes(int64_t n, double *v, double range[2])
{
  double largest = 0, least = DBL_MAX;
  for (int64_t i = 0; i < n; i++) {
    v[i] = isnormal(v[i]) ? fabs(v[i]) : 0;
    largest = ic_max(largest, v[i]);
    least = ic_min(least, v[i] > 0 ? v[i] : DBL_MAX);
  }
  range[0] = largest;
  range[1] = -least;
}

void ic_replace_zeros(int64_t n, double value, double *v)
{
  for (int64_t i = 0; i < n; i++) v[i] = v[i] == 0 ? value : v[i];
}

void ic_permute(int64_t n, const int32_t *ordering, bool back, const double *from, double *to)
{
  for (int64_t k = 0; k < n; k++) {
    const int64_t row = ordering ? ordering[k] : k;
    to[back ? row : k] = from[back ? k : row];
  }
}

/* With y = D^(1/2) x and B the matrix scaled to a unit diagonal: y'y, y'B y and ||B y||^2, in a unit that keeps them in
   range. */
void ic_energy_sums(int64_t n, const double *x, const double *image, const double *diagonal, double largest_x,
                    double largest_diagonal, double sums[3])
{
  const double unit = largest_x * sqrt(largest_diagonal);
  sums[0] = sums[1] = sums[2] = 0;
  for (int64_t i = 0; i < n && isnormal(unit); i++) {
    const double root = sqrt(diagonal[i]), y = x[i] * root / unit, by = image[i] / root / unit;
    sums[0] += y * y;
    sums[1] += y * by;
    sums[2] += by * by;
  }
}

/* A semidefinite B has ||B y||^2 <= ||B|| y'B y, which tells it from an indefinite one whose energies cancel. */
bool ic_is_null_vector(const double sums[3], double noise)
{
  const double norm_of_b = 100;
  return sums[0] > 0 && fabs(sums[1]) <= noise * sums[0] && sums[2] <= norm_of_b * noise * sums[0];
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
