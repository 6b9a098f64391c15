/* Sweeps and products by panels. The forward sweep pushes a panel's solution down its chunks, and the backward sweep
   pulls dot products from them, so one copy of L serves both. */
#pragma once

#include "kernels/generic/common.h"

enum { PANEL_PREFETCH = 4096 }; /* bytes */

/* Calls function(width, ...) with the width as a constant. */
#define WITH_WIDTH(width, function, ...)                                                                               \
  do {                                                                                                                 \
    switch (width) {                                                                                                   \
    case 1: function(1, __VA_ARGS__); break;                                                                           \
    case 2: function(2, __VA_ARGS__); break;                                                                           \
    case 3: function(3, __VA_ARGS__); break;                                                                           \
    default: function(4, __VA_ARGS__); break;                                                                          \
    }                                                                                                                  \
  } while (0)

/* One panel, with all its addresses worked out. */
typedef struct {
  int32_t first;
  const int32_t *rows, *rows_end;
  const void *triangle, *chunks, *chunks_end;
} panel_view;

IC_INLINE panel_view view_panel(int width, ic_precision storage, const ic_panels *layout, const ic_panel *panel,
                                const void *values)
{
  return (panel_view){.first = panel->first,
                      .rows = layout->chunk_rows + panel[0].chunks,
                      .rows_end = layout->chunk_rows + panel[1].chunks,
                      .triangle = ic_element(storage, values, panel[0].values),
                      .chunks = ic_element(storage, values, panel[0].values + ic_triangle_size(width)),
                      .chunks_end = ic_element(storage, values, panel[1].values)};
}

/* Entry (row, column) of the triangle, in all lanes. */
IC_INLINE vec triangle_entry(ic_precision storage, const void *triangle, int row, int column)
{
  const int index = ic_triangle_index(row, column);
  return vec_spread(vec_load_stored(storage, triangle, index & -IC_LANES), index % IC_LANES);
}

/* These fetch what a sweep in the direction 1 or -1 will read beside the values. */

IC_INLINE void stream_panels(int64_t direction, const ic_panel *panel, panel_view view)
{
  enum { LINE = 64, AHEAD = 1024 };
  prefetch(panel, direction * AHEAD);
  prefetch(view.rows, direction * AHEAD);
  prefetch(view.rows, direction * AHEAD + LINE);
}

/* Forward, an unknown is first met in some panel's last chunk; backward, in its own panel. */
IC_INLINE void stream_unknowns(int64_t direction, panel_view view, const double *y)
{
  enum { AHEAD = 8192 };
  if (direction < 0) prefetch(y + view.first, -AHEAD);
  else if (view.rows < view.rows_end) prefetch(y + view.rows_end[-1], AHEAD);
}

IC_INLINE void push_panel(int width, ic_precision storage, const ic_panels *layout, const ic_panel *panel,
                          const ic_numbers *numbers, double *y, double *squares)
{
  const panel_view view = view_panel(width, storage, layout, panel, numbers->values);
  const vec reciprocals = vec_reciprocal(vec_load_stored(ic_carrier(storage), numbers->diagonal, view.first));
  vec solved[IC_MAX_WIDTH];
  double own_squares = -0.0;
  stream_panels(1, panel, view);
  stream_unknowns(1, view, y);
  prefetch(ic_element(ic_carrier(storage), numbers->diagonal, view.first), PANEL_PREFETCH);
  UNROLLED
  for (int c = 0; c < width; c++) {
    vec rest = vec_fill(y[view.first + c]);
    UNROLLED
    for (int k = 0; k < c; k++)
      rest = vec_subtract_product(rest, triangle_entry(storage, view.triangle, c, k), solved[k]);
    solved[c] = vec_multiply(rest, vec_spread(reciprocals, c));
  }
  UNROLLED
  for (int c = 0; c < width; c++) {
    const double unknown = y[view.first + c] = vec_lane(solved[c], 0);
    own_squares += unknown * unknown;
  }
  *squares += own_squares;
  const void *chunk = view.chunks;
  for (const int32_t *row = view.rows; row < view.rows_end; row++) {
    double *place = y + *row;
    vec rest = vec_load(place);
    UNROLLED
    for (int c = 0; c < width; c++)
      rest = vec_subtract_product(rest, vec_load_stored(storage, chunk, c * IC_LANES), solved[c]);
    vec_store(place, rest);
    prefetch(chunk, PANEL_PREFETCH);
    chunk = ic_element(storage, chunk, width * IC_LANES);
  }
}

