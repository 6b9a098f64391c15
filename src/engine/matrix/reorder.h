/* A triangle in another ordering. All of this is several times as fast where the ordering keeps the nodes together. */
#pragma once

#include "engine/matrix/blocks.h"

/* The blocks are those of an earlier triangle in this ordering, or zeros. They serve again if the pattern is the same.
 */
typedef struct {
  const int32_t *rows; /* NULL: natural */
  ic_blocks blocks;
} ic_order;

/* The same as ic_upper_copy(). Without values, the rows of a node may share their columns. */
ic_status ic_upper_reorder(ic_arena *arena, ic_order order, ic_upper *upper, double **values);

/* From the diagonal on. */
typedef struct {
  int64_t length;
  const int32_t *columns;
  const double *values;
} ic_row;

/* For passes over the reordered rows. With blocks, it holds only one node at a time. */
typedef struct {
  ic_upper upper; /* reordered already if there are no blocks */
  const int32_t *ordering;
  ic_blocks blocks;
  int32_t next_node, *columns;
  double *values;
  ic_row last;
} ic_row_reader;

ic_status ic_row_reader_create(ic_arena *arena, ic_order order, const ic_upper *upper, ic_row_reader *reader);
ic_status ic_read_pattern(ic_arena *arena, const ic_row_reader *reader, ic_upper *pattern);
/* Valid until the next call. Rows are read one after the other, from 0 on. */
ic_row ic_read_row(ic_row_reader *reader, int32_t row);
