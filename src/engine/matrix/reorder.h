/* A triangle in another ordering. All of this is several times as fast where the ordering keeps the nodes together. */
#pragma once

#include "engine/matrix/upper.h"

/* The blocks that the nodes make of a triangle, in the new ordering. */
typedef struct {
  ic_upper graph;    /* its values say where each block starts in the first row of the node that holds it */
  int32_t *firsts;   /* each node's first row, and n */
  int32_t *ordering; /* of the nodes */
  int64_t *begins;   /* of each row in `values` */
  const double *values;
} ic_blocks;

/* For one pass over the rows, which needs no copy of all values. */
typedef struct {
  ic_upper upper; /* without values if they come from the blocks */
  ic_blocks blocks;
  int32_t next_node;
  double *node_values, *next_row;
} ic_row_reader;

/* The same as ic_upper_copy(). */
ic_status ic_upper_reorder(ic_arena *arena, const int32_t *ordering, ic_upper *upper, double **values);

/* The pattern alone, of a triangle with these nodes. The rows of a node may share their columns. */
ic_status ic_reorder_pattern(ic_arena *arena, const int32_t *ordering, const uint8_t *places, ic_upper *upper);

ic_status ic_row_reader_create(ic_arena *arena, const int32_t *ordering, const ic_upper *upper, ic_row_reader *reader);

/* The values of a row, until the next call. Rows are read one after the other, from 0 on. */
const double *ic_read_row(ic_row_reader *reader, int32_t row);
