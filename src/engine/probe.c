#include "engine/probe.h"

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

/* w = E v */
static double apply(const prober *p)
{
  p->kernels->multiply(p->structure,
                       &(ic_product){p->stored.n, p->errors.values, p->errors.diagonal, p->v, p->zeros, p->w});
  p->kernels->forward(p->structure, &p->stored, p->w, p->w);
  return norm(p->stored.n, p->w);
}

/* v = E' w, which spoils w */
static double apply_transpose(const prober *p)
{
  p->kernels->backward(p->structure, &p->stored, p->w);
  p->kernels->multiply(p->structure,
                       &(ic_product){p->stored.n, p->errors.values, p->errors.diagonal, p->zeros, p->w, p->v});
  for (int32_t i = 0; i < p->stored.n; i++) p->v[i] += p->errors.diagonal[i] * p->w[i];
  return norm(p->stored.n, p->v);
}

ic_status ic_probe(ic_arena *scratch, const ic_plan *plan, const ic_layout_kernels *kernels, ic_numbers stored,
                   ic_errors errors, double *harm)
{
  const double negligible = 0.05;
  prober p = {&plan->structure,
              kernels,
              stored,
              errors,
              ic_allocate(scratch, stored.n, sizeof(double)),
              ic_allocate(scratch, stored.n, sizeof(double)),
              ic_allocate_zeroed(scratch, stored.n, sizeof(double))};
  p.stored.inverse_scale = ic_allocate(scratch, stored.n, sizeof(double));
  if (scratch->failed) return IC_NO_MEMORY;
  uint64_t random = 1;
  for (int32_t i = 0; i < stored.n; i++) {
    random = random * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    p.v[i] = 1 - 2 * (double)(int)(random >> 63);
    p.stored.inverse_scale[i] = 1;
  }
  /* With random signs in v, ||E v|| is about E's Frobenius norm, which bounds its 2-norm. */
  *harm = apply(&p);
  if (*harm <= negligible) return IC_OK;
  const double length = apply_transpose(&p);
  *harm = apply(&p) / length;
  return IC_OK;
}
