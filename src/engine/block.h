/* Blocks: IC_BLOCK vectors, stored row after row. */
#pragma once

#include "kernels/packed.h"

/* Fewer vectors than this are faster one by one. */
enum { IC_LEAST_IN_BLOCK = 3 };

/* Up to IC_BLOCK vectors that lie `stride` apart. */
typedef struct {
  double *at;
  int64_t count, stride;
} ic_vectors;

/* Row k of the block is row ordering[k] of the vectors, or with NULL row k. The lanes without a vector are zero. */
void ic_interleave(int64_t n, const int32_t *ordering, ic_vectors from, double *block);
void ic_separate(int64_t n, const int32_t *ordering, const double *block, ic_vectors to);

/* Into such an ordering or back, for rows of one number or of IC_BLOCK. */
void ic_permute(int64_t n, int width, const int32_t *ordering, bool back, const double *from, double *to);
