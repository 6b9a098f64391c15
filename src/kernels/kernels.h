/* The hot loops, as one table for each instruction set. */
#pragma once

#include "kernels/chunks.h"
#include "kernels/fronts.h"
#include "kernels/image.h"

/* Loops over the columns of nodes, in one arithmetic. Every product, difference and quotient is rounded to it. */
typedef struct {
  /* The largest magnitude among entries begin, ..., end - 1. */
  double (*largest)(const void *column, int32_t begin, int32_t end);
  /* Divides those entries, and zeroes the others and the padding. */
  void (*divide)(void *column, int32_t begin, int32_t end, double divisor);
  /* Subtracts a finished column from the later columns of its own node. */
  void (*update_inside)(ic_node node, int32_t column);
  /* Returns the smallest of the diagonal entries that it updates. */
  double (*update_outside)(const ic_update *update);
  /* The same, with less to look after, where every node is a single column. */
  double (*update_columns)(const ic_update *update);
  /* Rounds a finished column to fp16, padding included. */
  void (*narrow)(const void *column, int32_t length, uint16_t *halves);

  /* Left-looking: subtracts a list of earlier nodes, and finds the rows that are worth keeping. */
  void (*subtract_links)(ic_sums *sums, const ic_link *first);
  void (*find_large)(const ic_sums *sums, const ic_search *search);
} ic_column_kernels;

/* Loops over one layout, for any storage, with vectors in fp64. */
typedef struct {
  /* y = L^-1 S^-1 x, where x may be y. Returns y'y. */
  double (*forward)(const ic_structure *structure, const ic_numbers *numbers, const double *x, double *y);
  /* y = S^-1 L'^-1 y */
  void (*backward)(const ic_structure *structure, const ic_numbers *numbers, double *y);
  /* Returns x'y. */
  double (*multiply)(const ic_structure *structure, const ic_product *product);
} ic_layout_kernels;

/* The same for blocks, which hold IC_BLOCK vectors row after row. A product's x_upper is its x. */
typedef struct {
  void (*forward)(const ic_structure *structure, const ic_numbers *numbers, const double *x, double *y);
  void (*backward)(const ic_structure *structure, const ic_numbers *numbers, double *y);
  void (*multiply)(const ic_structure *structure, const ic_product *product);
} ic_block_layout_kernels;

/* Their scalars have a number for each vector. */
typedef struct {
  ic_block_layout_kernels panels, diagonals, wavefronts, supernodes;
  void (*restrict_to)(const ic_patches *p, const double *x, double *coarse);
  void (*prolong)(const ic_patches *p, const double *coarse, double *y);
  void (*dot)(int64_t n, const double *x, const double *y, double *sums);
  /* p = z + beta p */
  void (*turn)(int64_t n, const double *beta, const double *z, double *p);
  void (*step_along)(int64_t n, const double *alpha, const double *p, const double *image, double *x, double *r,
                     double *squares);
} ic_block_kernels;

/* Compressed rows, as PETSc's AIJ has them. */
typedef struct {
  int64_t n;
  bool wide; /* the indices are int64_t, not int32_t */
  const void *starts, *columns;
  const double *values;
} ic_compressed;

typedef struct {
  const ic_column_kernels *columns; /* indexed by the arithmetic */
  ic_front_kernels fronts;
  ic_block_kernels blocks;
  ic_layout_kernels panels, diagonals, wavefronts;
  ic_layout_kernels supernodes; /* the two sweeps alone */
  /* A step of CG in one pass: x += alpha p, r -= alpha image. Returns r'r. */
  double (*step_along)(int64_t n, double alpha, const double *p, const double *image, double *x, double *r);
  double (*dot)(int64_t n, const double *x, const double *y);
  /* y = A x. A NaN or Inf may spoil the rows before its own. */
  void (*multiply_rows)(const ic_compressed *a, const double *x, double *y);
  /* coarse += P' x, and y += P coarse. */
  void (*restrict_to)(const ic_patches *p, const double *x, double *coarse);
  void (*prolong)(const ic_patches *p, const double *coarse, double *y);
  /* Reads the rows as columns of A, and adds their share of the image. With a single mode it takes only one. */
  void (*add_twins)(const ic_twins *rows, ic_image *image);
  /* Adds image' P to square blocks with padded rows, among which each patch of the listing has its place. */
  void (*add_blocks)(const ic_image *image, const ic_listing *listing, const int32_t *places, double *blocks);
} ic_kernels;

/* NULL for a kernel that this build or this CPU lacks. */
const ic_kernels *ic_kernel_table(ic_kernel kernel);
/* Those of the table. For the automatic choice, the product and the blocks take AVX-512 where the CPU has it. */
ic_front_kernels ic_front_kernels_for(ic_kernel kernel);
const ic_block_kernels *ic_block_kernels_for(ic_kernel kernel);

/* Defined by the file of each instruction set, where the compiler has it. */
extern const ic_kernels ic_portable_kernels, ic_avx2_kernels, ic_neon_kernels;
extern const ic_column_kernels ic_portable_columns[], ic_avx2_columns[];
extern const ic_block_kernels ic_avx512_blocks;
void ic_avx512_subtract(ic_dense_front front, ic_span finished, ic_span targets);
