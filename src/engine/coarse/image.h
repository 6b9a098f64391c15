/* A P, kept for deflation. The modes are nearly null vectors, so it lives on the borders of the aggregates. */
#pragma once

#include "engine/coarse/survey.h"
#include "kernels/patches.h"

typedef struct {
  ic_patches own, ghosts; /* the rank's rows, and the others numbered as ghosts; both divided by: */
  double unit;
  int64_t entries;
  bool is_whole; /* else it was not wanted, or did not fit the memory or fp32 */
} ic_image;

/* One aggregate's columns of A P. Ghosts come after the rank's own rows. */
typedef struct {
  int32_t length;
  int32_t *rows;
  double *values; /* a row after the other */
} ic_image_rows;

/* `weights` has the scale of each column, as in ic_galerkin. */
void ic_image_begin(ic_arena *arena, const ic_patches *basis, const double *weights, ic_image *image);
/* `room` has that for the rows. */
void ic_image_add(ic_arena *arena, const ic_rows *rows, const ic_survey *survey, int32_t aggregate,
                  ic_image_rows columns, int32_t *room, ic_image *image);
