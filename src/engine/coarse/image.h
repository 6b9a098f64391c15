/* The product of A with one patch of P, and its storage as a patch again. */
#pragma once

#include "engine/coarse/survey.h"
#include "kernels/patches.h"

/* The rows that the product reaches, with the ghosts numbered after the rank's own. */
typedef struct {
  int32_t width, length;
  int64_t longest;
  int32_t *rows;
  double *values;  /* a row after the other; zero beyond `length` */
  int32_t *places; /* of each row of A in the list, or -1 */
} ic_image;

/* Makes room for that of any of the patches. */
ic_status ic_image_open(ic_arena *arena, const ic_rows *rows, const ic_patches *P, ic_image *image);
/* Reads the patch's rows of A as its columns. */
void ic_image_find(const ic_rows *rows, const ic_patches *P, int32_t patch, ic_image *image);

IC_INLINE double *ic_image_row(const ic_image *image, int32_t place)
{
  return image->values + (int64_t)place * image->width;
}

IC_INLINE double ic_image_largest(const ic_image *image, int32_t place)
{
  double largest = 0;
  for (int32_t k = 0; k < image->width; k++) largest = ic_max(largest, fabs(ic_image_row(image, place)[k]));
  return largest;
}

/* The entries of P are at most about 1. Their rounding to fp32 leaves this much, relative to the diagonal of A, in a
   row of A P that should have none. */
#define IC_IMAGE_NOISE 3e-8

/* Stores `count` listed places of the image in fp32, times the factor. */
ic_status ic_image_store(ic_arena *arena, const ic_image *image, const int32_t *listed, int32_t count, double factor,
                         ic_patch *patch);
