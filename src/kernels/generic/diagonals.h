/* Sweeps and products by diagonals. Both sweeps pull: a slice's sums stay in registers while the far diagonals pass,
   and only the offsets below IC_LANES are left to a recurrence. The backward sweep is the mirror image of the forward
   one, so `done` counts the rows behind the sweep, whichever way it goes. */
#pragma once

#include "kernels/generic/common.h"

enum { SLICE_VECTORS = IC_SLICE / IC_LANES, PREFETCH_AHEAD = 4 * IC_SLICE };

/* One direction through one triangle. */
typedef struct {
  ic_precision storage;
  bool backward;
  int32_t n;
  ic_diagonals layout;
  const void *values, *diagonal;
  const double *inverse_scale;
  int32_t ahead; /* the entries to prefetch by */
} walk;

IC_INLINE walk start_walk(ic_precision storage, bool backward, const ic_structure *structure, const ic_numbers *numbers)
{
  return (walk){storage,
                backward,
                numbers->n,
                structure->diagonals,
                numbers->values,
                numbers->diagonal,
                numbers->inverse_scale,
                backward ? -PREFETCH_AHEAD : PREFETCH_AHEAD};
}

/* The first of the next `count` rows. */
IC_INLINE int32_t next_rows(const walk *w, int32_t done, int32_t count)
{
  return w->backward ? w->n - done - count : done;
}

/* The entries that diagonal d has in the rows from `row` on, and the unknowns that they multiply. */
IC_INLINE const void *entries_of(const walk *w, int32_t d, int32_t row)
{
  return ic_element(w->storage, w->values, w->layout.starts[d] + (w->backward ? row : row - w->layout.offsets[d]));
}

IC_INLINE int64_t partner_of(const walk *w, int32_t d, int32_t row)
{
  return w->backward ? (int64_t)row + w->layout.offsets[d] : row - w->layout.offsets[d];
}

/* How many diagonals have an entry in every row that is still to come. */
IC_INLINE int32_t count_whole(const walk *w, int32_t whole, int32_t done)
{
  while (whole < w->layout.count && w->layout.offsets[whole] <= done) whole++;
  return whole;
}

IC_INLINE bool one_starts_within(const walk *w, int32_t whole, int32_t done, int32_t count)
{
  return whole < w->layout.count && w->layout.offsets[whole] < done + count;
}

/* sums -= the diagonals from `from` on times y, for any rows, one entry at a time. */
static __attribute__((noinline)) void subtract_at_edge(walk w, int32_t from, int32_t done, int32_t count,
                                                       const double *y, double *sums)
{
  const int32_t first = next_rows(&w, done, count);
  for (int32_t d = from; one_starts_within(&w, d, done, count); d++)
    for (int32_t k = w.layout.offsets[d] > done ? w.layout.offsets[d] : done; k < done + count; k++) {
      const int32_t row = next_rows(&w, k, 1);
      sums[row - first] -= ic_load(w.storage, entries_of(&w, d, row), 0) * y[partner_of(&w, d, row)];
    }
}

/* sums -= the diagonals from `from` on times y, for a slice. Those before `whole` cover all of it. */
IC_INLINE void subtract_slice(const walk *w, int32_t from, int32_t whole, int32_t done, const double *y, vec *sums)
{
  const int32_t row = next_rows(w, done, IC_SLICE);
  for (int32_t d = from; d < whole; d++) {
    const void *entries = entries_of(w, d, row);
    const double *known = y + partner_of(w, d, row);
    /* There are more diagonals than the hardware follows streams. */
    UNROLLED
    for (int64_t size = (int64_t)ic_storage_size(w->storage), line = 0; line < IC_SLICE * size; line += 64)
      if (w->ahead) prefetch(entries, w->ahead * size + line);
    UNROLLED
    for (int v = 0; v < SLICE_VECTORS; v++)
      sums[v] = vec_subtract_product(sums[v], vec_load_stored(w->storage, entries, v * IC_LANES),
                                     vec_load(known + v * IC_LANES));
  }
  if (__builtin_expect(one_starts_within(w, whole, done, IC_SLICE), 0)) {
    double edge[IC_SLICE] = {0};
    subtract_at_edge(*w, whole, done, IC_SLICE, y, edge);
    UNROLLED
    for (int v = 0; v < SLICE_VECTORS; v++) sums[v] = vec_add(sums[v], vec_load(edge + v * IC_LANES));
  }
}

