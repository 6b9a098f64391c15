/* A part of a larger factorization: some consecutive columns of L, with all the rows that they have.

   Its matrix ends with open rows, which a later part eliminates. They have nothing right of their own node, and are
   stored as the identity. What the part's columns hold in them is handed on, and the later part subtracts that before
   it begins. So each entry gets the same operations as in one factorization of the whole. */
#pragma once

#include "engine/matrix/scaling.h"
#include "kernels/node.h"

typedef struct {
  int32_t row, level; /* of fill */
} ic_leveled_row;

/* The finished columns of one node, in the rows of later parts. Those increase, and come in whole nodes. */
typedef struct ic_contribution ic_contribution;
struct ic_contribution {
  ic_contribution *next;
  void *values; /* row after row */
  int32_t length;
  uint8_t width, carrier;
  ic_leveled_row rows[];
};

/* The levels of one contribution, which the symbolic phase finds before its values. */
typedef struct ic_level_list ic_level_list;
struct ic_level_list {
  ic_level_list *next;
  int32_t levels[];
};

/* All that a part hands on. Its rows count from the first open one. */
typedef struct {
  ic_arena levels_arena, arena;
  ic_level_list *levels; /* NULL where all are 0, or the values choose the pattern */
  ic_contribution *first, *last;
  const ic_level_list *next_levels;
} ic_handover;

struct ic_part {
  ic_scaled matrix; /* repaired and ordered already */
  const uint8_t *places;
  int32_t eliminated;           /* the rows before the open ones */
  const ic_contribution *given; /* by earlier parts, in this one's rows */
  ic_handover *handover;
  int64_t share; /* of the entries of the whole triangle, by its rows: what a cap on its fill goes by */
};

IC_INLINE int32_t ic_eliminated_rows(const ic_part *part, int32_t n)
{
  return part ? part->eliminated : n;
}

IC_INLINE int64_t ic_open_entries(const ic_part *part)
{
  int64_t entries = 0;
  for (int32_t i = part->eliminated; i < part->matrix.upper.n; i++) entries += part->places[i] + 1;
  return entries;
}

/* The position of a node's first open row, or its length. */
IC_INLINE int32_t ic_first_open(const ic_part *part, int32_t first, const ic_shape *shape)
{
  int32_t position = shape->length;
  while (first + shape->offsets[position - 1] >= part->eliminated) position--;
  return position;
}

IC_INLINE double ic_contributed(const ic_contribution *c, int32_t position, int32_t column)
{
  return ic_load((ic_precision)c->carrier, c->values, (int64_t)position * c->width + column);
}

/* In whole doubles. */
IC_INLINE size_t ic_contribution_bytes(int32_t width, ic_precision carrier, int32_t length)
{
  const size_t row = sizeof(ic_leveled_row) + (size_t)width * ic_storage_size(carrier);
  return (sizeof(ic_contribution) + (size_t)length * row + 7) & ~(size_t)7;
}
