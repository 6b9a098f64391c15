/* The updates of a right-looking factorization, in the order that suits the kernels. A finished column updates the rest
   of its node at once, and waits for those columns before they update the later nodes together. Each entry still gets
   the same operations in the same order as in the paper, so the factor is the same bit for bit. */
#pragma once

#include "engine/numeric/front.h"
#include "kernels/kernels.h"

typedef struct {
  ic_update waiting; /* its columns are those finished but not yet subtracted outside the node */
  const ic_column_kernels *kernels;
  double (*outside_kernel)(const ic_update *update);
  double least_diagonal; /* that look-ahead accepts */
} ic_updates;

IC_INLINE ic_status ic_updates_create(ic_arena *arena, const ic_front *front, const ic_column_kernels *kernels,
                                      double least_diagonal, ic_updates *u)
{
  const ic_pattern *pattern = front->pattern;
  const int64_t stride = 2 * (int64_t)pattern->reach + IC_MAX_WIDTH;
  const size_t size = ic_storage_size(ic_carrier(front->squeeze.arithmetic));
  *u = (ic_updates){.waiting = {.ring = front->ring, .dense_stride = stride},
                    .kernels = kernels,
                    .outside_kernel = pattern->widest == 1 ? kernels->update_columns : kernels->update_outside,
                    .least_diagonal = least_diagonal};
  u->waiting.dense = ic_allocate_zeroed(arena, pattern->widest * stride, size);
  return u->waiting.dense ? IC_OK : IC_NO_MEMORY;
}

IC_INLINE void ic_updates_start_node(ic_updates *u, int32_t first)
{
  u->waiting.first = first;
  u->waiting.source = *ic_ring_at(u->waiting.ring, first);
  u->waiting.begin = 0;
}

IC_INLINE double ic_node_diagonal(ic_precision arithmetic, ic_node node, int32_t c)
{
  return ic_load(ic_carrier(arithmetic), ic_node_column(arithmetic, node, c), c);
}

/* The first row outside the node whose diagonal entry is too small. There must be one. */
static __attribute__((unused)) int32_t ic_find_small_diagonal(ic_precision arithmetic, const ic_updates *u)
{
  const ic_shape *shape = u->waiting.source.shape;
  for (int32_t position = shape->width;;) {
    const ic_node target = *ic_ring_at(u->waiting.ring, u->waiting.first + shape->offsets[position]);
    for (int32_t c = 0; c < target.shape->width; c++, position++)
      if (ic_node_diagonal(arithmetic, target, c) < u->least_diagonal) return shape->offsets[position];
  }
}

/* Both return a row that look-ahead objects to, counted from the node's first, or -1. */

/* Subtracts column c from the later columns of its node. */
IC_INLINE int32_t ic_update_inside(ic_precision arithmetic, const ic_updates *u, int32_t c)
{
  const ic_node node = u->waiting.source;
  if (c + 1 < node.shape->width) u->kernels->update_inside(node, c);
  for (int32_t later = c + 1; later < node.shape->width; later++)
    if (ic_node_diagonal(arithmetic, node, later) < u->least_diagonal) return later;
  return -1;
}

/* Subtracts the waiting columns before `end` from the later nodes. */
IC_INLINE int32_t ic_update_outside(ic_precision arithmetic, ic_updates *u, int32_t end)
{
  u->waiting.end = end;
  const double smallest = u->waiting.begin < end ? u->outside_kernel(&u->waiting) : INFINITY;
  u->waiting.begin = end;
  return smallest < u->least_diagonal ? ic_find_small_diagonal(arithmetic, u) : -1;
}
