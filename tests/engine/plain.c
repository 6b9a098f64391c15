#include "engine/plain.h"

#include <math.h>
#include <stdlib.h>

static const struct {
  int bits, lowest_exponent;
  double largest, pivot_tol;
} formats[] = {[IC_FP16] = {11, -13, 65504, 1e-5},
               [IC_BF16] = {8, -125, 0x1.fep127, 1e-5},
               [IC_FP32] = {24, -125, 0x1.fffffep127, 1e-10},
               [IC_FP64] = {53, -1021, 0x1.fffffffffffffp1023, 1e-20}};

double plain_round(ic_precision format, double x)
{
  int exponent;
  if (format == IC_FP64 || x == 0) return x + 0.0;
  frexp(x, &exponent);
  const int last_place =
      (exponent > formats[format].lowest_exponent ? exponent : formats[format].lowest_exponent) - formats[format].bits;
  const double rounded = ldexp(nearbyint(ldexp(x, -last_place)), last_place);
  return fabs(rounded) > formats[format].largest ? copysign(INFINITY, x) : rounded + 0.0;
}

/* By the fill-path theorem, (i, j) has level l if a path of l + 1 edges joins them through unknowns before both.
   Searches breadth first from j, and marks with j + 1 all that it sees. */
static void mark_column(const sample *a, int32_t j, int32_t levels, int32_t *marks, int32_t *queue)
{
  int32_t head = 0, tail = 0;
  marks[queue[tail++] = j] = j + 1;
  for (int32_t level = 0; level <= levels && head < tail; level++)
    for (const int32_t end = tail; head < end; head++)
      for (int64_t k = a->starts[queue[head]]; k < a->starts[queue[head] + 1]; k++) {
        const int32_t next = a->columns[k];
        if (next < j && marks[next] != j + 1) queue[tail++] = next;
        marks[next] = j + 1;
      }
}

static sample find_pattern(const sample *a, int32_t levels)
{
  int32_t *marks = allocate_zeros(a->n, sizeof *marks), *queue = allocate_zeros(a->n, sizeof *queue);
  sample l = {a->n, allocate_zeros(a->n + 1, sizeof(int64_t)), NULL, NULL};
  for (int32_t j = 0; j < a->n; j++) {
    int64_t count = l.starts[j];
    int32_t *grown = realloc(l.columns, (size_t)(count + a->n - j) * sizeof *grown);
    if (!grown) abort();
    l.columns = grown;
    mark_column(a, j, levels, marks, queue);
    for (int32_t i = j; i < a->n; i++)
      if (marks[i] == j + 1) l.columns[count++] = i;
    l.starts[j + 1] = count;
  }
  l.values = allocate_zeros(l.starts[a->n], sizeof *l.values);
  free(marks);
  free(queue);
  return l;
}

/* The sums run in the engine's order, which the last bit of an fp64 factor depends on. */
static double *find_inverse_scale(const sample *a, ic_scaling scaling)
{
  double *inverse = allocate_zeros(a->n, sizeof *inverse);
  for (int32_t i = 0; i < a->n; i++) {
    double sums[2] = {0, 0};
    for (int64_t k = a->starts[i]; k < a->starts[i + 1]; k++) sums[a->columns[k] >= i] += a->values[k] * a->values[k];
    const double square = scaling == IC_SCALE_DIAGONAL ? *sample_entry(a, i, i) : sqrt(sums[0] + sums[1]);
    inverse[i] = scaling == IC_SCALE_NONE ? 1 : 1 / sqrt(square);
  }
  return inverse;
}

static void squeeze(const sample *a, const double *inverse_scale, plain_factor *f)
{
  sample *l = &f->l;
  const double flush = f->arithmetic == IC_FP16 ? 1e-5 : 0;
  for (int32_t j = 0; j < a->n; j++) {
    int64_t k = a->starts[j];
    while (a->columns[k] < j) k++;
    for (int64_t p = l->starts[j]; p < l->starts[j + 1]; p++) {
      const int32_t i = l->columns[p];
      const double scaled =
          k < a->starts[j + 1] && a->columns[k] == i ? a->values[k++] * inverse_scale[j] * inverse_scale[i] : 0;
      l->values[p] = i != j && fabs(scaled) < flush ? 0 : plain_round(f->arithmetic, scaled);
    }
    l->values[l->starts[j]] =
        plain_round(f->arithmetic, l->values[l->starts[j]] + plain_round(f->arithmetic, f->shift));
  }
}

/* Lines 13 to 20 of the paper's Algorithm 2. An overflow anywhere in the step counts before a small diagonal. */
static ic_breakdown update(const sample *l, const uint8_t *fates, int32_t k, ic_precision u, double lookahead_tol)
{
  ic_breakdown found = IC_NO_BREAKDOWN;
  for (int64_t p = l->starts[k] + 1; p < l->starts[k + 1]; p++) {
    const int32_t j = l->columns[p];
    for (int64_t q = p, t = l->starts[j]; q < l->starts[k + 1] && t < l->starts[j + 1];) {
      if (l->columns[q] > l->columns[t]) t++;
      else if (l->columns[q] < l->columns[t] || (fates[p] == PLAIN_SECOND && fates[q] == PLAIN_SECOND)) q++;
      else {
        l->values[t] = plain_round(u, l->values[t] - plain_round(u, l->values[q++] * l->values[p]));
        if (isinf(l->values[t++])) return IC_B3;
      }
    }
    if (l->values[l->starts[j]] < lookahead_tol) found = IC_B1;
  }
  return found;
}

