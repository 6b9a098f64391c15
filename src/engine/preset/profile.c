#include "engine/preset/profile.h"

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

/* One entry of the row tells. A row of the identity may have kept its column. */
static bool differs_from_column(const ic_matrix *block, int32_t index, double magnitudes)
{
  const row_view row = view_row(block, index);
  const int64_t k = row.columns[0] == index ? row.length - 1 : 0;
  const row_view other = view_row(block, row.columns[k]);
  double mirror = 0, others = 0;
  for (int64_t i = 0; i < other.length && other.length < 10 * row.length; i++) {
    if (other.columns[i] == index) mirror = other.values[i];
    if (other.columns[i] != row.columns[k]) others += fabs(other.values[i]);
  }
  return others > 0 && fabs(mirror - row.values[k]) > 0.01 * magnitudes / (double)row.length;
}

static void count_row(const ic_matrix *block, int32_t index, row_sums sums, double weight, ic_row_sample *s)
{
  const double sum = sums.diagonal < 0 ? -sums.sum : sums.sum, total = sum + fabs(sums.diagonal);
  const double far = ic_max(1 << 14, block->n / 8.0);
  const bool diffusive = sum < -0.99 * sums.magnitudes;
  const row_view row = view_row(block, index);
  s->rows += weight;
  s->dominant += weight * (sums.magnitudes < 0.9 * fabs(sums.diagonal));
  s->massive += weight * (total > 0.1 * fabs(sums.diagonal));
  s->balanced += weight * (fabs(total) <= 1e-3 * sums.magnitudes);
  s->diffusive += weight * diffusive;
  if (row.length == 0) return;
  s->stencil +=
      weight * (diffusive && sums.largest < 0.4 * sums.magnitudes && repeats_shifted(row, view_row(block, index + 1)));
  s->nested += weight * is_nested(block, row);
  s->unsymmetric += weight * differs_from_column(block, index, sums.magnitudes);
  s->entries += weight * (double)row.length;
  s->span += weight * ((double)row.columns[row.length - 1] - row.columns[0] + 1);
  for (int64_t k = 0; k < row.length; k++) s->far += weight * (fabs((double)row.columns[k] - index) > far);
}

ic_row_sample ic_sample_rows(const ic_rows *rows)
{
  enum { LEAST = 64, MOST = 512, ONE_IN = 64 };
  const int32_t n = rows->block.n, count = (int32_t)ic_min(ic_min(LEAST + n / (double)ONE_IN, MOST), n);
  ic_row_sample sample = {0};
  for (int32_t k = 0; k < count; k++) {
    const int32_t row = ic_sampled_row(n, count, k);
    row_sums sums = {0};
    add_entries(view_row(&rows->block, row), row, &sums);
    if (rows->ghosts > 0) add_entries(view_row(&rows->coupling, row), -1, &sums);
    if (sums.magnitudes != 0) count_row(&rows->block, row, sums, (double)n / count, &sample);
  }
  return sample;
}
