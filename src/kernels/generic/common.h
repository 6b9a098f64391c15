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
#define UNROLLED _Pragma("GCC unroll 8")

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

typedef struct {
  double at[IC_MAX_WIDTH * IC_LANES];
} widened;

IC_INLINE void widen(ic_precision storage, const void *values, int count, widened *wide)
{
  UNROLLED
  for (int i = 0; i < count; i += IC_LANES) vec_store(wide->at + i, vec_load_stored(storage, values, i));
  KEEP_IN_MEMORY(*wide);
}

/* One row of all right-hand sides of a block. Interleaved so, an entry of L meets them in two vectors. */
typedef struct {
  vec low, high;
} block_row;

IC_INLINE block_row row_load(const double *work, int64_t row)
{
  return (block_row){vec_load(work + row * IC_BLOCK), vec_load(work + row * IC_BLOCK + IC_LANES)};
}

IC_INLINE void row_store(double *work, int64_t row, block_row a)
{
  vec_store(work + row * IC_BLOCK, a.low);
  vec_store(work + row * IC_BLOCK + IC_LANES, a.high);
}

/* a - factor b */
IC_INLINE block_row row_subtract_product(block_row a, double factor, block_row b)
{
  const vec factors = vec_fill(factor);
  return (block_row){vec_subtract_product(a.low, factors, b.low), vec_subtract_product(a.high, factors, b.high)};
}

/* Divides by the diagonal entry in this slot, and stores the result as well. */
IC_INLINE block_row row_finish(const ic_numbers *numbers, int64_t slot, double *row, block_row a)
{
  const vec reciprocal = vec_fill(1 / ic_load(ic_carrier(numbers->storage), numbers->diagonal, slot));
  a = (block_row){vec_multiply(a.low, reciprocal), vec_multiply(a.high, reciprocal)};
  row_store(row, 0, a);
  return a;
}

static void interleave_scaled(const ic_numbers *numbers, const ic_block *block)
{
  for (int64_t i = 0; i < numbers->n; i++) {
    const double scale = numbers->inverse_scale[i];
    UNROLLED
    for (int k = 0; k < IC_BLOCK; k++) block->work[i * IC_BLOCK + k] = block->x[k * block->x_stride + i] * scale;
  }
}

static void separate_scaled(const ic_numbers *numbers, const ic_block *block)
{
  for (int64_t i = 0; i < numbers->n; i++) {
    const double scale = numbers->inverse_scale[i];
    UNROLLED
    for (int k = 0; k < IC_BLOCK; k++) block->y[k * block->y_stride + i] = block->work[i * IC_BLOCK + k] * scale;
  }
}
