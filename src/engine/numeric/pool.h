/* Memory for the numbers of nodes. A block that is given back serves the next node of about its size. */
#pragma once

#include "engine/memory.h"
#include "kernels/node.h"

enum { IC_SIZE_CLASSES = 160 };

typedef struct {
  ic_arena *arena;
  void *unused[IC_SIZE_CLASSES]; /* lists of free blocks */
} ic_pool;

/* Blocks are counted in units of IC_PADDING numbers. */
IC_INLINE size_t ic_pool_unit(ic_precision arithmetic)
{
  return IC_PADDING * ic_storage_size(ic_carrier(arithmetic));
}

IC_INLINE int64_t ic_node_units(const ic_shape *shape)
{
  return (int64_t)shape->width * ((uint32_t)ic_padded(shape->length) / IC_PADDING);
}

/* There are four sizes for each doubling. */
IC_INLINE int ic_size_class(int64_t *units)
{
  if (*units <= 8) return (int)*units;
  const int step = 61 - __builtin_clzll((uint64_t)*units - 1);
  const int64_t steps = ((*units - 1) >> step) + 1;
  *units = steps << step;
  return 4 * step + (int)steps;
}

/* Zeros, or NULL when there is no memory. */
IC_INLINE void *ic_pool_take(ic_precision arithmetic, ic_pool *pool, int64_t units)
{
  const size_t unit = ic_pool_unit(arithmetic);
  void **unused = pool->unused + ic_size_class(&units);
  char *block = *unused;
  if (block) memcpy(unused, block, sizeof *unused);
  else block = ic_allocate_small(pool->arena, (size_t)units * unit);
  if (!block) return NULL;
  if (units <= 2) {
    memset(block, 0, unit);
    memset(block + (size_t)(units - 1) * unit, 0, unit);
  } else memset(block, 0, (size_t)units * unit);
  return block;
}

IC_INLINE void ic_pool_give_back(ic_pool *pool, void *block, int64_t units)
{
  void **unused = pool->unused + ic_size_class(&units);
  memcpy(block, unused, sizeof *unused);
  *unused = block;
}
