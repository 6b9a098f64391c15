#include "engine/block.h"

#include <string.h>

void ic_interleave(int64_t n, const int32_t *ordering, ic_vectors from, double *block)
{
  for (int64_t k = 0; k < n; k++)
    for (int64_t j = 0; j < IC_BLOCK; j++)
      block[k * IC_BLOCK + j] = j < from.count ? from.at[j * from.stride + (ordering ? ordering[k] : k)] : 0;
}

void ic_separate(int64_t n, const int32_t *ordering, const double *block, ic_vectors to)
{
  for (int64_t k = 0; k < n; k++)
    for (int64_t j = 0; j < to.count; j++)
      to.at[j * to.stride + (ordering ? ordering[k] : k)] = block[k * IC_BLOCK + j];
}

IC_INLINE void permute(int64_t n, int64_t width, const int32_t *ordering, bool back, const double *from, double *to)
{
  for (int64_t k = 0; k < n; k++) {
    const int64_t row = ordering ? ordering[k] : k;
    memcpy(to + (back ? row : k) * width, from + (back ? k : row) * width, (size_t)width * sizeof *to);
  }
}

void ic_permute(int64_t n, int width, const int32_t *ordering, bool back, const double *from, double *to)
{
  if (width == 1) permute(n, 1, ordering, back, from, to);
  else permute(n, IC_BLOCK, ordering, back, from, to);
}