static __attribute__((noinline)) void solve_row_by_row(walk w, int32_t done, int32_t end, const double *x, double *y)
{
  for (; done < end; done++) {
    const int32_t row = next_rows(&w, done, 1);
    double rest = w.backward ? y[row] : x[row] * w.inverse_scale[row];
    subtract_at_edge(w, 0, done, 1, y, &rest);
    y[row] = rest / ic_load(ic_carrier(w.storage), w.diagonal, row);
  }
}

IC_INLINE vec right_side(const walk *w, int32_t row, const double *x, const double *y)
{
  return w->backward ? vec_load(y + row) : vec_multiply(vec_load(x + row), vec_load(w->inverse_scale + row));
}

/* What IC_LANES rows need of L to finish y_i = (rest_i - l_1 y_(i-1) - l_2 y_(i-2) - l_3 y_(i-3)) / l_0. */
typedef struct {
  vec reciprocals, weights[3];
} recurrence;

/* Of order 3, the weights are l_k / l_0. Of order 1, with a_i = l_1 / l_0, they are a_i and its products over two and
   four rows, so that a parallel prefix scan leaves one dependent operation for each vector. */
IC_INLINE recurrence prepare_recurrence(int order, const walk *w, int32_t row)
{
  recurrence r = {.reciprocals = vec_reciprocal(vec_load_stored(ic_carrier(w->storage), w->diagonal, row))};
  UNROLLED
  for (int d = 0; d < order; d++)
    r.weights[d] = vec_multiply(vec_load_stored(w->storage, entries_of(w, d, row), 0), r.reciprocals);
  if (order == 1) {
    r.weights[1] = vec_multiply(r.weights[0], vec_shift(w->backward, 1, r.weights[0], vec_fill(-1)));
    r.weights[2] = vec_multiply(r.weights[1], vec_shift(w->backward, 2, r.weights[1], vec_fill(1)));
  }
  return r;
}

/* Stores IC_LANES unknowns at y. `latest` is the unknown before them, in all lanes, and is moved on. */
IC_INLINE void run_recurrence(int order, bool backward, const recurrence *r, vec rest, vec *latest, double *y)
{
  const int direction = backward ? -1 : 1;
  vec solved = vec_multiply(rest, r->reciprocals);
  if (order == 1) {
    solved = vec_subtract_product(solved, r->weights[0], vec_shift(backward, 1, solved, vec_fill(0)));
    solved = vec_add_product(solved, r->weights[1], vec_shift(backward, 2, solved, vec_fill(0)));
    solved = vec_add_product(solved, r->weights[2], *latest);
    *latest = vec_spread(solved, backward ? 0 : IC_LANES - 1);
  }
  if (order < 3) {
    vec_store(y, solved);
    return;
  }
  double terms[4][IC_LANES];
  vec_store(terms[3], solved);
  UNROLLED
  for (int d = 0; d < 3; d++) vec_store(terms[d], r->weights[d]);
  KEEP_IN_MEMORY(terms);
  UNROLLED
  for (int k = 0; k < IC_LANES; k++) {
    const int lane = backward ? IC_LANES - 1 - k : k;
    double unknown = terms[3][lane];
    UNROLLED
    for (int d = 2; d >= 0; d--) unknown = subtract_product(unknown, terms[d][lane], y[lane - direction * (d + 1)]);
    y[lane] = unknown;
  }
}

IC_INLINE vec latest_unknown(const walk *w, int32_t done, const double *y)
{
  return vec_fill(y[next_rows(w, done - 1, 1)]);
}

/* Takes a slice through the diagonals that reach into it, a vector at a time. */
IC_INLINE void finish_slice(int order, const walk *w, int32_t done, const vec *sums, vec *latest, double *y)
{
  UNROLLED
  for (int v = 0; v < SLICE_VECTORS; v++) {
    const int32_t row = next_rows(w, done + v * IC_LANES, IC_LANES);
    const recurrence r = prepare_recurrence(order, w, row);
    vec rest = sums[w->backward ? SLICE_VECTORS - 1 - v : v];
    for (int32_t d = w->layout.near - 1; d >= order; d--)
      rest = vec_subtract_product(rest, vec_load_stored(w->storage, entries_of(w, d, row), 0),
                                  vec_load(y + partner_of(w, d, row)));
    run_recurrence(order, w->backward, &r, rest, latest, y + row);
  }
}

/* The backward sweep scales its unknowns once no diagonal reaches them any more, while they are still in the cache.
   Returns the row from which on they are scaled. */
IC_INLINE int32_t scale_behind(const walk *w, int32_t done, int32_t scaled, double *y)
{
  const int64_t reach = w->layout.count ? w->layout.offsets[w->layout.count - 1] : 0;
  if (!w->backward || w->n - done + reach > scaled - IC_SLICE) return scaled;
  multiply_entries(scaled - IC_SLICE, scaled, y, w->inverse_scale, y);
  return scaled - IC_SLICE;
}

