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
                      .values = ic_allocate_zeroed(arena, longest * P->width, sizeof(double)),
                      .places = ic_allocate(arena, n, sizeof(int32_t))};
  if (arena->failed) return IC_NO_MEMORY;
  memset(image->places, -1, (size_t)n * sizeof *image->places);
  return IC_OK;
}

/* Whether a column is new cannot be predicted, so no branch asks. */
IC_INLINE void add_row(int32_t width, const ic_matrix *part, int32_t offset, int32_t row, const double *restrict modes,
                       ic_image *t)
{
  int32_t length = t->length;
  for (int64_t k = part->starts[row], end = part->starts[row + 1]; k < end; k++) {
    const int32_t column = part->columns[k] + offset, known = t->places[column], is_new = known >> 31;
    const int32_t place = known + (is_new & (length + 1));
    const double entry = part->values[k];
    double *restrict sums = t->values + (int64_t)place * width;
    t->rows[length] = column;
    t->places[column] = place;
    length -= is_new;
    for (int32_t m = 0; m < width; m++) sums[m] += entry * modes[m];
  }
  t->length = length;
}

IC_INLINE void prefetch_start(const ic_rows *rows, int32_t row, const ic_image *t)
{
  __builtin_prefetch(rows->block.starts + row);
  __builtin_prefetch(t->places + row);
}

IC_INLINE void add_rows(int32_t width, const ic_rows *rows, ic_precision storage, const ic_patch *patch,
                        const ic_patch *next, ic_image *t)
{
  const int32_t ahead = ic_rows_ahead(&rows->block);
  double modes[IC_MAX_MODES];
  for (int32_t i = 0; i < patch->length; i++) {
    if (i + ahead < patch->length) ic_prefetch_row(&rows->block, patch->rows[i + ahead]);
    if (i < next->length) prefetch_start(rows, next->rows[i], t);
    for (int32_t m = 0; m < width; m++) modes[m] = ic_load(storage, patch->values, ic_patch_slot(width, i, m));
    add_row(width, &rows->block, 0, patch->rows[i], modes, t);
    if (rows->ghosts > 0) add_row(width, &rows->coupling, rows->block.n, patch->rows[i], modes, t);
  }
}

void ic_image_find(const ic_rows *rows, const ic_patches *P, int32_t patch, ic_image *image)
{
  for (int32_t i = 0; i < image->length; i++) image->places[image->rows[i]] = -1;
  memset(image->values, 0, (size_t)image->length * (size_t)image->width * sizeof *image->values);
  image->length = 0;
  IC_WITH_MODES(P->width, add_rows, rows, P->storage, P->patches + patch, P->patches + patch + (patch + 1 < P->count),
                image);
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
  for (int32_t i = 0; i < count; i++) {
    const double *row = ic_image_row(image, listed[i]);
    patch->rows[i] = image->rows[listed[i]];
    for (int32_t k = 0; k < width; k++) values[ic_patch_slot(width, i, k)] = (float)(row[k] * factor);
  }
  ic_pad_rows(patch);
  return IC_OK;
}
