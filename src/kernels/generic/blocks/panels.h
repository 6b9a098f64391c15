/* Blocks by panels, in the order of generic/panels.h. */
#pragma once

#include "kernels/generic/blocks/rows.h"
#include "kernels/generic/panels.h"

enum { CHUNKS_AHEAD = 24 };

IC_INLINE void fetch_chunk(const ic_panels *layout, const int32_t *now, int64_t offset, const double *y)
{
  const int64_t place = now - layout->chunk_rows + offset;
  if (place < 0 || place >= layout->panels[layout->count].chunks) return;
  UNROLLED
  for (int lane = 0; lane < IC_LANES; lane++) fetch_row(y, layout->chunk_rows[place] + lane);
}

IC_INLINE void push_panel_block(int width, ic_precision storage, const ic_panels *layout, const ic_panel *panel,
                                const ic_numbers *numbers, double *y)
{
  const panel_view view = view_panel(width, storage, layout, panel, numbers->values);
  widened wide;
  block_row solved[IC_MAX_WIDTH];
  const double *entries = widen(storage, view.triangle, 0, ic_triangle_size(width), &wide);
  UNROLLED
  for (int c = 0; c < width; c++) {
    block_row rest = get_row(y, view.first + c);
    UNROLLED
    for (int k = 0; k < c; k++) rest = minus(rest, entries[ic_triangle_index(c, k)], solved[k]);
    set_row(y, view.first + c, solved[c] = over_diagonal(storage, numbers, view.first + c, rest));
  }
  for (int64_t chunk = 0; chunk < view.rows_end - view.rows; chunk++) {
    double *place = y + (int64_t)view.rows[chunk] * IC_BLOCK;
    entries = widen(storage, view.chunks, chunk * width * IC_LANES, width * IC_LANES, &wide);
    prefetch(ic_element(storage, view.chunks, chunk * width * IC_LANES), 2048);
    fetch_chunk(layout, view.rows + chunk, CHUNKS_AHEAD, y);
    UNROLLED
    for (int lane = 0; lane < IC_LANES; lane++) {
      block_row rest = get_row(place, lane);
      UNROLLED
      for (int c = 0; c < width; c++) rest = minus(rest, entries[c * IC_LANES + lane], solved[c]);
      set_row(place, lane, rest);
    }
  }
}

/* Where there are registers for it, even and odd lanes have sums of their own, so that an addition seldom waits for the
 * last. */
IC_INLINE void pull_panel_block(int width, ic_precision storage, const ic_panels *layout, const ic_panel *panel,
                                const ic_numbers *numbers, double *y)
{
  const panel_view view = view_panel(width, storage, layout, panel, numbers->values);
  const int sets = width * VECTORS_IN_ROW <= IC_MAX_WIDTH ? 2 : 1;
  widened wide;
  block_row rest[2][IC_MAX_WIDTH];
  UNROLLED
  for (int c = 0; c < width; c++) rest[0][c] = get_row(y, view.first + c), rest[1][c] = row_fill(0);
  for (int64_t chunk = view.rows_end - view.rows - 1; chunk >= 0; chunk--) {
    const double *place = y + (int64_t)view.rows[chunk] * IC_BLOCK;
    const double *entries = widen(storage, view.chunks, chunk * width * IC_LANES, width * IC_LANES, &wide);
    prefetch(ic_element(storage, view.chunks, chunk * width * IC_LANES), -2048);
    fetch_chunk(layout, view.rows + chunk, -CHUNKS_AHEAD, y);
    UNROLLED
    for (int lane = IC_LANES - 1; lane >= 0; lane--) {
      const block_row known = get_row(place, lane);
      UNROLLED
      for (int c = 0; c < width; c++)
        rest[lane % sets][c] = minus(rest[lane % sets][c], entries[c * IC_LANES + lane], known);
    }
  }
  const double *entries = widen(storage, view.triangle, 0, ic_triangle_size(width), &wide);
  UNROLLED
  for (int c = width - 1; c >= 0; c--) {
    block_row sum = plus(rest[0][c], 1, rest[1][c]);
    UNROLLED
    for (int k = width - 1; k > c; k--) sum = minus(sum, entries[ic_triangle_index(k, c)], rest[0][k]);
    set_row(y, view.first + c, rest[0][c] = over_diagonal(storage, numbers, view.first + c, sum));
  }
}

IC_INLINE void multiply_panel_block(int width, ic_precision storage, const ic_panels *layout, const ic_panel *panel,
                                    const ic_product *product)
{
  const panel_view view = view_panel(width, storage, layout, panel, product->values);
  widened wide;
  block_row own[IC_MAX_WIDTH], sums[IC_MAX_WIDTH];
  UNROLLED
  for (int c = 0; c < width; c++)
    own[c] = get_row(product->x, view.first + c), sums[c] = get_row(product->y, view.first + c);
  for (int64_t chunk = 0; chunk < view.rows_end - view.rows; chunk++) {
    const int64_t first = view.rows[chunk];
    const double *entries = widen(storage, view.chunks, chunk * width * IC_LANES, width * IC_LANES, &wide);
    fetch_chunk(layout, view.rows + chunk, CHUNKS_AHEAD, product->x);
    fetch_chunk(layout, view.rows + chunk, CHUNKS_AHEAD, product->y);
    stream_ahead(ic_element(storage, view.chunks, chunk * width * IC_LANES),
                 width * IC_LANES * (int)ic_storage_size(storage));
    UNROLLED
    for (int lane = 0; lane < IC_LANES; lane++) {
      const block_row below = get_row(product->x, first + lane);
      block_row sum = get_row(product->y, first + lane);
      UNROLLED
      for (int c = 0; c < width; c++) {
        sum = plus(sum, entries[c * IC_LANES + lane], own[c]);
        sums[c] = plus(sums[c], entries[c * IC_LANES + lane], below);
      }
      set_row(product->y, first + lane, sum);
    }
  }
  const double *entries = widen(storage, view.triangle, 0, ic_triangle_size(width), &wide);
  UNROLLED
  for (int c = 0; c < width; c++) {
    UNROLLED
    for (int k = 0; k < width; k++)
      if (k != c) sums[c] = plus(sums[c], entries[k < c ? ic_triangle_index(c, k) : ic_triangle_index(k, c)], own[k]);
    set_row(product->y, view.first + c, sums[c]);
  }
}

IC_INLINE void forward_by_panels(ic_precision storage, ic_panels layout, ic_numbers numbers, double *y)
{
  for (const ic_panel *panel = layout.panels; panel < layout.panels + layout.count; panel++)
    WITH_WIDTH(panel->width, push_panel_block, storage, &layout, panel, &numbers, y);
}

IC_INLINE void backward_by_panels(ic_precision storage, ic_panels layout, ic_numbers numbers, double *y)
{
  for (int32_t p = layout.count - 1; p >= 0; p--)
    WITH_WIDTH(layout.panels[p].width, pull_panel_block, storage, &layout, layout.panels + p, &numbers, y);
}

IC_INLINE void multiply_by_panels(ic_precision storage, ic_panels layout, ic_product product)
{
  for (const ic_panel *panel = layout.panels; panel < layout.panels + layout.count; panel++)
    WITH_WIDTH(panel->width, multiply_panel_block, storage, &layout, panel, &product);
}

DEFINE_BLOCK_SWEEPS(panels)
DEFINE_BLOCK_PRODUCT(panels)
