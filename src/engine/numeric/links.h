/* The front of a left-looking factorization: the finished nodes that later ones still have to subtract. */
#pragma once

#include "engine/numeric/pool.h"
#include "kernels/chunks.h"

/* The head of a finished node's block in the pool. */
typedef struct ic_held ic_held;
struct ic_held {
  ic_held *next;
  int64_t units;
};

/* What waits for a node. Its links are in the order of their columns, so an entry gets its updates as in the paper. */
typedef struct {
  ic_link *first, *last;
  ic_held *spent; /* the nodes for which this one is the last */
} ic_queue;

typedef struct {
  ic_precision arithmetic;
  const uint8_t *widths; /* of each node, at its first column */
  int32_t eliminated;    /* the rows from here on wait for no update */
  ic_pool pool;
  ic_queue *queues; /* by first column, modulo a power of two */
  uint32_t mask;
  int32_t *ranks; /* work space: the chunk of each row of a node, counted in its list */
  double flops;
} ic_links;

/* For nodes with no row further than `reach` from their first. */
ic_status ic_links_create(ic_arena *arena, ic_precision arithmetic, const uint8_t *widths, int32_t reach,
                          int32_t eliminated, ic_links *links);

IC_INLINE ic_queue *ic_links_queue(const ic_links *links, int32_t first)
{
  return links->queues + ((uint32_t)first & links->mask);
}

/* Copies a finished node, and links it to each node among its rows. The rows from position `kept` on increase afresh,
   and are of the second order: they meet the kept ones in updates, but not each other. */
ic_status ic_links_add(ic_links *links, int32_t first, ic_node node, int32_t kept);

/* Empties the queue of a node that has had its updates. */
IC_INLINE void ic_links_pass(ic_links *links, int32_t first)
{
  ic_queue *queue = ic_links_queue(links, first);
  for (ic_held *held = queue->spent, *next; held; held = next) {
    next = held->next;
    ic_pool_give_back(&links->pool, held, held->units);
  }
  *queue = (ic_queue){0};
}