/* The forward sweep sums the squares of its unknowns. */
IC_INLINE void sweep_slices(ic_precision storage, bool backward, const ic_structure *structure,
                            const ic_numbers *numbers, const double *x, double *y, double *squares)
{
  const walk w = start_walk(storage, backward, structure, numbers);
  int32_t done = w.n < IC_SLICE ? w.n : IC_SLICE, whole = 0, scaled = w.n;
  solve_row_by_row(w, 0, done, x, y);
  if (!backward) *squares = dot_entries(0, done, y, y);
  for (vec latest = done ? latest_unknown(&w, done, y) : vec_fill(0); done <= w.n - IC_SLICE; done += IC_SLICE) {
    vec sums[SLICE_VECTORS];
    UNROLLED
    for (int v = 0; v < SLICE_VECTORS; v++)
      sums[v] = right_side(&w, next_rows(&w, done, IC_SLICE) + v * IC_LANES, x, y);
    whole = count_whole(&w, whole, done);
    subtract_slice(&w, w.layout.near, whole, done, y, sums);
    if (w.layout.order == 0) finish_slice(0, &w, done, sums, &latest, y);
    else if (w.layout.order == 1) finish_slice(1, &w, done, sums, &latest, y);
    else finish_slice(3, &w, done, sums, &latest, y);
    scaled = scale_behind(&w, done, scaled, y);
    if (!backward) *squares += dot_entries(0, IC_SLICE, y + done, y + done);
  }
  solve_row_by_row(w, done, w.n, x, y);
  if (backward) multiply_entries(0, scaled, y, w.inverse_scale, y);
  else *squares += dot_entries(done, w.n, y, y);
}

static __attribute__((unused)) double diagonals_forward(const ic_structure *structure, const ic_numbers *numbers,
                                                        const double *x, double *y)
{
  double squares = 0;
  WITH_STORAGE(numbers->storage, sweep_slices, false, structure, numbers, x, y, &squares);
  return squares;
}

static __attribute__((unused)) void diagonals_backward(const ic_structure *structure, const ic_numbers *numbers,
                                                       double *y)
{
  WITH_STORAGE(numbers->storage, sweep_slices, true, structure, numbers, y, y, NULL);
}

/* Works with -y, so that the sweeps' subtractions serve. Both triangles of a slice are taken together. */
IC_INLINE double multiply_slices(ic_precision storage, const ic_structure *structure, ic_product p)
{
  /* The lower triangle reads the entries that the upper one has brought in. */
  const walk lower = {storage, false, p.n, structure->diagonals, p.values, NULL, NULL, 0};
  const walk upper = {storage, true, p.n, structure->diagonals, p.values, NULL, NULL, PREFETCH_AHEAD};
  double energy = 0;
  int32_t row = 0, whole_lower = 0, whole_upper = lower.layout.count;
  for (; row <= p.n - IC_SLICE; row += IC_SLICE) {
    const int32_t after = p.n - row - IC_SLICE;
    vec sums[SLICE_VECTORS];
    UNROLLED
    for (int v = 0; v < SLICE_VECTORS; v++)
      sums[v] = vec_subtract_product(vec_fill(0), vec_load(p.diagonal + row + v * IC_LANES),
                                     vec_load(p.x + row + v * IC_LANES));
    whole_lower = count_whole(&lower, whole_lower, row);
    while (whole_upper > 0 && upper.layout.offsets[whole_upper - 1] > after) whole_upper--;
    subtract_slice(&lower, 0, whole_lower, row, p.x, sums);
    subtract_slice(&upper, 0, whole_upper, after, p.x_upper, sums);
    UNROLLED
    for (int v = 0; v < SLICE_VECTORS; v++) vec_store(p.y + row + v * IC_LANES, vec_subtract(vec_fill(0), sums[v]));
    energy += dot_entries(0, IC_SLICE, p.x + row, p.y + row);
  }
  double edge[IC_SLICE] = {0};
  subtract_at_edge(lower, 0, row, p.n - row, p.x, edge);
  subtract_at_edge(upper, 0, 0, p.n - row, p.x_upper, edge);
  for (int32_t i = row; i < p.n; i++) p.y[i] = p.diagonal[i] * p.x[i] - edge[i - row];
  return energy + dot_entries(row, p.n, p.x, p.y);
}

static __attribute__((unused)) double diagonals_multiply(const ic_structure *structure, const ic_product *product)
{
  return WITH_WIDE_STORAGE(product->storage, multiply_slices, structure, *product);
}
