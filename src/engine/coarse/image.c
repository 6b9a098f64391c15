#include "engine/coarse/image.h"

#include "kernels/formats.h"

void ic_image_begin(ic_arena *arena, const ic_patches *basis, const double *weights, ic_image *image)
{
  const double widest_range = 1e25;
  double largest = DBL_MIN, least = DBL_MAX;
  for (int64_t k = 0; k < (int64_t)basis->count * basis->width; k++) {
    largest = ic_max(largest, weights[k]);
    if (weights[k] > 0) least = ic_min(least, weights[k]);
  }
  const ic_patches empty = {basis->count, basis->width, IC_FP32, NULL};
  *image = (ic_image){empty, empty, .unit = ic_binade(largest, DBL_MIN)};
  image->own.patches = ic_allocate_zeroed(arena, basis->count, sizeof(ic_patch));
  image->ghosts.patches = ic_allocate_zeroed(arena, basis->count, sizeof(ic_patch));
  image->is_whole = !arena->failed && largest / widest_range < least;
}

/* Takes the listed rows of the columns, less `offset`. */
static bool store(ic_arena *arena, ic_image_rows columns, const int32_t *listed, int32_t offset, const ic_image *image,
                  ic_patch *patch)
{
  const int32_t width = image->own.width;
  const size_t padded = (size_t)ic_padded_length(patch->length);
  if (padded == 0) return true;
  float *values = patch->values = ic_allocate_small(arena, padded * (size_t)width * sizeof *values);
  patch->rows = ic_allocate_small(arena, padded * sizeof *patch->rows);
  if (!values || !patch->rows) return false;
  memset(values + (padded - IC_LANES) * (size_t)width, 0, IC_LANES * (size_t)width * sizeof *values);
  for (int32_t i = 0; i < patch->length; i++) {
    const double *row = columns.values + (int64_t)listed[i] * width, factor = 1 / image->unit;
    patch->rows[i] = columns.rows[listed[i]] - offset;
    for (int32_t k = 0; k < width; k++) values[ic_patch_slot(width, i, k)] = (float)(row[k] * factor);
  }
  ic_pad_rows(patch);
  return true;
}

/* The entries of P are at most 1, and their rounding to fp32 leaves about this much in a row that should have none. */
static bool is_noise(const double *row, int32_t width, double scale)
{
  const double noise = 3e-8;
  double largest = 0;
  for (int32_t k = 0; k < width; k++) largest = ic_max(largest, fabs(row[k]));
  return largest == 0 || (scale > 0 && largest * scale * scale < noise);
}

void ic_image_add(ic_arena *arena, const ic_rows *rows, const ic_survey *survey, int32_t aggregate,
                  ic_image_rows columns, int32_t *room, ic_image *image)
{
  const int32_t n = rows->block.n, width = image->own.width;
  ic_patch *own = image->own.patches + aggregate, *ghosts = image->ghosts.patches + aggregate;
  for (int32_t i = 0; i < columns.length; i++) {
    const int32_t row = columns.rows[i];
    if (row >= n) room[columns.length - ++ghosts->length] = i;
    else if (!is_noise(columns.values + (int64_t)i * width, width, survey->scale[row])) room[own->length++] = i;
  }
  image->entries += ((int64_t)own->length + ghosts->length) * width;
  image->is_whole = store(arena, columns, room, 0, image, own) &&
                    store(arena, columns, room + columns.length - ghosts->length, n, image, ghosts);
}
