/* Products with patches: the restriction to a coarse space, and the prolongation from it. */
#pragma once

#include "kernels/generic/common.h"

enum { ROWS_AHEAD = 256 }; /* bytes */

/* A patch reads many short runs of a vector, which the hardware cannot foresee. But the patches move through it from
   one end to the other, so it is fetched in order, up to the last row of this one. Returns how far that is. */
IC_INLINE int64_t fetch_up_to(const ic_patch *patch, const double *x, int64_t fetched)
{
  enum { LINE = 8, LEAD = 1 << 14 };
  if (patch->length == 0) return fetched;
  const int64_t wanted = patch->rows[patch->length - 1] + LEAD, most = fetched + 2 * (int64_t)patch->length;
  for (; fetched < wanted && fetched < most; fetched += LINE) prefetch(x, fetched * (int64_t)sizeof *x);
  return fetched;
}

/* A patch starts with its last row and its first ones, which lie apart from the stream of values. */
IC_INLINE void fetch_next_rows(const ic_patches *p, const ic_patch *patch)
{
  enum { LINE = 64 };
  if (++patch == p->patches + p->count) return;
  prefetch(patch->rows, (patch->length - INT64_C(1)) * (int64_t)sizeof *patch->rows);
  UNROLLED
  for (int64_t offset = 0; offset < ROWS_AHEAD; offset += LINE) prefetch(patch->rows, offset);
}

IC_INLINE void restrict_all(int32_t width, ic_precision storage, const ic_patches *p, const double *x, double *coarse)
{
  int64_t fetched = 0;
  for (const ic_patch *patch = p->patches; patch < p->patches + p->count; patch++, coarse += width) {
    fetch_next_rows(p, patch);
    fetched = fetch_up_to(patch, x, fetched);
    vec sums[IC_MAX_MODES];
    UNROLLED
    for (int32_t k = 0; k < width; k++) sums[k] = vec_fill(0);
    for (int64_t i = 0; i < patch->length; i += IC_LANES) {
      const int32_t *rows = patch->rows + i;
      prefetch(patch->rows + i, ROWS_AHEAD);
      stream_ahead(ic_element(storage, patch->values, i * width), width * IC_LANES * (int)ic_storage_size(storage));
      const vec fine = vec_of(x[rows[0]], x[rows[1]], x[rows[2]], x[rows[3]]);
      UNROLLED
      for (int64_t k = 0; k < width; k++)
        sums[k] = vec_add_product(sums[k], fine, vec_load_stored(storage, patch->values, i * width + k * IC_LANES));
    }
    UNROLLED
    for (int32_t k = 0; k < width; k++) coarse[k] += vec_total(sums[k]);
  }
}

IC_INLINE void prolong_all(int32_t width, ic_precision storage, const ic_patches *p, const double *coarse, double *y)
{
  int64_t fetched = 0;
  for (const ic_patch *patch = p->patches; patch < p->patches + p->count; patch++, coarse += width) {
    fetch_next_rows(p, patch);
    fetched = fetch_up_to(patch, y, fetched);
    vec amounts[IC_MAX_MODES];
    UNROLLED
    for (int32_t k = 0; k < width; k++) amounts[k] = vec_fill(coarse[k]);
    for (int64_t i = 0; i < patch->length; i += IC_LANES) {
      vec fine = vec_fill(0);
      prefetch(patch->rows + i, ROWS_AHEAD);
      stream_ahead(ic_element(storage, patch->values, i * width), width * IC_LANES * (int)ic_storage_size(storage));
      UNROLLED
      for (int64_t k = 0; k < width; k++)
        fine = vec_add_product(fine, amounts[k], vec_load_stored(storage, patch->values, i * width + k * IC_LANES));
      UNROLLED
      for (int lane = 0; lane < IC_LANES; lane++) y[patch->rows[i + lane]] += vec_lane(fine, lane);
    }
  }
}

static void patches_restrict(const ic_patches *p, const double *x, double *coarse)
{
  if (p->storage == IC_FP16) IC_WITH_MODES(p->width, restrict_all, IC_FP16, p, x, coarse);
  else IC_WITH_MODES(p->width, restrict_all, IC_FP32, p, x, coarse);
}

static void patches_prolong(const ic_patches *p, const double *coarse, double *y)
{
  if (p->storage == IC_FP16) IC_WITH_MODES(p->width, prolong_all, IC_FP16, p, coarse, y);
  else IC_WITH_MODES(p->width, prolong_all, IC_FP32, p, coarse, y);
}
