/* Every kernel, layout and storage against plain sweeps with the stored factor and against the portable kernel, at all
   sizes around the widths of a vector and of a slice. */
#include "engine/plain.h"
#include "kernels/kernels.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { COLUMNS = 9 };
static const double TOLERANCE = 1e-12;

static int layouts_seen[IC_LAYOUT_WAVEFRONTS + 1];

/* What a solve or a product returns beside y. */
static void check_energy(int32_t n, const double *x, const double *y, double energy, const char *kind)
{
  double sum = 0, size = 0;
  for (int32_t i = 0; i < n; i++) sum += x[i] * y[i], size += fabs(x[i] * y[i]);
  CHECK(fabs(energy - sum) <= TOLERANCE * size, "%s, n = %d: x'y is %g, not %g", kind, n, sum, energy);
}

static void check_parts(ic_factor *factor, const double *x, const char *kind)
{
  const ic_stats s = ic_factor_stats(factor);
  sample l = stored_factor(factor);
  double *scale = allocate_zeros(s.n, sizeof *scale), *expected = allocate_zeros(s.n, sizeof *expected),
         *y = allocate_zeros(s.n, sizeof *y);
  double errors[3];
  ic_factor_get_scale(factor, scale);
  plain_forward(&l, scale, x, expected);
  ic_factor_solve(factor, IC_SOLVE_LEFT, x, y);
  errors[0] = relative_difference(s.n, y, expected);
  plain_backward(&l, scale, expected);
  ic_factor_solve(factor, IC_SOLVE_RIGHT, y, y);
  errors[1] = relative_difference(s.n, y, expected);
  memcpy(y, x, (size_t)s.n * sizeof *y);
  check_energy(s.n, x, expected, ic_factor_solve(factor, IC_SOLVE_WHOLE, y, y), kind);
  errors[2] = relative_difference(s.n, y, expected);
  for (int part = 0; part < 3; part++)
    CHECK(errors[part] < TOLERANCE, "%s, n = %d, kernel %d, layout %d, storage %d, part %d: %g", kind, s.n, s.kernel,
          s.layout, s.precision, part, errors[part]);
  layouts_seen[s.layout]++;
  sample_free(&l);
  free(scale);
  free(expected);
  free(y);
}

/* The gaps between the columns must stay as they are. */
static void check_block(ic_factor *factor, ic_factor *portable, const double *x, const char *kind)
{
  const ic_stats s = ic_factor_stats(factor);
  const int64_t stride = s.n + 1, size = COLUMNS * stride;
  double *y = allocate_zeros(size, sizeof *y), *expected = allocate_zeros(size, sizeof *expected);
  for (int64_t k = 0; k < COLUMNS; k++) ic_factor_solve(portable, IC_SOLVE_WHOLE, x + k * s.n, expected + k * stride);
  for (int64_t k = 0; k < COLUMNS; k++) memcpy(y + k * stride, x + k * s.n, (size_t)s.n * sizeof *y);
  solve_columns(factor, COLUMNS, stride, y);
  CHECK(relative_difference(size, y, expected) < TOLERANCE, "%s, n = %d, kernel %d, layout %d, storage %d", kind, s.n,
        s.kernel, s.layout, s.precision);
  free(y);
  free(expected);
}

static void check_solves(const sample *a, ic_options options, const double *x, const char *kind)
{
  ic_factor *portable, *factor;
  options.kernel = IC_KERNEL_PORTABLE;
  CHECK(factorize(a, &options, &portable) == IC_OK, "%s", kind);
  FOR_EACH_KERNEL (options.kernel) {
    CHECK(factorize(a, &options, &factor) == IC_OK, "%s", kind);
    if (!options.ordering) check_parts(factor, x, kind);
    check_block(factor, portable, x, kind);
    ic_factor_destroy(factor);
  }
  ic_factor_destroy(portable);
}

static void check_block_product(ic_operator *copy, int64_t n, const double *x, const char *kind)
{
  const int64_t size = n * IC_BLOCK;
  double *block = allocate_zeros(size, sizeof *x), *image = allocate_zeros(size, sizeof *x);
  double *y = allocate_zeros(size, sizeof *x);
  ic_interleave(n, NULL, (ic_vectors){(double *)x, IC_BLOCK, n}, block);
  ic_operator_multiply_block(copy, block, image);
  ic_separate(n, NULL, image, (ic_vectors){block, IC_BLOCK, n});
  for (int64_t k = 0; k < IC_BLOCK; k++) ic_operator_multiply(copy, x + k * n, y + k * n);
  CHECK(relative_difference(size, block, y) < TOLERANCE, "%s, n = %d: a block's product", kind, (int)n);
  free(block);
  free(image);
  free(y);
}

static void check_product(const sample *a, bool exact, const double *x, const char *kind)
{
  const ic_matrix matrix = sample_view(a);
  double *y = allocate_zeros(a->n, sizeof *y), *expected = allocate_zeros(a->n, sizeof *expected);
  ic_kernel kernel;
  for (int32_t i = 0; i < a->n; i++)
    for (int64_t k = a->starts[i]; k < a->starts[i + 1]; k++)
      expected[i] += (exact || a->columns[k] == i ? a->values[k] : (float)a->values[k]) * x[a->columns[k]];
  FOR_EACH_KERNEL (kernel) {
    ic_operator *copy;
    if (!CHECK(ic_operator_create(NULL, kernel, exact, &copy) == IC_OK, "%s", kind)) continue;
    CHECK(ic_operator_fill(copy, &matrix, true, NULL) == IC_OK, "%s", kind);
    check_energy(a->n, x, expected, ic_operator_multiply(copy, x, y), kind);
    CHECK(relative_difference(a->n, y, expected) < TOLERANCE, "%s, n = %d, kernel %d", kind, a->n, kernel);
    check_block_product(copy, a->n, x, kind);
    ic_operator_destroy(copy);
  }
  free(y);
  free(expected);
}

