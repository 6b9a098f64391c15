/* Any small matrix, well formed or not, under any options. A malformed one is refused; a success gives a finite factor;
   and every kernel and layout gives the same outcome, the same factor bit for bit, and the same solves to rounding. */
#include <float.h>
#include <math.h>
#include <string.h>
#include "engine/engine.h"
#include "fuzz/fuzz.h"

enum { MAX_N = 48, MAX_ENTRIES = MAX_N * MAX_N };

typedef struct {
  const uint8_t *data;
  size_t size;
} input;

typedef struct {
  ic_matrix matrix;
  ic_options options;
  bool malformed, whole_rows;
  int64_t starts[MAX_N + 1];
  int32_t columns[MAX_ENTRIES], ordering[MAX_N];
  double values[MAX_ENTRIES], scale[MAX_N];
} problem;

typedef struct {
  ic_status status;
  ic_stats stats;
  int64_t starts[MAX_N + 1];
  int32_t rows[MAX_ENTRIES];
  double values[MAX_ENTRIES], scale[MAX_N], solution[MAX_N];
} outcome;

/* Zeros once the input is used up, and zero is always the plain choice. */
static int take(input *in, int bound)
{
  if (in->size == 0) return 0;
  in->size--;
  return *in->data++ % bound;
}

static double take_value(input *in, double plain)
{
  static const double special[] = {0,      1e-5,  6e-8,    65504,        65520,    1e30,
                                   1e-200, 1e200, DBL_MAX, DBL_TRUE_MIN, INFINITY, NAN};
  enum { SPECIALS = sizeof special / sizeof *special };
  const int choice = take(in, 256);
  if (choice < 64) return plain;
  if (choice < 2 * SPECIALS + 64) return (choice % 2 ? -1 : 1) * special[(choice - 64) / 2];
  const double digits = (take(in, 256) - 128) / 61.0;
  return choice < 192 ? digits : ldexp(digits, choice - 224);
}

static void take_options(input *in, problem *p)
{
  ic_options *o = &p->options;
  *o = ic_options_default();
  o->levels = take(in, 8) == 7 ? INT32_MAX : take(in, 5);
  o->max_fill = take(in, 4) == 3 ? take_value(in, 1.5) : 0;
  o->max_entries = take(in, 8) == 7 ? take(in, 256) : 0;
  o->precision = (ic_precision)take(in, IC_PRECISION_AUTO + 1);
  o->arithmetic = (ic_precision)(IC_PRECISION_AUTO - take(in, IC_PRECISION_AUTO + 1));
  o->scaling = (ic_scaling)take(in, IC_SCALE_USER + 1);
  o->flush = take_value(in, o->flush);
  o->pivot_tol = take_value(in, o->pivot_tol);
  o->shift_initial = take_value(in, o->shift_initial);
  o->shift_start = take_value(in, o->shift_start);
  o->gmw_beta = take_value(in, 0);
  o->lookahead = take(in, 2) == 0;
  o->detection = (ic_detection)take(in, 2);
  o->user_scale = p->scale;
  for (int32_t i = 0; i < p->matrix.n; i++) p->scale[i] = o->scaling == IC_SCALE_USER ? take_value(in, 2) : 1;
}

static void take_ordering(input *in, problem *p)
{
  if (take(in, 3) != 2) return;
  p->options.ordering = p->ordering;
  for (int32_t i = 0; i < p->matrix.n; i++) {
    const int32_t j = take(in, i + 1);
    p->ordering[i] = p->ordering[j];
    p->ordering[j] = i;
  }
}

/* Nodes of one width, joined along a few diagonals as on a grid, with single entries then added or removed. */
static void take_pattern(input *in, int32_t n, bool stored[MAX_N][MAX_N])
{
  const int width = 1 + take(in, 7);
  bool joined[MAX_N] = {true};
  for (int count = take(in, 6); count > 0; count--) joined[take(in, MAX_N)] = true;
  for (int32_t i = 0; i < n; i++)
    for (int32_t j = 0; j < n; j++) stored[i][j] = joined[abs(i / width - j / width)];
  for (int count = n ? take(in, 64) : 0; count > 0; count--) {
    const int i = take(in, n), j = take(in, n);
    stored[i][j] = !stored[i][j];
  }
}

static void take_matrix(input *in, problem *p)
{
  bool stored[MAX_N][MAX_N];
  double dense[MAX_N][MAX_N];
  const int32_t n = p->matrix.n;
  const double diagonal = take_value(in, 8), beside = take_value(in, -0.3);
  p->whole_rows = take(in, 2);
  take_pattern(in, n, stored);
  int64_t count = 0;
  for (int32_t i = 0; i < n; i++) {
    for (int32_t j = 0; j < n; j++) {
      if (j >= i) dense[i][j] = stored[i][j] ? take_value(in, i == j ? diagonal : beside) : 0;
      if (!stored[i][j] || (j < i && !p->whole_rows)) continue;
      p->columns[count] = j;
      p->values[count++] = j < i ? dense[j][i] : dense[i][j];
    }
    p->starts[i + 1] = count;
  }
}

static void spoil(input *in, problem *p, int how)
{
  const int32_t n = p->matrix.n, row = n ? take(in, n) : 0;
  const int64_t first = p->starts[row], length = n ? p->starts[row + 1] - first : 0;
  p->malformed = true;
  if (how == 1 && length > 0) p->columns[first] = -1;
  else if (how == 2 && length > 0) p->columns[first + length - 1] = take(in, 2) ? n : INT32_MAX;
  else if (how == 3 && length > 1) p->columns[first + 1] = p->columns[first];
  else if (how == 4 && p->options.ordering && n > 1) p->ordering[row] = p->ordering[(row + 1) % n];
  else if (how == 5 && p->options.ordering && n > 0) p->ordering[row] = take(in, 2) ? n : -1;
  else p->malformed = false;
}

