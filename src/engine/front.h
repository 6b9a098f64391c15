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
  void **ring; /* the values of the open nodes, by their first column modulo the ring's size */
  uint32_t ring_mask;
  void *unused[IC_SIZE_CLASSES]; /* lists of free blocks */
  const ic_shape *mapped;
  int32_t *positions; /* of each offset in the mapped shape */
  ic_status status;
} ic_front;

ic_status ic_front_create(ic_arena *arena, const ic_pattern *pattern, const ic_squeeze *squeeze, ic_front *front);

/* NULL, with the cause in front->status, if there is no memory or the matrix has an entry outside the pattern. */
void *ic_front_open(ic_front *front, int32_t first);
void ic_front_close(ic_front *front, int32_t first);

IC_INLINE ic_node ic_front_node(ic_front *front, int32_t first)
{
  void *values = front->ring[(uint32_t)first & front->ring_mask];
  return (ic_node){front->pattern->shapes[first], values ? values : ic_front_open(front, first)};
}
