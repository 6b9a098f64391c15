/* Blocks by diagonals, IC_LANES rows at a time. Near the start of a diagonal they go one by one. */
#pragma once

#include "kernels/generic/blocks/rows.h"
#include "kernels/generic/diagonals.h"

/* Subtracts from the sum of one row the diagonals below `end`, entry by entry. */
IC_INLINE block_row subtract_entries(const walk *w, int32_t end, int32_t done, const double *y, block_row sum)
{
  const int32_t i = next_rows(w, done, 1);
  for (int32_t d = end - 1; d >= 0; d--)
    if (w->layout.offsets[d] <= done)
      sum = minus(sum, ic_load(w->storage, entries_of(w, d, i), 0), get_row(y, partner_of(w, d, i)));
  return sum;
}

/* The same for the next IC_LANES rows, and diagonals that have an entry in all. */
IC_INLINE void subtract_diagonals(const walk *w, int32_t begin, int32_t end, int32_t first, const double *y,
                                  block_row *sums)
{
  widened wide;
  for (int32_t d = end - 1; d >= begin; d--) {
    const double *entries = widen(w->storage, entries_of(w, d, first), 0, IC_LANES, &wide);
    UNROLLED
    for (int k = 0; k < IC_LANES; k++) sums[k] = minus(sums[k], entries[k], get_row(y, partner_of(w, d, first) + k));
  }
}

IC_INLINE void solve_rows_block(const walk *w, const ic_numbers *numbers, int32_t whole, int32_t done, double *y)
{
  const int32_t first = next_rows(w, done, IC_LANES);
  const double *near[IC_LANES - 1];
  widened wide[IC_LANES - 1];
  block_row sums[IC_LANES];
  UNROLLED
  for (int k = 0; k < IC_LANES; k++) {
    sums[k] = get_row(y, first + k);
    fetch_row(y, first + k + (w->backward ? -STREAM_ROWS : STREAM_ROWS));
  }
  subtract_diagonals(w, w->layout.order, whole, first, y, sums);
  for (int32_t d = 0; d < w->layout.order; d++)
    near[d] = widen(w->storage, entries_of(w, d, first), 0, IC_LANES, wide + d);
  UNROLLED
  for (int step = 0; step < IC_LANES; step++) {
    const int k = w->backward ? IC_LANES - 1 - step : step;
    for (int32_t d = w->layout.order - 1; d >= 0; d--)
      sums[k] = minus(sums[k], near[d][k], get_row(y, partner_of(w, d, first) + k));
    set_row(y, first + k, over_diagonal(w->storage, numbers, first + k, sums[k]));
  }
}

IC_INLINE void sweep_rows_block(ic_precision storage, bool backward, ic_diagonals layout, ic_numbers numbers, double *y)
{
  const walk w = {storage, backward, numbers.n, layout, numbers.values, NULL, NULL, 0};
  for (int32_t done = 0, whole = 0; done < w.n;) {
    whole = count_whole(&w, whole, done);
    const bool at_edge = done > w.n - IC_LANES || whole < layout.order || one_starts_within(&w, whole, done, IC_LANES);
    const int32_t i = next_rows(&w, done, 1);
    if (at_edge)
      set_row(y, i, over_diagonal(storage, &numbers, i, subtract_entries(&w, whole, done, y, get_row(y, i))));
    else solve_rows_block(&w, &numbers, whole, done, y);
    done += at_edge ? 1 : IC_LANES;
  }
}

IC_INLINE void forward_by_diagonals(ic_precision storage, ic_diagonals layout, ic_numbers numbers, double *y)
{
  sweep_rows_block(storage, false, layout, numbers, y);
}

IC_INLINE void backward_by_diagonals(ic_precision storage, ic_diagonals layout, ic_numbers numbers, double *y)
{
  sweep_rows_block(storage, true, layout, numbers, y);
}

/* The subtractions give the negative of what is added to y. */
IC_INLINE void multiply_by_diagonals(ic_precision storage, ic_diagonals layout, ic_product p)
{
  const walk lower = {storage, false, p.n, layout, p.values, NULL, NULL, 0};
  const walk upper = {storage, true, p.n, layout, p.values, NULL, NULL, 0};
  for (int32_t i = 0, below = 0, above = layout.count; i < p.n;) {
    const int32_t after = p.n - i - IC_LANES;
    block_row sums[IC_LANES] = {row_fill(0), row_fill(0), row_fill(0), row_fill(0)};
    below = count_whole(&lower, below, i);
    while (above > 0 && layout.offsets[above - 1] > after) above--;
    if (after < 0 || one_starts_within(&lower, below, i, IC_LANES) ||
        one_starts_within(&upper, above, after, IC_LANES)) {
      const block_row sum = subtract_entries(&lower, below, i, p.x, row_fill(0));
      set_row(p.y, i, minus(get_row(p.y, i), 1, subtract_entries(&upper, layout.count, p.n - i - 1, p.x, sum)));
      i++;
      continue;
    }
    subtract_diagonals(&lower, 0, below, i, p.x, sums);
    subtract_diagonals(&upper, 0, above, i, p.x, sums);
    UNROLLED
    for (int k = 0; k < IC_LANES; k++, i++) {
      set_row(p.y, i, minus(next_row(p.y, i), 1, sums[k]));
      if (above > 0) fetch_row(p.x, (int64_t)i + layout.offsets[above - 1] + STREAM_ROWS);
    }
  }
}

DEFINE_BLOCK_SWEEPS(diagonals)
DEFINE_BLOCK_PRODUCT(diagonals)
