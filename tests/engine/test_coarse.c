/* Aggregates, their basis, its kernels and the Galerkin product on random matrices, against plain loops. */
#include "engine/sample.h"

#include <stdlib.h>
#include "engine/coarse/aggregate.h"
#include "engine/coarse/basis.h"
#include "engine/coarse/galerkin.h"
#include "engine/coarse/smooth.h"

typedef struct {
  ic_rows rows;
  int32_t size;
  ic_modes modes;
  ic_survey survey;
  ic_mesh_nodes nodes;
  ic_aggregate_shape shape;
  bool smoothed;
  ic_patches aggregates, basis, P, ordered;
  ic_listing listing;
  const ic_kernels *kernels;
  ic_block_row *product;
  ic_kept_image image;
} space;

static ic_status aggregate(ic_arena *arena, const ic_rows *rows, int32_t node_width, space *s)
{
  IC_TRY(ic_survey_rows(arena, rows, &s->survey));
  IC_TRY(ic_find_mesh_nodes(arena, arena, &rows->block, node_width, false, &s->nodes));
  return ic_aggregate(arena, arena, &rows->block, &s->survey, &s->nodes, (ic_aggregate_size){s->size, 2.0 * s->size, 8},
                      &s->shape, &s->aggregates);
}

static ic_status build(ic_arena *arena, const int32_t *places, int32_t node_width, space *s)
{
  IC_TRY(aggregate(arena, &s->rows, node_width, s));
  s->modes.fields = s->nodes.fields;
  IC_TRY(ic_build_basis(arena, &s->aggregates, &s->modes, &s->basis));
  s->P = s->basis;
  if (s->smoothed) IC_TRY(ic_smooth_basis(arena, s->kernels, &s->rows, &s->survey, 1, &s->basis, &s->P));
  IC_TRY(ic_copy_patches(arena, &s->P, &s->ordered));
  ic_renumber_patches(places, &s->ordered);
  IC_TRY(ic_list_by_rows(arena, &s->rows, &s->P, s->smoothed, &s->listing));
  return ic_multiply_galerkin(arena, arena, &(ic_galerkin){&s->rows, &s->survey, &s->P, &s->listing, s->kernels},
                              &s->product, &s->image);
}

/* By rows. Each patch is multiplied by its unit, if there are any. */
static double *to_dense(const ic_patches *p, int32_t n, const double *units)
{
  const int64_t m = (int64_t)p->count * p->width;
  double *dense = allocate_zeros(n * m, sizeof *dense);
  for (int64_t j = 0; j < m; j++) {
    const ic_patch *patch = p->patches + j / p->width;
    for (int32_t i = 0; i < patch->length; i++)
      dense[patch->rows[i] * m + j] =
          ic_load(p->storage, patch->values, ic_patch_slot(p->width, i, (int32_t)(j % p->width))) *
          (units ? units[j / p->width] : 1);
  }
  return dense;
}

static double *multiply(const sample *a, const double *dense, int64_t m)
{
  double *image = allocate_zeros(a->n * m, sizeof *image);
  for (int64_t i = 0; i < a->n; i++)
    for (int64_t k = a->starts[i]; k < a->starts[i + 1]; k++)
      for (int64_t j = 0; j < m; j++) image[i * m + j] += a->values[k] * dense[a->columns[k] * m + j];
  return image;
}

static void check_cover(const space *s)
{
  int64_t covered = 0, owned = 0;
  for (int32_t a = 0; a < s->aggregates.count; a++) covered += s->aggregates.patches[a].length;
  for (int32_t i = 0; i < s->rows.block.n; i++)
    owned += s->listing.patches[ic_first_entry(&s->listing, i)] >= 0 && s->survey.scale[i] > 0;
  CHECK(covered == s->survey.free && owned == covered, "%d rows in aggregates, of %d", (int)covered,
        (int)s->survey.free);
}

static void check_kernels(const space *s, const int32_t *places, uint64_t seed)
{
  const int32_t n = s->rows.block.n, m = s->basis.count * s->basis.width;
  double *x = random_vector(&seed, n + m), *got = allocate_zeros(n + m, sizeof *got);
  double *wanted = allocate_zeros(n + m, sizeof *wanted);
  double *P = to_dense(&s->P, n, NULL);
  for (int32_t k = 0; k < n + m; k++) got[k] = wanted[k] = 1;
  s->kernels->restrict_to(&s->ordered, x, got + n);
  s->kernels->prolong(&s->ordered, x + n, got);
  for (int32_t i = 0; i < n; i++)
    for (int32_t j = 0; j < m; j++) {
      wanted[places[i]] += P[i * m + j] * x[n + j];
      wanted[n + j] += P[i * m + j] * x[places[i]];
    }
  CHECK(relative_difference(n + m, got, wanted) < 1e-14, "width %d", s->basis.width);
  free(P);
  free(x);
  free(got);
  free(wanted);
}

