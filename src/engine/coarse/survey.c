#include "engine/coarse/survey.h"

#include "engine/matrix/rows.h"

#include <stdlib.h>

/* A row is held if the entries off its diagonal add up to less than this, relative to it. */
static const double HELD = 0.05;
/* A coupling is strong from here on, or from a share of the usual row's largest where rows are long and even. */
static const double STRONG = 0.04, SHARE_OF_LARGEST = 0.25;

/* What a smooth mode may leave in a row. More, as from a mass term, bounds the condition number by itself. */
static const double NEARLY_NULL = 1e-3;
/* Below these, a near boundary leaves the factor too few iterations to save. */
static const double LEAST_NULL_SHARE = 0.92, LEAST_IF_HARDER = 0.7;

enum { NEAR = 4 };

static double sum_coupling(const ic_rows *rows, int32_t row)
{
  double sum = 0;
  if (rows->ghosts > 0)
    for (int64_t k = rows->coupling.starts[row]; k < rows->coupling.starts[row + 1]; k++)
      sum += fabs(rows->coupling.values[k]);
  return sum;
}

/* The scaled sum would hold a soft node among stiff ones, and the plain sum a row in larger units than its neighbours.
 */
static bool is_free(const ic_rows *rows, const double *scale, int32_t row)
{
  const ic_matrix *block = &rows->block;
  double plain = sum_coupling(rows, row), scaled = 0;
  for (int64_t k = block->starts[row];; k++) {
    if (ic_max(plain * scale[row], scaled) * scale[row] >= HELD) return true;
    if (k == block->starts[row + 1]) return false;
    const double size = fabs(block->values[k]) * (block->columns[k] != row);
    plain += size;
    scaled += size * scale[block->columns[k]];
  }
}

/* The entries around the diagonal one mostly decide that, and come with it from memory. */
static bool is_evidently_free(const ic_matrix *block, int32_t row, int64_t diagonal)
{
  const int64_t first = block->starts[row], last = block->starts[row + 1] - 1;
  double sum = 0;
  for (int64_t k = diagonal - NEAR; k <= diagonal + NEAR; k++)
    sum += fabs(block->values[k < first ? first : k > last ? last : k]) * (k >= first && k <= last && k != diagonal);
  return sum >= HELD * fabs(block->values[diagonal]);
}

enum { BATCH = 256 };
typedef enum { HELD_ROW, FREE_ROW, DOUBTFUL_ROW } row_kind;

/* The places come first, so that the cache misses on their values overlap. */
static void read_diagonal(const ic_matrix *block, int32_t first, int32_t count, ic_survey *survey, int8_t *kinds)
{
  int64_t places[BATCH];
  for (int32_t i = 0; i < count; i++) {
    ic_stream_columns(block, first + i);
    places[i] = ic_find_column(block, first + i, first + i);
    __builtin_prefetch(block->values + places[i] - (places[i] >= NEAR ? NEAR : 0));
    __builtin_prefetch(block->values + places[i] + NEAR);
  }
  for (int32_t i = 0, row = first; i < count; i++, row++) {
    const double diagonal = ic_entry_at(block, row, row, places[i]);
    survey->scale[row] = isnormal(diagonal) ? 1 / sqrt(fabs(diagonal)) : 0;
    const int kind = !isnormal(diagonal)                        ? HELD_ROW
                     : is_evidently_free(block, row, places[i]) ? FREE_ROW
                                                                : DOUBTFUL_ROW;
    kinds[row] = (int8_t)(diagonal < 0 ? -kind : kind);
  }
}

