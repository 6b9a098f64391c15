#include "engine/numeric/probe.h"

typedef struct {
  const ic_structure *structure;
  const ic_layout_kernels *kernels;
  ic_numbers stored; /* without the scaling */
  ic_errors errors;
  double *v, *w, *zeros;
} prober;

static double norm(int32_t n, const double *v)
{
  double sums[IC_LANES] = {0};
  int32_t i = 0;
  for (; i <= n - IC_LANES; i += IC_LANES)
    for (int lane = 0; lane < IC_LANES; lane++) sums[lane] += v[i + lane] * v[i + lane];
  for (; i < n; i++) sums[0] += v[i] * v[i];
  return sqrt(sums[0] + sums[1] + sums[2] + sums[3]);
}

static void fill_random_signs(int32_t n, uint64_t seed, double *v)
{
  uint64_t random = seed;
  for (int32_t i = 0; i < n; i++) {
    random = random * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    v[i] = 1 - 2 * (double)(int)(random >> 63);
  }
}

/* w = E v */
static double apply(const prober *p)
{
  p->kernels->multiply(p->structure,
                       &(ic_product){p->stored.n, IC_FP32, p->errors.values, p->errors.diagonal, p->v, p->zeros, p->w});
  return sqrt(p->kernels->forward(p->structure, &p->stored, p->w, p->w));
}

/* v = E' w, which spoils w */
static double apply_transpose(const prober *p)
{
  p->kernels->backward(p->structure, &p->stored, p->w);
  p->kernels->multiply(p->structure,
                       &(ic_product){p->stored.n, IC_FP32, p->errors.values, p->errors.diagonal, p->zeros, p->w, p->v});
  for (int32_t i = 0; i < p->stored.n; i++) p->v[i] += p->errors.diagonal[i] * p->w[i];
  return norm(p->stored.n, p->v);
}

ic_status ic_probe(ic_arena *scratch, const ic_stored *factor, ic_errors errors, double *harm)
{
  const ic_numbers stored = factor->numbers;
  const double negligible = 0.05;
  prober p = {&factor->plan.structure,
              factor->sweeps,
              stored,
              errors,
              ic_allocate(scratch, stored.n, sizeof(double)),
              ic_allocate(scratch, stored.n, sizeof(double)),
              ic_allocate_zeroed(scratch, stored.n, sizeof(double))};
  p.stored.inverse_scale = ic_allocate(scratch, stored.n, sizeof(double));
  if (scratch->failed) return IC_NO_MEMORY;
  fill_random_signs(stored.n, 1, p.v);
  for (int32_t i = 0; i < stored.n; i++) p.stored.inverse_scale[i] = 1;
  /* With random signs in v, ||E v|| is about E's Frobenius norm, which bounds its 2-norm. */
  *harm = apply(&p);
  if (*harm <= negligible) return IC_OK;
  const double length = apply_transpose(&p);
  *harm = apply(&p) / length;
  return IC_OK;
}

/* Infinite if there is a NaN. */
static double largest_magnitude(int32_t n, const double *v)
{
  double largest = 0;
  for (int32_t i = 0; i < n; i++)
    if (!(fabs(v[i]) <= largest)) largest = isnan(v[i]) ? INFINITY : fabs(v[i]);
  return largest;
}

/* For random signs s, the square of entry i of K'^-1 s is about entry (i, i) of the inverse. Half a solve thus clears
   most factors. The sweep leaves the entries scaled, and the matrix's diagonal is looked up only for the large ones. */
static bool may_be_large(const ic_stored *stored, const ic_upper *matrix, double *v)
{
  const double unremarkable = 8, *inverse_scale = stored->numbers.inverse_scale;
  fill_random_signs(matrix->n, 1, v);
  stored->sweeps->backward(&stored->plan.structure, &stored->numbers, v);
  for (int32_t i = 0; i < matrix->n; i++)
    if (!(fabs(v[i]) <= unremarkable * inverse_scale[i]) &&
        !(fabs(v[i]) * sqrt(fabs(matrix->values[matrix->begins[i]])) <= unremarkable))
      return true;
  return false;
}

/* v = (K K')^-1 v between the given scalings. */
static double apply_inverse(const ic_stored *stored, const ic_numbers *numbers, double *v)
{
  stored->sweeps->forward(&stored->plan.structure, numbers, v, v);
  stored->sweeps->backward(&stored->plan.structure, numbers, v);
  return largest_magnitude(numbers->n, v);
}

/* Power steps from there, in the largest entry, which also shows a small part that is bad. */
static ic_status estimate_inverse(ic_arena *scratch, const ic_stored *stored, const ic_upper *matrix, double *size)
{
  const double worth_a_second_step = 250;
  ic_numbers numbers = stored->numbers;
  double *v = ic_allocate(scratch, numbers.n, sizeof *v);
  if (!v) return IC_NO_MEMORY;
  if (numbers.n == 0 || !may_be_large(stored, matrix, v)) return IC_OK;
  double *roots = numbers.inverse_scale = ic_allocate(scratch, numbers.n, sizeof *roots);
  if (!roots) return IC_NO_MEMORY;
  for (int32_t i = 0; i < numbers.n; i++) {
    const double root = sqrt(fabs(matrix->values[matrix->begins[i]]));
    roots[i] = root * stored->numbers.inverse_scale[i];
    v[i] *= root;
  }
  const double first = largest_magnitude(numbers.n, v), second = apply_inverse(stored, &numbers, v);
  *size = isfinite(second) ? second / first : INFINITY;
  if (*size > worth_a_second_step && isfinite(*size)) *size = apply_inverse(stored, &numbers, v) / second;
  return IC_OK;
}

ic_status ic_estimate_inverse(ic_ledger *ledger, const ic_stored *stored, const ic_upper *matrix, double *size)
{
  ic_arena scratch = ic_arena_open(ledger);
  *size = 0;
  const ic_status status = estimate_inverse(&scratch, stored, matrix, size);
  ic_arena_release(&scratch);
  return status;
}

/* For random signs s, that is the mean square of an entry of K^-1 s. */
double *ic_estimate_rows_of_inverse(ic_arena *arena, const ic_stored *stored, const ic_upper *matrix)
{
  enum { SAMPLES = 32 };
  double *squares = ic_allocate_zeroed(arena, matrix->n, sizeof *squares),
         *v = ic_allocate(arena, matrix->n, sizeof *v);
  for (uint64_t sample = 0; !arena->failed && sample < SAMPLES; sample++) {
    fill_random_signs(matrix->n, sample, v);
    for (int32_t i = 0; i < matrix->n; i++) v[i] *= sqrt(fabs(matrix->values[matrix->begins[i]]));
    stored->sweeps->forward(&stored->plan.structure, &stored->numbers, v, v);
    for (int32_t i = 0; i < matrix->n; i++) squares[i] += v[i] * v[i] / SAMPLES;
  }
  return arena->failed ? NULL : squares;
}
