/* Blocks by supernodes. A row of a block fills a cache line, so the unknowns need not be gathered. */
#pragma once

#include "kernels/generic/blocks/rows.h"
#include "kernels/generic/panels.h"

/* Up to IC_LANES columns of a supernode, from column c on. */
typedef struct {
  const ic_supernode *node;
  const int32_t *rows;
  const void *values;
  int32_t c;
} dense_columns;

/* Lists the rows of a strip after the diagonal's, and returns how many of them are no padding. */
IC_INLINE int list_strip(const dense_columns *p, int32_t strip, int32_t *rows)
{
  const int32_t position = p->c + strip * IC_LANES, below = position - ic_first_below(p->node);
  const int32_t left = below < 0 ? p->node->width - position : p->node->height - below;
  const int count = left < IC_LANES ? left : IC_LANES;
  for (int k = 0; k < count; k++) rows[k] = below < 0 ? p->node->first + position + k : p->rows[below + k];
  return count;
}

IC_INLINE void push_dense_block(int width, ic_precision storage, dense_columns p, const ic_numbers *numbers, double *y)
{
  const int32_t first = p.node->first + p.c, strips = ic_supernode_strips(p.node) - p.c / IC_LANES;
  int32_t rows[IC_LANES];
  block_row solved[IC_LANES];
  widened wide;
  const double *entries = widen(storage, p.values, 0, width * IC_LANES, &wide);
  UNROLLED
  for (int c = 0; c < width; c++) {
    block_row rest = get_row(y, first + c);
    UNROLLED
    for (int k = 0; k < c; k++) rest = minus(rest, entries[k * IC_LANES + c], solved[k]);
    set_row(y, first + c, solved[c] = over_diagonal(storage, numbers, first + c, rest));
  }
  for (int32_t strip = 1; strip < strips; strip++) {
    entries = widen(storage, p.values, (int64_t)strip * width * IC_LANES, width * IC_LANES, &wide);
    for (int k = 0, count = list_strip(&p, strip, rows); k < count; k++) {
      block_row rest = get_row(y, rows[k]);
      UNROLLED
      for (int c = 0; c < width; c++) rest = minus(rest, entries[c * IC_LANES + k], solved[c]);
      set_row(y, rows[k], rest);
    }
  }
}

IC_INLINE void pull_dense_block(int width, ic_precision storage, dense_columns p, const ic_numbers *numbers, double *y)
{
  const int32_t first = p.node->first + p.c;
  int32_t rows[IC_LANES];
  block_row rest[IC_LANES];
  widened wide;
  UNROLLED
  for (int c = 0; c < width; c++) rest[c] = get_row(y, first + c);
  for (int32_t strip = ic_supernode_strips(p.node) - p.c / IC_LANES - 1; strip > 0; strip--) {
    const double *entries = widen(storage, p.values, (int64_t)strip * width * IC_LANES, width * IC_LANES, &wide);
    prefetch(ic_element(storage, p.values, (int64_t)strip * width * IC_LANES), -PANEL_PREFETCH);
    for (int k = 0, count = list_strip(&p, strip, rows); k < count; k++) {
      const block_row known = get_row(y, rows[k]);
      UNROLLED
      for (int c = 0; c < width; c++) rest[c] = minus(rest[c], entries[c * IC_LANES + k], known);
    }
  }
  const double *entries = widen(storage, p.values, 0, width * IC_LANES, &wide);
  UNROLLED
  for (int c = width - 1; c >= 0; c--) {
    UNROLLED
    for (int k = width - 1; k > c; k--) rest[c] = minus(rest[c], entries[c * IC_LANES + k], rest[k]);
    set_row(y, first + c, rest[c] = over_diagonal(storage, numbers, first + c, rest[c]));
  }
}

IC_INLINE dense_columns columns_of(ic_precision storage, const ic_supernodes *layout, const ic_supernode *node,
                                   const ic_numbers *numbers, int32_t c)
{
  return (dense_columns){node, layout->rows + node->rows, ic_element(storage, numbers->values, ic_panel_start(node, c)),
                         c};
}

/* A complete factor has no narrower storage. */
IC_INLINE void forward_by_supernodes(ic_precision storage, ic_supernodes layout, ic_numbers numbers, double *y)
{
  for (const ic_supernode *node = layout.nodes; storage >= IC_FP32 && node < layout.nodes + layout.count; node++)
    for (int32_t c = 0; c < node->width; c += IC_LANES)
      WITH_WIDTH(node->width - c, push_dense_block, storage, columns_of(storage, &layout, node, &numbers, c), &numbers,
                 y);
}

IC_INLINE void backward_by_supernodes(ic_precision storage, ic_supernodes layout, ic_numbers numbers, double *y)
{
  for (const ic_supernode *node = layout.nodes + layout.count; storage >= IC_FP32 && node > layout.nodes;)
    for (int32_t c = ic_first_below(--node) - IC_LANES; c >= 0; c -= IC_LANES)
      WITH_WIDTH(node->width - c, pull_dense_block, storage, columns_of(storage, &layout, node, &numbers, c), &numbers,
                 y);
}

DEFINE_BLOCK_SWEEPS(supernodes)
