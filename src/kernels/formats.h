/* The four number formats: their ranges, rounding to them, and their bits. */
#pragma once

#include "kernels/choices.h"

#include <float.h>
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Marks a function that its callers specialize, by passing constants for its leading arguments. */
#define IC_INLINE static inline __attribute__((always_inline, unused))

IC_INLINE size_t ic_storage_size(ic_precision storage)
{
  return storage == IC_FP64 ? 8 : storage == IC_FP32 ? 4 : 2;
}

IC_INLINE int ic_significant_bits(ic_precision format)
{
  return format == IC_FP16 ? 11 : format == IC_BF16 ? 8 : format == IC_FP32 ? 24 : 53;
}

IC_INLINE double ic_largest(ic_precision format)
{
  return format == IC_FP16 ? 65504 : format == IC_BF16 ? 0x1.fep127 : format == IC_FP32 ? FLT_MAX : DBL_MAX;
}

/* One instruction, where fmax() is a call. */
IC_INLINE double ic_max(double a, double b)
{
  return a > b ? a : b;
}

IC_INLINE double ic_min(double a, double b)
{
  return a < b ? a : b;
}

IC_INLINE uint32_t ic_float_bits(float x)
{
  uint32_t bits;
  memcpy(&bits, &x, sizeof bits);
  return bits;
}

IC_INLINE float ic_float_from_bits(uint32_t bits)
{
  float x;
  memcpy(&x, &bits, sizeof x);
  return x;
}

IC_INLINE uint64_t ic_double_bits(double x)
{
  uint64_t bits;
  memcpy(&bits, &x, sizeof bits);
  return bits;
}

IC_INLINE double ic_double_from_bits(uint64_t bits)
{
  double x;
  memcpy(&x, &bits, sizeof x);
  return x;
}

/* The largest power of two that is at most |x|, but no smaller one than `least`. */
IC_INLINE double ic_binade(double x, double least)
{
  const uint64_t bits = ic_double_bits(x) & UINT64_C(0x7ff) << 52;
  return ic_double_from_bits(bits > ic_double_bits(least) ? bits : ic_double_bits(least));
}

/* ic_round() for an x that is known not to overflow. For the 16-bit formats, adding a number whose last place is that
   of the result lets the hardware round, once, to nearest even. */
IC_INLINE double ic_round_in_range(ic_precision format, double x)
{
  if (format >= IC_FP32) return format == IC_FP32 ? (float)x : x;
  const double binade = ic_binade(x, format == IC_FP16 ? 0x1p-14 : 0x1p-126);
  const double aligner = binade * (format == IC_FP16 ? 0x1.8p42 : 0x1.8p45);
  return (x + aligner) - aligner;
}

/* The nearest number of the format, or an infinity. Needs the default rounding mode. A zero may lose its sign. */
IC_INLINE double ic_round(ic_precision format, double x)
{
  const bool overflows = format < IC_FP32 && fabs(x) >= (format == IC_FP16 ? 0x1.ffep15 : 0x1.ffp127);
  return __builtin_expect(overflows, 0) ? x * INFINITY : ic_round_in_range(format, x);
}

/* Uses no subnormal float, so it is also right where the host flushes them to zero. */
IC_INLINE float ic_half_to_float(uint16_t half)
{
  const uint32_t sign = (uint32_t)(half & 0x8000) << 16, magnitude = half & 0x7fff;
  const uint32_t rebias = magnitude >= 0x7c00 ? 224U << 23 : 112U << 23;
  const uint32_t subnormal = ic_float_bits((float)(int32_t)magnitude * 0x1p-24F);
  return ic_float_from_bits(sign | (magnitude < 0x400 ? subnormal : (magnitude << 13) + rebias));
}

/* For a finite number that fp16 holds exactly. */
IC_INLINE uint16_t ic_half_from_float(float x)
{
  const uint32_t sign = ic_float_bits(x) >> 16 & 0x8000, magnitude = ic_float_bits(x) & 0x7fffffff;
  const uint32_t subnormal = ic_float_bits(fabsf(x) + 0.5F) & 0x3ff;
  return (uint16_t)(sign | (fabsf(x) < 0x1p-14F ? subnormal : (magnitude - (112U << 23)) >> 13));
}

/* Element i of an array in the given format. */
IC_INLINE double ic_load(ic_precision storage, const void *array, int64_t i)
{
  if (storage == IC_FP16) return ic_half_to_float(((const uint16_t *)array)[i]);
  if (storage == IC_BF16) return ic_float_from_bits((uint32_t)((const uint16_t *)array)[i] << 16);
  return storage == IC_FP32 ? ((const float *)array)[i] : ((const double *)array)[i];
}

/* For an x that is already rounded to the format. */
IC_INLINE void ic_store(ic_precision storage, void *array, int64_t i, double x)
{
  if (storage == IC_FP16) ((uint16_t *)array)[i] = ic_half_from_float((float)x);
  else if (storage == IC_BF16) ((uint16_t *)array)[i] = (uint16_t)(ic_float_bits((float)x) >> 16);
  else if (storage == IC_FP32) ((float *)array)[i] = (float)x;
  else ((double *)array)[i] = x;
}

/* The C type that carries a format's numbers through arithmetic, and that holds the diagonal of a factor. */
IC_INLINE ic_precision ic_carrier(ic_precision format)
{
  return format == IC_FP64 ? IC_FP64 : IC_FP32;
}

IC_INLINE void *ic_element(ic_precision storage, const void *array, int64_t i)
{
  return (char *)array + i * (int64_t)ic_storage_size(storage);
}
