#include "fuzz/engine/memory.h"

#include <stdlib.h>

static void *allocate(void *context, size_t bytes)
{
  memory *m = context;
  void *block = m->exhausted ? NULL : malloc(bytes);
  m->blocks += block != NULL;
  return block;
}

static void release(void *context, void *block)
{
  ((memory *)context)->blocks--;
  free(block);
}

ic_allocator allocator_of(memory *m)
{
  return (ic_allocator){allocate, release, m};
}
