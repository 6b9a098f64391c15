/* The factorization's loops with AVX2 and F16C. One fp32 operation on 16-bit operands, rounded to 16 bits, is the
   correctly rounded result, so both 16-bit formats travel in floats. */
#include "kernels/kernels.h"

#include <immintrin.h>

typedef __m256 pack;

#define AS_DOUBLES _mm256_castps_pd
#define AS_PACK _mm256_castpd_ps

IC_INLINE pack round_floats(ic_precision arithmetic, pack a)
{
  if (arithmetic == IC_FP32) return a;
  if (arithmetic == IC_FP16) return _mm256_cvtph_ps(_mm256_cvtps_ph(a, _MM_FROUND_TO_NEAREST_INT));
  const __m256i bits = _mm256_castps_si256(a);
  const __m256i is_odd = _mm256_and_si256(_mm256_srli_epi32(bits, 16), _mm256_set1_epi32(1));
  const __m256i sum = _mm256_add_epi32(_mm256_add_epi32(bits, _mm256_set1_epi32(0x7fff)), is_odd);
  return _mm256_castsi256_ps(_mm256_andnot_si256(_mm256_set1_epi32(0xffff), sum));
}

/* Cuts doubles to floats, setting the last bit if anything was lost, so that a second rounding does no harm. */
IC_INLINE __m128 round_to_odd(pack a)
{
  const __m256i bits = _mm256_castps_si256(a), lost = _mm256_set1_epi64x((1 << 29) - 1);
  const __m256i sticky = _mm256_add_epi64(_mm256_and_si256(bits, lost), lost);
  return _mm256_cvtpd_ps(_mm256_castsi256_pd(_mm256_andnot_si256(lost, _mm256_or_si256(bits, sticky))));
}

IC_INLINE pack pack_load(const void *memory)
{
  return _mm256_loadu_ps(memory);
}

IC_INLINE void pack_store(void *memory, pack a)
{
  _mm256_storeu_ps(memory, a);
}

IC_INLINE void pack_store_halves(ic_precision arithmetic, uint16_t *halves, pack a)
{
  if (arithmetic == IC_FP64)
    _mm_storel_epi64((__m128i *)halves, _mm_cvtps_ph(round_to_odd(a), _MM_FROUND_TO_NEAREST_INT));
  else _mm_storeu_si128((__m128i *)halves, _mm256_cvtps_ph(a, _MM_FROUND_TO_NEAREST_INT));
}

IC_INLINE pack pack_fill(ic_precision arithmetic, double x)
{
  return arithmetic == IC_FP64 ? AS_PACK(_mm256_set1_pd(x)) : _mm256_set1_ps((float)x);
}

/* Single loads are faster than the gather instruction on AMD's cores, and on Intel's since their microcode fix. */
IC_INLINE pack pack_gather(ic_precision arithmetic, const void *dense, const int32_t *at)
{
  const double *d = dense;
  const float *f = dense;
  if (arithmetic == IC_FP64) return AS_PACK(_mm256_setr_pd(d[at[0]], d[at[1]], d[at[2]], d[at[3]]));
  return _mm256_setr_ps(f[at[0]], f[at[1]], f[at[2]], f[at[3]], f[at[4]], f[at[5]], f[at[6]], f[at[7]]);
}

IC_INLINE pack pack_keep(ic_precision arithmetic, pack a, int32_t begin, int32_t end)
{
  const __m256i lanes =
      arithmetic == IC_FP64 ? _mm256_setr_epi32(0, 0, 1, 1, 2, 2, 3, 3) : _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
  const __m256i before_begin = _mm256_cmpgt_epi32(_mm256_set1_epi32(begin), lanes);
  const __m256i before_end = _mm256_cmpgt_epi32(_mm256_set1_epi32(end), lanes);
  return _mm256_and_ps(a, _mm256_castsi256_ps(_mm256_andnot_si256(before_begin, before_end)));
}

IC_INLINE pack pack_max_magnitude(ic_precision arithmetic, pack most, pack a)
{
  const pack magnitude = _mm256_andnot_ps(pack_fill(arithmetic, -0.0), a);
  if (arithmetic == IC_FP64) return AS_PACK(_mm256_max_pd(AS_DOUBLES(most), AS_DOUBLES(magnitude)));
  return _mm256_max_ps(most, magnitude);
}

IC_INLINE double pack_largest_lane(ic_precision arithmetic, pack a)
{
  a = pack_max_magnitude(arithmetic, a, _mm256_zextps128_ps256(_mm256_extractf128_ps(a, 1)));
  a = pack_max_magnitude(arithmetic, a, _mm256_permute_ps(a, _MM_SHUFFLE(1, 0, 3, 2)));
  if (arithmetic == IC_FP64) return _mm256_cvtsd_f64(AS_DOUBLES(a));
  return _mm256_cvtss_f32(_mm256_max_ps(a, _mm256_movehdup_ps(a)));
}

/* A bit for each lane. */
IC_INLINE unsigned pack_not_at_least(ic_precision arithmetic, pack a, pack b)
{
  if (arithmetic == IC_FP64)
    return (unsigned)_mm256_movemask_pd(_mm256_cmp_pd(AS_DOUBLES(a), AS_DOUBLES(b), _CMP_NGE_UQ));
  return (unsigned)_mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_NGE_UQ));
}

IC_INLINE pack pack_subtract(ic_precision arithmetic, pack a, pack b)
{
  if (arithmetic == IC_FP64) return AS_PACK(_mm256_sub_pd(AS_DOUBLES(a), AS_DOUBLES(b)));
  return round_floats(arithmetic, _mm256_sub_ps(a, b));
}

IC_INLINE pack pack_multiply(ic_precision arithmetic, pack a, pack b)
{
  if (arithmetic == IC_FP64) return AS_PACK(_mm256_mul_pd(AS_DOUBLES(a), AS_DOUBLES(b)));
  return round_floats(arithmetic, _mm256_mul_ps(a, b));
}

IC_INLINE pack pack_divide(ic_precision arithmetic, pack a, pack b)
{
  if (arithmetic == IC_FP64) return AS_PACK(_mm256_div_pd(AS_DOUBLES(a), AS_DOUBLES(b)));
  return round_floats(arithmetic, _mm256_div_ps(a, b));
}

#include "kernels/generic/columns.h"

const ic_column_kernels ic_avx2_columns[] = ALL_COLUMN_KERNELS;
