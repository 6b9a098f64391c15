/* All loops over blocks: the layouts', those of the patches, and those of CG. */
#pragma once

#include "kernels/generic/blocks/diagonals.h"
#include "kernels/generic/blocks/panels.h"
#include "kernels/generic/blocks/supernodes.h"
#include "kernels/generic/blocks/wavefronts.h"

IC_INLINE void fetch_chunks_ahead(ic_precision storage, const ic_patches *p, const ic_patch *patch, int64_t i,
                                  const double *x)
{
  enum { ROWS_AHEAD = 32 };
  const bool in_next = i + ROWS_AHEAD >= patch->length && patch + 1 < p->patches + p->count;
  const int64_t place = i + ROWS_AHEAD - (in_next ? ic_padded_length(patch->length) : 0);
  stream_ahead(ic_element(storage, patch->values, i * p->width), p->width * IC_LANES * (int)ic_storage_size(storage));
  if (place < 0 || place >= patch[in_next].length) return;
  FOR_EACH_LANE (lane) fetch_row(x, patch[in_next].rows[place + lane]);
}

IC_INLINE void restrict_block_in(ic_precision storage, const ic_patches *p, const double *x, double *coarse)
{
  widened wide;
  for (const ic_patch *patch = p->patches; patch < p->patches + p->count;
       patch++, coarse += (int64_t)p->width * IC_BLOCK)
    for (int64_t i = 0; i < patch->length; i += IC_LANES) {
      block_row fine[IC_LANES];
      fetch_chunks_ahead(storage, p, patch, i, x);
      FOR_EACH_LANE (lane) fine[lane] = get_row(x, patch->rows[i + lane]);
      for (int64_t k = 0; k < p->width; k++) {
        const double *entries = widen(storage, patch->values, i * p->width + k * IC_LANES, IC_LANES, &wide);
        block_row sum = row_multiply(fine[0], row_fill(entries[0]));
        UNROLLED
        for (int lane = 1; lane < IC_LANES; lane++) sum = plus(sum, entries[lane], fine[lane]);
        set_row(coarse, k, plus(get_row(coarse, k), 1, sum));
      }
    }
}

/* The padding repeats a row, so each is added to in its turn. */
IC_INLINE void prolong_block_in(ic_precision storage, const ic_patches *p, const double *coarse, double *y)
{
  widened wide;
  for (const ic_patch *patch = p->patches; patch < p->patches + p->count;
       patch++, coarse += (int64_t)p->width * IC_BLOCK)
    for (int64_t i = 0; i < patch->length; i += IC_LANES) {
      block_row fine[IC_LANES] = {row_fill(0), row_fill(0), row_fill(0), row_fill(0)};
      fetch_chunks_ahead(storage, p, patch, i, y);
      for (int64_t k = 0; k < p->width; k++) {
        const double *entries = widen(storage, patch->values, i * p->width + k * IC_LANES, IC_LANES, &wide);
        FOR_EACH_LANE (lane) fine[lane] = plus(fine[lane], entries[lane], get_row(coarse, k));
      }
      FOR_EACH_LANE (lane) set_row(y, patch->rows[i + lane], plus(get_row(y, patch->rows[i + lane]), 1, fine[lane]));
    }
}

static void restrict_block(const ic_patches *p, const double *x, double *coarse)
{
  if (p->storage == IC_FP16) restrict_block_in(IC_FP16, p, x, coarse);
  else restrict_block_in(IC_FP32, p, x, coarse);
}

static void prolong_block(const ic_patches *p, const double *coarse, double *y)
{
  if (p->storage == IC_FP16) prolong_block_in(IC_FP16, p, coarse, y);
  else prolong_block_in(IC_FP32, p, coarse, y);
}

static void dot_block(int64_t n, const double *x, const double *y, double *sums)
{
  block_row sum = row_fill(0);
  for (int64_t i = 0; i < n; i++) sum = row_add_product(sum, next_row(x, i), next_row(y, i));
  row_store(sums, sum);
}

static void turn_block(int64_t n, const double *beta, const double *z, double *p)
{
  const block_row share = row_load(beta);
  for (int64_t i = 0; i < n; i++) set_row(p, i, row_add_product(next_row(z, i), share, next_row(p, i)));
}

static void step_block(int64_t n, const double *alpha, const double *p, const double *image, double *x, double *r,
                       double *squares)
{
  const block_row length = row_load(alpha);
  block_row sum = row_fill(0);
  for (int64_t i = 0; i < n; i++) {
    const block_row rest = row_subtract_product(next_row(r, i), length, next_row(image, i));
    set_row(x, i, row_add_product(next_row(x, i), length, next_row(p, i)));
    set_row(r, i, rest);
    sum = row_add_product(sum, rest, rest);
  }
  row_store(squares, sum);
}

#define BLOCK_LAYOUT(layout)                                                                                           \
  {                                                                                                                    \
    layout##_forward_block, layout##_backward_block, layout##_multiply_block                                           \
  }

/* The initializer of their table. */
#define BLOCK_KERNELS                                                                                                  \
  {                                                                                                                    \
    BLOCK_LAYOUT(panels), BLOCK_LAYOUT(diagonals), BLOCK_LAYOUT(wavefronts),                                           \
        {supernodes_forward_block, supernodes_backward_block, NULL}, restrict_block, prolong_block, dot_block,         \
        turn_block, step_block                                                                                         \
  }
