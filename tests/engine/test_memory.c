/* Every allocation fails in turn: the status says so, and nothing stays allocated. */
#include "engine/sample.h"

#include <stdlib.h>

static ic_status use_everything(const ic_allocator *allocator, const sample *a, const ic_options *options,
                                double *block)
{
  const ic_matrix matrix = sample_view(a);
  ic_factor *factor = NULL;
  ic_operator *copy = NULL;
  ic_status status = ic_factor_create(allocator, &factor);
  if (status == IC_OK) status = ic_factor_analyze(factor, &matrix, options);
  for (int round = 0; round < 2 && status == IC_OK; round++) status = ic_factor_compute(factor, &matrix, options);
  if (status == IC_OK) status = ic_factor_reserve_block(factor);
  if (status == IC_OK) ic_factor_solve_block(factor, IC_SOLVE_WHOLE, block, block);
  if (status == IC_OK) status = ic_operator_create(allocator, IC_KERNEL_AUTO, options->levels > 0, &copy);
  for (int round = 0; round < 3 && status == IC_OK; round++)
    status = ic_operator_fill(copy, &matrix, true, round ? options->ordering : NULL);
  ic_operator_destroy(copy);
  ic_factor_destroy(factor);
  return status;
}

static void fail_each(const sample *a, ic_options options, const char *name)
{
  double *block = allocate_zeros(8 * (int64_t)a->n, sizeof *block);
  for (failing_memory f = {0, 0}, start = f; f.countdown < 0 || start.countdown == 0; start.countdown++) {
    f = start;
    const ic_allocator allocator = failing_allocator(&f);
    const ic_status status = use_everything(&allocator, a, &options, block);
    CHECK((f.countdown < 0 ? status == IC_NO_MEMORY : status == IC_OK) && f.held == 0, "%s, allocation %d: status %d",
          name, start.countdown, status);
  }
  free(block);
}

static void test_narrowest_storage(ic_options options)
{
  sample a = sample_laplacian(4);
  options.levels = 1;
  options.precision = IC_PRECISION_AUTO;
  options.scaling = IC_SCALE_EQUILIBRATE;
  fail_each(&a, options, "auto");
  sample_free(&a);
}

/* Nearly singular, so that the complete factor needs every step. */
static void test_rescue(ic_options options, double excess)
{
  sample a = sample_laplacian(4);
  options.levels = a.n;
  options.rescue = true;
  for (int32_t i = 0; i < a.n; i++) *sample_entry(&a, i, i) = (double)(a.starts[i + 1] - a.starts[i] - 1) + excess;
  CHECK(stats_of(&a, options, IC_OK, "rescued").precision > IC_FP16, "the storage is widened at %g", excess);
  fail_each(&a, options, "rescued");
  sample_free(&a);
}

static void test_all_choices(double drop_tol)
{
  uint64_t seed = 5;
  sample grid = sample_laplacian(12), nodes = sample_random(&seed, (random_shape){30, 3, 2, 9, 0.2});
  int32_t *ordering = random_ordering(&seed, grid.n);
  sample shuffled = sample_permuted(&grid, ordering);
  ic_options options = ic_options_default();
  options.drop_tol = drop_tol;
  options.drop_tol_second = drop_tol < 0 ? IC_OFF : drop_tol / 10;
  options.reuse_pattern = options.chooses_ordering = true;
  options.max_fill = 1.5;
  options.relax = IC_RELAX_AUTO;
  options.shift_search = IC_SEARCH_LEAST;
  const ic_stats stats = stats_of(&shuffled, options, IC_OK, "shuffled");
  CHECK(stats.reordered && stats.relax > 0 && stats_of(&nodes, options, IC_OK, "nodes").shift > 0, "all stages run");
  fail_each(&shuffled, options, "shuffled");
  fail_each(&nodes, options, "nodes");
  sample_free(&shuffled);
  sample_free(&nodes);
  sample_free(&grid);
  free(ordering);
}

/* The natural ordering keeps the nodes together, so they are moved as blocks. */
static void test_ordered_nodes(void)
{
  enum { N = 30 };
  uint64_t seed = 5;
  sample nodes = sample_random(&seed, (random_shape){N, 4, 2, 9, 1});
  int32_t ordering[N];
  for (int32_t i = 0; i < N; i++) ordering[i] = i;
  ic_options options = ic_options_default();
  options.ordering = ordering;
  fail_each(&nodes, options, "ordered nodes");
  sample_free(&nodes);
}

static void test_without_dropping(bool complete)
{
  sample grid = sample_laplacian(9);
  ic_options options = ic_options_default();
  options.complete = complete;
  options.diagonal = !complete;
  fail_each(&grid, ic_options_chosen(&options, 0, false), complete ? "complete" : "diagonal");
  sample_free(&grid);
}

SUITE(memory)
{
  uint64_t seed = 3;
  int32_t *ordering = random_ordering(&seed, 16);
  ic_options options = ic_options_default();
  options.ordering = ordering;
  for (options.layout = IC_LAYOUT_AUTO; options.layout <= IC_LAYOUT_WAVEFRONTS; options.layout++) {
    ic_options by_value = options;
    by_value.drop_tol = 0;
    test_narrowest_storage(options);
    test_narrowest_storage(by_value);
    test_rescue(options, 1e-11);
    by_value.arithmetic = IC_FP32;
    test_rescue(by_value, 1e-11);
  }
  test_all_choices(IC_OFF);
  test_all_choices(0.02);
  free(ordering);
  test_ordered_nodes();
  test_without_dropping(true);
  test_without_dropping(false);
  return check_status();
}
