/* The sweeps of a factor whose zero pivots were raised, and the null space that they need.

   Raising the pivot of row k holds that unknown by a spring, so the factor's inverse G solves every system that has a
   solution. But the part of b outside the range, if only its rounding, comes back as one reaction in row k, where it is
   sqrt(n) times as large in norm. So with V the null vectors and Q = I - V V', the preconditioner is Q G Q + c V V'. */
#pragma once

#include "engine/numeric/storage.h"

/* A free body has six. Further zero pivots of a part are only raised. */
enum { IC_MOST_NULL_VECTORS = 6 };

/* A connected part of the matrix with zero pivots. Its vectors are orthonormal in the scaled unknowns. */
typedef struct {
  int32_t size, dimension;
  int32_t *rows, pivots[IC_MOST_NULL_VECTORS];
  double *vectors;
  double gain;                         /* sqrt(c) */
  double shares[IC_MOST_NULL_VECTORS]; /* of the vectors, on their way past a sweep */
} ic_floating_part;

typedef struct {
  ic_arena arena;
  int32_t count;
  ic_floating_part *parts;
} ic_null_space;

void ic_null_space_clear(ic_null_space *space);
ic_status ic_null_space_find(ic_null_space *space, const ic_stored *stored, const ic_upper *matrix,
                             const ic_pivot_mark *marks);

/* As the kernels' own, which they are for an empty space. The first gives y'y. */
double ic_sweep_forward(const ic_null_space *space, const ic_stored *stored, const double *x, double *y);
void ic_sweep_backward(const ic_null_space *space, const ic_stored *stored, double *y);

/* Either sweep for a block; the backward one takes y as x. With null vectors it goes through one vector at a time,
 * which `column` has room for. */
void ic_sweep_block(const ic_null_space *space, const ic_stored *stored, bool forward, const double *x, double *y,
                    double *column);
