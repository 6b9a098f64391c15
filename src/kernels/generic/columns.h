/* The loops of the factorization, written once. The including file defines `pack`, a vector of floats or doubles, and
   its operations, which take the arithmetic as a constant and round each result to it. */
#pragma once

IC_INLINE int32_t pack_lanes(ic_precision arithmetic)
{
  return sizeof(pack) / ic_storage_size(ic_carrier(arithmetic));
}

IC_INLINE void *entry(ic_precision arithmetic, const void *column, int64_t i)
{
  return ic_element(ic_carrier(arithmetic), column, i);
}

IC_INLINE pack pack_entry(ic_precision arithmetic, const void *column, int64_t i)
{
  return pack_fill(arithmetic, ic_load(ic_carrier(arithmetic), column, i));
}

/* The entries from i on, with zeros for those outside [begin, end). */
IC_INLINE pack pack_load_range(ic_precision arithmetic, const void *column, int32_t i, int32_t begin, int32_t end)
{
  return pack_keep(arithmetic, pack_load(entry(arithmetic, column, i)), begin - i, end - i);
}

IC_INLINE double largest(ic_precision arithmetic, const void *column, int32_t begin, int32_t end)
{
  pack most = pack_fill(arithmetic, 0);
  for (int32_t i = 0; i < end; i += pack_lanes(arithmetic))
    most = pack_max_magnitude(arithmetic, most, pack_load_range(arithmetic, column, i, begin, end));
  return pack_largest_lane(arithmetic, most);
}

IC_INLINE void divide(ic_precision arithmetic, void *column, int32_t begin, int32_t end, double divisor)
{
  const pack divisors = pack_fill(arithmetic, divisor);
  for (int32_t i = 0; i < ic_padded(end); i += pack_lanes(arithmetic)) {
    const pack dividends = pack_load_range(arithmetic, column, i, begin, end);
    pack_store(entry(arithmetic, column, i), pack_divide(arithmetic, dividends, divisors));
  }
}

/* a - b c, with two roundings. */
IC_INLINE pack pack_update(ic_precision arithmetic, pack a, pack b, pack c)
{
  return pack_subtract(arithmetic, a, pack_multiply(arithmetic, b, c));
}

IC_INLINE void update_inside(ic_precision arithmetic, ic_node node, int32_t column)
{
  const int32_t width = node.shape->width, length = node.shape->length;
  const void *source = ic_node_column(arithmetic, node, column);
  for (int32_t later = column + 1; later < width; later++) {
    void *target = ic_node_column(arithmetic, node, later);
    const pack multiplier = pack_entry(arithmetic, source, later);
    for (int32_t i = 0; i < length; i += pack_lanes(arithmetic)) {
      void *place = entry(arithmetic, target, i);
      pack_store(place, pack_update(arithmetic, pack_load(place), pack_load(entry(arithmetic, source, i)), multiplier));
    }
  }
}

/* Gathers the sources at the target's rows. Where a source has no entry the update is by zero, which is exact.
   dense[s] is source s from the target's first row on, and is zero past `reach`. */
IC_INLINE void update_by_gathering(ic_precision arithmetic, int32_t sources, int32_t width, ic_node target,
                                   const void *const *dense, int32_t reach)
{
  const int32_t *offsets = target.shape->offsets;
  const int64_t length = target.shape->length, stride = ic_padded(target.shape->length);
  int64_t i = 0;
  do {
    pack rows[IC_MAX_WIDTH];
    for (int32_t s = 0; s < sources; s++) rows[s] = pack_gather(arithmetic, dense[s], offsets + i);
    for (int64_t c = 0; c < width; c++) {
      void *place = entry(arithmetic, target.values, c * stride + i);
      pack updated = pack_load(place);
      for (int32_t s = 0; s < sources; s++)
        updated = pack_update(arithmetic, updated, rows[s], pack_entry(arithmetic, dense[s], c));
      pack_store(place, updated);
    }
    i += pack_lanes(arithmetic);
  } while (i < length && offsets[i] <= reach);
}

/* The same for a target far longer than the source, such as a dense row: looks the source's rows up instead. */
static __attribute__((noinline, cold)) void update_by_searching(ic_precision arithmetic, const ic_update *update,
                                                                int32_t position, ic_node target)
{
  const ic_precision carrier = ic_carrier(arithmetic);
  const ic_shape *shape = update->source.shape;
  for (int32_t i = position; i < shape->length; i++) {
    const int32_t found = ic_shape_find(target.shape, shape->offsets[i] - shape->offsets[position]);
    for (int32_t c = 0; found >= 0 && c < target.shape->width; c++) {
      void *column = ic_node_column(arithmetic, target, c);
      for (int32_t s = update->begin; s < update->end; s++) {
        const void *source = ic_node_column(arithmetic, update->source, s);
        const double product =
            ic_round(arithmetic, ic_load(carrier, source, i) * ic_load(carrier, source, position + c));
        ic_store(carrier, column, found, ic_round(arithmetic, ic_load(carrier, column, found) - product));
      }
    }
  }
}

/* Copies the sources' rows below their node to the dense arrays, or zeroes those places again. */
IC_INLINE void spread(ic_precision arithmetic, int32_t sources, bool erase, const ic_update *update)
{
  const ic_precision carrier = ic_carrier(arithmetic);
  const int32_t *offsets = update->source.shape->offsets, length = update->source.shape->length;
  const void *source = ic_node_column(arithmetic, update->source, update->begin);
  for (int64_t i = update->source.shape->width; i < length; i++)
    for (int64_t s = 0; s < sources; s++)
      ic_store(carrier, update->dense, s * update->dense_stride + offsets[i],
               erase ? 0 : ic_load(carrier, source, s * ic_padded(length) + i));
}