IC_INLINE void pull_panel(int width, ic_precision storage, const ic_panels *layout, const ic_panel *panel,
                          const ic_numbers *numbers, double *y)
{
  const panel_view view = view_panel(width, storage, layout, panel, numbers->values);
  const vec reciprocals = vec_reciprocal(vec_load_stored(ic_carrier(storage), numbers->diagonal, view.first));
  vec sums[IC_MAX_WIDTH] = {vec_fill(0), vec_fill(0), vec_fill(0), vec_fill(0)}, solved[IC_MAX_WIDTH];
  const void *chunk = view.chunks_end;
  stream_panels(-1, panel, view);
  stream_unknowns(-1, view, y);
  prefetch(ic_element(ic_carrier(storage), numbers->diagonal, view.first), -PANEL_PREFETCH);
  for (const int32_t *row = view.rows_end; row > view.rows;) {
    const vec known = vec_load(y + *--row);
    chunk = ic_element(storage, chunk, -width * IC_LANES);
    prefetch(chunk, -PANEL_PREFETCH);
    UNROLLED
    for (int c = 0; c < width; c++)
      sums[c] = vec_add_product(sums[c], vec_load_stored(storage, chunk, c * IC_LANES), known);
  }
  const vec totals = vec_totals(sums);
  UNROLLED
  for (int c = width - 1; c >= 0; c--) {
    vec rest = vec_subtract(vec_fill(y[view.first + c]), vec_spread(totals, c));
    UNROLLED
    for (int k = width - 1; k > c; k--)
      rest = vec_subtract_product(rest, triangle_entry(storage, view.triangle, k, c), solved[k]);
    solved[c] = vec_multiply(rest, vec_spread(reciprocals, c));
  }
  UNROLLED
  for (int c = 0; c < width; c++) y[view.first + c] = vec_lane(solved[c], 0);
}

/* The structs come by value: a vector store may alias anything, and would have their fields loaded again. */
IC_INLINE void push_panels(ic_precision storage, ic_panels layout, ic_numbers numbers, double *y, double *squares)
{
  for (const ic_panel *panel = layout.panels; panel < layout.panels + layout.count; panel++)
    WITH_WIDTH(panel->width, push_panel, storage, &layout, panel, &numbers, y, squares);
}

IC_INLINE void pull_panels(ic_precision storage, ic_panels layout, ic_numbers numbers, double *y)
{
  for (const ic_panel *panel = layout.panels + layout.count; panel > layout.panels;) {
    panel--;
    WITH_WIDTH(panel->width, pull_panel, storage, &layout, panel, &numbers, y);
  }
}

static __attribute__((unused)) double panels_forward(const ic_structure *structure, const ic_numbers *numbers,
                                                     const double *x, double *y)
{
  double squares = 0;
  multiply_entries(0, numbers->n, x, numbers->inverse_scale, y);
  WITH_STORAGE(numbers->storage, push_panels, structure->panels, *numbers, y, &squares);
  return squares;
}

static __attribute__((unused)) void panels_backward(const ic_structure *structure, const ic_numbers *numbers, double *y)
{
  WITH_STORAGE(numbers->storage, pull_panels, structure->panels, *numbers, y);
  multiply_entries(0, numbers->n, y, numbers->inverse_scale, y);
}

/* The schedule puts a panel after all that reach its rows, so it finishes them. */
IC_INLINE void multiply_panel(int width, ic_precision storage, const ic_panels *layout, const ic_panel *panel,
                              const ic_product *product, double *energy)
{
  const panel_view view = view_panel(width, storage, layout, panel, product->values);
  const double *x = product->x + view.first, *x_upper = product->x_upper + view.first;
  const void *chunk = view.chunks;
  vec sums[IC_MAX_WIDTH] = {vec_fill(0), vec_fill(0), vec_fill(0), vec_fill(0)}, own[IC_MAX_WIDTH];
  UNROLLED
  for (int c = 0; c < width; c++) own[c] = vec_fill(x[c]);
  stream_panels(1, panel, view);
  stream_unknowns(1, view, product->y);
  stream_unknowns(1, view, product->x_upper);
  for (const int32_t *row = view.rows; row < view.rows_end; row++) {
    double *place = product->y + *row;
    const vec below = vec_load(product->x_upper + *row);
    vec sum = vec_load(place);
    UNROLLED
    for (int c = 0; c < width; c++) {
      const vec entries = vec_load_stored(storage, chunk, c * IC_LANES);
      sum = vec_add_product(sum, entries, own[c]);
      sums[c] = vec_add_product(sums[c], entries, below);
    }
    vec_store(place, sum);
    stream_ahead(chunk, width * IC_LANES * (int)ic_storage_size(storage));
    chunk = ic_element(storage, chunk, width * IC_LANES);
  }
  const vec totals = vec_totals(sums);
  UNROLLED
  for (int c = 0; c < width; c++) {
    double sum = vec_lane(totals, c);
    UNROLLED
    for (int k = 0; k < c; k++) sum += ic_load(storage, view.triangle, ic_triangle_index(c, k)) * x[k];
    UNROLLED
    for (int k = c + 1; k < width; k++) sum += ic_load(storage, view.triangle, ic_triangle_index(k, c)) * x_upper[k];
    *energy += x[c] * (product->y[view.first + c] += sum);
  }
}

IC_INLINE double multiply_panels(ic_precision storage, ic_panels layout, ic_product product)
{
  double energy = 0;
  for (const ic_panel *panel = layout.panels; panel < layout.panels + layout.count; panel++)
    WITH_WIDTH(panel->width, multiply_panel, storage, &layout, panel, &product, &energy);
  return energy;
}

static __attribute__((unused)) double panels_multiply(const ic_structure *structure, const ic_product *product)
{
  multiply_entries(0, product->n, product->x, product->diagonal, product->y);
  return WITH_WIDE_STORAGE(product->storage, multiply_panels, structure->panels, *product);
}
