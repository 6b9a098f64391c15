#include "engine/coarse/spectrum.h"

#include "kernels/formats.h"

void ic_lanczos_add(ic_lanczos *t, double alpha, double beta)
{
  const double earlier = t->size ? beta / t->alpha : 0;
  t->diagonal[t->size] = 1 / alpha + earlier;
  t->squares[t->size] = t->size ? earlier / t->alpha : 0;
  t->alpha = alpha;
  t->size++;
}

/* Sturm's count: as many eigenvalues lie below x as T - x I has negative pivots. */
static int count_below(const ic_lanczos *t, double x)
{
  double pivot = 1;
  int count = 0;
  for (int i = 0; i < t->size; i++) {
    pivot = t->diagonal[i] - x - t->squares[i] / pivot;
    if (pivot == 0) pivot = DBL_EPSILON * x;
    count += pivot < 0;
  }
  return count;
}

/* The k-th from below. The matrix is positive definite, so its trace bounds them all. */
static double ritz_value(const ic_lanczos *t, int k)
{
  double low = 0, high = 0;
  for (int i = 0; i < t->size; i++) high += t->diagonal[i];
  for (int bit = 0; bit < DBL_MANT_DIG && high > 0; bit++) {
    const double middle = (low + high) / 2;
    *(count_below(t, middle) > k ? &high : &low) = middle;
  }
  return high;
}

double ic_least_ritz_value(const ic_lanczos *t)
{
  return ritz_value(t, 0);
}

double ic_largest_ritz_value(const ic_lanczos *t)
{
  return ritz_value(t, t->size - 1);
}

/* Saad, Iterative Methods for Sparse Linear Systems, Algorithm 12.1, in a form that allows lower = upper. */
ic_chebyshev_step ic_chebyshev_coefficients(ic_chebyshev method, int k)
{
  const double centre = (method.upper + method.lower) / 2, radius = (method.upper - method.lower) / 2;
  ic_chebyshev_step step = {0, 1 / centre};
  for (double rho = radius / centre; k > 0; k--) {
    step.length = 2 / (2 * centre - radius * rho);
    step.momentum = rho * radius * step.length / 2;
    rho = radius * step.length / 2;
  }
  return step;
}
