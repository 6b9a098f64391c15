/* What a table of coordinates says about the nodes of a matrix. */
#pragma once

#include "tool/formats/context.h"

typedef struct {
  int32_t unknowns, dimension; /* of a node */
} node_shape;

/* Turns what read_points() gave into one interleaved vector if a node has an unknown for each coordinate, and else into
   none. block_size is 0 if it is unknown. */
bool arrange_points(io_context *io, int32_t rows, int32_t block_size, vector_set *points, node_shape *shape);
