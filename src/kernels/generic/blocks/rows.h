/* A block holds IC_BLOCK vectors row after row, so an entry of a matrix meets them all in the lanes of one row. An
   instruction set may define `block_row` and its operations. Otherwise it is a pair of vectors. */
#pragma once

#include "kernels/generic/common.h"

#ifdef row_fill
enum { VECTORS_IN_ROW = 1 };
#else
enum { VECTORS_IN_ROW = 2 };

typedef struct {
  vec low, high;
} block_row;

IC_INLINE block_row row_fill(double a)
{
  return (block_row){vec_fill(a), vec_fill(a)};
}

IC_INLINE block_row row_load(const double *at)
{
  return (block_row){vec_load(at), vec_load(at + IC_LANES)};
}

IC_INLINE void row_store(double *at, block_row a)
{
  vec_store(at, a.low);
  vec_store(at + IC_LANES, a.high);
}

IC_INLINE block_row row_multiply(block_row a, block_row b)
{
  return (block_row){vec_multiply(a.low, b.low), vec_multiply(a.high, b.high)};
}

IC_INLINE block_row row_add_product(block_row a, block_row b, block_row c)
{
  return (block_row){vec_add_product(a.low, b.low, c.low), vec_add_product(a.high, b.high, c.high)};
}

IC_INLINE block_row row_subtract_product(block_row a, block_row b, block_row c)
{
  return (block_row){vec_subtract_product(a.low, b.low, c.low), vec_subtract_product(a.high, b.high, c.high)};
}
#endif

IC_INLINE block_row get_row(const double *block, int64_t i)
{
  return row_load(block + i * IC_BLOCK);
}

IC_INLINE void set_row(double *block, int64_t i, block_row a)
{
  row_store(block + i * IC_BLOCK, a);
}

/* A row is a whole line of the cache, and a block seldom fits there. So the loops fetch the rows of their next turns.
 */
IC_INLINE void fetch_row(const double *block, int64_t i)
{
  prefetch(block, i * IC_BLOCK * (int64_t)sizeof *block);
}

enum { STREAM_ROWS = 64 };

/* For a loop over all rows in turn. */
IC_INLINE block_row next_row(const double *block, int64_t i)
{
  fetch_row(block, i + STREAM_ROWS);
  return get_row(block, i);
}

IC_INLINE block_row plus(block_row a, double factor, block_row b)
{
  return row_add_product(a, row_fill(factor), b);
}

IC_INLINE block_row minus(block_row a, double factor, block_row b)
{
  return row_subtract_product(a, row_fill(factor), b);
}

/* Divides by the diagonal entry in this slot. */
IC_INLINE block_row over_diagonal(ic_precision storage, const ic_numbers *numbers, int64_t slot, block_row a)
{
  return row_multiply(a, row_fill(1 / ic_load(ic_carrier(storage), numbers->diagonal, slot)));
}

typedef struct {
  double at[IC_MAX_WIDTH * IC_LANES];
} widened;

/* Some stored numbers as doubles. They are read back from memory, which is cheaper than taking vectors apart. */
IC_INLINE const double *widen(ic_precision storage, const void *values, int64_t first, int count, widened *wide)
{
  if (storage == IC_FP64) return (const double *)values + first;
  UNROLLED
  for (int i = 0; i < count; i += IC_LANES) vec_store(wide->at + i, vec_load_stored(storage, values, first + i));
  __asm__("" : "+m"(*wide));
  return wide->at;
}

static void scale_rows(int64_t n, const double *x, const double *factors, double *y)
{
  for (int64_t i = 0; i < n; i++) set_row(y, i, row_multiply(next_row(x, i), row_fill(factors[i])));
}

/* The three loops of a layout, from the three that take the storage as a constant and leave out the diagonal factors.
 */
#define DEFINE_BLOCK_SWEEPS(layout)                                                                                    \
  static void layout##_forward_block(const ic_structure *structure, const ic_numbers *numbers, const double *x,        \
                                     double *y)                                                                        \
  {                                                                                                                    \
    scale_rows(numbers->n, x, numbers->inverse_scale, y);                                                              \
    WITH_STORAGE(numbers->storage, forward_by_##layout, structure->layout, *numbers, y);                               \
  }                                                                                                                    \
  static void layout##_backward_block(const ic_structure *structure, const ic_numbers *numbers, double *y)             \
  {                                                                                                                    \
    WITH_STORAGE(numbers->storage, backward_by_##layout, structure->layout, *numbers, y);                              \
    scale_rows(numbers->n, y, numbers->inverse_scale, y);                                                              \
  }
#define DEFINE_BLOCK_PRODUCT(layout)                                                                                   \
  static void layout##_multiply_block(const ic_structure *structure, const ic_product *product)                        \
  {                                                                                                                    \
    scale_rows(product->n, product->x, product->diagonal, product->y);                                                 \
    WITH_WIDE_STORAGE(product->storage, multiply_by_##layout, structure->layout, *product);                            \
  }