/* Rows of any length up to three steps of the kernel, empty ones too, or all of one, with indices of both widths. */
static void test_compressed_rows(uint64_t *seed, int32_t n, bool even)
{
  enum { MOST_ROWS = 40, LONGEST = 24 };
  int64_t wide_starts[MOST_ROWS + 1] = {0}, wide_columns[MOST_ROWS * LONGEST], k = 0;
  int32_t starts[MOST_ROWS + 1] = {0}, columns[MOST_ROWS * LONGEST];
  double expected[MOST_ROWS] = {0}, *x = random_vector(seed, n);
  ic_kernel kernel;
  for (int32_t i = 0; i < n; i++)
    wide_starts[i + 1] = starts[i + 1] = starts[i] + (even                    ? n % LONGEST
                                                      : random_below(seed, 4) ? random_below(seed, LONGEST + 1)
                                                                              : 0);
  double *values = random_vector(seed, starts[n]);
  for (int32_t i = 0; i < n; i++)
    for (; k < starts[i + 1]; k++) {
      wide_columns[k] = columns[k] = random_below(seed, n);
      expected[i] += values[k] * x[columns[k]];
    }
  const ic_compressed forms[] = {{n, false, starts, columns, values}, {n, true, wide_starts, wide_columns, values}};
  FOR_EACH_KERNEL (kernel)
    for (int wide = 0; wide < 2; wide++) {
      double *y = random_vector(seed, n);
      ic_kernel_table(kernel)->multiply_rows(forms + wide, x, y);
      for (int32_t i = 0; i < n; i++)
        CHECK(fabs(y[i] - expected[i]) < TOLERANCE, "row %d of %d, kernel %d, wide %d", i, n, kernel, wide);
      free(y);
    }
  free(x);
  free(values);
}

/* The probe multiplies with one triangle at a time, so all layouts must agree on it. */
static void check_probe(const sample *a, const char *kind)
{
  ic_options options = ic_options_default();
  double first = -1;
  options.precision = IC_PRECISION_AUTO;
  for (options.layout = IC_LAYOUT_PANELS; options.layout <= IC_LAYOUT_WAVEFRONTS; options.layout++)
    FOR_EACH_KERNEL (options.kernel) {
      ic_factor *factor;
      CHECK(factorize(a, &options, &factor) == IC_OK, "%s", kind);
      const double probe = ic_factor_stats(factor).probe;
      if (first < 0) first = probe;
      CHECK(fabs(probe - first) <= 1e-9 * first, "%s, n = %d, layout %d: %g, not %g", kind, a->n, options.layout, probe,
            first);
      ic_factor_destroy(factor);
    }
}

static void check_matrix(uint64_t *seed, sample a, int32_t levels, const char *kind)
{
  double *x = random_vector(seed, (int64_t)COLUMNS * a.n);
  int32_t *ordering = random_ordering(seed, a.n);
  ic_options options = ic_options_default();
  options.levels = levels;
  for (options.layout = IC_LAYOUT_PANELS; options.layout <= IC_LAYOUT_WAVEFRONTS; options.layout++) {
    options.precision = IC_FP16;
    check_solves(&a, options, x, kind);
    options.precision = (ic_precision)(IC_BF16 + random_below(seed, 3));
    options.ordering = a.n % 8 == 1 ? ordering : NULL;
    check_solves(&a, options, x, kind);
    options.ordering = NULL;
  }
  check_product(&a, false, x, kind);
  check_product(&a, true, x, kind);
  check_probe(&a, kind);
  free(x);
  free(ordering);
  sample_free(&a);
}

SUITE(sweeps)
{
  const int32_t far[] = {32, 45, 70}, scan[] = {1, 5, 31, 33}, band[] = {1, 2, 3, 4, 64}, gap[] = {2, 40},
                distant[] = {1, 66000};
  uint64_t seed = 1;
  for (int32_t n = 0; n <= 136; n += n < 72 ? 1 : 3) {
    check_matrix(&seed, sample_random(&seed, (random_shape){n, 1 + n % 5, 2, 12, 1.2}), n % 2, "nodes");
    if (n < 28 && n > 9) continue;
    check_matrix(&seed, sample_banded(&seed, n, far, 3, 0, 1.2), 0, "far diagonals");
    check_matrix(&seed, sample_banded(&seed, n, scan, 4, 0.1, 1.2), 0, "a scan");
    check_matrix(&seed, sample_banded(&seed, n, n % 3 ? band : gap, n % 3 ? 5 : 2, 0.1, 1.2), 0, "a band");
  }
  check_matrix(&seed, sample_random(&seed, (random_shape){2000, 3, 2, 200, 1.2}), 0, "several windows");
  check_matrix(&seed, sample_banded(&seed, 66100, distant, 2, 0.9, 1.2), 0, "distances past 16 bits");
  for (int32_t k = 0; k <= 81; k++) test_compressed_rows(&seed, k / 2, k % 2);
  for (int layout = IC_LAYOUT_PANELS; layout <= IC_LAYOUT_WAVEFRONTS; layout++)
    CHECK(layouts_seen[layout] > 500, "layout %d", layout);
  return check_status();
}
