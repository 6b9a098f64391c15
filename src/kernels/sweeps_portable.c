/* The sweeps and products in plain C. */
#include "kernels/kernels.h"

typedef struct {
  double a, b, c, d;
} vec;

IC_INLINE vec vec_of(double a, double b, double c, double d)
{
  return (vec){a, b, c, d};
}

IC_INLINE vec vec_fill(double x)
{
  return (vec){x, x, x, x};
}

IC_INLINE vec vec_load(const double *memory)
{
  return (vec){memory[0], memory[1], memory[2], memory[3]};
}

IC_INLINE void vec_store(double *memory, vec x)
{
  memory[0] = x.a;
  memory[1] = x.b;
  memory[2] = x.c;
  memory[3] = x.d;
}

/* Without an instruction for it, a table is the quickest way to widen fp16. */
static float half_values[UINT16_MAX + 1];

__attribute__((constructor)) static void fill_half_values(void)
{
  for (uint32_t half = 0; half <= UINT16_MAX; half++) half_values[half] = ic_half_to_float((uint16_t)half);
}

IC_INLINE double load_stored(ic_precision storage, const void *array, int64_t i)
{
  return storage == IC_FP16 ? half_values[((const uint16_t *)array)[i]] : ic_load(storage, array, i);
}

IC_INLINE vec vec_load_stored(ic_precision storage, const void *array, int64_t i)
{
  return (vec){load_stored(storage, array, i), load_stored(storage, array, i + 1), load_stored(storage, array, i + 2),
               load_stored(storage, array, i + 3)};
}

#define DEFINE_OPERATION(name, operator)                                                                               \
  IC_INLINE vec name(vec x, vec y)                                                                                     \
  {                                                                                                                    \
    return (vec){x.a operator y.a, x.b operator y.b, x.c operator y.c, x.d operator y.d };                             \
  }

DEFINE_OPERATION(vec_add, +)
DEFINE_OPERATION(vec_subtract, -)
DEFINE_OPERATION(vec_multiply, *)
DEFINE_OPERATION(vec_divide, /)

IC_INLINE vec vec_add_product(vec x, vec y, vec z)
{
  return vec_add(x, vec_multiply(y, z));
}

IC_INLINE vec vec_subtract_product(vec x, vec y, vec z)
{
  return vec_subtract(x, vec_multiply(y, z));
}

IC_INLINE double subtract_product(double x, double y, double z)
{
  return x - y * z;
}

IC_INLINE double vec_lane(vec x, int lane)
{
  return lane == 0 ? x.a : lane == 1 ? x.b : lane == 2 ? x.c : x.d;
}

IC_INLINE vec vec_spread(vec x, int lane)
{
  return vec_fill(vec_lane(x, lane));
}

IC_INLINE vec vec_shift(bool backward, int lanes, vec x, vec filler)
{
  if (lanes == 2) return backward ? (vec){x.c, x.d, filler.a, filler.a} : (vec){filler.a, filler.a, x.a, x.b};
  return backward ? (vec){x.b, x.c, x.d, filler.a} : (vec){filler.a, x.a, x.b, x.c};
}

IC_INLINE double total(vec x)
{
  return (x.a + x.b) + (x.c + x.d);
}

IC_INLINE vec vec_totals(const vec *x)
{
  return (vec){total(x[0]), total(x[1]), total(x[2]), total(x[3])};
}

#include "kernels/generic/layouts.h"

const ic_kernels ic_portable_kernels = ALL_KERNELS(ic_portable_columns);