static ic_breakdown step(plain_factor *f, int32_t k, const ic_options *options)
{
  const ic_precision u = f->arithmetic;
  const double tol = formats[u].pivot_tol;
  double *pivot = f->l.values + f->l.starts[k], *end = f->l.values + f->l.starts[k + 1], largest = 0;
  for (double *entry = pivot + 1; entry < end; entry++) largest = fmax(largest, fabs(*entry));
  if (options->gmw_beta > 0) {
    const double ratio = plain_round(u, largest / plain_round(u, options->gmw_beta)),
                 bound = plain_round(u, ratio * ratio);
    if (isinf(bound)) return IC_B4;
    f->modifications += bound > *pivot;
    *pivot = fmax(*pivot, bound);
  }
  if (*pivot < tol) return IC_B1;
  *pivot = plain_round(u, sqrt(*pivot));
  if (largest / *pivot > formats[options->precision].largest) return IC_B2;
  for (double *entry = pivot + 1; entry < end; entry++) *entry = plain_round(u, *entry / *pivot);
  return update(&f->l, f->fates, k, u, options->lookahead && options->gmw_beta == 0 ? tol : -INFINITY);
}

static void round_to_storage(plain_factor *f, ic_precision storage)
{
  for (int32_t j = 0; j < f->l.n; j++)
    for (int64_t p = f->l.starts[j]; p < f->l.starts[j + 1]; p++) {
      f->l.values[p] = plain_round(p == f->l.starts[j] && storage != IC_FP64 ? IC_FP32 : storage, f->l.values[p]);
      f->growth = fmax(f->growth, fabs(f->l.values[p]));
    }
}

plain_factor plain_factorize(const sample *a, const ic_options *options)
{
  plain_factor f = {.l = find_pattern(a, options->drop_tol >= 0 ? a->n : options->levels),
                    .arithmetic = options->arithmetic == IC_PRECISION_AUTO ? options->precision : options->arithmetic};
  double *inverse_scale = find_inverse_scale(a, options->scaling), diagonal = 0;
  f.fates = allocate_zeros(f.l.starts[a->n], sizeof *f.fates);
  for (int32_t i = 0; i < a->n; i++)
    diagonal = fmax(diagonal, *sample_entry(a, i, i) * inverse_scale[i] * inverse_scale[i]);
  for (;; f.restarts++) {
    ic_breakdown breakdown = IC_NO_BREAKDOWN;
    f.modifications = 0;
    squeeze(a, inverse_scale, &f);
    for (int32_t k = 0; k < a->n && breakdown == IC_NO_BREAKDOWN; k++) {
      if (options->drop_tol >= 0) plain_drop(a, k, options, &f);
      breakdown = step(&f, k, options);
    }
    if (breakdown == IC_NO_BREAKDOWN) break;
    f.breakdowns[breakdown]++;
    f.shift = fmax(2 * f.shift, options->shift_initial);
    if (plain_round(f.arithmetic, diagonal) + plain_round(f.arithmetic, f.shift) < formats[f.arithmetic].largest)
      continue;
    f.shift = 0;
    f.arithmetic = f.arithmetic < IC_FP32 ? IC_FP32 : IC_FP64;
  }
  plain_remove_dropped(&f);
  round_to_storage(&f, options->precision);
  free(inverse_scale);
  return f;
}

void check_against_plain(const char *name, const sample *a, ic_options options, const plain_factor *expected)
{
  FOR_EACH_KERNEL (options.kernel) {
    ic_factor *factor;
    if (CHECK(factorize(a, &options, &factor) == IC_OK, "%s, kernel %d", name, options.kernel)) {
      const ic_stats s = ic_factor_stats(factor);
      const int64_t *b = expected->breakdowns;
      sample l = stored_factor(factor);
      CHECK(same_bits(&l, &expected->l), "%s, kernel %d, layout %d", name, s.kernel, s.layout);
      CHECK(s.shift == expected->shift && s.restarts == expected->restarts && s.arithmetic == expected->arithmetic,
            "%s: shift %g, not %g", name, s.shift, expected->shift);
      /* Delayed updates show an overflow later, when it may count as another kind. */
      CHECK(options.drop_tol >= 0 || (s.b1 == b[IC_B1] && s.b2 == b[IC_B2] && s.b3 == b[IC_B3] && s.b4 == b[IC_B4]),
            "%s: kinds of breakdown", name);
      CHECK(s.modifications == expected->modifications, "%s: modifications", name);
      CHECK(s.growth == expected->growth, "%s: growth %g, not %g", name, s.growth, expected->growth);
      sample_free(&l);
    }
    ic_factor_destroy(factor);
  }
}

void plain_forward(const sample *l, const double *scale, const double *x, double *y)
{
  for (int32_t j = 0; j < l->n; j++) y[j] = x[j] / scale[j];
  for (int32_t j = 0; j < l->n; j++) {
    y[j] /= l->values[l->starts[j]];
    for (int64_t p = l->starts[j] + 1; p < l->starts[j + 1]; p++) y[l->columns[p]] -= l->values[p] * y[j];
  }
}

void plain_backward(const sample *l, const double *scale, double *y)
{
  for (int32_t j = l->n - 1; j >= 0; j--) {
    for (int64_t p = l->starts[j] + 1; p < l->starts[j + 1]; p++) y[j] -= l->values[p] * y[l->columns[p]];
    y[j] /= l->values[l->starts[j]];
  }
  for (int32_t j = 0; j < l->n; j++) y[j] /= scale[j];
}
