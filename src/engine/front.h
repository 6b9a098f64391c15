/* The front of a right-looking factorization: the nodes that have been updated but not yet finished. A node is made
   from the matrix when it is first needed, and its memory is reused once it is packed, so L never exists unpacked. */
#pragma once

#include "engine/pattern.h"

/* How entries of A become those of the matrix that is factorized: scale, flush, round, and add the shift. */
typedef struct {
  const ic_upper *upper;
  const double *inverse_scale;
  ic_precision arithmetic;
  double flush, shift; /* the shift is rounded already */
} ic_squeeze;

enum { IC_SIZE_CLASSES = 160 };

typedef struct {
  const ic_pattern *pattern;
  ic_squeeze squeeze;
  ic_arena *arena;
  ic_ring ring;                  /* a node that is not open has no values */
  int32_t opened;                /* no column before this one is still to be opened */
  void *unused[IC_SIZE_CLASSES]; /* lists of free blocks */
  const ic_shape *mapped;
  int32_t *positions; /* of each offset in the mapped shape */
} ic_front;

ic_status ic_front_create(ic_arena *arena, const ic_pattern *pattern, const ic_squeeze *squeeze, ic_front *front);
ic_status ic_front_extend(ic_front *front, int32_t first);

/* Opens a node and all that it updates. Fails also if the matrix has an entry outside the pattern. */
IC_INLINE ic_status ic_front_open(ic_front *front, int32_t first)
{
  const ic_shape *shape = front->pattern->shapes[first];
  return first + shape->offsets[shape->length - 1] < front->opened ? IC_OK : ic_front_extend(front, first);
}

/* Blocks come in four sizes for each doubling, counted in units of IC_PADDING numbers. */
IC_INLINE int ic_size_class(const ic_shape *shape, int64_t *units)
{
  *units = (int64_t)shape->width * ((uint32_t)ic_padded(shape->length) / IC_PADDING);
  if (*units <= 8) return (int)*units;
  const int step = 61 - __builtin_clzll((uint64_t)*units - 1);
  const int64_t steps = ((*units - 1) >> step) + 1;
  *units = steps << step;
  return 4 * step + (int)steps;
}

IC_INLINE void ic_front_close(ic_front *front, int32_t first)
{
  ic_node *node = ic_ring_at(front->ring, first);
  int64_t units;
  void **unused = front->unused + ic_size_class(node->shape, &units), *block = node->values;
  memcpy(block, unused, sizeof *unused);
  *unused = block;
  node->values = NULL;
}
