#include "fuzz/engine/problem.h"

#include <float.h>
#include <math.h>

int take(input *in, int bound)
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
  o->rescue = take(in, 2);
  o->forbid_shift = take(in, 4) == 3;
  o->user_scale = p->scale;
  for (int32_t i = 0; i < p->matrix.n; i++) p->scale[i] = o->scaling == IC_SCALE_USER ? take_value(in, 2) : 1;
}

static void take_choices_by_value(input *in, ic_options *o)
{
  o->drop_tol = take(in, 2) ? take_value(in, 0.02) : IC_OFF;
  o->drop_tol_second = o->drop_tol >= 0 && take(in, 2) ? take_value(in, o->drop_tol / 8) : IC_OFF;
  o->relax = take(in, 4) < 2 ? 0 : take(in, 2) ? IC_RELAX_AUTO : take_value(in, 0.95);
  o->shift_search = (ic_shift_search)take(in, 2);
  o->reuse_pattern = take(in, 2);
  o->chooses_ordering = !o->ordering && take(in, 2);
  o->scaling_is_default = o->scaling == IC_SCALE_DIAGONAL && take(in, 2);
}

static void take_ordering(input *in, problem *p)
{
  p->options.ordering = take(in, 3) == 2 ? p->ordering : NULL;
  for (int32_t i = 0; p->options.ordering && i < p->matrix.n; i++) {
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
    for (int32_t j = 0; j <= i; j++) stored[i][j] = stored[j][i] = joined[i / width - j / width];
  for (int count = n > 0 ? take(in, 64) : 0; count > 0; count--) {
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

void take_problem(input *in, problem *p)
{
  p->matrix = (ic_matrix){take(in, MAX_N + 1), p->starts, p->columns, p->values};
  p->starts[0] = 0;
  const int fault = take(in, 64);
  take_options(in, p);
  take_ordering(in, p);
  take_choices_by_value(in, &p->options);
  take_matrix(in, p);
  spoil(in, p, fault);
}

/* All are halved, so that a value left from before shows. */
static void take_other_values(input *in, problem *p)
{
  const int64_t count = p->starts[p->matrix.n];
  for (int64_t k = 0; k < count; k++) p->values[k] /= 2;
  for (int changes = count ? take(in, 4) : 0; changes > 0; changes--) {
    const int64_t high = take(in, 256), k = (256 * high + take(in, 256)) % count;
    p->values[k] = take_value(in, 0);
  }
}

void take_change(input *in, problem *p, change how)
{
  if (p->malformed || how == OTHER_PROBLEM) take_problem(in, p);
  else if (how == OTHER_PATTERN) take_matrix(in, p);
  else if (how == OTHER_ORDERING) take_ordering(in, p);
  else take_other_values(in, p);
}
