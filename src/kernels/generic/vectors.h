/* Loops over plain vectors. */
#pragma once

#include "kernels/generic/common.h"

static double step_along(int64_t n, double alpha, const double *p, const double *image, double *x, double *r)
{
  const vec length = vec_fill(alpha);
  vec squares[2] = {vec_fill(0), vec_fill(0)};
  int64_t i = 0;
  for (; i <= n - 2 * IC_LANES; i += 2 * IC_LANES) {
    UNROLLED
    for (int64_t v = 0, at = i; v < 2; v++, at += IC_LANES) {
      const vec rest = vec_subtract_product(vec_load(r + at), length, vec_load(image + at));
      vec_store(x + at, vec_add_product(vec_load(x + at), length, vec_load(p + at)));
      vec_store(r + at, rest);
      squares[v] = vec_add_product(squares[v], rest, rest);
    }
  }
  double sum = vec_total(vec_add(squares[0], squares[1]));
  for (; i < n; i++) {
    x[i] += alpha * p[i];
    r[i] -= alpha * image[i];
    sum += r[i] * r[i];
  }
  return sum;
}

static double dot(int64_t n, const double *x, const double *y)
{
  double sum = 0;
  int64_t i = 0;
  for (; i <= n - IC_SLICE; i += IC_SLICE) sum += dot_entries(0, IC_SLICE, x + i, y + i);
  return i < n ? sum + dot_entries(0, (int32_t)(n - i), x + i, y + i) : sum;
}
