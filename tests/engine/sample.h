/* Matrices for the engine's tests, and the stored factor in a form that they can read. */
#pragma once

#include "engine/block.h"
#include "engine/engine.h"
#include "support/check.h"

/* Owns its arrays. A matrix has whole rows; a factor has its columns, each with the diagonal first. */
typedef struct {
  int32_t n;
  int64_t *starts;
  int32_t *columns;
  double *values;
} sample;

ic_matrix sample_view(const sample *a);
void sample_free(sample *a);
void *allocate_zeros(int64_t count, size_t size);

/* The allocation that finds the countdown at zero fails. */
typedef struct {
  int countdown, held;
} failing_memory;
ic_allocator failing_allocator(failing_memory *memory);

/* From n * n numbers by rows; zeros are not stored. */
sample sample_dense(int32_t n, const double *entries);

/* Symmetric, with entries off the diagonal in (-1, 1). The diagonal is `dominance` times the row's sum of magnitudes,
   so that below about 0.5 shifts are needed. */
typedef struct {
  int32_t n;
  int32_t widest_node; /* unknowns come in nodes of 1 to this many */
  int32_t neighbours, band;
  double dominance;
} random_shape;
sample sample_random(uint64_t *seed, random_shape shape);

/* Likewise on the given diagonals, a share `holes` of whose entries is left out. */
sample sample_banded(uint64_t *seed, int32_t n, const int32_t *offsets, int count, double holes, double dominance);

/* The five-point Laplacian. */
sample sample_laplacian(int32_t side);
/* The matrix, followed by rows of the identity up to order n. */
sample sample_extended(const sample *a, int32_t n);
sample sample_permuted(const sample *a, const int32_t *ordering);
/* The identity with a dense first row and column. */
sample sample_star(int32_t n, double coupling);
/* The first may give NULL, and the second may not. */
double *sample_find(const sample *a, int32_t row, int32_t column);
double *sample_entry(const sample *a, int32_t row, int32_t column);
int32_t *random_ordering(uint64_t *seed, int32_t n);
double *random_vector(uint64_t *seed, int64_t n);

/* Both phases. The factor is to be destroyed whatever the status. */
ic_status factorize(const sample *a, const ic_options *options, ic_factor **factor);
/* Solves in place, in blocks, for columns that lie `stride` apart. */
void solve_columns(ic_factor *factor, int64_t columns, int64_t stride, double *x);
sample stored_factor(ic_factor *factor);
/* These three check the status. */
ic_stats stats_of(const sample *a, ic_options options, ic_status expected, const char *name);
sample factor_of(const sample *a, ic_options options);
ic_stats recompute(ic_factor *factor, const sample *a, const ic_options *options);
bool same_bits(const sample *a, const sample *b);
/* max |x - y| / max |y| */
double relative_difference(int64_t n, const double *x, const double *y);

#define FOR_EACH_KERNEL(kernel)                                                                                        \
  for ((kernel) = IC_KERNEL_AUTO; (kernel) <= IC_KERNEL_NEON; (kernel)++)                                              \
    if (ic_kernel_available(kernel))
