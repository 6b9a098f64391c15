/* The loops of refinement over one rank's entries. `sizes` has the size of each row's terms in A x. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

/* size + |b|, kept finite and positive so that dividing by it neither hides an error nor makes a NaN. */
double ic_row_scale(double size, double b);
/* The largest share of r, and of b, in the scale of its row. */
void ic_rowwise_shares(int64_t n, const double *sizes, const double *b, const double *r, double shares[2]);
/* Zeroes the entries of r below that share. */
void ic_zero_noise(int64_t n, const double *sizes, const double *b, double share, double *r);

/* Zeroes those that cannot divide, and gives the range of the others in a form that one maximum over the ranks serves.
 */
typedef struct {
  double largest, minus_least;
} ic_range;
ic_range ic_take_magnitudes(int64_t n, double *v);
/* Of the magnitudes, which are normal numbers. */
double ic_sum_exponents(int64_t n, const double *v);
void ic_replace_zeros(int64_t n, double value, double *v);
/* Fixed numbers between -1 and 1 that no smooth vector resembles. */
void ic_fill_irregular(int64_t n, double *v);

/* Whether A maps x to no more than relative errors of `noise` in its entries would. */
typedef struct {
  double noise, largest_x, largest_diagonal;
} ic_null_test;

/* Sums, with y = D^(1/2) x and B the matrix scaled to a unit diagonal. Rows with a negative entry in D take no part. */
typedef struct {
  double yy, yby, byby;
  double firm_rows; /* in which A x is no noise, however light they are */
} ic_null_sums;

ic_null_sums ic_sum_for_null_test(const ic_null_test *test, int64_t n, const double *x, const double *image,
                                  const double *diagonal);
bool ic_is_null_vector(const ic_null_test *test, const ic_null_sums *over_all_ranks);

/* The sum of the squares of v_i w_i / unit, or of v_i / w_i / unit. */
double ic_weighted_squares(int64_t n, const double *v, const double *weights, bool divide, double unit);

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
/* y = a x + b y, where x may be y. With b = 0 it does not read y. */
void ic_combine(int64_t n, double a, const double *x, double b, double *y);
