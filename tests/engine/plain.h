/* The paper's algorithms as they are printed: right-looking, one entry at a time. They share no code with the engine,
 * which only tells them the nodes. */
#pragma once

#include "engine/sample.h"

/* To nearest even, by frexp() and nearbyint(). */
double plain_round(ic_precision format, double x);

typedef struct {
  sample l;
  double shift, growth;
  int64_t restarts, modifications, breakdowns[IC_B4 + 1];
  ic_precision arithmetic;
  uint8_t *fates;  /* of the entries of the complete factor, while it is made */
  bool close_call; /* some size was so near a drop tolerance that its rounding may decide */
} plain_factor;

enum { PLAIN_KEPT, PLAIN_SECOND, PLAIN_DROPPED };

/* For the natural ordering, with no cap, relaxation or equilibration. The matrix must have its whole diagonal. */
plain_factor plain_factorize(const sample *a, const ic_options *options);

/* If a node starts at column k, settles the fates of its entries, and zeroes those that are dropped. */
void plain_drop(const sample *a, int32_t k, const ic_options *options, plain_factor *f);
void plain_remove_dropped(plain_factor *f);

/* Checks that the engine gives the same bits and the same counts, with every kernel. */
void check_against_plain(const char *name, const sample *a, ic_options options, const plain_factor *expected);

/* y = L^-1 S^-1 x, and y = S^-1 L'^-1 y. */
void plain_forward(const sample *l, const double *scale, const double *x, double *y);
void plain_backward(const sample *l, const double *scale, double *y);
