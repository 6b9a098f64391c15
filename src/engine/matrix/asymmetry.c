#include "engine/matrix/asymmetry.h"

#include "kernels/formats.h"

#include <fenv.h>

typedef struct {
  const ic_upper *upper;
  int64_t *unmatched; /* the first entry of each upper row whose mirror image has not come by yet */
  double *weights;    /* 1 / sqrt(|a_ii|), or 1 for a zero */
  double largest;
} comparison;

IC_INLINE void compare(comparison *c, int32_t i, int32_t j, double difference)
{
  const double relative = fabs(difference) * c->weights[i] * c->weights[j];
  if (!(relative <= c->largest)) c->largest = isnan(relative) ? INFINITY : relative;
}

/* Passes the entries of upper row j that lie before column i: their mirror images are not stored. */
IC_INLINE int64_t skip_to(comparison *c, int32_t j, int32_t i)
{
  int64_t k = c->unmatched[j];
  for (; k < c->upper->ends[j] && c->upper->columns[k] < i; k++)
    compare(c, j, c->upper->columns[k], c->upper->values[k]);
  return k;
}

/* Fetches a row as a stream, and the mirror images of a nearer one's entries. Those of rows that have not been met
   yet are about to be read anyway. */
IC_INLINE void fetch_ahead(const comparison *c, const ic_matrix *matrix, int32_t row)
{
  enum { STREAM_AHEAD = 16, MIRRORS_AHEAD = 4, VALUES_IN_LINE = 8 };
  if (row >= matrix->n - STREAM_AHEAD) return;
  const int64_t *far = matrix->starts + row + STREAM_AHEAD;
  for (int64_t k = far[0]; k < far[1]; k += VALUES_IN_LINE) {
    __builtin_prefetch(matrix->columns + k);
    __builtin_prefetch(matrix->values + k);
  }
  for (int64_t k = matrix->starts[row + MIRRORS_AHEAD], end = c->upper->begins[row + MIRRORS_AHEAD];
       k < end && matrix->columns[k] < row; k++) {
    const int64_t mirror = c->unmatched[matrix->columns[k]];
    __builtin_prefetch(matrix->columns + mirror);
    __builtin_prefetch(matrix->values + mirror);
  }
}

ic_status ic_measure_asymmetry(ic_arena *scratch, const ic_matrix *matrix, const ic_upper *upper, double *asymmetry)
{
  comparison c = {upper, ic_allocate(scratch, upper->n, sizeof *c.unmatched),
                  ic_allocate(scratch, upper->n, sizeof *c.weights), 0};
  if (scratch->failed) return IC_NO_MEMORY;
  for (int32_t i = 0; i < upper->n; i++) {
    fetch_ahead(&c, matrix, i);
    const double diagonal = fabs(ic_diagonal_entry(upper, i));
    c.weights[i] = diagonal > 0 ? 1 / sqrt(diagonal) : 1;
    c.unmatched[i] = upper->begins[i] + ic_has_diagonal(upper, i);
    for (int64_t k = matrix->starts[i]; k < upper->begins[i]; k++) {
      const int32_t j = matrix->columns[k];
      const int64_t mirror = skip_to(&c, j, i);
      const bool stored = mirror < upper->ends[j] && upper->columns[mirror] == i;
      compare(&c, i, j, matrix->values[k] - (stored ? upper->values[mirror] : 0));
      c.unmatched[j] = mirror + stored;
    }
  }
  for (int32_t j = 0; j < upper->n; j++) skip_to(&c, j, upper->n);
  *asymmetry = c.largest;
  return IC_OK;
}

ic_status ic_matrix_asymmetry(const ic_allocator *allocator, const ic_matrix *matrix, double *asymmetry)
{
  ic_ledger ledger = ic_ledger_open(allocator);
  ic_arena scratch = ic_arena_open(&ledger);
  ic_upper upper;
  int32_t failed_row;
  fenv_t host;
  feholdexcept(&host);
  ic_status status = ic_upper_view(&scratch, matrix, &upper, &failed_row);
  if (status == IC_OK) status = ic_measure_asymmetry(&scratch, matrix, &upper, asymmetry);
  fesetenv(&host);
  ic_arena_release(&scratch);
  return status;
}
