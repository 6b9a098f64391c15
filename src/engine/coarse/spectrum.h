/* The ends of a spectrum from a few steps of CG, and Chebyshev's method between them. */
#pragma once

#include <stdbool.h>

enum { IC_MOST_STEPS = 32 };

/* Lanczos's tridiagonal matrix, which starts as zeros. */
typedef struct {
  int size;
  double diagonal[IC_MOST_STEPS], squares[IC_MOST_STEPS]; /* the second has those of the entries left of the diagonal */
  double alpha;
} ic_lanczos;

/* For a step of CG of length alpha, whose direction holds beta times the one before. */
void ic_lanczos_add(ic_lanczos *t, double alpha, double beta);
/* Its extreme eigenvalues, which lie inside the operator's spectrum; 0 before the first step. */
double ic_least_ritz_value(const ic_lanczos *t);
double ic_largest_ritz_value(const ic_lanczos *t);

typedef struct {
  int steps;
  double lower, upper;
  bool covers; /* the whole spectrum, as far as that is known */
} ic_chebyshev;

/* Step k adds d = momentum d + length z to the solution, where z is the preconditioned residual. */
typedef struct {
  double momentum, length;
} ic_chebyshev_step;

ic_chebyshev_step ic_chebyshev_coefficients(ic_chebyshev method, int k);
