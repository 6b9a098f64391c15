/* Looking entries up in the rows of a matrix. */
#pragma once

#include "engine/engine.h"
#include "kernels/formats.h"

/* The place of the row's first entry in or after this column; or its end. A bisection without branches, which rows of
   uneven length would make unpredictable. */
IC_INLINE int64_t ic_find_column(const ic_matrix *matrix, int32_t row, int32_t column)
{
  int64_t low = matrix->starts[row], count = matrix->starts[row + 1] - low;
  if (count == 0) return low;
  for (; count > 1; count -= count / 2) low += matrix->columns[low + count / 2] <= column ? count / 2 : 0;
  return low + (matrix->columns[low] < column);
}

/* Given that place. */
IC_INLINE double ic_entry_at(const ic_matrix *matrix, int32_t row, int32_t column, int64_t place)
{
  return place < matrix->starts[row + 1] && matrix->columns[place] == column ? matrix->values[place] : 0;
}

/* For a pass that searches each row in turn. It skips too much for the processor's own prefetching. */
IC_INLINE void ic_stream_columns(const ic_matrix *matrix, int32_t row)
{
  enum { AHEAD = 1024, IN_LINE = 16 };
  for (int64_t k = matrix->starts[row]; k < matrix->starts[row + 1]; k += IN_LINE)
    __builtin_prefetch(matrix->columns + k + AHEAD);
}
