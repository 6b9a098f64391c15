/* The two products of P' (A P), for one patch. The modes lie in the lanes, unless there is only one. */
#pragma once

#include "kernels/generic/common.h"

/* Whether a column is new cannot be predicted, so no branch asks. */
IC_INLINE double *reach_row(int32_t width, ic_image *t, int32_t column)
{
  const int32_t known = t->places[column], is_new = known >> 31, place = known + (is_new & (t->length + 1));
  t->rows[t->length] = column;
  t->places[column] = place;
  t->length -= is_new;
  return t->values + place * ic_stride(width);
}

IC_INLINE int32_t scatter_twins(int32_t width, int32_t count, ic_twins rows, ic_image t)
{
  const int64_t stride = ic_stride(width);
  vec modes[IC_MOST_TWINS][IC_MAX_MODES / IC_LANES] = {{vec_fill(0)}};
  for (int64_t r = 0; r < count; r++) {
    UNROLLED
    for (int64_t v = 0; v < stride / IC_LANES; v++) modes[r][v] = vec_load(rows.modes + r * stride + v * IC_LANES);
  }
  const double only_mode = rows.modes[0];
  for (int64_t k = 0; k < rows.length; k++) {
    double *sums = reach_row(width, &t, rows.columns[k] + rows.offset);
    vec entries[IC_MOST_TWINS];
    if (width == 1) *sums += rows.values[k] * only_mode;
    for (int64_t r = 0; r < count; r++) entries[r] = vec_fill(rows.values[r * rows.length + k]);
    UNROLLED
    for (int64_t v = 0; v < stride / IC_LANES; v++) {
      vec sum = vec_load(sums + v * IC_LANES);
      for (int64_t r = 0; r < count; r++) sum = vec_add_product(sum, entries[r], modes[r][v]);
      vec_store(sums + v * IC_LANES, sum);
    }
  }
  return t.length;
}

IC_INLINE void add_twins_of_width(int32_t width, const ic_twins *rows, ic_image *t)
{
  t->length = width == 1 || rows->count == 1 ? scatter_twins(width, 1, *rows, *t)
              : rows->count == 2             ? scatter_twins(width, 2, *rows, *t)
                                             : scatter_twins(width, 3, *rows, *t);
}

static void image_add_twins(const ic_twins *rows, ic_image *image)
{
  IC_WITH_MODES(image->width, add_twins_of_width, rows, image);
}

/* The lanes past the width get sums that mean nothing. */
IC_INLINE void add_outer_product(int32_t width, const double *left, const float *right, double *block)
{
  const int64_t stride = ic_stride(width);
  if (width == 1) *block += *left * *right;
  for (int64_t lane = 0; width > 1 && lane < stride; lane += IC_LANES) {
    const vec entries = vec_load_stored(IC_FP32, right, lane);
    UNROLLED
    for (int64_t m = 0; m < width; m++) {
      double *sums = block + m * stride + lane;
      vec_store(sums, vec_add_product(vec_load(sums), vec_fill(left[m]), entries));
    }
  }
}

IC_INLINE void add_blocks_of_width(int32_t width, ic_image image, ic_listing listing, const int32_t *places,
                                   double *blocks)
{
  for (int64_t i = 0; i < image.length; i++) {
    const int64_t row = image.rows[i];
    for (int64_t e = ic_first_entry(&listing, row), end = ic_first_entry(&listing, row + 1); e < end; e++)
      if (listing.patches[e] >= 0)
        add_outer_product(width, image.values + i * ic_stride(width), listing.values + e * width,
                          blocks + places[listing.patches[e]] * ic_stride(width) * width);
  }
}

static void image_add_blocks(const ic_image *image, const ic_listing *listing, const int32_t *places, double *blocks)
{
  IC_WITH_MODES(image->width, add_blocks_of_width, *image, *listing, places, blocks);
}
