/* The product of A with one patch of P, and its storage as a patch again. */
#pragma once

#include "engine/coarse/survey.h"
#include "kernels/kernels.h"

/* Makes room for that of any of the patches. */
ic_status ic_image_open(ic_arena *arena, const ic_rows *rows, const ic_patches *P, ic_image *image);
/* Reads the patch's rows of A as its columns. */
void ic_image_find(const ic_kernels *kernels, const ic_rows *rows, const ic_patches *P, int32_t patch, ic_image *image);

IC_INLINE double ic_image_largest(int32_t width, const ic_image *image, int32_t place)
{
  const double *row = image->values + place * ic_stride(width);
  double largest[2] = {0, 0};
  for (int32_t k = 0; k < width; k++) largest[k % 2] = ic_max(largest[k % 2], fabs(row[k]));
  return ic_max(largest[0], largest[1]);
}

/* The entries of P are at most about 1. Their rounding to fp32 leaves this much, relative to the diagonal of A, in a
   row of A P that should have none. */
#define IC_IMAGE_NOISE 3e-8

/* Stores `count` listed places of the image in fp32, times the factor. */
ic_status ic_image_store(ic_arena *arena, const ic_image *image, const int32_t *listed, int32_t count, double factor,
                         ic_patch *patch);
