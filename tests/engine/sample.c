#include "engine/sample.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  int32_t row, column;
  double value;
} triplet;

typedef struct {
  triplet *entries;
  int64_t count, room;
} triplets;

void *allocate_zeros(int64_t count, size_t size)
{
  void *memory = calloc(count > 0 ? (size_t)count : 1, size);
  if (!memory) abort();
  return memory;
}

ic_matrix sample_view(const sample *a)
{
  return (ic_matrix){a->n, a->starts, a->columns, a->values};
}

void sample_free(sample *a)
{
  free(a->starts);
  free(a->columns);
  free(a->values);
}

static sample create(int32_t n, int64_t entries)
{
  return (sample){n, allocate_zeros(n + 1, sizeof(int64_t)), allocate_zeros(entries, sizeof(int32_t)),
                  allocate_zeros(entries, sizeof(double))};
}

static void add(triplets *list, int32_t row, int32_t column, double value)
{
  if (list->count == list->room) {
    list->room = 2 * list->room + 64;
    triplet *grown = realloc(list->entries, (size_t)list->room * sizeof *grown);
    if (!grown) abort();
    list->entries = grown;
  }
  list->entries[list->count++] = (triplet){row, column, value};
}

static void couple(triplets *list, int32_t i, int32_t j, double value, double dominance)
{
  add(list, i, j, value);
  add(list, j, i, value);
  add(list, i, i, dominance * fabs(value));
  add(list, j, j, dominance * fabs(value));
}

/* Equal places are ordered by value, so that both triangles add up alike. */
static int compare(const void *left, const void *right)
{
  const triplet *a = left, *b = right;
  if (a->row != b->row) return a->row - b->row;
  return a->column != b->column ? a->column - b->column : (a->value > b->value) - (a->value < b->value);
}

static sample assemble(int32_t n, triplets list)
{
  sample a = create(n, list.count);
  int64_t count = 0;
  if (list.count > 0) qsort(list.entries, (size_t)list.count, sizeof *list.entries, compare);
  for (int64_t k = 0; k < list.count; k++) {
    const triplet t = list.entries[k];
    if (k == 0 || t.row != list.entries[k - 1].row || t.column != list.entries[k - 1].column) {
      a.columns[count++] = t.column;
      a.starts[t.row + 1]++;
    }
    a.values[count - 1] += t.value;
  }
  for (int32_t i = 0; i < n; i++) a.starts[i + 1] += a.starts[i];
  free(list.entries);
  return a;
}

static void *allocate_or_fail(void *context, size_t bytes)
{
  failing_memory *f = context;
  if (f->countdown-- == 0) return NULL;
  f->held++;
  return malloc(bytes);
}

static void release_counted(void *context, void *memory)
{
  ((failing_memory *)context)->held--;
  free(memory);
}

ic_allocator failing_allocator(failing_memory *memory)
{
  return (ic_allocator){allocate_or_fail, release_counted, memory};
}

sample sample_dense(int32_t n, const double *entries)
{
  triplets list = {0};
  for (int32_t k = 0; k < n * n; k++)
    if (entries[k] != 0) add(&list, k / n, k % n, entries[k]);
  return assemble(n, list);
}

static triplets small_diagonal(int32_t n)
{
  triplets list = {0};
  for (int32_t i = 0; i < n; i++) add(&list, i, i, 0.125);
  return list;
}

sample sample_random(uint64_t *seed, random_shape shape)
{
  triplets list = small_diagonal(shape.n);
  int32_t *firsts = allocate_zeros(shape.n + 1, sizeof *firsts), nodes = 0;
  for (; firsts[nodes] < shape.n; nodes++)
    firsts[nodes + 1] = (int32_t)fmin(firsts[nodes] + 1 + random_below(seed, shape.widest_node), shape.n);
  for (int32_t node = 0; node < nodes; node++)
    for (int32_t k = 0; k <= shape.neighbours; k++) {
      const int32_t other = k == 0 ? node : node + 1 + random_below(seed, shape.band);
      for (int32_t i = firsts[node]; other < nodes && i < firsts[node + 1]; i++)
        for (int32_t j = k == 0 ? i + 1 : firsts[other]; j < firsts[other + 1]; j++)
          couple(&list, i, j, random_uniform(seed, -1, 1) * (random_below(seed, 8) ? 1 : 1e-4), shape.dominance);
    }
  free(firsts);
  return assemble(shape.n, list);
}

sample sample_banded(uint64_t *seed, int32_t n, const int32_t *offsets, int count, double holes, double dominance)
{
  triplets list = small_diagonal(n);
  for (int d = 0; d < count; d++)
    for (int32_t i = 0; i + offsets[d] < n; i++)
      if (random_uniform(seed, 0, 1) >= holes) couple(&list, i, i + offsets[d], random_uniform(seed, -1, 1), dominance);
  return assemble(n, list);
}

sample sample_laplacian(int32_t side)
{
  triplets list = {0};
  for (int32_t i = 0; i < side * side; i++) {
    add(&list, i, i, 4);
    if (i % side > 0) couple(&list, i, i - 1, -1, 0);
    if (i >= side) couple(&list, i, i - side, -1, 0);
  }
  return assemble(side * side, list);
}

