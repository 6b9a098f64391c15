#include "engine/refinement/tests.h"

#include <math.h>
#include <stdlib.h>

/* Ordinary stiffness matrices reach several thousand. The root keeps a loose tolerance meaningful. */
double ic_scaled_slack(double rtol, bool rows_were_hidden)
{
  const double most = rows_were_hidden ? 10 : 1e4;
  return rtol * most * most < 1 ? most : fmax(1 / sqrt(rtol), 1);
}

double ic_scaled_tolerance(const ic_goal *goal, bool rows_were_hidden)
{
  return ic_scaled_slack(goal->rtol, rows_were_hidden) * fmax(goal->rtol, goal->ttol / goal->bnorm);
}

bool ic_meets_goal(const ic_goal *goal, const ic_iterate *x)
{
  const ic_test test = goal->options.test;
  const double tol = goal->options.tol;
  if (test == IC_TEST_RESIDUAL)
    return x->norm_is_met && (x->scaled == 0 || x->scaled <= ic_scaled_tolerance(goal, x->rows_were_hidden));
  /* Under the normwise test heavy rows alone can hide b, and the paper's rule is then taken at its word. */
  if (x->hides_b && !(test == IC_TEST_NORMWISE && x->rnorm <= 1e-3 * goal->bnorm)) return false;
  if (test != IC_TEST_CORRECTION) return x->backward <= tol;
  /* An accurate x has a small backward error. Without one, a small correction is a failed inner solve. */
  return x->correction <= tol && x->earlier_correction <= tol &&
         (!goal->has_rows || x->backward <= fmax(tol, IC_DEFAULT_TOL));
}

/* A guess may hold any multiple of a null vector, and the residual then tells. */
bool ic_null_vector_could_pass(const ic_goal *goal, const ic_iterate *x)
{
  const bool came_so = x->xnorm <= 2 * x->guess_norm && x->rnorm <= 1e-3 * goal->bnorm;
  return goal->options.test != IC_TEST_RESIDUAL && goal->has_rows && !came_so;
}

/* The factor by which the next inner solve must cut its residual to meet the test, or 0 if that cannot be told. The
   margins allow for the inner solver's own idea of its residual, and for tests in another norm than its own. */
static double needed_reduction(const ic_goal *goal, const ic_iterate *x, bool first_step)
{
  if (goal->options.test != IC_TEST_RESIDUAL)
    return x->backward > goal->options.tol ? 0.1 * goal->options.tol / x->backward : 0;
  if (x->norm_is_met) return x->is_met ? 0 : 0.5 * ic_scaled_tolerance(goal, true) / x->scaled;
  return x->rnorm > goal->ttol ? (first_step ? 0.99 : 0.9) * goal->ttol / x->rnorm : 0;
}

double ic_inner_tolerance(const ic_goal *goal, const ic_iterate *x, bool first_step, double own, bool is_cg)
{
  /* A rough solve can miss an error along the least eigenvectors, so a deeper one must confirm a small correction. */
  if (goal->options.test == IC_TEST_CORRECTION)
    return x->correction <= goal->options.tol ? fmin(own, sqrt(IC_UNIT_ROUNDOFF)) : own;
  const double needed = goal->options.adaptive ? needed_reduction(goal, x, first_step) : 0;
  if (needed == 0) return own;
  return fmax(needed, is_cg && own == IC_INNER_TOL ? IC_UNIT_ROUNDOFF : own);
}

double ic_further_reduction(const ic_goal *goal, const ic_iterate *x, double scaled)
{
  const bool is_met = scaled <= 0.9 * ic_scaled_tolerance(goal, x->rows_were_hidden);
  return is_met ? 0 : 0.5 * ic_scaled_tolerance(goal, true) / scaled;
}

/* Below the floor the true residual no longer follows that of CG, and GMRES stalls just above it. */
double ic_least_inner_norm(double floor, double rnorm, bool is_cg)
{
  return fmin((is_cg ? 0.1 : 4) * floor, 0.25 * rnorm);
}

double ic_inner_unit(double rnorm, double matrix_size)
{
  const int exponent = rnorm > 0 ? ilogb(rnorm) - (matrix_size > 0 ? ilogb(matrix_size) / 2 : 0) : 0;
  return abs(exponent) < 100 ? 1 : ldexp(1, exponent < -1000 ? -1000 : exponent > 1000 ? 1000 : exponent);
}

/* The noise of heavy rows would fill ||r||_2, and the inner solver would stop before it had seen the light rows. */
double ic_noise_level(const ic_goal *goal, const ic_iterate *x)
{
  const double noise = 4 * IC_UNIT_ROUNDOFF; /* what rounding x and the row's sum leaves behind */
  if (goal->options.test == IC_TEST_ROWWISE) return x->hides_b ? 0 : fmin(noise, goal->options.tol);
  return x->norm_is_met && !x->is_met ? noise : 0;
}
