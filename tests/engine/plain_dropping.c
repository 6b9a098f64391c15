/* Dropping by value, on the pattern of the complete factor. */
#include "engine/plain.h"
#include "engine/matrix/nodes.h"

#include <math.h>
#include <stdlib.h>

static double entry(const sample *l, int32_t row, int32_t column)
{
  const double *found = sample_find(l, column, row);
  return found ? *found : 0;
}

/* The row of L that the node's first `count` columns would get, and the sum of its squares. */
static double solve_row(const sample *l, int32_t first, int32_t count, double block[4][4], int32_t row, double *result)
{
  double squares = 0;
  for (int32_t c = 0; c < count; c++) {
    result[c] = entry(l, row, first + c);
    for (int32_t k = 0; k < c; k++) result[c] -= result[k] * block[c][k];
    result[c] /= block[c][c];
    squares += result[c] * result[c];
  }
  return squares;
}

/* The largest share of its diagonal entry that a row of the later node would lose. */
static double size_of(const sample *l, const uint8_t *places, int32_t first, int32_t row)
{
  const int32_t width = ic_node_width(places, l->n, first), later = row - places[row];
  double block[4][4] = {{0}}, unused[4], size = 0;
  for (int32_t r = 0; r < width; r++)
    block[r][r] = sqrt(fabs(entry(l, first + r, first + r) - solve_row(l, first, r, block, first + r, block[r])));
  for (int32_t i = later; i < later + ic_node_width(places, l->n, later); i++)
    size = fmax(size, solve_row(l, first, width, block, i, unused) / fabs(entry(l, i, i)));
  return size;
}

static uint8_t *find_nodes(const sample *a)
{
  uint8_t *places = allocate_zeros(a->n, sizeof *places);
  int64_t *begins = allocate_zeros(a->n, sizeof *begins);
  for (int32_t i = 0; i < a->n; i++) begins[i] = sample_entry(a, i, i) - a->values;
  ic_find_nodes(&(ic_upper){a->n, begins, a->starts + 1, a->columns, NULL, .lacks_diagonal = false}, places);
  free(begins);
  return places;
}

static bool exceeds(double size, double tolerance, plain_factor *f)
{
  f->close_call |= tolerance > 0 ? fabs(sqrt(size) / tolerance - 1) < 1e-5 : size > 0 && size < 1e-30;
  return tolerance >= 0 && size > tolerance * tolerance;
}

void plain_drop(const sample *a, int32_t k, const ic_options *options, plain_factor *f)
{
  const sample *l = &f->l;
  uint8_t *places = find_nodes(a);
  const int32_t end = k + (places[k] == 0 ? ic_node_width(places, a->n, k) : 0);
  for (int64_t p = l->starts[k]; p < l->starts[end]; p++) {
    const double size = l->columns[p] < end ? INFINITY : size_of(l, places, k, l->columns[p]);
    f->fates[p] = exceeds(size, options->drop_tol, f)          ? PLAIN_KEPT
                  : exceeds(size, options->drop_tol_second, f) ? PLAIN_SECOND
                                                               : PLAIN_DROPPED;
  }
  for (int64_t p = l->starts[k]; p < l->starts[end]; p++)
    if (f->fates[p] == PLAIN_DROPPED) l->values[p] = 0;
  free(places);
}

void plain_remove_dropped(plain_factor *f)
{
  sample *l = &f->l;
  int64_t kept = 0, p = 0;
  for (int32_t j = 0; j < l->n; l->starts[++j] = kept)
    for (; p < l->starts[j + 1]; p++) {
      if (f->fates[p] != PLAIN_KEPT) continue;
      l->columns[kept] = l->columns[p];
      l->values[kept++] = l->values[p];
    }
  free(f->fates);
  f->fates = NULL;
}
