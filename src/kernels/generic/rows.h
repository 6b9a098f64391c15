/* The product with a matrix in the compressed rows of its owner. */
#pragma once

#include "kernels/generic/common.h"

enum { ROW_STEP = 2 * IC_LANES };

IC_INLINE int64_t index_at(bool wide, const void *indices, int64_t k)
{
  return wide ? ((const int64_t *)indices)[k] : ((const int32_t *)indices)[k];
}

IC_INLINE vec gather_by_columns(bool wide, const void *columns, int64_t k, const double *x)
{
  return vec_of(x[index_at(wide, columns, k)], x[index_at(wide, columns, k + 1)], x[index_at(wide, columns, k + 2)],
                x[index_at(wide, columns, k + 3)]);
}

IC_INLINE void fetch_entries_ahead(bool wide, ic_compressed a, int64_t k)
{
  stream_ahead(a.values + k, ROW_STEP * sizeof *a.values);
  prefetch(a.columns, (k + 512) * (wide ? 8 : 4));
}

/* The last step reads on into the next rows, and weighs their entries with zero. That spares a loop of uneven length.
 */
IC_INLINE double multiply_row(bool wide, ic_compressed a, int64_t k, int64_t end, const double *x)
{
  static const double weights[2 * ROW_STEP] = {1, 1, 1, 1, 1, 1, 1, 1};
  vec sums[2] = {vec_fill(0), vec_fill(0)};
  do {
    const double *own = weights + (end - k < ROW_STEP ? ROW_STEP - (end - k) : 0);
    fetch_entries_ahead(wide, a, k);
    UNROLLED
    for (int64_t v = 0; v < 2; v++)
      sums[v] =
          vec_add_product(sums[v], vec_multiply(vec_load(a.values + k + v * IC_LANES), vec_load(own + v * IC_LANES)),
                          gather_by_columns(wide, a.columns, k + v * IC_LANES, x));
  } while ((k += ROW_STEP) < end);
  return vec_total(vec_add(sums[0], sums[1]));
}

/* As on a grid. The end of a plain loop is then predicted, and a vector step would be half empty. */
IC_INLINE bool rows_are_short_and_even(bool wide, ic_compressed a)
{
  enum { SAMPLES = 16 };
  int even = 0;
  if (a.n < 2 || index_at(wide, a.starts, a.n) >= 2 * ROW_STEP * (int64_t)a.n) return false;
  for (int64_t k = 0, row = 0; k < SAMPLES; k++, row = (row + 40503) % (a.n - 1))
    even += 2 * index_at(wide, a.starts, row + 1) == index_at(wide, a.starts, row) + index_at(wide, a.starts, row + 2);
  return 4 * even >= 3 * SAMPLES;
}

IC_INLINE void multiply_rows(bool wide, ic_compressed a, const double *x, double *y)
{
  const int64_t safe_end = rows_are_short_and_even(wide, a) ? -1 : index_at(wide, a.starts, a.n) - ROW_STEP;
  int64_t row = 0;
  for (; row < a.n && index_at(wide, a.starts, row + 1) <= safe_end; row++)
    y[row] = multiply_row(wide, a, index_at(wide, a.starts, row), index_at(wide, a.starts, row + 1), x);
  for (int64_t k = index_at(wide, a.starts, row); row < a.n; row++) {
    const int64_t end = index_at(wide, a.starts, row + 1);
    double even = 0, odd = 0;
    fetch_entries_ahead(wide, a, k);
    for (; k + 1 < end; k += 2) {
      even += a.values[k] * x[index_at(wide, a.columns, k)];
      odd += a.values[k + 1] * x[index_at(wide, a.columns, k + 1)];
    }
    if (k < end) even += a.values[k] * x[index_at(wide, a.columns, k)];
    y[row] = even + odd;
    k = end;
  }
}

static void rows_multiply(const ic_compressed *a, const double *x, double *y)
{
  if (a->wide) multiply_rows(true, *a, x, y);
  else multiply_rows(false, *a, x, y);
}
