/* What the kernels of the Galerkin product work on: the image A p of one patch p, as a dense matrix. */
#pragma once

#include "kernels/patches.h"

/* The rows that the product reaches, with the ghosts numbered after the rank's own. */
typedef struct {
  int32_t width, length;
  int64_t longest;
  int32_t *rows;
  double *values;  /* a row after the other, each padded with zeros; zero beyond `length` */
  int32_t *places; /* of each row of A in the list, or -1 */
} ic_image;

/* The numbers in a padded row. */
IC_INLINE int64_t ic_stride(int32_t width)
{
  return width == 1 ? 1 : ic_padded_length(width);
}

IC_INLINE double *ic_image_row(const ic_image *image, int32_t place)
{
  return image->values + place * ic_stride(image->width);
}

enum { IC_MOST_TWINS = 3 };

/* Consecutive rows of A that share their columns, as those of a node do. */
typedef struct {
  int32_t count, offset; /* the second is added to each column */
  int64_t length;
  const int32_t *columns;
  const double *values; /* a row after the other */
  const double *modes;  /* the patch's padded rows for them */
} ic_twins;

/* P by rows. Each row has at least one entry, and a ghost has just one. */
typedef struct {
  int32_t count;    /* patches: the rank's own, and then those of its ghosts */
  int64_t *starts;  /* NULL where the patches do not overlap, so that row i has entry i */
  int32_t *patches; /* of each entry; negative for a row that is in none */
  float *values;    /* an entry after the other, each as wide as the patches; then IC_LANES of padding */
} ic_listing;

IC_INLINE int64_t ic_first_entry(const ic_listing *listing, int64_t row)
{
  return listing->starts ? listing->starts[row] : row;
}
