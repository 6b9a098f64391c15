#include "tool/formats/points.h"

/* The dimension of an interleaved vector, or 0. Without a block size, a node is taken to have one unknown, or one for
   each coordinate. */
static int32_t find_dimension(io_context *io, int32_t rows, int32_t block_size, int32_t values)
{
  const int32_t nodes = block_size ? rows / block_size : rows;
  if (values % nodes != 0 || values / nodes > MAX_DIMENSION) {
    if (block_size) io_set_error(io, 0, "%d values are not 1 to 3 for each of %d nodes", values, nodes);
    else io_set_error(io, 0, "its %d values do not tell the unknowns of a node; give them with -block_size", values);
    return 0;
  }
  if (block_size || values != rows || (rows % 2 != 0 && rows % 3 != 0)) return values / nodes;
  if (rows % 6 == 0) {
    io_set_error(io, 0, "its %d values could be points in 2 or in 3 dimensions; say which with -block_size", values);
    return 0;
  }
  const int32_t dimension = rows % 2 == 0 ? 2 : 3;
  io_add_note(io, "its values were read as points in %d dimensions; -block_size settles that", dimension);
  return dimension;
}

static double coordinate(const vector_set *points, int32_t dimension, int64_t node, int64_t axis)
{
  return points->values[points->count == 1 ? node * dimension + axis : axis * points->length + node];
}

/* Many programs keep a third coordinate for a plane mesh. */
static bool is_flat(const vector_set *points, int32_t nodes)
{
  for (int32_t node = 1; node < nodes; node++)
    if (coordinate(points, 3, node, 2) != coordinate(points, 3, 0, 2)) return false;
  return true;
}

static bool interleave(io_context *io, int32_t rows, int32_t block_size, const vector_set *points, node_shape *shape,
                       vector_set *vector)
{
  const int32_t stored = points->count > 1 ? points->count : find_dimension(io, rows, block_size, points->length);
  if (stored == 0) return false;
  const int32_t nodes = points->count > 1 ? points->length : points->length / stored;
  *shape = (node_shape){rows / nodes, stored};
  if (block_size && shape->unknowns != block_size)
    return FAIL(io, "it has %d points, but blocks of %d make %d nodes", nodes, block_size, rows / block_size);
  if (stored == 3 && shape->unknowns == 2 && is_flat(points, nodes)) shape->dimension = 2;
  if (shape->unknowns != shape->dimension) {
    io_add_note(io, "a node has %d coordinates and %d unknowns, so there are no rigid-body modes; -modes takes others",
                shape->dimension, shape->unknowns);
    return true;
  }
  *vector = (vector_set){rows, 1, io_allocate(io, rows, sizeof(double))};
  for (int32_t i = 0; vector->values && i < rows; i++)
    vector->values[i] = coordinate(points, stored, i / shape->dimension, i % shape->dimension);
  return vector->values != NULL;
}

bool arrange_points(io_context *io, int32_t rows, int32_t block_size, vector_set *points, node_shape *shape)
{
  vector_set vector = {0};
  const bool arranged = interleave(io, rows, block_size, points, shape, &vector);
  vector_set_free(points);
  *points = vector;
  return arranged;
}
