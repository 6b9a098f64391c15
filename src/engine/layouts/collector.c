#include "engine/layouts/collector.h"

static ic_status start_afresh(ic_collector *collector, ic_precision arithmetic)
{
  const int32_t n = collector->pattern.n;
  ic_arena_release(&collector->arena);
  collector->arithmetic = arithmetic;
  collector->starts++;
  collector->values = ic_allocate(&collector->arena, n, sizeof *collector->values);
  collector->diagonal = ic_allocate(&collector->arena, n, sizeof *collector->diagonal);
  if (collector->arena.failed) return IC_NO_MEMORY;
  return ic_pattern_begin(&collector->arena, n, collector->pattern.places, &collector->pattern);
}

static ic_status take(ic_sink *sink, const ic_finished *columns)
{
  ic_collector *collector = (ic_collector *)sink;
  const ic_shape *shape = columns->node.shape;
  const size_t size = ic_storage_size(ic_carrier(columns->arithmetic));
  const size_t bytes = (size_t)shape->width * (size_t)ic_padded(shape->length) * size;
  if (columns->first == 0) IC_TRY(start_afresh(collector, columns->arithmetic));
  IC_TRY(ic_pattern_add(&collector->arena, &collector->pattern, columns->first, shape->offsets, shape->length, 0));
  void *values = collector->values[columns->first] = ic_allocate_small(&collector->arena, bytes);
  if (!values) return IC_NO_MEMORY;
  memcpy(values, columns->node.values, bytes);
  memcpy(collector->diagonal + columns->first, columns->diagonal, (size_t)shape->width * sizeof(double));
  return IC_OK;
}

ic_collector ic_collector_open(ic_ledger *ledger, int32_t n, const uint8_t *places)
{
  return (ic_collector){.sink = {take}, .arena = ic_arena_open(ledger), .pattern = {.n = n, .places = places}};
}

ic_status ic_collector_replay(const ic_collector *collector, ic_sink *sink)
{
  for (int32_t first = 0; first < collector->pattern.n; first += collector->pattern.shapes[first]->width) {
    ic_finished columns = {
        collector->arithmetic, first, {collector->pattern.shapes[first], collector->values[first]}, {0}};
    memcpy(columns.diagonal, collector->diagonal + first, (size_t)columns.node.shape->width * sizeof(double));
    IC_TRY(sink->take(sink, &columns));
  }
  return IC_OK;
}
