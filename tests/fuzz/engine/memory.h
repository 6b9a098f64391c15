/* An allocator that shows a leak in any build, and that can run dry. */
#pragma once

#include "engine/engine.h"

typedef struct {
  int64_t blocks;
  bool exhausted;
} memory;

ic_allocator allocator_of(memory *m);
