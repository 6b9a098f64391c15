/* The front of a right-looking factorization: the nodes that have been updated but not yet finished. A node is made
   from the matrix when it is first needed, and its memory is reused once it is handed on, so L never exists unpacked.
 */
#pragma once

#include "engine/numeric/pool.h"
#include "engine/numeric/squeeze.h"
#include "engine/symbolic/pattern.h"

typedef struct {
  const ic_pattern *pattern;
  ic_squeeze squeeze;
  ic_pool pool;
  ic_ring ring;   /* a node that is not open has no values */
  int32_t opened; /* no column before this one is still to be opened */
  bool scattered;
  const ic_shape *mapped;
  int32_t *positions; /* of each offset in the mapped shape */
} ic_front;

ic_status ic_front_create(ic_arena *arena, const ic_pattern *pattern, const ic_squeeze *squeeze, ic_front *front);
ic_status ic_front_extend(ic_front *front, int32_t first);

/* Where the entries scatter over more columns than the cache holds, every update would wait for its target's place in
   the ring, and then for its shape and its numbers. So these are fetched two nodes and one node ahead. */
void ic_front_prefetch(const ic_front *front, int32_t first);

/* Opens a node and all that it updates. Fails also if the matrix has an entry outside the pattern. */
IC_INLINE ic_status ic_front_open(ic_front *front, int32_t first)
{
  const ic_shape *shape = front->pattern->shapes[first];
  if (front->scattered) ic_front_prefetch(front, first + shape->width);
  return first + shape->offsets[shape->length - 1] < front->opened ? IC_OK : ic_front_extend(front, first);
}

IC_INLINE void ic_front_close(ic_front *front, int32_t first)
{
  ic_node *node = ic_ring_at(front->ring, first);
  ic_pool_give_back(&front->pool, node->values, ic_node_units(node->shape));
  node->values = NULL;
}
