#include "engine/coarse/galerkin.h"

/* One aggregate's columns of A P, which by symmetry are its rows of P' A. Ghosts come after the rank's own rows. */
typedef struct {
  int32_t length;
  int64_t longest;
  int32_t *rows;
  double *values;  /* a row after the other; zero beyond `length` */
  int32_t *places; /* of each row in the list, or -1 */
} image;

ic_status ic_list_basis_rows(ic_arena *arena, const ic_rows *rows, const ic_patches *basis, ic_basis_rows *listed)
{
  const int64_t n = (int64_t)rows->block.n + rows->ghosts;
  const int32_t width = basis->width;
  *listed = (ic_basis_rows){basis->count, ic_allocate(arena, n, sizeof(int32_t)),
                            ic_allocate(arena, n * width, sizeof(float))};
  if (arena->failed) return IC_NO_MEMORY;
  memset(listed->owners, -1, (size_t)n * sizeof *listed->owners);
  for (int32_t a = 0; a < basis->count; a++) {
    const ic_patch *patch = basis->patches + a;
    for (int32_t i = 0; i < patch->length; i++) {
      float *row = listed->values + (int64_t)patch->rows[i] * width;
      listed->owners[patch->rows[i]] = a;
      for (int32_t k = 0; k < width; k++)
        row[k] = (float)ic_load(basis->storage, patch->values, ic_patch_slot(width, i, k));
    }
  }
  return IC_OK;
}

static int64_t row_length(const ic_rows *rows, int32_t row)
{
  const int64_t *own = rows->block.starts + row;
  return own[1] - own[0] + (rows->ghosts > 0 ? rows->coupling.starts[row + 1] - rows->coupling.starts[row] : 0);
}

static ic_status open_image(ic_arena *arena, const ic_rows *rows, const ic_patches *basis, image *t)
{
  const int64_t n = (int64_t)rows->block.n + rows->ghosts;
  int64_t longest = 0;
  for (const ic_patch *patch = basis->patches; patch < basis->patches + basis->count; patch++) {
    int64_t entries = 0;
    for (int32_t i = 0; i < patch->length; i++) entries += row_length(rows, patch->rows[i]);
    if (entries > longest) longest = entries < n ? entries : n;
  }
  *t = (image){.longest = longest,
               .rows = ic_allocate(arena, longest + 1, sizeof(int32_t)),
               .values = ic_allocate_zeroed(arena, longest * basis->width, sizeof(double)),
               .places = ic_allocate(arena, n, sizeof(int32_t))};
  if (arena->failed) return IC_NO_MEMORY;
  memset(t->places, -1, (size_t)n * sizeof *t->places);
  return IC_OK;
}

/* Whether a column is new cannot be predicted, so no branch asks. */
IC_INLINE void add_row(int32_t width, const ic_matrix *part, int32_t offset, int32_t row, const double *restrict modes,
                       image *t)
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

IC_INLINE void find_image(int32_t width, const ic_rows *rows, const ic_patches *basis, int32_t aggregate, image *t)
{
  const ic_patch *patch = basis->patches + aggregate;
  double modes[IC_MAX_MODES];
  for (int32_t i = 0; i < t->length; i++) t->places[t->rows[i]] = -1;
  memset(t->values, 0, (size_t)t->length * (size_t)width * sizeof *t->values);
  t->length = 0;
  for (int32_t i = 0; i < patch->length; i++) {
    for (int32_t m = 0; m < width; m++) modes[m] = ic_load(basis->storage, patch->values, ic_patch_slot(width, i, m));
    add_row(width, &rows->block, 0, patch->rows[i], modes, t);
    if (rows->ghosts > 0) add_row(width, &rows->coupling, rows->block.n, patch->rows[i], modes, t);
  }
}

typedef struct {
  ic_arena *arena;
  const ic_rows *rows;
  const ic_patches *basis;
  const ic_basis_rows *listed;
  image image;
  int32_t *neighbours, *blocks; /* of the aggregate at hand; the place of each aggregate among them, or -1 */
} product_work;

