/* What the loops of all layouts share. The including file defines `vec`, IC_LANES doubles, and its operations. */
#pragma once

/* Calls function(storage, ...) with the storage as a constant. */
#define WITH_STORAGE(storage, function, ...)                                                                           \
  do {                                                                                                                 \
    switch (storage) {                                                                                                 \
    case IC_FP16: function(IC_FP16, __VA_ARGS__); break;                                                               \
    case IC_BF16: function(IC_BF16, __VA_ARGS__); break;                                                               \
    case IC_FP32: function(IC_FP32, __VA_ARGS__); break;                                                               \
    default: function(IC_FP64, __VA_ARGS__); break;                                                                    \
    }                                                                                                                  \
  } while (0)

/* The same for the two storages of a product, as an expression. */
#define WITH_WIDE_STORAGE(storage, function, ...)                                                                      \
  ((storage) == IC_FP32 ? function(IC_FP32, __VA_ARGS__) : function(IC_FP64, __VA_ARGS__))

/* On a line of its own, or clang-format does not see the loop that follows. */
#define UNROLLED _Pragma("GCC unroll 10")

/* Makes the compiler read an array back from memory, which is cheaper than taking its vectors apart. */
#define KEEP_IN_MEMORY(array) __asm__("" : "+m"(array))

/* The address need not exist. */
IC_INLINE void prefetch(const void *near, int64_t bytes_on)
{
  __builtin_prefetch((const void *)((uintptr_t)near + (uintptr_t)bytes_on)); // NOLINT(performance-no-int-to-ptr)
}

/* For a loop that reads a long array, so many bytes a turn. The hardware alone stops at the end of each page. */
IC_INLINE void stream_ahead(const void *now, int bytes)
{
  enum { LINE = 64, AHEAD = 4096 };
  UNROLLED
  for (int offset = 0; offset < bytes; offset += LINE) prefetch(now, AHEAD + offset);
}

IC_INLINE vec vec_reciprocal(vec a)
{
  return vec_divide(vec_fill(1), a);
}

IC_INLINE double vec_total(vec a)
{
  return (vec_lane(a, 0) + vec_lane(a, 1)) + (vec_lane(a, 2) + vec_lane(a, 3));
}

/* y = x * factors, on [begin, end). */
IC_INLINE void multiply_entries(int32_t begin, int32_t end, const double *x, const double *factors, double *y)
{
  int32_t i = begin;
  for (; i <= end - IC_LANES; i += IC_LANES) vec_store(y + i, vec_multiply(vec_load(x + i), vec_load(factors + i)));
  for (; i < end; i++) y[i] = x[i] * factors[i];
}

IC_INLINE double dot_entries(int32_t begin, int32_t end, const double *x, const double *y)
{
  vec sums = vec_fill(0);
  int32_t i = begin;
  UNROLLED
  for (; i <= end - IC_LANES; i += IC_LANES) sums = vec_add_product(sums, vec_load(x + i), vec_load(y + i));
  double sum = vec_total(sums);
  for (; i < end; i++) sum += x[i] * y[i];
  return sum;
}
