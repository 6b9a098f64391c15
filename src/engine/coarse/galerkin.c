#include "engine/coarse/galerkin.h"

typedef struct {
  ic_galerkin in;
  ic_image image;
  int32_t *neighbours, *blocks; /* of the patch at hand; the place of each patch among them, or -1 */
  int32_t *listed;              /* room for the places of the image */
  double *sums;                 /* the blocks with padded rows, with room for so many: */
  int64_t room;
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

IC_INLINE void strip_padding(int32_t width, const double *sums, const ic_block_row *row)
{
  for (int64_t k = 0; k < row->count; k++)
    for (int64_t m = 0; m < width; m++, sums += ic_stride(width))
      memcpy(row->values + (m * row->count + k) * width, sums, (size_t)width * sizeof *sums);
}

static ic_status make_block_row(ic_arena *arena, product_work *w, int32_t patch, ic_block_row *row)
{
  const int32_t width = w->image.width, count = find_neighbours(w, patch);
  const size_t rows = (size_t)count * (size_t)width, block = (size_t)(width * ic_stride(width)) * sizeof *w->sums;
  if (count > w->room) w->sums = ic_allocate(arena, w->room = 2 * (int64_t)count, block);
  *row = (ic_block_row){count, ic_allocate_small(arena, (size_t)count * sizeof(double)),
                        ic_allocate_small(arena, rows * (size_t)width * sizeof(double))};
  if (arena->failed) return IC_NO_MEMORY;
  memcpy(row->neighbours, w->neighbours, (size_t)count * sizeof *w->neighbours);
  memset(w->sums, 0, (size_t)count * block);
  w->in.kernels->add_blocks(&w->image, w->in.listing, w->blocks, w->sums);
  IC_WITH_MODES(width, strip_padding, w->sums, row);
  for (int32_t k = 0; k < count; k++) w->blocks[row->neighbours[k]] = -1;
  return IC_OK;
}

/* The places of the image that are worth keeping: the rank's own from the start of the list, the ghosts from its end.
 */
typedef struct {
  int32_t own, ghosts;
  double largest;
} selection;

/* An isolated row is one of the identity. The image has entries there if its column was kept, but A P has none. */
IC_INLINE void select_rows(int32_t width, const product_work *w, selection *result)
{
  const ic_image *image = &w->image;
  const int32_t n = w->in.rows->block.n;
  selection s = {.largest = DBL_MIN};
  for (int32_t i = 0; i < image->length; i++) {
    const int32_t row = image->rows[i];
    const double size = ic_image_largest(width, image, i), scale = row < n ? w->in.survey->scale[row] : 0;
    const bool noise = scale > 0 ? size * scale * scale < IC_IMAGE_NOISE : size == 0;
    if (noise || (scale == 0 && w->in.listing->patches[ic_first_entry(w->in.listing, row)] == IC_ISOLATED)) continue;
    w->listed[row < n ? s.own++ : image->length - ++s.ghosts] = i;
    s.largest = ic_max(s.largest, size);
  }
  *result = s;
}

static ic_status keep_image(ic_arena *arena, const product_work *w, int32_t patch, ic_kept_image *kept)
{
  const ic_image *image = &w->image;
  selection s;
  IC_WITH_MODES(image->width, select_rows, w, &s);
  const int32_t n = w->in.rows->block.n, own = s.own, ghosts = s.ghosts;
  const double factor = 1 / (kept->units[patch] = ic_binade(s.largest, DBL_MIN));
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
    ic_image_find(factors->kernels, factors->rows, P, a, &w.image);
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
