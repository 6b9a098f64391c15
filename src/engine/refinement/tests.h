/* The stopping tests, and what they ask of the next inner solve. */
#pragma once

#include "engine/refinement/options.h"

/* What rounding A's entries makes of the energy of a null vector, beside that of A's diagonal. */
#define IC_NULL_NOISE (8 * IC_UNIT_ROUNDOFF)
/* The same for one that CG has come upon, and had no time to perfect. */
#define IC_FLAT_NOISE 1e-10

typedef struct {
  ic_refinement_options options;
  double bnorm;
  double rtol, ttol; /* of the residual test, which ||r||_2 <= ttol meets; ttol is 0 under a test of the user's own */
  bool has_rows;     /* else no backward error can be had */
} ic_goal;

/* What is known of one iterate x, with r = b - A x and D the diagonal of |A|. */
typedef struct {
  double rnorm;              /* ||r||_2 */
  double xnorm, guess_norm;  /* ||x||_inf, and the same of the first iterate */
  double scaled;             /* ||D^-1 r||_2 / ||D^-1 b||_2 where the test has a use for it; else 0 */
  double floor;              /* u ||D x||_2, about the least ||r||_2 that rounding allows; for the residual test */
  double backward;           /* the backward error that goes with the test */
  double correction;         /* ||d||_inf / ||x||_inf of the step that led here; infinite unless that solve converged */
  double earlier_correction; /* the same of the step before */
  bool hides_b;              /* x is so large that it would pass with b = 0, as when it grows along a null space */
  bool norm_is_met;          /* the residual test is, but for the scaled residual */
  bool rows_were_hidden;     /* in some iterate up to this one */
  bool is_met;               /* the whole test is */
} ic_iterate;

/* How much larger than the relative residual the scaled one may be. Beyond that heavy rows hide the others, and once
   they have done so it must come much closer. */
double ic_scaled_slack(double rtol, bool rows_were_hidden);
double ic_scaled_tolerance(const ic_goal *goal, bool rows_were_hidden);
/* The residual test goes by x->norm_is_met, which the host's own test decides. */
bool ic_meets_goal(const ic_goal *goal, const ic_iterate *x);
/* Whether an x that meets the goal may do so only because it has grown along a null vector. */
bool ic_null_vector_could_pass(const ic_goal *goal, const ic_iterate *x);

/* The relative tolerance of the next inner solve, given that solver's own. */
double ic_inner_tolerance(const ic_goal *goal, const ic_iterate *x, bool first_step, double own, bool is_cg);
/* For an inner solver that has met the residual test, with this scaled residual: the factor by which it should go on to
   cut its residual, or 0 if it need not. */
double ic_further_reduction(const ic_goal *goal, const ic_iterate *x, double scaled);
/* The least tolerance worth giving an inner solver, from the floor of its residual and the norm of its right-hand side.
 */
double ic_least_inner_norm(double floor, double rnorm, bool is_cg);
/* The power of two to divide r by, so that the squares of r and of A^-1 r stay in range. */
double ic_inner_unit(double rnorm, double matrix_size);
/* Entries of r below this share of their row's size are rounding noise, which the inner solver should not see. */
double ic_noise_level(const ic_goal *goal, const ic_iterate *x);