static ic_status open_block_row(product_work *w, int32_t aggregate, ic_block_row *row)
{
  const size_t width = (size_t)w->basis->width;
  int32_t count = 1;
  w->blocks[w->neighbours[0] = aggregate] = 0;
  for (int32_t i = 0; i < w->image.length; i++) {
    const int32_t owner = w->listed->owners[w->image.rows[i]];
    if (owner >= 0 && w->blocks[owner] < 0) w->neighbours[w->blocks[owner] = count++] = owner;
  }
  const size_t bytes = (size_t)count * width * width * sizeof(double);
  *row = (ic_block_row){count, ic_allocate_small(w->arena, (size_t)count * sizeof(double)),
                        ic_allocate_small(w->arena, bytes)};
  if (w->arena->failed) return IC_NO_MEMORY;
  memcpy(row->neighbours, w->neighbours, (size_t)count * sizeof *w->neighbours);
  memset(row->values, 0, bytes);
  return IC_OK;
}

IC_INLINE ic_status multiply_aggregate(int32_t width, product_work *w, int32_t aggregate, ic_block_row *row)
{
  const image *t = &w->image;
  find_image(width, w->rows, w->basis, aggregate, &w->image);
  IC_TRY(open_block_row(w, aggregate, row));
  for (int32_t i = 0; i < t->length; i++) {
    const int32_t owner = w->listed->owners[t->rows[i]];
    if (owner < 0) continue;
    const float *restrict right = w->listed->values + (int64_t)t->rows[i] * width;
    for (int32_t m = 0; m < width; m++) {
      double *restrict sums = row->values + ((int64_t)m * row->count + w->blocks[owner]) * width;
      const double left = t->values[(int64_t)i * width + m];
      for (int32_t k = 0; k < width; k++) sums[k] += left * right[k];
    }
  }
  for (int32_t k = 0; k < row->count; k++) w->blocks[row->neighbours[k]] = -1;
  return IC_OK;
}

static ic_status multiply_any_width(product_work *w, int32_t aggregate, ic_block_row *row)
{
  switch (w->basis->width) {
  case 1: return multiply_aggregate(1, w, aggregate, row);
  case 3: return multiply_aggregate(3, w, aggregate, row);
  case 6: return multiply_aggregate(6, w, aggregate, row);
  case 10: return multiply_aggregate(10, w, aggregate, row);
  default: return multiply_aggregate(w->basis->width, w, aggregate, row);
  }
}

static void weigh(const ic_survey *survey, const ic_basis_rows *listed, int32_t n, int32_t width, double *weights)
{
  for (int32_t i = 0; i < n; i++) {
    if (listed->owners[i] < 0) continue;
    const double diagonal = 1 / (survey->scale[i] * survey->scale[i]);
    const float *row = listed->values + (int64_t)i * width;
    for (int32_t k = 0; k < width; k++) weights[(int64_t)listed->owners[i] * width + k] += diagonal * row[k] * row[k];
  }
}

ic_status ic_multiply_galerkin(ic_arena *arena, const ic_rows *rows, const ic_survey *survey, const ic_patches *basis,
                               const ic_basis_rows *listed, ic_galerkin *product)
{
  product_work w = {arena,
                    rows,
                    basis,
                    listed,
                    .neighbours = ic_allocate(arena, listed->count, sizeof(int32_t)),
                    .blocks = ic_allocate(arena, listed->count, sizeof(int32_t))};
  product->rows = ic_allocate(arena, basis->count, sizeof *product->rows);
  product->weights = ic_allocate_zeroed(arena, (int64_t)basis->count * basis->width, sizeof *product->weights);
  IC_TRY(open_image(arena, rows, basis, &w.image));
  memset(w.blocks, -1, (size_t)listed->count * sizeof *w.blocks);
  weigh(survey, listed, rows->block.n, basis->width, product->weights);
  ic_image *kept = product->image;
  int32_t *room = kept ? ic_allocate(arena, w.image.longest, sizeof *room) : NULL;
  if (room) ic_image_begin(product->image_arena, basis, product->weights, kept);
  for (int32_t a = 0; a < basis->count; a++) {
    IC_TRY(multiply_any_width(&w, a, product->rows + a));
    const ic_image_rows columns = {w.image.length, w.image.rows, w.image.values};
    if (room && kept->is_whole) ic_image_add(product->image_arena, rows, survey, a, columns, room, kept);
  }
  return IC_OK;
}