static void check_product(const space *s, const sample *a)
{
  const int32_t width = s->basis.width, m = s->basis.count * width;
  double *got = allocate_zeros((int64_t)m * m, sizeof *got), *wanted = allocate_zeros((int64_t)m * m, sizeof *wanted);
  double *P = to_dense(&s->P, a->n, NULL), *image = multiply(a, P, m);
  double *kept = to_dense(&s->image.own, a->n, s->image.units);
  for (int64_t i = 0; i < a->n; i++)
    for (int64_t k = 0; k < (int64_t)m * m; k++) wanted[k] += P[i * m + k / m] * image[i * m + k % m];
  CHECK(relative_difference((int64_t)a->n * m, kept, image) < 1e-6, "A P of width %d", width);
  for (int32_t u = 0; u < m; u++) {
    const ic_block_row *row = s->product + u / width;
    for (int32_t k = 0; k < row->count * width; k++)
      got[u * m + row->neighbours[k / width] * width + k % width] = row->values[u % width * row->count * width + k];
  }
  CHECK(relative_difference((int64_t)m * m, got, wanted) < 1e-13, "width %d", width);
  free(got);
  free(wanted);
  free(P);
  free(image);
  free(kept);
}

/* Each free row has taken one step of Jacobi's method, of some length below 1.5, on all columns alike. */
static void check_smoothing(const space *s, sample *a)
{
  const int64_t m = (int64_t)s->P.count * s->P.width;
  double *basis = to_dense(&s->basis, a->n, NULL), *P = to_dense(&s->P, a->n, NULL), *image = multiply(a, basis, m);
  for (int32_t i = 0; i < a->n; i++) {
    double along = 0, squares = DBL_MIN, rest = 0;
    for (int64_t k = i * m; k < i * m + m; k++) along += (basis[k] - P[k]) * image[k], squares += image[k] * image[k];
    for (int64_t k = i * m; k < i * m + m; k++) rest = fmax(rest, fabs(basis[k] - P[k] - along / squares * image[k]));
    const double length = along / squares * *sample_entry(a, i, i);
    CHECK(rest < 1e-6 && length < 1.51 && (s->survey.scale[i] > 0 ? length > 0.1 || squares < 1e-6 : length == 0),
          "row %d: a step of %g, and %g beside it", (int)i, length, rest);
  }
  free(basis);
  free(P);
  free(image);
}

static void fail_each(space start, const int32_t *ordering, int32_t node_width)
{
  failing_memory f = {-1, 0};
  for (int first_failure = 0; f.countdown < 0; first_failure++) {
    f.countdown = first_failure;
    const ic_allocator allocator = failing_allocator(&f);
    ic_ledger ledger = ic_ledger_open(&allocator);
    ic_arena arena = ic_arena_open(&ledger);
    space s = start;
    const ic_status status = build(&arena, ordering, node_width, &s);
    ic_arena_release(&arena);
    const ic_status expected = f.countdown < 0 ? IC_NO_MEMORY : IC_OK;
    CHECK(status == expected && f.held == 0, "allocation %d: %d", first_failure, status);
  }
}

static void test_random_space(ic_kernel kernel, uint64_t seed)
{
  const int32_t node_width = 1 + random_below(&seed, 3), count = random_below(&seed, 11);
  const int32_t n = 20 + random_below(&seed, 80), constants = count == 0 || seed % 2 ? node_width : 0;
  sample a = sample_random(&seed, (random_shape){n, node_width, 3, 12, 1.01});
  double *vectors = random_vector(&seed, (int64_t)count * n);
  int32_t *ordering = random_ordering(&seed, n);
  *sample_entry(&a, n / 2, n / 2) = 1e20;
  space s = {.rows = {.block = sample_view(&a)},
             .size = seed % 5 ? 1 + (int32_t)(seed % 9) : 40,
             .smoothed = seed % 3 == 0,
             .kernels = ic_kernel_table(kernel),
             .modes = {.constants = constants, .count = count, .kept = constants ? count / 2 : count}};
  for (int32_t k = 0; k < count; k++) s.modes.vectors[k] = vectors + (int64_t)k * n;
  fail_each(s, ordering, node_width);

  const ic_allocator allocator = failing_allocator(&(failing_memory){-1, 0});
  ic_ledger ledger = ic_ledger_open(&allocator);
  ic_arena arena = ic_arena_open(&ledger);
  const bool built = build(&arena, ordering, node_width, &s) == IC_OK && s.listing.patches;
  CHECK(built, "no memory");
  if (built) {
    CHECK(s.listing.patches[ic_first_entry(&s.listing, n / 2)] < 0, "a row with a penalty stays out");
    check_cover(&s);
    check_product(&s, &a);
    if (s.smoothed) check_smoothing(&s, &a);
    check_kernels(&s, ordering, seed);
  }
  ic_arena_release(&arena);
  free(ordering);
  free(vectors);
  sample_free(&a);
}

