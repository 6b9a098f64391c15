/* The loops of refinement over one rank's entries. `sizes` has the 1-norm of each row, or its diagonal entry. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

/* ||a||_1 ||x||_inf + |b|, kept finite and positive so that dividing by it neither hides an error nor makes a NaN. */
double ic_row_scale(double size, double xnorm, double b);
/* The largest share of r, and of b, in the scale of its row. */
void ic_rowwise_shares(int64_t n, const double *sizes, double xnorm, const double *b, const double *r,
                       double shares[2]);
/* Zeroes the entries of r below that share. */
void ic_zero_noise(int64_t n, const double *sizes, double xnorm, const double *b, double share, double *r);

/* Takes magnitudes, with 1 for those that cannot divide. Gives the largest, and minus the least. */
void ic_make_weights(int64_t n, double *diagonal, double range[2]);
/* The sum of the squares of v_i w_i / unit, or of v_i / w_i / unit. */
double ic_weighted_squares(int64_t n, const double *v, const double *weights, bool divide, double unit);

/* x += alpha p and r -= alpha image, in one pass. Returns r'r. */
double ic_step_along(int64_t n, double alpha, const double *p, const double *image, double *x, double *r);

/* The unevaluated sum high + low. */
typedef struct {
  double high, low;
} ic_double_double;

/* Both the product and the sum leave a rounding error that is itself a double, and `low` collects them. */
static inline __attribute__((unused)) void ic_subtract_product(ic_double_double *sum, double a, double x)
{
  const double product = -a * x, high = sum->high + product, taken = high - sum->high;
  sum->low += fma(-a, x, -product) + ((sum->high - (high - taken)) + (product - taken));
  sum->high = high;
}
