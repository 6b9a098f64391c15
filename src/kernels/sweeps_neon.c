/* The sweeps and products with NEON, on 64-bit Arm. */
#include "kernels/kernels.h"

#include <arm_neon.h>

typedef struct {
  float64x2_t low, high;
} vec;

IC_INLINE vec vec_fill(double x)
{
  return (vec){vdupq_n_f64(x), vdupq_n_f64(x)};
}

IC_INLINE vec vec_of(double a, double b, double c, double d)
{
  return (vec){{a, b}, {c, d}};
}

IC_INLINE vec vec_load(const double *memory)
{
  return (vec){vld1q_f64(memory), vld1q_f64(memory + 2)};
}

IC_INLINE void vec_store(double *memory, vec a)
{
  vst1q_f64(memory, a.low);
  vst1q_f64(memory + 2, a.high);
}

IC_INLINE vec vec_load_stored(ic_precision storage, const void *array, int64_t i)
{
  const void *address = ic_element(storage, array, i);
  if (storage == IC_FP64) return vec_load(address);
  const float32x4_t floats = storage == IC_FP16   ? vcvt_f32_f16(vreinterpret_f16_u16(vld1_u16(address)))
                             : storage == IC_BF16 ? vreinterpretq_f32_u32(vshll_n_u16(vld1_u16(address), 16))
                                                  : vld1q_f32(address);
  return (vec){vcvt_f64_f32(vget_low_f32(floats)), vcvt_high_f64_f32(floats)};
}

#define DEFINE_OPERATION(name, instruction)                                                                            \
  IC_INLINE vec name(vec a, vec b)                                                                                     \
  {                                                                                                                    \
    return (vec){instruction(a.low, b.low), instruction(a.high, b.high)};                                              \
  }

DEFINE_OPERATION(vec_add, vaddq_f64)
DEFINE_OPERATION(vec_subtract, vsubq_f64)
DEFINE_OPERATION(vec_multiply, vmulq_f64)
DEFINE_OPERATION(vec_divide, vdivq_f64)

IC_INLINE vec vec_add_product(vec a, vec b, vec c)
{
  return (vec){vfmaq_f64(a.low, b.low, c.low), vfmaq_f64(a.high, b.high, c.high)};
}

IC_INLINE vec vec_subtract_product(vec a, vec b, vec c)
{
  return (vec){vfmsq_f64(a.low, b.low, c.low), vfmsq_f64(a.high, b.high, c.high)};
}

IC_INLINE double subtract_product(double a, double b, double c)
{
  return __builtin_fma(-b, c, a);
}

IC_INLINE double vec_lane(vec a, int lane)
{
  const float64x2_t half = lane < 2 ? a.low : a.high;
  return lane % 2 ? vgetq_lane_f64(half, 1) : vgetq_lane_f64(half, 0);
}

IC_INLINE vec vec_spread(vec a, int lane)
{
  return vec_fill(vec_lane(a, lane));
}

IC_INLINE vec vec_shift(bool backward, int lanes, vec a, vec filler)
{
  if (lanes == 2) return backward ? (vec){a.high, filler.low} : (vec){filler.low, a.low};
  const float64x2_t middle = vextq_f64(a.low, a.high, 1);
  return backward ? (vec){middle, vextq_f64(a.high, filler.low, 1)} : (vec){vextq_f64(filler.low, a.low, 1), middle};
}

IC_INLINE vec vec_totals(const vec *a)
{
  return (vec){vpaddq_f64(vaddq_f64(a[0].low, a[0].high), vaddq_f64(a[1].low, a[1].high)),
               vpaddq_f64(vaddq_f64(a[2].low, a[2].high), vaddq_f64(a[3].low, a[3].high))};
}

#include "kernels/generic/layouts.h"

const ic_kernels ic_neon_kernels = ALL_KERNELS(ic_portable_columns);
