/* The factorization's loops for any CPU, on the 16-byte vectors that GCC and Clang map to what it has. */
#include "kernels/kernels.h"

typedef float pack __attribute__((vector_size(16)));
typedef double doubles __attribute__((vector_size(16)));
typedef int32_t words __attribute__((vector_size(16)));
typedef uint32_t bits __attribute__((vector_size(16)));

IC_INLINE pack choose(words condition, pack if_true, pack if_false)
{
  return (pack)((condition & (words)if_true) | (~condition & (words)if_false));
}

/* As ic_round() does it. Scaling up and down again overflows just where fp16 does. */
IC_INLINE pack round_floats(ic_precision arithmetic, pack a)
{
  if (arithmetic == IC_FP32) return a;
  if (arithmetic == IC_BF16) return (pack)(((bits)a + 0x7fff + ((bits)a >> 16 & 1)) & 0xffff0000);
  const pack least = {0x1p-14F, 0x1p-14F, 0x1p-14F, 0x1p-14F}, binade = (pack)((bits)a & 0x7f800000);
  const pack aligner = choose((binade > least) & (binade < INFINITY), binade, least) * 0x1.8p13F;
  return ((a + aligner) - aligner) * 0x1p112F * 0x1p-112F;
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
  if (arithmetic == IC_FP64) {
    for (int lane = 0; lane < 2; lane++)
      ic_store(IC_FP16, halves, lane, ic_round_in_range(IC_FP16, ((doubles)a)[lane]));
    return;
  }
  const pack rounded = round_floats(IC_FP16, a);
  for (int lane = 0; lane < 4; lane++) halves[lane] = ic_half_from_float(rounded[lane]);
}

IC_INLINE pack pack_fill(ic_precision arithmetic, double x)
{
  return arithmetic == IC_FP64 ? (pack)(doubles){x, x} : (pack){(float)x, (float)x, (float)x, (float)x};
}

IC_INLINE pack pack_gather(ic_precision arithmetic, const void *dense, const int32_t *at)
{
  const double *d = dense;
  const float *f = dense;
  return arithmetic == IC_FP64 ? (pack)(doubles){d[at[0]], d[at[1]]} : (pack){f[at[0]], f[at[1]], f[at[2]], f[at[3]]};
}

IC_INLINE pack pack_keep(ic_precision arithmetic, pack a, int32_t begin, int32_t end)
{
  const words lanes = arithmetic == IC_FP64 ? (words){0, 0, 1, 1} : (words){0, 1, 2, 3};
  return (pack)((words)a & (lanes >= begin) & (lanes < end));
}

IC_INLINE pack pack_max_magnitude(ic_precision arithmetic, pack most, pack a)
{
  const pack magnitude = (pack)((words)a & ~(words)pack_fill(arithmetic, -0.0));
  return choose(arithmetic == IC_FP64 ? (words)((doubles)magnitude > (doubles)most) : magnitude > most, magnitude,
                most);
}

IC_INLINE double pack_largest_lane(ic_precision arithmetic, pack a)
{
  if (arithmetic == IC_FP64) return ic_max(((doubles)a)[0], ((doubles)a)[1]);
  return ic_max(ic_max(a[0], a[1]), ic_max(a[2], a[3]));
}

/* A bit for each lane. */
IC_INLINE unsigned pack_not_at_least(ic_precision arithmetic, pack a, pack b)
{
  const words set = arithmetic == IC_FP64 ? ~(words)((doubles)a >= (doubles)b) & (words){1, 0, 2, 0}
                                          : ~(a >= b) & (words){1, 2, 4, 8};
  return (unsigned)(set[0] | set[1] | set[2] | set[3]);
}

IC_INLINE pack pack_subtract(ic_precision arithmetic, pack a, pack b)
{
  return arithmetic == IC_FP64 ? (pack)((doubles)a - (doubles)b) : round_floats(arithmetic, a - b);
}

IC_INLINE pack pack_multiply(ic_precision arithmetic, pack a, pack b)
{
  return arithmetic == IC_FP64 ? (pack)((doubles)a * (doubles)b) : round_floats(arithmetic, a * b);
}

IC_INLINE pack pack_divide(ic_precision arithmetic, pack a, pack b)
{
  return arithmetic == IC_FP64 ? (pack)((doubles)a / (doubles)b) : round_floats(arithmetic, a / b);
}

#include "kernels/generic/columns.h"

const ic_column_kernels ic_portable_columns[] = ALL_COLUMN_KERNELS;
