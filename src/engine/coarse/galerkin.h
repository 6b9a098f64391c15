/* A rank's rows of the coarse operator E = P' A P, by way of its columns of A P, which the cycle keeps. */
#pragma once

#include "engine/coarse/image.h"
#include "engine/coarse/listing.h"

/* One patch's rows of E, as a dense matrix by rows with a block of columns for each neighbour. */
typedef struct {
  int32_t count;
  int32_t *neighbours; /* increasing, numbered as in the listing, and with the patch itself */
  double *values;
} ic_block_row;

/* Where the modes are null vectors, A P lives on the borders of the aggregates. */
typedef struct {
  ic_patches own, ghosts; /* the rank's rows, and the others numbered as ghosts */
  double *units;          /* each patch is divided by one, which keeps it in the range of fp32 */
  int64_t entries;
} ic_kept_image;

typedef struct {
  const ic_rows *rows;
  const ic_survey *survey;
  const ic_patches *P;
  const ic_listing *listing;
  const ic_kernels *kernels;
} ic_galerkin;

/* The block rows go to the first arena, and A P to the second. */
ic_status ic_multiply_galerkin(ic_arena *arena, ic_arena *lasting, const ic_galerkin *factors, ic_block_row **product,
                               ic_kept_image *kept);

/* The diagonal of P' W P, where W is that of the level above, or with NULL the diagonal of |A|. It is the scale of the
   rounding errors in E, and 0 for a zero column. */
void ic_weigh_columns(const ic_galerkin *factors, const double *row_weights, double *weights);

/* A vector with less energy than this, relative to those weights, is a null vector as far as rounding can tell. */
#define IC_NULL_ENERGY 5e-15

/* Multiplies a patch's rows by the unit, and their weights by its size. A column of P that is zero or a null vector is
   left with nothing on the diagonal, and gets its weight there. */
void ic_finish_block_row(int32_t patch, int32_t width, double unit, const ic_block_row *row, double *weights);