/* The largest scaled entry of a free row, in the mean over a sample. */
static double usual_largest(const ic_matrix *block, const double *scale)
{
  enum { SAMPLES = 2000 };
  const int32_t samples = block->n < SAMPLES ? block->n : SAMPLES;
  double sum = 0, count = 0;
  for (int32_t s = 0; s < samples; s++) {
    const int32_t row = ic_sampled_row(block->n, samples, s);
    double largest = 0;
    for (int64_t k = block->starts[row]; k < block->starts[row + 1]; k++)
      largest = ic_max(largest, fabs(block->values[k]) * (block->columns[k] != row) * scale[block->columns[k]]);
    sum += ic_min(largest * scale[row], 1);
    count += scale[row] > 0;
  }
  return sum / ic_max(count, 1);
}

static double mean_cut(const ic_rows *rows, const ic_survey *survey)
{
  const ic_matrix *block = &rows->block;
  double sum = 0;
  for (int32_t row = 0; rows->ghosts > 0 && row < block->n; row++) {
    const double outside = survey->scale[row] > 0 ? sum_coupling(rows, row) : 0;
    double inside = 0;
    for (int64_t k = block->starts[row]; outside > 0 && k < block->starts[row + 1]; k++)
      inside += fabs(block->values[k]) * (block->columns[k] != row);
    if (isnormal(outside)) sum += outside / (outside + inside);
  }
  return sum / ic_max(1, (double)survey->free);
}

ic_status ic_survey_rows(ic_arena *arena, const ic_rows *rows, ic_survey *survey)
{
  const int32_t n = rows->block.n;
  double *scale = ic_allocate(arena, n, sizeof *scale);
  int8_t *kinds = ic_allocate(arena, n, sizeof *kinds); /* with the sign of the diagonal entry */
  if (arena->failed) return IC_NO_MEMORY;
  *survey = (ic_survey){.scale = scale};
  for (int32_t first = 0, count; first < n; first += count)
    read_diagonal(&rows->block, first, count = n - first < BATCH ? n - first : BATCH, survey, kinds);
  for (int32_t i = 0; i < n; i++) {
    if (abs(kinds[i]) == DOUBTFUL_ROW && !is_free(rows, scale, i)) kinds[i] = HELD_ROW;
    survey->free += kinds[i] != HELD_ROW;
    survey->negative += kinds[i] < 0;
  }
  for (int32_t i = 0; i < n; i++) scale[i] *= kinds[i] != HELD_ROW;
  survey->cut = mean_cut(rows, survey);
  survey->strong = ic_max(DBL_MIN, ic_min(STRONG, SHARE_OF_LARGEST * usual_largest(&rows->block, scale)));
  return IC_OK;
}

ic_mode_fit ic_fit_mode(const ic_rows *rows, const double *mode)
{
  enum { SAMPLES = 2000 };
  const ic_matrix *block = &rows->block;
  const int32_t samples = block->n < SAMPLES ? block->n : SAMPLES;
  ic_mode_fit fit = {0};
  for (int32_t s = 0; s < samples; s++) {
    const int32_t row = ic_sampled_row(block->n, samples, s);
    const double weight = (double)block->n / samples;
    double sum = 0, own = 0, others = 0;
    for (int64_t k = block->starts[row]; k < block->starts[row + 1]; k++) {
      const double term = block->values[k] * (mode ? mode[block->columns[k]] : 1);
      sum += term;
      if (block->columns[k] == row) own = term;
      else others += fabs(term);
    }
    if (others == 0 || sum_coupling(rows, row) != 0) continue;
    fit.rows += weight;
    if (fabs(sum) <= NEARLY_NULL * others) fit.null += weight;
    else if ((sum < 0) != (own < 0)) fit.opposite += weight;
  }
  return fit;
}

bool ic_mode_is_soft(ic_mode_fit fit, bool harder)
{
  return fit.rows > 0 && fit.null >= (harder ? LEAST_IF_HARDER : LEAST_NULL_SHARE) * fit.rows;
}

/* A mass term moves the row sums one way. D A D, for an uneven D, moves half of them each way. */
bool ic_looks_rescaled(ic_mode_fit fit)
{
  return fit.opposite > 0.25 * fit.rows;
}
