#include "engine/coarse/smooth.h"

/* A smoothed row joins the patches of all its neighbours, which couples each pair of them. */
static bool is_hub(const ic_matrix *block, int32_t row)
{
  const int64_t times_the_mean = 4;
  return (block->starts[row + 1] - block->starts[row]) * block->n > times_the_mean * block->starts[block->n];
}

/* The usual weight is 4/3 over the largest eigenvalue of D^-1 A. Each row bounds that, loosely, by its scaled sum. */
static double weigh_row(const ic_rows *rows, const double *scale, int32_t row)
{
  const ic_matrix *block = &rows->block;
  double sum = 0;
  if (scale[row] == 0 || is_hub(block, row)) return 0;
  if (rows->ghosts > 0 && rows->coupling.starts[row + 1] > rows->coupling.starts[row]) return 0;
  for (int64_t k = block->starts[row]; k < block->starts[row + 1]; k++)
    sum += fabs(block->values[k]) * scale[block->columns[k]];
  return 1.5 * scale[row] / sum;
}

/* Turns the image of the patch into the smoothed patch, and lists the rows that have an entry. */
static int32_t smooth_patch(const ic_patches *basis, const ic_patch *patch, const double *weights, int32_t n,
                            ic_image *image, int32_t *listed)
{
  const int32_t width = basis->width;
  int32_t count = 0;
  for (int32_t i = 0; i < image->length; i++) {
    const double factor = image->rows[i] < n ? -weights[image->rows[i]] : 0;
    for (int32_t k = 0; k < width; k++) ic_image_row(image, i)[k] *= factor;
  }
  for (int32_t i = 0; i < patch->length; i++) {
    double *row = ic_image_row(image, image->places[patch->rows[i]]);
    for (int32_t k = 0; k < width; k++) row[k] += ic_load(basis->storage, patch->values, ic_patch_slot(width, i, k));
  }
  for (int32_t i = 0; i < image->length; i++) {
    listed[count] = i;
    count += ic_image_largest(width, image, i) > 0;
  }
  return count;
}

static ic_status smooth(ic_arena *arena, ic_arena *scratch, const ic_kernels *kernels, const ic_rows *rows,
                        const ic_survey *survey, double sign, const ic_patches *basis, ic_patches *P)
{
  const int32_t n = rows->block.n;
  ic_image image;
  IC_TRY(ic_image_open(scratch, rows, basis, &image));
  double *weights = ic_allocate(scratch, n, sizeof *weights);
  int32_t *listed = ic_allocate(scratch, image.longest, sizeof *listed);
  *P = (ic_patches){basis->count, basis->width, IC_FP32, ic_allocate(arena, basis->count, sizeof(ic_patch))};
  if (scratch->failed || !P->patches) return IC_NO_MEMORY;
  for (int32_t row = 0; row < n; row++) weights[row] = sign * weigh_row(rows, survey->scale, row);
  for (int32_t a = 0; a < basis->count; a++) {
    ic_image_find(kernels, rows, basis, a, &image);
    const int32_t count = smooth_patch(basis, basis->patches + a, weights, n, &image, listed);
    IC_TRY(ic_image_store(arena, &image, listed, count, 1, P->patches + a));
  }
  return IC_OK;
}

ic_status ic_smooth_basis(ic_arena *arena, const ic_kernels *kernels, const ic_rows *rows, const ic_survey *survey,
                          double sign, const ic_patches *basis, ic_patches *P)
{
  ic_arena scratch = ic_arena_open(arena->ledger);
  const ic_status status = smooth(arena, &scratch, kernels, rows, survey, sign, basis, P);
  ic_arena_release(&scratch);
  return status;
}
