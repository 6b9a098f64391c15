/* A plain ic_operator, by whole rows, until the engine has its own. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include "engine/engine.h"

struct ic_operator {
  int32_t n;
  int64_t *starts;
  int32_t *columns;
  double *values;
};

__attribute__((weak)) ic_status ic_operator_create(const ic_allocator *allocator, const ic_matrix *a, bool whole_rows,
                                                   ic_kernel kernel, ic_operator **copy)
{
  (void)allocator, (void)kernel;
  if (!whole_rows) return IC_NOT_SYMMETRIC;
  const size_t entries = (size_t)a->starts[a->n];
  ic_operator *c = *copy = malloc(sizeof *c);
  *c = (ic_operator){a->n, malloc(8 * (a->n + 1UL)), malloc(4 * entries + 1), malloc(8 * entries + 1)};
  memcpy(c->starts, a->starts, 8 * (a->n + 1UL));
  for (int32_t i = 0; i < a->n; i++) {
    for (int64_t k = a->starts[i]; k < a->starts[i + 1]; k++) {
      int e;
      const double m = frexp(a->values[k], &e);
      c->columns[k] = a->columns[k];
      c->values[k] = a->columns[k] == i ? a->values[k] : ldexp((float)m, e);
    }
  }
  return IC_OK;
}

__attribute__((weak)) void ic_operator_destroy(ic_operator *c)
{
  free(c->starts), free(c->columns), free(c->values), free(c);
}

__attribute__((weak)) void ic_operator_multiply(ic_operator *c, const double *x, double *y)
{
  for (int32_t i = 0; i < c->n; i++) {
    double sum = 0;
    for (int64_t k = c->starts[i]; k < c->starts[i + 1]; k++) sum += c->values[k] * x[c->columns[k]];
    y[i] = sum;
  }
}

__attribute__((weak)) int64_t ic_operator_bytes(const ic_operator *c)
{
  return 12 * c->starts[c->n];
}
