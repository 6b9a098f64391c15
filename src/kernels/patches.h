/* Patches: a tall matrix whose columns come in sets that share a list of rows, such as the modes of an aggregate. */
#pragma once

#include "kernels/packed.h"

enum { IC_MAX_MODES = 32 };

/* Calls function(width, ...) with constants for the numbers of modes that scalar fields and solids have. */
#define IC_WITH_MODES(width, function, ...)                                                                            \
  do {                                                                                                                 \
    switch (width) {                                                                                                   \
    case 1: function(1, __VA_ARGS__); break;                                                                           \
    case 2: function(2, __VA_ARGS__); break;                                                                           \
    case 3: function(3, __VA_ARGS__); break;                                                                           \
    case 6: function(6, __VA_ARGS__); break;                                                                           \
    case 10: function(10, __VA_ARGS__); break;                                                                         \
    default: function(width, __VA_ARGS__); break;                                                                      \
    }                                                                                                                  \
  } while (0)

/* The rows come in chunks of IC_LANES, the last of which is filled up by repeating a row, with zeros as its values.
   For each chunk there is a vector for each column. */
typedef struct {
  int32_t length; /* without the padding */
  int32_t *rows;
  void *values;
} ic_patch;

typedef struct {
  int32_t count, width; /* patch k holds the columns k * width, ..., k * width + width - 1 */
  ic_precision storage; /* fp16 or fp32 */
  ic_patch *patches;
} ic_patches;

IC_INLINE int64_t ic_padded_length(int32_t length)
{
  return ((int64_t)length + IC_LANES - 1) & -(int64_t)IC_LANES;
}

IC_INLINE int64_t ic_patch_slot(int32_t width, int64_t place, int32_t column)
{
  return (place - place % IC_LANES) * width + (int64_t)column * IC_LANES + place % IC_LANES;
}

IC_INLINE void ic_pad_rows(ic_patch *patch)
{
  for (int64_t k = patch->length; k < ic_padded_length(patch->length); k++) patch->rows[k] = patch->rows[k - 1];
}
