/* The blocks that the nodes make of a triangle, listed in another ordering. The entries stay where they are. */
#pragma once

#include "engine/matrix/upper.h"

typedef struct {
  int32_t node;
  int32_t offset; /* in the first row of its own node; or, negated, in that of this one, if that came first */
} ic_block_entry;

typedef struct {
  int32_t count;   /* of nodes */
  int32_t *firsts; /* each node's first row, and n */
  int64_t *starts; /* each node's blocks, which begin with the diagonal one and increase */
  ic_block_entry *entries;
  uint64_t checksum; /* of the triangle */
} ic_blocks;

/* Gives none unless there are nodes, and the ordering keeps them together. Without places, finds the nodes itself. */
ic_status ic_find_blocks(ic_arena *arena, const ic_upper *upper, const int32_t *ordering, const uint8_t *places,
                         ic_blocks *blocks);
