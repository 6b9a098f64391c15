/* The vector of generic/layouts.h, with AVX2, FMA and F16C. */
#pragma once

#include "kernels/kernels.h"

#include <immintrin.h>

typedef __m256d vec;

#define vec_fill _mm256_set1_pd
#define vec_of _mm256_setr_pd
#define vec_load _mm256_loadu_pd
#define vec_store _mm256_storeu_pd
#define vec_add _mm256_add_pd
#define vec_subtract _mm256_sub_pd
#define vec_multiply _mm256_mul_pd
#define vec_divide _mm256_div_pd

IC_INLINE vec vec_load_stored(ic_precision storage, const void *array, int64_t i)
{
  const void *address = ic_element(storage, array, i);
  if (storage == IC_FP16) return _mm256_cvtps_pd(_mm_cvtph_ps(_mm_loadl_epi64(address)));
  if (storage == IC_BF16)
    return _mm256_cvtps_pd(_mm_castsi128_ps(_mm_unpacklo_epi16(_mm_setzero_si128(), _mm_loadl_epi64(address))));
  return storage == IC_FP32 ? _mm256_cvtps_pd(_mm_loadu_ps(address)) : _mm256_loadu_pd(address);
}

IC_INLINE vec vec_add_product(vec a, vec b, vec c)
{
  return _mm256_fmadd_pd(b, c, a);
}

IC_INLINE vec vec_subtract_product(vec a, vec b, vec c)
{
  return _mm256_fnmadd_pd(b, c, a);
}

IC_INLINE double subtract_product(double a, double b, double c)
{
  return __builtin_fma(-b, c, a);
}

IC_INLINE double vec_lane(vec a, int lane)
{
  const __m128d half = lane < 2 ? _mm256_castpd256_pd128(a) : _mm256_extractf128_pd(a, 1);
  return _mm_cvtsd_f64(lane % 2 ? _mm_unpackhi_pd(half, half) : half);
}

IC_INLINE vec vec_spread(vec a, int lane)
{
  switch (lane) {
  case 0: return _mm256_permute4x64_pd(a, 0x00);
  case 1: return _mm256_permute4x64_pd(a, 0x55);
  case 2: return _mm256_permute4x64_pd(a, 0xaa);
  default: return _mm256_permute4x64_pd(a, 0xff);
  }
}

/* Joins a half of each vector. Early Zen cores run the single instruction for it in microcode. */
IC_INLINE vec high_halves(vec low, vec high)
{
  return _mm256_blend_pd(_mm256_castpd128_pd256(_mm256_extractf128_pd(low, 1)), high, 0xc);
}

IC_INLINE vec low_halves(vec low, vec high)
{
  return _mm256_insertf128_pd(low, _mm256_castpd256_pd128(high), 1);
}

IC_INLINE vec vec_shift(bool backward, int lanes, vec a, vec filler)
{
  const vec by_two = backward ? high_halves(a, filler) : low_halves(filler, a);
  if (lanes == 2) return by_two;
  return backward ? _mm256_shuffle_pd(a, by_two, 5) : _mm256_shuffle_pd(by_two, a, 5);
}

IC_INLINE vec vec_totals(const vec *a)
{
  const vec first = _mm256_add_pd(_mm256_unpacklo_pd(a[0], a[1]), _mm256_unpackhi_pd(a[0], a[1]));
  const vec second = _mm256_add_pd(_mm256_unpacklo_pd(a[2], a[3]), _mm256_unpackhi_pd(a[2], a[3]));
  return _mm256_add_pd(low_halves(first, second), high_halves(first, second));
}
