/* Aggregates, their basis, its kernels and the Galerkin product on random matrices, against plain loops. */
#include "engine/sample.h"

#include <stdlib.h>
#include "engine/coarse/aggregate.h"
#include "engine/coarse/basis.h"
#include "engine/coarse/galerkin.h"
#include "engine/coarse/section.h"

typedef struct {
  ic_rows rows;
  int32_t size;
  ic_modes modes;
  ic_survey survey;
  ic_mesh_nodes nodes;
  ic_patches aggregates, basis, ordered;
  ic_basis_rows listed;
  ic_galerkin product;
} space;

static ic_status build(ic_arena *arena, const int32_t *ordering, int32_t node_width, space *s)
{
  const ic_matrix *block = &s->rows.block;
  IC_TRY(ic_survey_rows(arena, &s->rows, &s->survey));
  IC_TRY(ic_find_mesh_nodes(arena, arena, block, node_width, false, &s->nodes));
  IC_TRY(ic_aggregate(arena, arena, block, &s->survey, &s->nodes, (ic_size_scale){1, 1}, &s->size, &s->aggregates));
  s->modes.fields = s->nodes.fields;
  IC_TRY(ic_build_basis(arena, &s->aggregates, &s->modes, &s->basis));
  IC_TRY(ic_renumber_patches(arena, &s->basis, block->n, ordering, &s->ordered));
  IC_TRY(ic_list_basis_rows(arena, &s->rows, &s->basis, &s->listed));
  return ic_multiply_galerkin(arena, &s->rows, &s->survey, &s->basis, &s->listed, &s->product);
}

static double entry_of_basis(const space *s, int32_t row, int32_t column)
{
  const int32_t width = s->basis.width;
  return s->listed.owners[row] == column / width ? s->listed.values[row * width + column % width] : 0;
}

static void check_cover(const space *s)
{
  int64_t covered = 0, owned = 0;
  for (int32_t a = 0; a < s->aggregates.count; a++) covered += s->aggregates.patches[a].length;
  for (int32_t i = 0; i < s->rows.block.n; i++) owned += s->listed.owners[i] >= 0 && s->survey.scale[i] > 0;
  CHECK(covered == s->survey.free && owned == covered, "%d rows in aggregates, of %d", (int)covered,
        (int)s->survey.free);
}

static void check_kernels(const space *s, const ic_kernels *kernels, const int32_t *ordering, uint64_t seed)
{
  const int32_t n = s->rows.block.n, m = s->basis.count * s->basis.width;
  double *x = random_vector(&seed, n + m), *got = allocate_zeros(n + m, sizeof *got);
  double *wanted = allocate_zeros(n + m, sizeof *wanted);
  for (int32_t k = 0; k < n + m; k++) got[k] = wanted[k] = 1;
  kernels->restrict_to(&s->ordered, x, got + n);
  kernels->prolong(&s->ordered, x + n, got);
  for (int32_t i = 0; i < n; i++)
    for (int32_t j = 0; j < m; j++) {
      wanted[i] += entry_of_basis(s, ordering[i], j) * x[n + j];
      wanted[n + j] += entry_of_basis(s, ordering[i], j) * x[i];
    }
  CHECK(relative_difference(n + m, got, wanted) < 1e-14, "width %d", s->basis.width);
  free(x);
  free(got);
  free(wanted);
}

