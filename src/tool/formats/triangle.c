#include "tool/formats/table.h"

#include <math.h>
#include <stdlib.h>

/* The most that assembly or single precision lets the halves of a diagonal block differ by. */
static const double kRounding = 1e-6;
/* The same for assembly in double precision. */
static const double kLastDigits = 1e-13;

/* How far from the diagonal the entries of one triangle lie. */
typedef struct {
  int32_t stored, nonzero;
} reach;

/* Negative for an entry of the other triangle. */
static int32_t distance_into(triangle side, int32_t row, int32_t column)
{
  return side == TRIANGLE_LOWER ? row - column : column - row;
}

static reach measure_reach(const sparse_matrix *a, triangle side)
{
  reach farthest = {0};
  for (int32_t i = 0; i < a->n; i++)
    for (int64_t k = a->starts[i]; k < a->starts[i + 1]; k++) {
      const int32_t distance = distance_into(side, i, a->columns[k]);
      if (distance > farthest.stored) farthest.stored = distance;
      if (distance > farthest.nonzero && a->values[k] != 0) farthest.nonzero = distance;
    }
  return farthest;
}

static int compare_columns(const void *a, const void *b)
{
  return *(const int32_t *)a - *(const int32_t *)b;
}

static double value_at(const sparse_matrix *a, int32_t row, int32_t column)
{
  const size_t length = (size_t)(a->starts[row + 1] - a->starts[row]);
  const int32_t *found = bsearch(&column, a->columns + a->starts[row], length, sizeof column, compare_columns);
  return found ? a->values[found - a->columns] : 0;
}

/* Whether the row has the columns of the first row of its block, and these come in whole blocks. */
static bool row_has_whole_blocks(const sparse_matrix *a, int32_t row, int32_t width)
{
  const int32_t first = row - row % width;
  const int64_t length = a->starts[row + 1] - a->starts[row];
  const int32_t *own = a->columns + a->starts[row], *model = a->columns + a->starts[first];
  if (length % width != 0 || length != a->starts[first + 1] - a->starts[first]) return false;
  for (int64_t k = 0; k < length; k++)
    if (own[k] != model[k - k % width] / width * width + k % width) return false;
  return true;
}

static bool matches_mirror_image(const sparse_matrix *a, int32_t row, int32_t column, double value, double tolerance)
{
  const double size = sqrt(fabs(value_at(a, row, row))) * sqrt(fabs(value_at(a, column, column))) + fabs(value);
  return fabs(value - value_at(a, column, row)) <= tolerance * size;
}

bool is_symmetric_with_diagonal(const sparse_matrix *a)
{
  for (int32_t i = 0; i < a->n; i++) {
    if (value_at(a, i, i) == 0) return false;
    for (int64_t k = a->starts[i]; k < a->starts[i + 1]; k++)
      if (!matches_mirror_image(a, i, a->columns[k], a->values[k], kLastDigits)) return false;
  }
  return true;
}

/* PETSc writes an SBAIJ matrix as whole blocks: symmetric ones on the diagonal, and the others on one side of it. Rows
   that were replaced by those of the identity leave no such pattern. */
static bool is_block_triangle(const sparse_matrix *a, int32_t width)
{
  bool coupled = false;
  if (a->n % width != 0) return false;
  for (int32_t i = 0; i < a->n; i++) {
    if (!row_has_whole_blocks(a, i, width)) return false;
    for (int64_t k = a->starts[i]; k < a->starts[i + 1]; k++) {
      if (a->columns[k] / width != i / width) coupled |= a->values[k] != 0;
      else if (!matches_mirror_image(a, i, a->columns[k], a->values[k], kRounding)) return false;
    }
  }
  return coupled;
}

triangle find_sole_triangle(const sparse_matrix *a)
{
  const reach lower = measure_reach(a, TRIANGLE_LOWER), upper = measure_reach(a, TRIANGLE_UPPER);
  if (upper.nonzero == 0) return lower.nonzero == 0 ? TRIANGLE_NONE : TRIANGLE_LOWER;
  if (lower.nonzero == 0) return TRIANGLE_UPPER;
  /* Diagonal blocks reach one place less far than they are wide. */
  if (lower.stored < upper.stored && is_block_triangle(a, lower.stored + 1)) return TRIANGLE_UPPER;
  if (upper.stored < lower.stored && is_block_triangle(a, upper.stored + 1)) return TRIANGLE_LOWER;
  return TRIANGLE_NONE;
}

void keep_triangle(sparse_matrix *a, triangle kept)
{
  int64_t count = 0, k = 0;
  for (int32_t i = 0; i < a->n; i++) {
    for (; k < a->starts[i + 1]; k++) {
      if (distance_into(kept, i, a->columns[k]) < 0) continue;
      a->columns[count] = a->columns[k];
      a->values[count++] = a->values[k];
    }
    a->starts[i + 1] = count;
  }
}
