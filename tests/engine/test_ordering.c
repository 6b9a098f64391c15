/* The automatic ordering keeps a good numbering, and mends a poor one. */
#include "engine/sample.h"

#include <stdlib.h>

static ic_options at_level(int32_t levels, bool chooses_ordering)
{
  ic_options options = ic_options_default();
  options.levels = levels;
  options.chooses_ordering = chooses_ordering;
  return options;
}

static void test_stencil_is_kept(void)
{
  sample a = sample_laplacian(64);
  const ic_stats stats = stats_of(&a, at_level(0, true), IC_OK, "a stencil");
  CHECK(!stats.reordered && stats.layout == IC_LAYOUT_DIAGONALS, "layout %d", stats.layout);
  sample_free(&a);
}

/* The factor is that of the permuted matrix. Returns its entries. */
static int64_t check_reordered(const sample *a, ic_options options)
{
  ic_factor *factor;
  int64_t entries = INT64_MAX;
  if (CHECK(factorize(a, &options, &factor) == IC_OK && ic_factor_ordering(factor), "n = %d is reordered", a->n)) {
    options.chooses_ordering = false;
    sample permuted = sample_permuted(a, ic_factor_ordering(factor));
    sample l = stored_factor(factor), wanted = factor_of(&permuted, options);
    CHECK(same_bits(&l, &wanted), "n = %d", a->n);
    entries = l.starts[l.n];
    sample_free(&permuted);
    sample_free(&l);
    sample_free(&wanted);
  }
  ic_factor_destroy(factor);
  return entries;
}

/* The lone unknowns are components of their own. */
static void test_shuffled_grid(uint64_t seed)
{
  sample grid = sample_laplacian(20 + random_below(&seed, 20));
  sample a = sample_extended(&grid, grid.n + random_below(&seed, 9));
  int32_t *ordering = random_ordering(&seed, a.n);
  sample shuffled = sample_permuted(&a, ordering);
  ic_options by_value = at_level(0, true);
  by_value.drop_tol = 0.01;
  const int64_t natural = stats_of(&a, at_level(2, false), IC_OK, "natural").entries;
  CHECK(check_reordered(&shuffled, at_level(2, true)) <= natural + natural / 20, "as little fill as by rows");
  check_reordered(&shuffled, by_value);
  sample_free(&shuffled);
  sample_free(&a);
  sample_free(&grid);
  free(ordering);
}

/* Nodes of several widths are moved whole. */
static void test_scattered_nodes(uint64_t seed)
{
  sample a = sample_random(&seed, (random_shape){600, 4, 2, 600, 1});
  ic_options by_value = at_level(0, true);
  by_value.drop_tol = 0.01;
  check_reordered(&a, at_level(1, true));
  check_reordered(&a, by_value);
  sample_free(&a);
}

/* The copy is that of the permuted matrix, also when it is filled again. */
static void check_copy(const sample *a, const int32_t *ordering, uint64_t seed, bool exact)
{
  sample permuted = sample_permuted(a, ordering);
  const ic_matrix given = sample_view(a), ordered = sample_view(&permuted);
  double *x = random_vector(&seed, a->n), *y = random_vector(&seed, a->n), *wanted = random_vector(&seed, a->n);
  ic_operator *copy;
  CHECK(ic_operator_create(NULL, IC_KERNEL_AUTO, exact, &copy) == IC_OK, "an empty operator");
  for (int round = 0; round < 3; round++) {
    const ic_status status = ic_operator_fill(copy, round ? &given : &ordered, true, round ? ordering : NULL);
    if (CHECK(status == IC_OK, "round %d", round)) ic_operator_multiply(copy, x, round ? y : wanted);
    CHECK(round == 0 || relative_difference(a->n, y, wanted) == 0, "round %d", round);
  }
  ic_operator_destroy(copy);
  sample_free(&permuted);
  free(x);
  free(y);
  free(wanted);
}

static void test_copy_of_nodes(uint64_t seed)
{
  sample a = sample_random(&seed, (random_shape){600, 4, 2, 600, 1});
  ic_options options = at_level(1, true);
  ic_factor *factor;
  if (CHECK(factorize(&a, &options, &factor) == IC_OK && ic_factor_ordering(factor), "nodes are reordered"))
    check_copy(&a, ic_factor_ordering(factor), seed, seed % 2);
  ic_factor_destroy(factor);
  sample_free(&a);
}

static void test_dense_row_goes_last(void)
{
  sample a = sample_star(3000, 0.01);
  CHECK(check_reordered(&a, at_level(5, true)) == a.starts[a.n] - (a.n - 1), "no fill");
  sample_free(&a);
}

static void test_nothing_to_order(int32_t n)
{
  sample a = sample_extended(&(sample){0}, n);
  CHECK(!stats_of(&a, at_level(1, true), IC_OK, "the identity").reordered, "n = %d", n);
  sample_free(&a);
}

SUITE(ordering)
{
  test_stencil_is_kept();
  for (uint64_t seed = 0; seed < 8; seed++) test_shuffled_grid(seed);
  for (uint64_t seed = 0; seed < 8; seed++) test_scattered_nodes(seed);
  for (uint64_t seed = 0; seed < 8; seed++) test_copy_of_nodes(seed);
  test_dense_row_goes_last();
  for (int32_t n = 0; n < 3; n++) test_nothing_to_order(n);
  return check_status();
}
