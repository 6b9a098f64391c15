/* A producer whose pattern depends on the values: its columns are collected, planned afterwards, and packed. */
#include "engine/layouts/collector.h"
#include "engine/layouts/packer.h"
#include "engine/plain.h"

#include <stdlib.h>

enum { N = 150, ROOM = N + IC_PADDING };

/* The columns of a triangle before `end`, each as a node of its own. */
static void produce(const sample *l, int32_t end, ic_sink *sink)
{
  ic_shape *shape = allocate_zeros(1, sizeof *shape + ROOM * sizeof(int32_t));
  for (int32_t j = 0; j < end; j++) {
    double values[ROOM] = {0};
    shape->width = 1;
    shape->length = (int32_t)(l->starts[j + 1] - l->starts[j]);
    for (int32_t i = 1; i < shape->length; i++) {
      shape->offsets[i] = l->columns[l->starts[j] + i] - j;
      values[i] = l->values[l->starts[j] + i];
    }
    CHECK(sink->take(sink, &(ic_finished){IC_FP64, j, {shape, values}, {l->values[l->starts[j]]}}) == IC_OK,
          "column %d", j);
  }
  free(shape);
}

static void drop_small_entries(sample *l)
{
  int64_t kept = 0;
  for (int32_t j = 0, start = 0; j < l->n; j++) {
    for (; start < l->starts[j + 1]; start++) {
      if (l->columns[start] != j && fabs(l->values[start]) < 0.01) continue;
      l->columns[kept] = l->columns[start];
      l->values[kept++] = l->values[start];
    }
    l->starts[j + 1] = kept;
  }
}

static void check_layout(const sample *l, ic_layout layout, uint64_t seed)
{
  static const uint8_t places[N];
  ic_ledger ledger = ic_ledger_open(NULL);
  ic_arena arena = ic_arena_open(&ledger);
  ic_collector collector = ic_collector_open(&ledger, l->n, places);
  double *x = random_vector(&seed, l->n), ones[N], y[N], wanted[N];
  ic_numbers numbers = {.n = l->n, .inverse_scale = ones};
  ic_plan plan;
  ic_packer packer;
  for (int32_t i = 0; i < l->n; i++) ones[i] = 1;
  produce(l, l->n / 2, &collector.sink); /* as before a breakdown */
  produce(l, l->n, &collector.sink);
  if (CHECK(ic_plan_build(&arena, &collector.pattern, layout, &plan) == IC_OK &&
                ic_numbers_create(&arena, &plan, IC_FP16, &numbers) == IC_OK &&
                ic_packer_create(&arena, &plan, numbers, IC_KERNEL_AUTO, &packer) == IC_OK &&
                ic_collector_replay(&collector, &packer.sink) == IC_OK,
            "layout %d", layout)) {
    ic_plan_kernels(&plan, ic_kernel_table(IC_KERNEL_AUTO))->forward(&plan.structure, &numbers, x, y);
    plain_forward(l, ones, x, wanted);
    CHECK(collector.pattern.entries == l->starts[l->n] && relative_difference(l->n, y, wanted) < 1e-13, "layout %d",
          layout);
  }
  ic_arena_release(&collector.arena);
  ic_arena_release(&arena);
  free(x);
}

SUITE(collector)
{
  ic_options options = ic_options_default();
  options.levels = N;
  for (uint64_t seed = 0; seed < 4; seed++) {
    uint64_t state = seed;
    sample a = sample_random(&state, (random_shape){N, 1, 2, 30, 1});
    plain_factor complete = plain_factorize(&a, &options);
    const int64_t entries = complete.l.starts[a.n];
    drop_small_entries(&complete.l);
    CHECK(complete.l.starts[a.n] < entries, "nothing was dropped");
    for (ic_layout layout = IC_LAYOUT_PANELS; layout <= IC_LAYOUT_WAVEFRONTS; layout++)
      check_layout(&complete.l, layout, seed);
    sample_free(&complete.l);
    sample_free(&a);
  }
  return check_status();
}
