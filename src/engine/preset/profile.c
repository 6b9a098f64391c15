#include "engine/preset/profile.h"

#include "engine/matrix/rows.h"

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

static row_view view_coupling(const ic_rows *rows, int64_t row)
{
  return rows->ghosts > 0 ? view_row(&rows->coupling, row) : (row_view){0};
}

/* A dense row holds every pattern, and says nothing. */
static bool is_nested(const ic_rows *rows, int32_t index)
{
  const row_view row = view_row(&rows->block, index), outside = view_coupling(rows, index);
  const int64_t length = row.length + outside.length;
  for (int64_t k = 0; k < row.length; k++) {
    const row_view other = view_row(&rows->block, row.columns[k]), other_outside = view_coupling(rows, row.columns[k]);
    const int64_t other_length = other.length + other_outside.length;
    if (5 * other_length > 7 * length && other_length < 10 * length && is_part_of(row, other) &&
        is_part_of(outside, other_outside))
      return true;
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

static double entry_at(const ic_matrix *m, int32_t row, int32_t column)
{
  return row >= 0 && row < m->n ? ic_entry_at(m, row, column, ic_find_column(m, row, column)) : 0;
}

static row_sums sums_of(const ic_rows *rows, int32_t row)
{
  row_sums sums = {0};
  add_entries(view_row(&rows->block, row), row, &sums);
  add_entries(view_coupling(rows, row), -1, &sums);
  return sums;
}

/* Some entries tell for a long row. A row of the identity may have kept its column. */
static bool differs_from_column(const ic_rows *rows, int32_t index, double magnitudes)
{
  enum { LOOKS = 8 };
  const row_view row = view_row(&rows->block, index);
  const double rounding = 1e-4 * magnitudes / (double)row.length;
  for (int64_t k = 0; k < row.length; k += 1 + row.length / LOOKS) {
    const double mirror = entry_at(&rows->block, row.columns[k], index);
    if (fabs(mirror - row.values[k]) > rounding && sums_of(rows, row.columns[k]).magnitudes > 0) return true;
  }
  return false;
}

static bool is_dominant(row_sums sums)
{
  return sums.magnitudes == 0 || sums.magnitudes < 0.9 * fabs(sums.diagonal);
}

static void count_row(const ic_rows *rows, int32_t index, row_sums sums, double weight, ic_row_sample *s)
{
  const ic_matrix *block = &rows->block;
  const double sum = sums.diagonal < 0 ? -sums.sum : sums.sum, total = sum + fabs(sums.diagonal);
  const double far = ic_max(1 << 14, block->n / 8.0);
  const bool diffusive = sum < -0.99 * sums.magnitudes;
  const row_view row = view_row(block, index);
  s->rows += weight;
  s->not_dominant += weight * !is_dominant(sums);
  s->massive += weight * (total > 0.1 * fabs(sums.diagonal));
  s->balanced += weight * (fabs(total) <= 1e-3 * sums.magnitudes);
  s->covered += weight * (total >= -1e-3 * sums.magnitudes);
  s->diffusive += weight * diffusive;
  if (row.length == 0) return;
  const bool regular = repeats_shifted(row, view_row(block, index + 1));
  s->regular += weight * regular;
  s->stencil += weight * (regular && diffusive && sums.largest < 0.4 * sums.magnitudes);
  s->nested += weight * is_nested(rows, index);
  s->unsymmetric += weight * differs_from_column(rows, index, sums.magnitudes);
  s->span += weight * ((double)row.columns[row.length - 1] - row.columns[0] + 1);
  for (int64_t k = 0; k < row.length; k++)
    s->far += weight / (double)row.length * (fabs((double)row.columns[k] - index) > far);
}

/* A few rows can decide the condition number, so dominance holds only once all have shown it. */
ic_row_sample ic_sample_rows(const ic_rows *rows)
{
  enum { LEAST = 64, MOST = 512, ONE_IN = 64 };
  const int32_t n = rows->block.n, count = (int32_t)ic_min(ic_min(LEAST + n / (double)ONE_IN, MOST), n);
  const double cut = rows->ghosts ? (double)rows->coupling.starts[n] : 0;
  ic_row_sample sample = {.entries = (double)rows->block.starts[n] + cut, cut};
  for (int32_t k = 0; k < count; k++) {
    const int32_t row = ic_sampled_row(n, count, k);
    const row_sums sums = sums_of(rows, row);
    if (sums.magnitudes != 0) count_row(rows, row, sums, (double)n / count, &sample);
  }
  for (int32_t row = 0; row < n && sample.not_dominant == 0; row++)
    sample.not_dominant = !is_dominant(sums_of(rows, row));
  return sample;
}