static void check_factor(const outcome *o, int32_t n)
{
  REQUIRE(o->starts[0] == 0 && o->starts[n] == o->stats.entries && isfinite(o->stats.shift));
  for (int32_t j = 0; j < n; j++) {
    REQUIRE(o->rows[o->starts[j]] == j && o->values[o->starts[j]] > 0);
    REQUIRE(isfinite(o->scale[j]) && o->scale[j] > 0);
    for (int64_t k = o->starts[j]; k < o->starts[j + 1]; k++) {
      REQUIRE(isfinite(o->values[k]));
      REQUIRE(o->rows[k] < n && (k == o->starts[j] || o->rows[k] > o->rows[k - 1]));
    }
  }
}

static void factorize(const problem *p, ic_kernel kernel, ic_layout layout, outcome *o)
{
  ic_options options = p->options;
  ic_factor *factor;
  options.kernel = kernel;
  options.layout = layout;
  REQUIRE(ic_factor_create(NULL, &factor) == IC_OK);
  o->status = ic_factor_analyze(factor, &p->matrix, &options);
  if (o->status == IC_OK) o->status = ic_factor_compute(factor, &p->matrix, &options);
  o->stats = ic_factor_stats(factor);
  if (o->status == IC_OK) {
    double many[2][MAX_N];
    REQUIRE(o->stats.entries <= MAX_ENTRIES && ic_factor_export(factor, o->starts, o->rows, o->values) == IC_OK);
    ic_factor_get_scale(factor, o->scale);
    check_factor(o, p->matrix.n);
    for (int32_t i = 0; i < p->matrix.n; i++) many[0][i] = many[1][i] = o->scale[i];
    ic_factor_solve(factor, IC_SOLVE_WHOLE, many[0], o->solution);
    REQUIRE(ic_factor_solve_many(factor, 2, many[0], MAX_N, many[0], MAX_N) == IC_OK);
  }
  ic_factor_destroy(factor);
}

/* Rounding stays small in the solves with a factor whose columns are diagonally dominant. */
static bool is_tame(const outcome *o, int32_t n)
{
  for (int32_t j = 0; j < n; j++) {
    const double diagonal = o->values[o->starts[j]];
    double sum = 0;
    for (int64_t k = o->starts[j] + 1; k < o->starts[j + 1]; k++) sum += fabs(o->values[k]);
    if (sum > diagonal || diagonal < 0.1 || diagonal > 10 || o->scale[j] < 1e-30 || o->scale[j] > 1e30) return false;
  }
  return true;
}

static void compare(const outcome *a, const outcome *b, int32_t n)
{
  REQUIRE(a->status == b->status);
  if (a->status != IC_OK) return;
  REQUIRE(a->stats.shift == b->stats.shift && a->stats.modifications == b->stats.modifications);
  REQUIRE(a->stats.entries == b->stats.entries && a->stats.precision == b->stats.precision);
  for (int64_t k = 0; k < a->stats.entries; k++) REQUIRE(a->rows[k] == b->rows[k] && a->values[k] == b->values[k]);
  if (!is_tame(a, n)) return;
  double size = 1;
  for (int32_t i = 0; i < n; i++) size = fmax(size, fabs(a->solution[i]) * a->scale[i]);
  for (int32_t i = 0; i < n; i++) REQUIRE(fabs(a->solution[i] - b->solution[i]) * a->scale[i] <= 1e-4 * size);
}

static void try_operator(const problem *p, ic_kernel kernel)
{
  double x[MAX_N] = {0}, y[MAX_N];
  ic_operator *copy;
  REQUIRE(ic_operator_create(NULL, kernel, &copy) == IC_OK);
  if (ic_operator_fill(copy, &p->matrix, p->whole_rows, NULL) != IC_OK) return;
  ic_operator_multiply(copy, x, y);
  for (int32_t i = 0; i < p->matrix.n; i++) REQUIRE(y[i] == 0); /* an entry that is not finite would show */
  ic_operator_destroy(copy);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  static problem p;
  static outcome reference, other;
  input in = {data, size};

  memset(&p, 0, sizeof p);
  p.matrix = (ic_matrix){take(&in, MAX_N + 1), p.starts, p.columns, p.values};
  const int fault = take(&in, 64);
  take_options(&in, &p);
  take_ordering(&in, &p);
  take_matrix(&in, &p);
  spoil(&in, &p, fault);

  factorize(&p, IC_KERNEL_PORTABLE, IC_LAYOUT_PANELS, &reference);
  REQUIRE(!p.malformed || reference.status == IC_BAD_MATRIX || reference.status == IC_BAD_OPTION);
  REQUIRE(p.malformed || reference.status != IC_BAD_MATRIX);
  for (ic_kernel kernel = IC_KERNEL_PORTABLE; kernel <= IC_KERNEL_NEON; kernel++) {
    if (!ic_kernel_available(kernel)) continue;
    for (ic_layout layout = IC_LAYOUT_AUTO; layout <= IC_LAYOUT_WAVEFRONTS; layout++) {
      factorize(&p, kernel, layout, &other);
      compare(&reference, &other, p.matrix.n);
    }
    try_operator(&p, kernel);
  }
  return 0;
}