/* So that the targets' cache misses overlap, which the branches between their updates would prevent. */
IC_INLINE void fetch_targets(const ic_update *update)
{
  enum { LINE = 64 };
  const ic_shape *shape = update->source.shape;
  if (ic_ring_at(update->ring, update->first + shape->offsets[1])->shape == shape) return; /* a stencil streams */
  for (int32_t i = 1; i < shape->length; i++) {
    const ic_node target = *ic_ring_at(update->ring, update->first + shape->offsets[i]);
    for (int line = 0; line < 2; line++) {
      __builtin_prefetch((const char *)target.shape + line * LINE);
      __builtin_prefetch((const char *)target.values + line * LINE, 1);
    }
  }
}

IC_INLINE double update_targets(ic_precision arithmetic, bool single, int32_t sources, const ic_update *update)
{
  enum { SEARCH_RATIO = 64 };
  const int32_t *offsets = update->source.shape->offsets, length = update->source.shape->length;
  const int32_t last = offsets[length - 1];
  double smallest = INFINITY;
  if (single) fetch_targets(update);
  spread(arithmetic, sources, false, update);
  for (int64_t position = update->source.shape->width, width; position < length; position += width) {
    const int32_t offset = offsets[position];
    const ic_node target = *ic_ring_at(update->ring, update->first + offset);
    const void *dense[IC_MAX_WIDTH];
    width = single ? 1 : target.shape->width;
    for (int32_t s = 0; s < sources; s++)
      dense[s] = entry(arithmetic, update->dense, s * update->dense_stride + offset);
    if (__builtin_expect((uint32_t)target.shape->length / SEARCH_RATIO > (uint32_t)length, 0))
      update_by_searching(arithmetic, update, (int32_t)position, target);
    else update_by_gathering(arithmetic, sources, (int32_t)width, target, dense, last - offset);
    for (int32_t c = 0; c < width; c++)
      smallest = ic_min(smallest, ic_load(ic_carrier(arithmetic), ic_node_column(arithmetic, target, c), c));
  }
  spread(arithmetic, sources, true, update);
  return smallest;
}

IC_INLINE double update_outside(ic_precision arithmetic, const ic_update *update)
{
  switch (update->end - update->begin) {
  case 1: return update_targets(arithmetic, false, 1, update);
  case 2: return update_targets(arithmetic, false, 2, update);
  case 3: return update_targets(arithmetic, false, 3, update);
  default: return update_targets(arithmetic, false, 4, update);
  }
}

IC_INLINE void narrow(ic_precision arithmetic, const void *column, int32_t length, uint16_t *halves)
{
  for (int32_t i = 0; i < length; i += pack_lanes(arithmetic))
    pack_store_halves(arithmetic, halves + i, pack_load(entry(arithmetic, column, i)));
}

#include "kernels/generic/chunks.h"

#define DEFINE_COLUMN_KERNELS(arithmetic)                                                                              \
  static double largest_##arithmetic(const void *column, int32_t begin, int32_t end)                                   \
  {                                                                                                                    \
    return largest(arithmetic, column, begin, end);                                                                    \
  }                                                                                                                    \
  static void divide_##arithmetic(void *column, int32_t begin, int32_t end, double divisor)                            \
  {                                                                                                                    \
    divide(arithmetic, column, begin, end, divisor);                                                                   \
  }                                                                                                                    \
  static void update_inside_##arithmetic(ic_node node, int32_t column)                                                 \
  {                                                                                                                    \
    update_inside(arithmetic, node, column);                                                                           \
  }                                                                                                                    \
  static double update_columns_##arithmetic(const ic_update *update)                                                   \
  {                                                                                                                    \
    return update_targets(arithmetic, true, 1, update);                                                                \
  }                                                                                                                    \
  static double update_outside_##arithmetic(const ic_update *update)                                                   \
  {                                                                                                                    \
    return update_outside(arithmetic, update);                                                                         \
  }                                                                                                                    \
  static void narrow_##arithmetic(const void *column, int32_t length, uint16_t *halves)                                \
  {                                                                                                                    \
    narrow(arithmetic, column, length, halves);                                                                        \
  }                                                                                                                    \
  static void subtract_links_##arithmetic(ic_sums *sums, const ic_link *first)                                         \
  {                                                                                                                    \
    subtract_links(arithmetic, sums, first);                                                                           \
  }                                                                                                                    \
  static void find_large_##arithmetic(const ic_sums *sums, const ic_search *search)                                    \
  {                                                                                                                    \
    find_large(ic_carrier(arithmetic), sums, search);                                                                  \
  }

DEFINE_COLUMN_KERNELS(IC_FP16)
DEFINE_COLUMN_KERNELS(IC_BF16)
DEFINE_COLUMN_KERNELS(IC_FP32)
DEFINE_COLUMN_KERNELS(IC_FP64)

#define COLUMN_KERNELS(arithmetic)                                                                                     \
  [arithmetic] = {largest_##arithmetic,        divide_##arithmetic,         update_inside_##arithmetic,                \
                  update_outside_##arithmetic, update_columns_##arithmetic, narrow_##arithmetic,                       \
                  subtract_links_##arithmetic, find_large_##arithmetic}

/* The initializer of an instruction set's table. */
#define ALL_COLUMN_KERNELS                                                                                             \
  {                                                                                                                    \
    COLUMN_KERNELS(IC_FP16), COLUMN_KERNELS(IC_BF16), COLUMN_KERNELS(IC_FP32), COLUMN_KERNELS(IC_FP64)                 \
  }
