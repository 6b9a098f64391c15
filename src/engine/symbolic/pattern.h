/* The pattern of L, node by node. It lives only during a set-up. */
#pragma once

#include "engine/matrix/nodes.h"
#include "kernels/node.h"

typedef struct {
  int32_t n;
  const uint8_t *places;   /* of each column in its node */
  const ic_shape **shapes; /* of each column's node. Neighbours with equal shapes share one. */
  int64_t entries;
  int32_t widest, longest, reach; /* the largest width, length and offset of a shape */
  double flops;                   /* of a factorization, if no update fell outside the pattern */
} ic_pattern;

/* The rows of a column below its diagonal: origin + offsets[0, ..., count - 1]. */
typedef struct {
  const int32_t *offsets;
  int32_t count, origin;
} ic_rows;

IC_INLINE ic_rows ic_rows_below(const ic_pattern *pattern, int32_t column)
{
  const ic_shape *shape = pattern->shapes[column];
  const int32_t place = pattern->places[column];
  return (ic_rows){shape->offsets + place + 1, shape->length - place - 1, column - place};
}

ic_status ic_pattern_begin(ic_arena *arena, int32_t n, const uint8_t *places, ic_pattern *pattern);

/* Nodes are added in order. rows[i] - bias are the increasing offsets of the first column, diagonal included. */
ic_status ic_pattern_add(ic_arena *arena, ic_pattern *pattern, int32_t first, const int32_t *rows, int32_t length,
                         int32_t bias);

/* Adds a node with the shape of the one before. */
void ic_pattern_repeat(ic_pattern *pattern, int32_t first);

/* The pattern of the matrix itself, which is that of level 0. */
ic_status ic_pattern_of_matrix(ic_arena *arena, const ic_upper *upper, const uint8_t *places, ic_pattern *pattern);
