#include "engine/preset/traits.h"

#include "kernels/formats.h"

typedef struct {
  const int32_t *columns;
  const double *values;
  int64_t length;
} row_view;

/* The engine has not checked the indices yet, so a row that does not exist is empty. */
static row_view view_row(const ic_matrix *m, int64_t row)
{
  if (row < 0 || row >= m->n) return (row_view){m->columns, m->values, 0};
  return (row_view){m->columns + m->starts[row], m->values + m->starts[row], m->starts[row + 1] - m->starts[row]};
}

static bool is_part_of(row_view part, row_view whole)
{
  int64_t found = 0;
  for (int64_t k = 0; k < whole.length && found < part.length && whole.columns[k] <= part.columns[found]; k++)
    found += whole.columns[k] == part.columns[found];
  return found == part.length;
}

/* A dense row holds every pattern, and says nothing. */
static bool is_nested(const ic_matrix *block, row_view row)
{
  for (int64_t k = 0; k < row.length; k++) {
    const row_view other = view_row(block, row.columns[k]);
    if (5 * other.length > 7 * row.length && other.length < 10 * row.length && is_part_of(row, other)) return true;
  }
  return false;
}

static bool repeats_shifted(row_view row, row_view next)
{
  bool same = row.length == next.length;
  for (int64_t k = 0; same && k < row.length; k++) same = next.columns[k] - (int64_t)row.columns[k] == 1;
  return same;
}

typedef struct {
  double diagonal, sum, magnitudes, largest; /* the last three are of the entries off it */
} row_sums;

static void add_entries(row_view row, int64_t diagonal_column, row_sums *s)
{
  for (int64_t k = 0; k < row.length; k++) {
    const double entry = row.columns[k] == diagonal_column ? 0 : row.values[k];
    if (row.columns[k] == diagonal_column) s->diagonal = row.values[k];
    *s = (row_sums){s->diagonal, s->sum + entry, s->magnitudes + fabs(entry), ic_max(s->largest, fabs(entry))};
  }
}

static void count_values(row_sums s, double weight, ic_census *c)
{
  const double sum = s.diagonal < 0 ? -s.sum : s.sum, total = sum + fabs(s.diagonal);
  c->massive += weight * (total > 0.1 * fabs(s.diagonal));
  c->balanced += weight * (fabs(total) <= 1e-3 * s.magnitudes);
  c->diffusive += weight * (sum < -0.99 * s.magnitudes && s.largest < 0.4 * s.magnitudes);
}

static void count_pattern(const ic_matrix *block, int32_t index, double weight, ic_census *c)
{
  const row_view row = view_row(block, index);
  const double far = ic_max(1 << 14, block->n / 8.0);
  if (row.length == 0) return;
  c->stencil += weight * repeats_shifted(row, view_row(block, index + 1));
  c->nested += weight * is_nested(block, row);
  c->entries += weight * (double)row.length;
  c->span += weight * ((double)row.columns[row.length - 1] - row.columns[0] + 1);
  for (int64_t k = 0; k < row.length; k++) c->far += weight * (fabs((double)row.columns[k] - index) > far);
}

ic_census ic_take_census(const ic_rows *rows)
{
  enum { LEAST = 64, MOST = 512, ONE_IN = 64 };
  const int32_t n = rows->block.n, samples = (int32_t)ic_min(ic_min(LEAST + n / (double)ONE_IN, MOST), n);
  ic_census census = {0};
  for (int32_t s = 0; s < samples; s++) {
    const int32_t row = ic_sampled_row(n, samples, s);
    const double weight = (double)n / samples;
    row_sums sums = {0};
    add_entries(view_row(&rows->block, row), row, &sums);
    if (rows->ghosts > 0) add_entries(view_row(&rows->coupling, row), -1, &sums);
    if (sums.magnitudes == 0) continue;
    census.rows += weight;
    count_values(sums, weight, &census);
    count_pattern(&rows->block, row, weight, &census);
  }
  return census;
}
