/* Products with patches: the restriction to a coarse space, and the prolongation from it. */
#pragma once

#include "kernels/generic/common.h"

/* Calls function(storage, width, ...) with constants for the numbers of modes that scalar fields and solids have. */
#define WITH_MODES(storage, width, function, ...)                                                                      \
  do {                                                                                                                 \
    switch (width) {                                                                                                   \
    case 1: function(storage, 1, __VA_ARGS__); break;                                                                  \
    case 2: function(storage, 2, __VA_ARGS__); break;                                                                  \
    case 3: function(storage, 3, __VA_ARGS__); break;                                                                  \
    case 6: function(storage, 6, __VA_ARGS__); break;                                                                  \
    case 10: function(storage, 10, __VA_ARGS__); break;                                                                \
    default: function(storage, width, __VA_ARGS__); break;                                                             \
    }                                                                                                                  \
  } while (0)

IC_INLINE void restrict_all(ic_precision storage, int32_t width, const ic_patches *p, const double *x, double *coarse)
{
  for (const ic_patch *patch = p->patches; patch < p->patches + p->count; patch++, coarse += width) {
    vec sums[IC_MAX_MODES];
    UNROLLED
    for (int32_t k = 0; k < width; k++) sums[k] = vec_fill(0);
    for (int64_t i = 0; i < patch->length; i += IC_LANES) {
      const int32_t *rows = patch->rows + i;
      const vec fine = vec_of(x[rows[0]], x[rows[1]], x[rows[2]], x[rows[3]]);
      UNROLLED
      for (int64_t k = 0; k < width; k++)
        sums[k] = vec_add_product(sums[k], fine, vec_load_stored(storage, patch->values, i * width + k * IC_LANES));
    }
    UNROLLED
    for (int32_t k = 0; k < width; k++) coarse[k] += vec_total(sums[k]);
  }
}

IC_INLINE void prolong_all(ic_precision storage, int32_t width, const ic_patches *p, const double *coarse, double *y)
{
  for (const ic_patch *patch = p->patches; patch < p->patches + p->count; patch++, coarse += width) {
    vec amounts[IC_MAX_MODES];
    UNROLLED
    for (int32_t k = 0; k < width; k++) amounts[k] = vec_fill(coarse[k]);
    for (int64_t i = 0; i < patch->length; i += IC_LANES) {
      vec fine = vec_fill(0);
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
  if (p->storage == IC_FP16) WITH_MODES(IC_FP16, p->width, restrict_all, p, x, coarse);
  else WITH_MODES(IC_FP32, p->width, restrict_all, p, x, coarse);
}

static void patches_prolong(const ic_patches *p, const double *coarse, double *y)
{
  if (p->storage == IC_FP16) WITH_MODES(IC_FP16, p->width, prolong_all, p, coarse, y);
  else WITH_MODES(IC_FP32, p->width, prolong_all, p, coarse, y);
}
