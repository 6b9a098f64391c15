#include "engine/coarse/image.h"

static int64_t row_length(const ic_rows *rows, int32_t row)
{
  const int64_t *own = rows->block.starts + row;
  return own[1] - own[0] + (rows->ghosts > 0 ? rows->coupling.starts[row + 1] - rows->coupling.starts[row] : 0);
}

ic_status ic_image_open(ic_arena *arena, const ic_rows *rows, const ic_patches *P, ic_image *image)
{
  const int64_t n = (int64_t)rows->block.n + rows->ghosts;
  int64_t longest = 0;
  for (const ic_patch *patch = P->patches; patch < P->patches + P->count; patch++) {
    int64_t entries = 0;
    for (int32_t i = 0; i < patch->length; i++) entries += row_length(rows, patch->rows[i]);
    if (entries > longest) longest = entries < n ? entries : n;
  }
  *image = (ic_image){.width = P->width,
                      .longest = longest,
                      .rows = ic_allocate(arena, longest + 1, sizeof(int32_t)),
                      .values = ic_allocate_zeroed(arena, longest * ic_stride(P->width), sizeof(double)),
                      .places = ic_allocate(arena, n, sizeof(int32_t))};
  if (arena->failed) return IC_NO_MEMORY;
  memset(image->places, -1, (size_t)n * sizeof *image->places);
  return IC_OK;
}

static bool shares_columns(const ic_matrix *part, int32_t row, int32_t next)
{
  const int64_t *starts = part->starts + row, length = starts[1] - starts[0];
  return next == row + 1 && starts[2] - starts[1] == length &&
         (length == 0 ||
          memcmp(part->columns + starts[0], part->columns + starts[1], (size_t)length * sizeof(int32_t)) == 0);
}

static int32_t count_twins(const ic_rows *rows, const ic_patch *patch, int32_t first)
{
  const int32_t *row = patch->rows + first;
  int32_t count = 1;
  while (count < IC_MOST_TWINS && first + count < patch->length &&
         shares_columns(&rows->block, row[count - 1], row[count]) &&
         (rows->ghosts == 0 || shares_columns(&rows->coupling, row[count - 1], row[count])))
    count++;
  return count;
}

IC_INLINE void add_part(const ic_kernels *kernels, const ic_matrix *part, int32_t row, ic_twins twins, ic_image *t)
{
  const int64_t start = part->starts[row];
  twins.length = part->starts[row + 1] - start;
  if (twins.length == 0) return;
  twins.columns = part->columns + start;
  twins.values = part->values + start;
  kernels->add_twins(&twins, t);
}

IC_INLINE void prefetch_start(const ic_rows *rows, int32_t row, const ic_image *t)
{
  __builtin_prefetch(rows->block.starts + row);
  __builtin_prefetch(t->places + row);
}

IC_INLINE void add_rows(int32_t width, const ic_kernels *kernels, const ic_rows *rows, const ic_patches *P,
                        const ic_patch *patch, ic_image *t)
{
  const ic_patch *next = patch + (patch + 1 < P->patches + P->count);
  const int32_t ahead = ic_rows_ahead(&rows->block);
  double modes[IC_MOST_TWINS * IC_MAX_MODES] = {0};
  for (int32_t i = 0, count; i < patch->length;) {
    const int32_t row = patch->rows[i];
    count = width > 1 ? count_twins(rows, patch, i) : 1;
    for (int32_t r = 0; r < count; r++, i++) {
      if (i + ahead < patch->length) ic_prefetch_row(&rows->block, patch->rows[i + ahead]);
      else if (i + ahead - patch->length < next->length)
        ic_prefetch_row(&rows->block, next->rows[i + ahead - patch->length]);
      if (i < next->length) prefetch_start(rows, next->rows[i], t);
      for (int32_t m = 0; m < width; m++)
        modes[r * ic_stride(width) + m] = ic_load(P->storage, patch->values, ic_patch_slot(width, i, m));
    }
    add_part(kernels, &rows->block, row, (ic_twins){count, .modes = modes}, t);
    if (rows->ghosts > 0) add_part(kernels, &rows->coupling, row, (ic_twins){count, rows->block.n, .modes = modes}, t);
  }
}

void ic_image_find(const ic_kernels *kernels, const ic_rows *rows, const ic_patches *P, int32_t patch, ic_image *image)
{
  for (int32_t i = 0; i < image->length; i++) image->places[image->rows[i]] = -1;
  memset(image->values, 0, (size_t)(image->length * ic_stride(image->width)) * sizeof *image->values);
  image->length = 0;
  IC_WITH_MODES(P->width, add_rows, kernels, rows, P, P->patches + patch, image);
}

IC_INLINE void store_rows(int32_t width, const ic_image *image, const int32_t *listed, double factor,
                          const ic_patch *patch)
{
  for (int32_t i = 0; i < patch->length; i++) {
    const double *row = image->values + listed[i] * ic_stride(width);
    float *values = (float *)patch->values + ic_patch_slot(width, i, 0);
    patch->rows[i] = image->rows[listed[i]];
    for (int64_t k = 0; k < width; k++) values[k * IC_LANES] = (float)(row[k] * factor);
  }
}

ic_status ic_image_store(ic_arena *arena, const ic_image *image, const int32_t *listed, int32_t count, double factor,
                         ic_patch *patch)
{
  const int32_t width = image->width;
  const size_t padded = (size_t)ic_padded_length(count);
  *patch = (ic_patch){0};
  if (count == 0) return IC_OK;
  float *values = ic_allocate_small(arena, padded * (size_t)width * sizeof *values);
  *patch = (ic_patch){count, ic_allocate_small(arena, padded * sizeof *patch->rows), values};
  if (!values || !patch->rows) return IC_NO_MEMORY;
  memset(values + (padded - IC_LANES) * (size_t)width, 0, IC_LANES * (size_t)width * sizeof *values);
  IC_WITH_MODES(width, store_rows, image, listed, factor, patch);
  ic_pad_rows(patch);
  return IC_OK;
}
