#include "engine/coarse/galerkin.h"

typedef struct {
  ic_galerkin in;
  ic_image image;
  int32_t *neighbours, *blocks; /* of the patch at hand; the place of each patch among them, or -1 */
  int32_t *listed;              /* room for the places of the image */
} product_work;

static int32_t insert_in_order(int32_t *list, int32_t count, int32_t value)
{
  int32_t place = count;
  for (; place > 0 && list[place - 1] > value; place--) list[place] = list[place - 1];
  list[place] = value;
  return count + 1;
}

static int32_t find_neighbours(product_work *w, int32_t patch)
{
  const ic_listing *listing = w->in.listing;
  int32_t count = 1;
  for (const int32_t *row = w->image.rows; row < w->image.rows + w->image.length; row++) {
    __builtin_prefetch(w->in.survey->scale + (*row < w->in.rows->block.n ? *row : 0));
    __builtin_prefetch(listing->values + ic_first_entry(listing, *row) * w->image.width);
  }
  w->blocks[w->neighbours[0] = patch] = 0;
  for (const int32_t *row = w->image.rows; row < w->image.rows + w->image.length; row++)
    for (int64_t e = ic_first_entry(listing, *row), end = ic_first_entry(listing, *row + INT64_C(1)); e < end; e++) {
      const int32_t other = listing->patches[e];
      if (other < 0 || w->blocks[other] >= 0) continue;
      w->blocks[other] = 0;
      count = insert_in_order(w->neighbours, count, other);
    }
  for (int32_t k = 0; k < count; k++) w->blocks[w->neighbours[k]] = k;
  return count;
}

IC_INLINE void add_blocks(int32_t width, const product_work *w, const ic_block_row *row)
{
  const ic_listing listing = *w->in.listing;
  for (int32_t i = 0; i < w->image.length; i++) {
    const double *left = w->image.values + (int64_t)i * width;
    const int64_t fine = w->image.rows[i];
    for (int64_t e = ic_first_entry(&listing, fine), end = ic_first_entry(&listing, fine + 1); e < end; e++) {
      if (listing.patches[e] < 0) continue;
      const float *restrict right = listing.values + e * width;
      for (int32_t m = 0; m < width; m++) {
        double *restrict sums = row->values + ((int64_t)m * row->count + w->blocks[listing.patches[e]]) * width;
        for (int32_t k = 0; k < width; k++) sums[k] += left[m] * right[k];
      }
    }
  }
}

static ic_status make_block_row(ic_arena *arena, product_work *w, int32_t patch, ic_block_row *row)
{
  const size_t width = (size_t)w->image.width, count = (size_t)find_neighbours(w, patch);
  const size_t bytes = count * width * width * sizeof(double);
  *row =
      (ic_block_row){(int32_t)count, ic_allocate_small(arena, count * sizeof(double)), ic_allocate_small(arena, bytes)};
  if (arena->failed) return IC_NO_MEMORY;
  memcpy(row->neighbours, w->neighbours, count * sizeof *w->neighbours);
  memset(row->values, 0, bytes);
  IC_WITH_MODES(w->image.width, add_blocks, w, row);
  for (size_t k = 0; k < count; k++) w->blocks[row->neighbours[k]] = -1;
  return IC_OK;
}

/* An isolated row is one of the identity. The image has entries there if its column was kept, but A P has none. */
static ic_status keep_image(ic_arena *arena, const product_work *w, int32_t patch, ic_kept_image *kept)
{
  const ic_image *image = &w->image;
  const int32_t n = w->in.rows->block.n;
  int32_t own = 0, ghosts = 0;
  double largest = DBL_MIN;
  for (int32_t i = 0; i < image->length; i++) {
    const int32_t row = image->rows[i];
    const double size = ic_image_largest(image, i), scale = row < n ? w->in.survey->scale[row] : 0;
    const bool noise = scale > 0 ? size * scale * scale < IC_IMAGE_NOISE : size == 0;
    if (noise || (scale == 0 && w->in.listing->patches[ic_first_entry(w->in.listing, row)] == IC_ISOLATED)) continue;
    w->listed[row < n ? own++ : image->length - ++ghosts] = i;
    largest = ic_max(largest, size);
  }
  const double factor = 1 / (kept->units[patch] = ic_binade(largest, DBL_MIN));
  kept->entries += ((int64_t)own + ghosts) * image->width;
  ic_patch *outside = kept->ghosts.patches + patch;
  IC_TRY(ic_image_store(arena, image, w->listed, own, factor, kept->own.patches + patch));
  IC_TRY(ic_image_store(arena, image, w->listed + image->length - ghosts, ghosts, factor, outside));
  for (int64_t i = 0; i < ic_padded_length(ghosts); i++) outside->rows[i] -= n;
  return IC_OK;
}

ic_status ic_multiply_galerkin(ic_arena *arena, ic_arena *lasting, const ic_galerkin *factors, ic_block_row **product,
                               ic_kept_image *kept)
{
  const ic_patches *P = factors->P;
  const int32_t known = factors->listing->count;
  product_work w = {*factors, .neighbours = ic_allocate(arena, known, sizeof(int32_t)),
                    .blocks = ic_allocate(arena, known, sizeof(int32_t))};
  IC_TRY(ic_image_open(arena, factors->rows, P, &w.image));
  w.listed = ic_allocate(arena, w.image.longest, sizeof *w.listed);
  *product = ic_allocate(arena, P->count, sizeof **product);
  *kept = (ic_kept_image){{P->count, P->width, IC_FP32, ic_allocate(lasting, P->count, sizeof(ic_patch))},
                          {P->count, P->width, IC_FP32, ic_allocate(lasting, P->count, sizeof(ic_patch))},
                          ic_allocate(lasting, P->count, sizeof(double)),
                          0};
  if (arena->failed || lasting->failed) return IC_NO_MEMORY;
  memset(w.blocks, -1, (size_t)known * sizeof *w.blocks);
  for (int32_t a = 0; a < P->count; a++) {
    ic_image_find(factors->rows, P, a, &w.image);
    IC_TRY(make_block_row(arena, &w, a, *product + a));
    IC_TRY(keep_image(lasting, &w, a, kept));
  }
  return IC_OK;
}

void ic_weigh_columns(const ic_galerkin *factors, const double *row_weights, double *weights)
{
  const ic_patches *P = factors->P;
  const double *scale = factors->survey->scale;
  memset(weights, 0, (size_t)P->count * (size_t)P->width * sizeof *weights);
  for (const ic_patch *patch = P->patches; patch < P->patches + P->count; patch++, weights += P->width)
    for (int32_t i = 0; i < patch->length; i++) {
      const int32_t row = patch->rows[i];
      const double weight = row_weights ? row_weights[row] : 1 / (scale[row] * scale[row]);
      for (int32_t k = 0; k < P->width; k++) {
        const double entry = ic_load(P->storage, patch->values, ic_patch_slot(P->width, i, k));
        weights[k] += weight * entry * entry;
      }
    }
}

void ic_finish_block_row(int32_t patch, int32_t width, double unit, const ic_block_row *row, double *weights)
{
  const int64_t length = (int64_t)row->count * width;
  double *block = row->values;
  for (const int32_t *neighbour = row->neighbours; *neighbour != patch; neighbour++) block += width;
  for (int64_t k = 0; k < length * width; k++) row->values[k] *= unit;
  for (int32_t m = 0; m < width; m++) {
    weights[m] = weights[m] > 0 ? fabs(unit) * weights[m] : 1;
    if (fabs(block[m * length + m]) < IC_NULL_ENERGY * weights[m]) block[m * length + m] = weights[m];
  }
}
