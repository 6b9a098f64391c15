/* A fill is refused for a reason that the matrix gives, or else the products are those of P A P', in fp32 or exact. */
#include <float.h>
#include <math.h>
#include "fuzz/engine/checks.h"
#include "fuzz/engine/memory.h"
#include "fuzz/fuzz.h"

static bool has_entry(const problem *p, int32_t row, int32_t column, double value)
{
  for (int64_t k = p->starts[row]; k < p->starts[row + 1]; k++)
    if (p->columns[k] == column) return p->values[k] == value;
  return value == 0;
}

static bool explains(const problem *p, int32_t row, int64_t k, ic_status refusal)
{
  const double size = fabs(p->values[k]);
  if (refusal == IC_NOT_FINITE) return !isfinite(size);
  if (refusal == IC_OUT_OF_RANGE) return p->columns[k] > row && size > 0 && (size < FLT_MIN || size > FLT_MAX);
  return refusal == IC_NOT_SYMMETRIC && p->whole_rows && !has_entry(p, p->columns[k], row, p->values[k]);
}

static bool is_explained(const problem *p, ic_status refusal)
{
  for (int32_t row = 0; row < p->matrix.n; row++)
    for (int64_t k = p->starts[row]; k < p->starts[row + 1]; k++)
      if (explains(p, row, k, refusal)) return true;
  return false;
}

/* y = A x and sizes = |A| |x| for x > 0, in the matrix's own numbering. */
static void multiply_plainly(const problem *p, bool exact, const double *x, double *y, double *sizes)
{
  for (int32_t i = 0; i < p->matrix.n; i++)
    for (int64_t k = p->starts[i]; k < p->starts[i + 1]; k++) {
      const int32_t j = p->columns[k];
      if (j < i) continue;
      const double entry = exact || j == i ? p->values[k] : (float)p->values[k];
      y[i] += entry * x[j];
      sizes[i] += fabs(entry) * x[j];
      if (j == i) continue;
      y[j] += entry * x[i];
      sizes[j] += fabs(entry) * x[i];
    }
}

static void check_product(const problem *p, bool exact, ic_operator *copy)
{
  const int32_t n = p->matrix.n, *ordering = p->options.ordering;
  double x[MAX_N] = {0}, y[MAX_N], own_x[MAX_N] = {0}, expected[MAX_N] = {0}, sizes[MAX_N] = {0};
  for (int32_t k = 0; k < n; k++)
    x[k] = own_x[ordering ? ordering[k] : k] = 1.0 / (k + 2); /* so that fp32 cannot overflow */
  ic_operator_multiply(copy, x, y);
  multiply_plainly(p, exact, own_x, expected, sizes);
  for (int32_t k = 0; k < n; k++) {
    const int32_t i = ordering ? ordering[k] : k;
    if (exact && sizes[i] > DBL_MAX / 2) continue;
    REQUIRE(isfinite(y[k]) && fabs(y[k] - expected[i]) <= MAX_N * DBL_EPSILON * sizes[i] + DBL_MIN);
  }
}

static void check_fill(const problem *p, bool exact, ic_operator *copy)
{
  const ic_status status = ic_operator_fill(copy, &p->matrix, p->whole_rows, p->options.ordering);
  if (p->malformed) REQUIRE(status != IC_OK);
  else if (status == IC_OK) check_product(p, exact, copy);
  else REQUIRE(is_explained(p, status));
}

void check_operator(problem *p, ic_kernel kernel, change how, input *in)
{
  memory used = {0};
  const ic_allocator allocator = allocator_of(&used);
  const bool exact = p->matrix.n % 2;
  ic_operator *copy;
  REQUIRE(ic_operator_create(&allocator, kernel, exact, &copy) == IC_OK);
  check_fill(p, exact, copy);
  take_change(in, p, how);
  check_fill(p, exact, copy);
  ic_operator_destroy(copy);
  REQUIRE(used.blocks == 0);
}