/* A grid alone, and with all its entries once more as couplings to another rank. */
static void test_cut_shrinks_aggregates(void)
{
  sample grid = sample_laplacian(30);
  const ic_allocator allocator = failing_allocator(&(failing_memory){-1, 0});
  ic_ledger ledger = ic_ledger_open(&allocator);
  ic_arena arena = ic_arena_open(&ledger);
  int32_t sizes[2];
  for (int32_t cut = 0; cut < 2; cut++) {
    const ic_rows rows = {sample_view(&grid), sample_view(&grid), cut * grid.n};
    space s = {.size = 40};
    CHECK(aggregate(&arena, &rows, 1, &s) == IC_OK, "no memory");
    sizes[cut] = s.shape.size;
  }
  CHECK(sizes[0] == 40 && 4 * sizes[1] < sizes[0], "%d nodes, and %d beside a cut", (int)sizes[0], (int)sizes[1]);
  ic_arena_release(&arena);
  sample_free(&grid);
}

/* A path of 30 blocks has no fill: 30 triangles and 29 squares. */
static void test_count_of_fill(uint64_t seed)
{
  const int32_t width = 1 + random_below(&seed, 12), next = 1, entries = 15 * width * (width + 1) + 29 * width * width;
  sample path = sample_banded(&seed, 30, &next, 1, 0, 1.1);
  const ic_matrix matrix = sample_view(&path);
  ic_ledger ledger = ic_ledger_open(NULL);
  CHECK(ic_complete_is_within(&ledger, &matrix, width, (ic_fill_budget){entries, INFINITY}) &&
            !ic_complete_is_within(&ledger, &matrix, width, (ic_fill_budget){entries - 1, INFINITY}),
        "blocks of %d", width);
  sample_free(&path);
}

/* CG on diag(1, ..., n) finds both ends in n steps. */
static void test_ritz_values(void)
{
  enum { N = 7 };
  double r[N], p[N] = {0}, last_rho = 1;
  ic_lanczos lanczos = {0};
  for (int i = 0; i < N; i++) r[i] = 1;
  for (int step = 0; step < N; step++) {
    double rho = 0, curvature = 0;
    for (int i = 0; i < N; i++) rho += r[i] * r[i];
    for (int i = 0; i < N; i++) p[i] = r[i] + rho / last_rho * p[i], curvature += (i + 1) * p[i] * p[i];
    for (int i = 0; i < N; i++) r[i] -= rho / curvature * (i + 1) * p[i];
    ic_lanczos_add(&lanczos, rho / curvature, rho / last_rho);
    last_rho = rho;
  }
  const double least = ic_least_ritz_value(&lanczos), largest = ic_largest_ritz_value(&lanczos);
  CHECK(fabs(least - 1) < 1e-10 && fabs(largest - N) < 1e-10, "%g and %g", least, largest);
}

/* On the scalar equation lambda x = 1, k steps leave T_k of the shifted lambda, over its value at 0. */
static void test_chebyshev(uint64_t seed)
{
  double *u = random_vector(&seed, 3), x = 0, d = 0;
  const ic_chebyshev method = {1 + random_below(&seed, 6), 0.1 + fabs(u[0]), 1.2 + fabs(u[1]), true};
  const double centre = (method.upper + method.lower) / 2, radius = (method.upper - method.lower) / 2;
  const double lambda = centre - radius * u[2];
  for (int k = 0; k < method.steps; k++) {
    const ic_chebyshev_step step = ic_chebyshev_coefficients(method, k);
    x += d = step.momentum * d + step.length * (1 - lambda * x);
  }
  const double wanted = cos(method.steps * acos(u[2])) / cosh(method.steps * acosh(centre / radius));
  CHECK(fabs(1 - lambda * x - wanted) < 1e-12, "%d steps leave %g for %g", method.steps, 1 - lambda * x, wanted);
  free(u);
}

SUITE(coarse)
{
  ic_kernel kernel;
  test_ritz_values();
  test_cut_shrinks_aggregates();
  for (uint64_t seed = 0; seed < 100; seed++) {
    FOR_EACH_KERNEL (kernel) test_random_space(kernel, seed);
    test_count_of_fill(seed);
    test_chebyshev(seed);
  }
  return check_status();
}