sample sample_extended(const sample *a, int32_t n)
{
  triplets list = {0};
  for (int32_t i = 0; i < a->n; i++)
    for (int64_t k = a->starts[i]; k < a->starts[i + 1]; k++) add(&list, i, a->columns[k], a->values[k]);
  for (int32_t i = a->n; i < n; i++) add(&list, i, i, 1);
  return assemble(n, list);
}

sample sample_permuted(const sample *a, const int32_t *ordering)
{
  triplets list = {0};
  int32_t *position = allocate_zeros(a->n, sizeof *position);
  for (int32_t k = 0; k < a->n; k++) position[ordering[k]] = k;
  for (int32_t i = 0; i < a->n; i++)
    for (int64_t k = a->starts[i]; k < a->starts[i + 1]; k++)
      add(&list, position[i], position[a->columns[k]], a->values[k]);
  free(position);
  return assemble(a->n, list);
}

double *sample_find(const sample *a, int32_t row, int32_t column)
{
  for (int64_t k = a->starts[row]; k < a->starts[row + 1]; k++)
    if (a->columns[k] == column) return a->values + k;
  return NULL;
}

double *sample_entry(const sample *a, int32_t row, int32_t column)
{
  double *entry = sample_find(a, row, column);
  if (!entry) abort();
  return entry;
}

sample sample_star(int32_t n, double coupling)
{
  triplets list = {0};
  for (int32_t i = 0; i < n; i++) add(&list, i, i, 1);
  for (int32_t i = 1; i < n; i++) couple(&list, 0, i, coupling, 0);
  return assemble(n, list);
}

int32_t *random_ordering(uint64_t *seed, int32_t n)
{
  int32_t *ordering = allocate_zeros(n, sizeof *ordering);
  for (int32_t i = 0; i < n; i++) {
    const int32_t j = random_below(seed, i + 1);
    ordering[i] = ordering[j];
    ordering[j] = i;
  }
  return ordering;
}

double *random_vector(uint64_t *seed, int64_t n)
{
  double *x = allocate_zeros(n, sizeof *x);
  for (int64_t i = 0; i < n; i++) x[i] = random_uniform(seed, -1, 1);
  return x;
}

ic_status factorize(const sample *a, const ic_options *options, ic_factor **factor)
{
  const ic_matrix matrix = sample_view(a);
  if (ic_factor_create(NULL, factor) != IC_OK) abort();
  const ic_status status = ic_factor_analyze(*factor, &matrix, options);
  return status == IC_OK ? ic_factor_compute(*factor, &matrix, options) : status;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): it is written through `some` */
void solve_columns(ic_factor *factor, int64_t columns, int64_t stride, double *x)
{
  const int64_t n = ic_factor_stats(factor).n;
  double *block = allocate_zeros(n * IC_BLOCK, sizeof *block);
  CHECK(ic_factor_reserve_block(factor) == IC_OK, "the work space");
  for (int64_t first = 0; first < columns; first += IC_BLOCK) {
    const ic_vectors some = {x + first * stride, columns - first < IC_BLOCK ? columns - first : IC_BLOCK, stride};
    ic_interleave(n, NULL, some, block);
    ic_factor_solve_block(factor, IC_SOLVE_WHOLE, block, block);
    ic_separate(n, NULL, block, some);
  }
  free(block);
}

sample stored_factor(ic_factor *factor)
{
  const ic_stats stats = ic_factor_stats(factor);
  sample l = create(stats.n, stats.entries);
  CHECK(ic_factor_export(factor, l.starts, l.columns, l.values) == IC_OK, "the factor is exported");
  return l;
}

ic_stats stats_of(const sample *a, ic_options options, ic_status expected, const char *name)
{
  ic_factor *factor;
  const ic_status status = factorize(a, &options, &factor);
  const ic_stats stats = ic_factor_stats(factor);
  CHECK(status == expected, "%s: status %d", name, status);
  ic_factor_destroy(factor);
  return stats;
}

sample factor_of(const sample *a, ic_options options)
{
  ic_factor *factor;
  if (!CHECK(factorize(a, &options, &factor) == IC_OK, "a factor of order %d", a->n)) abort();
  const sample l = stored_factor(factor);
  ic_factor_destroy(factor);
  return l;
}

ic_stats recompute(ic_factor *factor, const sample *a, const ic_options *options)
{
  const ic_matrix matrix = sample_view(a);
  CHECK(ic_factor_compute(factor, &matrix, options) == IC_OK, "a later factorization");
  return ic_factor_stats(factor);
}

bool same_bits(const sample *a, const sample *b)
{
  if (a->n != b->n || memcmp(a->starts, b->starts, ((size_t)a->n + 1) * sizeof *a->starts) != 0) return false;
  const size_t entries = (size_t)a->starts[a->n];
  return memcmp(a->columns, b->columns, entries * sizeof *a->columns) == 0 &&
         memcmp((const char *)a->values, (const char *)b->values, entries * sizeof *a->values) == 0;
}

double relative_difference(int64_t n, const double *x, const double *y)
{
  double difference = 0, size = 0;
  for (int64_t i = 0; i < n; i++) {
    if (isnan(x[i] - y[i])) return INFINITY;
    difference = fmax(difference, fabs(x[i] - y[i]));
    size = fmax(size, fabs(y[i]));
  }
  return difference > 0 ? difference / size : 0;
}