static void check_product(const space *s, const sample *a)
{
  const int32_t width = s->basis.width, m = s->basis.count * width;
  double *got = allocate_zeros((int64_t)m * m, sizeof *got), *wanted = allocate_zeros((int64_t)m * m, sizeof *wanted);
  for (int32_t i = 0; i < a->n; i++)
    for (int64_t k = a->starts[i]; k < a->starts[i + 1]; k++) {
      const int32_t j = a->columns[k], left = s->listed.owners[i] * width, right = s->listed.owners[j] * width;
      for (int32_t u = left; left >= 0 && u < left + width; u++)
        for (int32_t v = right; right >= 0 && v < right + width; v++)
          wanted[u * m + v] += entry_of_basis(s, i, u) * a->values[k] * entry_of_basis(s, j, v);
    }
  for (int32_t u = 0; u < m; u++) {
    const ic_block_row *row = s->product.rows + u / width;
    for (int32_t k = 0; k < row->count * width; k++)
      got[u * m + row->neighbours[k / width] * width + k % width] = row->values[u % width * row->count * width + k];
  }
  CHECK(relative_difference((int64_t)m * m, got, wanted) < 1e-13, "width %d", width);
  free(got);
  free(wanted);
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

static void test_random_space(uint64_t seed)
{
  const int32_t node_width = 1 + random_below(&seed, 3), count = random_below(&seed, 8);
  const int32_t n = 20 + random_below(&seed, 80), constants = count == 0 || seed % 2 ? node_width : 0;
  sample a = sample_random(&seed, (random_shape){n, node_width, 3, 12, 1.01});
  double *vectors = random_vector(&seed, (int64_t)count * n);
  int32_t *ordering = random_ordering(&seed, n);
  ic_kernel kernel;
  *sample_entry(&a, n / 2, n / 2) = 1e20;
  space s = {.rows = {.block = sample_view(&a)},
             .size = seed % 5 ? 1 + (int32_t)(seed % 9) : IC_SIZE_AUTO,
             .modes = {.constants = constants, .count = count, .kept = constants ? count / 2 : count}};
  for (int32_t k = 0; k < count; k++) s.modes.vectors[k] = vectors + (int64_t)k * n;
  fail_each(s, ordering, node_width);

  const ic_allocator allocator = failing_allocator(&(failing_memory){-1, 0});
  ic_ledger ledger = ic_ledger_open(&allocator);
  ic_arena arena = ic_arena_open(&ledger);
  const bool built = build(&arena, ordering, node_width, &s) == IC_OK && s.listed.owners;
  CHECK(built, "no memory");
  if (built) {
    CHECK(s.listed.owners[n / 2] < 0, "a row with a penalty stays out");
    check_cover(&s);
    check_product(&s, &a);
    FOR_EACH_KERNEL (kernel) check_kernels(&s, ic_kernel_table(kernel), ordering, seed);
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
  int32_t sizes[2] = {IC_SIZE_AUTO, IC_SIZE_AUTO};
  for (int32_t cut = 0; cut < 2; cut++) {
    const ic_rows rows = {sample_view(&grid), sample_view(&grid), cut * grid.n};
    space s;
    CHECK(ic_survey_rows(&arena, &rows, &s.survey) == IC_OK &&
              ic_find_mesh_nodes(&arena, &arena, &rows.block, 1, false, &s.nodes) == IC_OK &&
              ic_aggregate(&arena, &arena, &rows.block, &s.survey, &s.nodes, (ic_size_scale){1, 1}, sizes + cut,
                           &s.aggregates) == IC_OK,
          "no memory");
  }
  CHECK(sizes[0] >= 40 && 4 * sizes[1] < sizes[0], "%d nodes, and %d beside a cut", (int)sizes[0], (int)sizes[1]);
  ic_arena_release(&arena);
  sample_free(&grid);
}

/* From a corner, the levels of a grid are its antidiagonals, with 1, ..., 10, ..., 1 points. */
static void test_section_of_a_grid(void)
{
  enum { SIDE = 10, N = SIDE * SIDE };
  sample a = sample_laplacian(SIDE);
  const ic_matrix block = sample_view(&a);
  ic_ledger ledger = ic_ledger_open(NULL);
  ic_arena arena = ic_arena_open(&ledger);
  ic_patch points[N];
  int32_t rows[N];
  double section = 0;
  for (int32_t i = 0; i < N; i++) points[rows[i] = i] = (ic_patch){1, rows + i, NULL};
  CHECK(ic_measure_section(&arena, &block, &(ic_patches){.count = N, .patches = points}, 1, &section) == IC_OK &&
            fabs(section - 6.7) < 1e-12,
        "%g", section);
  ic_arena_release(&arena);
  sample_free(&a);
}

SUITE(coarse)
{
  test_section_of_a_grid();
  test_cut_shrinks_aggregates();
  for (uint64_t seed = 0; seed < 100; seed++) test_random_space(seed);
  return check_status();
}
