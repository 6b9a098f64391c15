/* The paper's algorithms as they are printed: right-looking, one entry at a time. Shares no code with the engine. */
#pragma once

#include "engine/sample.h"

/* To nearest even, by frexp() and nearbyint(). */
double plain_round(ic_precision format, double x);

typedef struct {
  sample l;
  double shift, growth;
  int64_t restarts, modifications, breakdowns[IC_B4 + 1];
  ic_precision arithmetic;
} plain_factor;

/* For the l2 scaling or none, and the natural ordering. The matrix must have its whole diagonal. */
plain_factor plain_factorize(const sample *a, const ic_options *options);

/* Checks that the engine gives the same bits and the same counts, with every kernel. */
void check_against_plain(const char *name, const sample *a, ic_options options, const plain_factor *expected);

/* y = L^-1 S^-1 x, and y = S^-1 L'^-1 y. */
void plain_forward(const sample *l, const double *scale, const double *x, double *y);
void plain_backward(const sample *l, const double *scale, double *y);
