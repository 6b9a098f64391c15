/* The product of the complete factorization with AVX-512. A vector holds two finished columns of one strip, so its
   halves sum up the even and the odd ones. */
#include "kernels/kernels.h"

#include <immintrin.h>

enum { STRIPS_AT_ONCE = 6 }; /* whose sums fill 24 of 32 registers */

typedef struct {
  double *rows[STRIPS_AT_ONCE];
  __m512d sums[STRIPS_AT_ONCE][IC_LANES];
} tiles;

IC_INLINE void add_products(int strips, __mmask8 lanes, const double *multipliers, int64_t k, tiles *t)
{
  const __m512d pair = _mm512_maskz_loadu_pd(lanes, multipliers + k);
  const __m512d spread[IC_LANES] = {_mm512_permutex_pd(pair, 0x00), _mm512_permutex_pd(pair, 0x55),
                                    _mm512_permutex_pd(pair, 0xaa), _mm512_permutex_pd(pair, 0xff)};
#pragma GCC unroll 8
  for (int s = 0; s < strips; s++) {
    const __m512d entries = _mm512_maskz_loadu_pd(lanes, t->rows[s] + k);
#pragma GCC unroll 8
    for (int c = 0; c < IC_LANES; c++) t->sums[s][c] = _mm512_fmadd_pd(entries, spread[c], t->sums[s][c]);
  }
}

IC_INLINE void subtract_from_tiles(int strips, double *front, int32_t strip, int32_t target, ic_span finished)
{
  const double *multipliers = front + ic_strip_start(target);
  const int64_t tile = (int64_t)target * IC_LANES * IC_LANES, end = (int64_t)finished.end * IC_LANES;
  int64_t k = (int64_t)finished.begin * IC_LANES;
  tiles t;
#pragma GCC unroll 8
  for (int s = 0; s < strips; s++) {
    t.rows[s] = front + ic_strip_start(strip + s);
    t.sums[s][0] = t.sums[s][1] = t.sums[s][2] = t.sums[s][3] = _mm512_setzero_pd();
  }
  for (; k + 2 * IC_LANES <= end; k += 2 * IC_LANES) add_products(strips, 0xff, multipliers, k, &t);
  if (k < end) add_products(strips, 0x0f, multipliers, k, &t);
#pragma GCC unroll 16
  for (int pair = 0; pair < 2 * strips; pair++) {
    double *place = t.rows[pair / 2] + tile + pair % 2 * 2 * IC_LANES;
    const __m512d left = t.sums[pair / 2][pair % 2 * 2], right = t.sums[pair / 2][pair % 2 * 2 + 1];
    const __m512d sum = _mm512_add_pd(_mm512_shuffle_f64x2(left, right, 0x44), _mm512_shuffle_f64x2(left, right, 0xee));
    _mm512_storeu_pd(place, _mm512_sub_pd(_mm512_loadu_pd(place), sum));
  }
}

void ic_avx512_subtract(ic_dense_front front, ic_span finished, ic_span targets)
{
  for (int32_t strip = targets.begin; strip < front.strips; strip += STRIPS_AT_ONCE) {
    const int32_t end = strip + STRIPS_AT_ONCE < front.strips ? strip + STRIPS_AT_ONCE : front.strips;
    for (int32_t target = targets.begin; target < targets.end && target < end; target++) {
      int32_t first = target > strip ? target : strip;
      if (end - first == STRIPS_AT_ONCE) subtract_from_tiles(STRIPS_AT_ONCE, front.values, first, target, finished);
      else {
        for (; first + 2 <= end; first += 2) subtract_from_tiles(2, front.values, first, target, finished);
        if (first < end) subtract_from_tiles(1, front.values, first, target, finished);
      }
    }
  }
}
