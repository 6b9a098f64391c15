/* What the sweeps and products work on: a triangle in one of four layouts. */
#pragma once

#include "kernels/node.h"

enum {
  IC_LANES = 4,  /* doubles in a vector: the rows of a panel's chunk, and the columns of a wavefront's group */
  IC_SLICE = 32, /* rows that a sweep by diagonals takes at a time */
  IC_BLOCK = 8   /* right-hand sides in a block solve */
};

/* Panels: up to IC_MAX_WIDTH consecutive columns that share a list of chunks, each of IC_LANES consecutive rows.
   A panel's values are its triangle by rows, padded to whole vectors, then for each chunk a vector for each column. */
typedef struct {
  int64_t values, chunks; /* where they start; the chunks end where those of the next panel start */
  int32_t first;
  uint8_t width;
  uint8_t triangle_mask; /* which entries of the triangle belong to the pattern */
} ic_panel;

IC_INLINE int32_t ic_triangle_index(int32_t row, int32_t column)
{
  return row * (row - 1) / 2 + column;
}

IC_INLINE int32_t ic_triangle_size(int32_t width)
{
  return (ic_triangle_index(width, 0) + IC_LANES - 1) & -IC_LANES;
}

typedef struct {
  int32_t count;
  ic_panel *panels;     /* in an order fit for the forward sweep, with one more to end the last */
  int32_t *chunk_rows;  /* the first row of each chunk, at most n - IC_LANES */
  uint16_t *chunk_mask; /* bit IC_LANES * column + row: that value belongs to the pattern */
  int32_t *panel_of;    /* each column's panel */
} ic_panels;

/* Diagonals: entry (j + offsets[d], j) is value starts[d] + j. The offsets increase. */
typedef struct {
  int32_t count;
  int32_t order; /* 0, 1 or 3: the offsets below IC_LANES are exactly 1, ..., order */
  int32_t near;  /* how many offsets are below IC_SLICE */
  int32_t *offsets;
  int64_t *starts;
  uint8_t *mask; /* for each column, a bit for each diagonal, in whole bytes: that value belongs to the pattern */
} ic_diagonals;

/* Wavefronts: groups of IC_LANES columns that do not depend on each other. A step holds one entry of each, as a value
   and a distance from the diagonal; padding has distance 0. With fewer columns than lanes, neighbouring lanes share a
   column and take its entries in turn. Lanes 0 and 1 are the first to do so. The diagonal is stored by lanes, group
   after group. */
typedef struct {
  int32_t columns[IC_LANES];
  int64_t steps; /* where they start; they end where those of the next group start */
} ic_group;

typedef struct {
  int32_t count;
  bool wide; /* distances are uint32_t, not uint16_t */
  ic_group *groups;
  void *distances;
  int32_t *group_of; /* each column's group */
} ic_wavefronts;

IC_INLINE size_t ic_distance(bool wide, const void *distances, int64_t i)
{
  return wide ? ((const uint32_t *)distances)[i] : ((const uint16_t *)distances)[i];
}

/* Supernodes, for a complete factor in fp32 or fp64: `width` consecutive columns that are dense down to their last, and
   have the same `height` rows below. Both sets of rows are padded to whole strips of IC_LANES. The values come in
   panels of up to IC_LANES columns, from the strip of the diagonal down, with a vector for each strip and column. */
typedef struct {
  int64_t values, rows; /* where they start */
  int32_t first, width, height, children;
} ic_supernode;

typedef struct {
  int32_t count, most_strips;
  ic_supernode *nodes; /* each subtree's are consecutive, and end with its root */
  int32_t *rows;
  int64_t slots;
  double *work; /* for the unknowns of the most strips */
} ic_supernodes;

/* Where the rows below start among the padded ones. */
IC_INLINE int32_t ic_first_below(const ic_supernode *node)
{
  return (node->width + IC_LANES - 1) & -IC_LANES;
}

IC_INLINE int32_t ic_supernode_strips(const ic_supernode *node)
{
  return (ic_first_below(node) + node->height + IC_LANES - 1) / IC_LANES;
}

/* Of the panel that holds the supernode's column c. */
IC_INLINE int64_t ic_panel_start(const ic_supernode *node, int32_t c)
{
  const int64_t earlier = c / IC_LANES;
  return node->values + earlier * (2 * ic_supernode_strips(node) - earlier + 1) * (IC_LANES * IC_LANES / 2);
}

typedef union {
  ic_supernodes supernodes;
  ic_panels panels;
  ic_diagonals diagonals;
  ic_wavefronts wavefronts;
} ic_structure;

/* The numbers that go with a structure. */
typedef struct {
  int32_t n;
  ic_precision storage;
  void *values;   /* below the diagonal; padding is zero */
  void *diagonal; /* in the carrier of the storage, followed by IC_LANES ones */
  double *inverse_scale;
} ic_numbers;

/* y = diagonal x + B x + B' x_upper for a strictly lower triangular B in fp32 or fp64. y overlaps no input. */
typedef struct {
  int32_t n;
  ic_precision storage;
  const void *values;
  const double *diagonal, *x, *x_upper;
  double *y;
} ic_product;
