/* The factorization's loops in plain C. */
#include "kernels/kernels.h"

typedef union {
  float floats[8];
  double doubles[4];
} pack;

/* ic_round() for a float, without branches, so that compilers can vectorize it. */
IC_INLINE float round_float(ic_precision arithmetic, float x)
{
  const uint32_t bits = ic_float_bits(x);
  if (arithmetic == IC_FP32) return x;
  if (arithmetic == IC_BF16) return ic_float_from_bits((bits + 0x7fff + (bits >> 16 & 1)) & 0xffff0000);
  const int32_t lowest = 113 << 23, highest = 143 << 23, exponent = (int32_t)(bits & 0x7f800000);
  const int32_t clamped = exponent < lowest ? lowest : exponent > highest ? highest : exponent;
  const float aligner = ic_float_from_bits((uint32_t)clamped) * 0x1.8p13F;
  /* Scaling up and down again overflows just where fp16 does. */
  return ((x + aligner) - aligner) * 0x1p112F * 0x1p-112F;
}

#define FOR_EACH_LANE(arithmetic, lane) for (int lane = 0; (lane) < ((arithmetic) == IC_FP64 ? 4 : 8); (lane)++)

IC_INLINE double pack_get(ic_precision arithmetic, const pack *a, int lane)
{
  return arithmetic == IC_FP64 ? a->doubles[lane] : a->floats[lane];
}

IC_INLINE void pack_set(ic_precision arithmetic, pack *a, int lane, double x)
{
  if (arithmetic == IC_FP64) a->doubles[lane] = x;
  else a->floats[lane] = (float)x;
}

IC_INLINE pack pack_load(const void *memory)
{
  pack a;
  memcpy(&a, memory, sizeof a);
  return a;
}

IC_INLINE void pack_store(void *memory, pack a)
{
  memcpy(memory, &a, sizeof a);
}

IC_INLINE void pack_store_halves(ic_precision arithmetic, uint16_t *halves, pack a)
{
  FOR_EACH_LANE (arithmetic, lane)
    halves[lane] = ic_half_from_float(arithmetic == IC_FP64 ? (float)ic_round(IC_FP16, a.doubles[lane])
                                                            : round_float(IC_FP16, a.floats[lane]));
}

IC_INLINE pack pack_fill(ic_precision arithmetic, double x)
{
  pack a;
  FOR_EACH_LANE (arithmetic, lane) pack_set(arithmetic, &a, lane, x);
  return a;
}

IC_INLINE pack pack_gather(ic_precision arithmetic, const void *dense, const int32_t *offsets)
{
  pack a;
  FOR_EACH_LANE (arithmetic, lane)
    pack_set(arithmetic, &a, lane, ic_load(ic_carrier(arithmetic), dense, offsets[lane]));
  return a;
}

IC_INLINE pack pack_keep(ic_precision arithmetic, pack a, int32_t begin, int32_t end)
{
  FOR_EACH_LANE (arithmetic, lane)
    pack_set(arithmetic, &a, lane, lane >= begin && lane < end ? pack_get(arithmetic, &a, lane) : 0);
  return a;
}

IC_INLINE pack pack_max_magnitude(ic_precision arithmetic, pack most, pack a)
{
  FOR_EACH_LANE (arithmetic, lane)
    pack_set(arithmetic, &most, lane, ic_max(pack_get(arithmetic, &most, lane), fabs(pack_get(arithmetic, &a, lane))));
  return most;
}

IC_INLINE double pack_largest_lane(ic_precision arithmetic, pack a)
{
  double most = 0;
  FOR_EACH_LANE (arithmetic, lane) most = ic_max(most, pack_get(arithmetic, &a, lane));
  return most;
}

#define DEFINE_OPERATION(name, operator)                                                                               \
  IC_INLINE pack name(ic_precision arithmetic, pack a, pack b)                                                         \
  {                                                                                                                    \
    FOR_EACH_LANE (arithmetic, lane) {                                                                                 \
      if (arithmetic == IC_FP64) a.doubles[lane] = a.doubles[lane] operator b.doubles[lane];                           \
      else a.floats[lane] = round_float(arithmetic, a.floats[lane] operator b.floats[lane]);                           \
    }                                                                                                                  \
    return a;                                                                                                          \
  }

DEFINE_OPERATION(pack_subtract, -)
DEFINE_OPERATION(pack_multiply, *)
DEFINE_OPERATION(pack_divide, /)

#include "kernels/generic/columns.h"

const ic_column_kernels ic_portable_columns[] = ALL_COLUMN_KERNELS;
