/* What the factorization's kernels work on: nodes, which are columns of L that share their rows. */
#pragma once

#include "kernels/formats.h"

enum {
  IC_MAX_WIDTH = 4, /* columns in a node or a panel */
  IC_PADDING = 8    /* the columns and the offsets of a node are allocated in multiples of this */
};

/* The pattern of a node: `width` consecutive columns with the same rows. The rows increase, and are counted from the
   node's first column, so that nodes of a stencil share one shape. They start 0, ..., width - 1; the padding is 0. */
typedef struct {
  int32_t width, length;
  int32_t offsets[];
} ic_shape;

/* The position of a row in a shape, or -1. */
IC_INLINE int32_t ic_shape_find(const ic_shape *shape, int32_t offset)
{
  int32_t low = 0, high = shape->length - 1;
  while (low < high) {
    const int32_t middle = low + (high - low) / 2;
    if (shape->offsets[middle] < offset) low = middle + 1;
    else high = middle;
  }
  return shape->offsets[low] == offset ? low : -1;
}

/* A node's numbers, column after column, in the carrier of the arithmetic. What lies above the diagonal or in the
   padding is arbitrary until its column is divided, and zero from then on. */
typedef struct {
  const ic_shape *shape;
  void *values;
} ic_node;

IC_INLINE int32_t ic_padded(int32_t length)
{
  return (length + IC_PADDING - 1) & -IC_PADDING;
}

IC_INLINE void *ic_node_column(ic_precision arithmetic, ic_node node, int32_t column)
{
  return ic_element(ic_carrier(arithmetic), node.values, (int64_t)column * ic_padded(node.shape->length));
}

/* The nodes that are being updated, by their first column modulo a power of two. */
typedef struct {
  ic_node *nodes;
  uint32_t mask;
} ic_ring;

IC_INLINE ic_node *ic_ring_at(ic_ring ring, int32_t first)
{
  return ring.nodes + ((uint32_t)first & ring.mask);
}

/* The subtraction of some finished columns of one node from all later nodes that they reach. */
typedef struct {
  ic_ring ring;
  ic_node source;
  int32_t first;      /* the source's first column */
  int32_t begin, end; /* the finished columns, counted from there */
  void *dense;        /* zeros before and after: an array for each column, twice as long as the largest offset */
  int64_t dense_stride;
} ic_update;
