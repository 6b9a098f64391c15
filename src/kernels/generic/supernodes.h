/* Sweeps by supernodes. The unknowns of a front are gathered, so that the loops over its panels need no indices. */
#pragma once

#include "kernels/generic/panels.h"

/* Up to IC_LANES columns of a supernode. */
typedef struct {
  const void *values, *diagonal;
  double *unknowns; /* from the panel's first on */
  int32_t strips;
} dense_panel;

IC_INLINE void push_dense(int width, ic_precision storage, dense_panel p, double *squares)
{
  vec solved[IC_LANES];
  double own[IC_LANES];
  UNROLLED
  for (int c = 0; c < width; c++) {
    double rest = p.unknowns[c];
    UNROLLED
    for (int k = 0; k < c; k++) rest = subtract_product(rest, ic_load(storage, p.values, k * IC_LANES + c), own[k]);
    p.unknowns[c] = own[c] = rest * (1 / ic_load(storage, p.diagonal, c));
    solved[c] = vec_fill(own[c]);
    *squares += own[c] * own[c];
  }
  for (int64_t strip = 1; strip < p.strips; strip++) {
    const void *tile = ic_element(storage, p.values, strip * width * IC_LANES);
    vec rest = vec_load(p.unknowns + strip * IC_LANES);
    UNROLLED
    for (int c = 0; c < width; c++)
      rest = vec_subtract_product(rest, vec_load_stored(storage, tile, c * IC_LANES), solved[c]);
    vec_store(p.unknowns + strip * IC_LANES, rest);
    stream_ahead(tile, width * IC_LANES * (int)ic_storage_size(storage));
  }
}

IC_INLINE void pull_dense(int width, ic_precision storage, dense_panel p)
{
  vec sums[IC_LANES] = {vec_fill(0), vec_fill(0), vec_fill(0), vec_fill(0)};
  for (int64_t strip = p.strips - 1; strip > 0; strip--) {
    const void *tile = ic_element(storage, p.values, strip * width * IC_LANES);
    const vec known = vec_load(p.unknowns + strip * IC_LANES);
    prefetch(tile, -PANEL_PREFETCH);
    UNROLLED
    for (int c = 0; c < width; c++)
      sums[c] = vec_add_product(sums[c], vec_load_stored(storage, tile, c * IC_LANES), known);
  }
  const vec totals = vec_totals(sums);
  UNROLLED
  for (int c = width - 1; c >= 0; c--) {
    double rest = p.unknowns[c] - vec_lane(totals, c);
    UNROLLED
    for (int k = width - 1; k > c; k--)
      rest = subtract_product(rest, ic_load(storage, p.values, c * IC_LANES + k), p.unknowns[k]);
    p.unknowns[c] = rest * (1 / ic_load(storage, p.diagonal, c));
  }
}

IC_INLINE dense_panel panel_of_supernode(ic_precision storage, const ic_supernode *node, const ic_numbers *numbers,
                                         double *work, int32_t column)
{
  return (dense_panel){ic_element(storage, numbers->values, ic_panel_start(node, column)),
                       ic_element(storage, numbers->diagonal, node->first + column), work + column,
                       ic_supernode_strips(node) - column / IC_LANES};
}

IC_INLINE double push_supernodes(ic_precision storage, ic_supernodes layout, ic_numbers numbers, double *y)
{
  double squares = 0;
  for (const ic_supernode *node = layout.nodes; node < layout.nodes + layout.count; node++) {
    const int32_t width = node->width, *rows = layout.rows + node->rows;
    double *below = layout.work + ic_first_below(node);
    for (int64_t i = 0; i < node->height; i += IC_LANES) vec_store(below + i, vec_fill(0));
    vec_store(below - IC_LANES, vec_fill(0));
    for (int32_t c = 0; c < width; c++) layout.work[c] = y[node->first + c];
    for (int32_t c = 0; c < width; c += IC_LANES)
      WITH_WIDTH(width - c, push_dense, storage, panel_of_supernode(storage, node, &numbers, layout.work, c), &squares);
    for (int32_t c = 0; c < width; c++) y[node->first + c] = layout.work[c];
    for (int32_t i = 0; i < node->height; i++) y[rows[i]] += below[i];
  }
  return squares;
}

IC_INLINE void pull_supernodes(ic_precision storage, ic_supernodes layout, ic_numbers numbers, double *y)
{
  for (const ic_supernode *node = layout.nodes + layout.count; node > layout.nodes;) {
    const int32_t width = (--node)->width, *rows = layout.rows + node->rows;
    double *below = layout.work + ic_first_below(node);
    vec_store(layout.work + (int64_t)(ic_supernode_strips(node) - 1) * IC_LANES, vec_fill(0));
    vec_store(below - IC_LANES, vec_fill(0));
    for (int32_t i = 0; i < node->height; i++) below[i] = y[rows[i]];
    for (int32_t c = 0; c < width; c++) layout.work[c] = y[node->first + c];
    for (int32_t c = ic_first_below(node) - IC_LANES; c >= 0; c -= IC_LANES)
      WITH_WIDTH(width - c, pull_dense, storage, panel_of_supernode(storage, node, &numbers, layout.work, c));
    for (int32_t c = 0; c < width; c++) y[node->first + c] = layout.work[c];
  }
}

static double supernodes_forward(const ic_structure *structure, const ic_numbers *numbers, const double *x, double *y)
{
  multiply_entries(0, numbers->n, x, numbers->inverse_scale, y);
  return WITH_WIDE_STORAGE(numbers->storage, push_supernodes, structure->supernodes, *numbers, y);
}

static void supernodes_backward(const ic_structure *structure, const ic_numbers *numbers, double *y)
{
  WITH_WIDE_STORAGE(numbers->storage, pull_supernodes, structure->supernodes, *numbers, y);
  multiply_entries(0, numbers->n, y, numbers->inverse_scale, y);
}
