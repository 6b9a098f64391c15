#include "engine/front.h"

ic_status ic_front_create(ic_arena *arena, const ic_pattern *pattern, const ic_squeeze *squeeze, ic_front *front)
{
  int64_t ring_size = 1;
  while (ring_size <= pattern->reach) ring_size *= 2;
  *front = (ic_front){.pattern = pattern,
                      .squeeze = *squeeze,
                      .arena = arena,
                      .ring = ic_allocate_zeroed(arena, ring_size, sizeof(void *)),
                      .ring_mask = (uint32_t)(ring_size - 1),
                      .positions = ic_allocate_zeroed(arena, (int64_t)pattern->reach + 1, sizeof(int32_t))};
  return arena->failed ? IC_NO_MEMORY : IC_OK;
}

/* Blocks come in four sizes for each doubling, counted in units of IC_PADDING numbers. Rounds `units` up to one. */
IC_INLINE int size_class(int64_t *units)
{
  if (*units <= 8) return (int)*units;
  const int step = 61 - __builtin_clzll((uint64_t)*units - 1);
  const int64_t steps = ((*units - 1) >> step) + 1;
  *units = steps << step;
  return 4 * step + (int)steps;
}

IC_INLINE int64_t units_of(const ic_shape *shape)
{
  return (int64_t)shape->width * (ic_padded(shape->length) / IC_PADDING);
}

IC_INLINE void *take_block(ic_precision arithmetic, ic_front *front, const ic_shape *shape)
{
  const size_t unit = IC_PADDING * ic_storage_size(ic_carrier(arithmetic));
  int64_t units = units_of(shape);
  void **unused = front->unused + size_class(&units);
  char *block = *unused;
  if (block) memcpy(unused, block, sizeof *unused);
  else block = ic_allocate_small(front->arena, (size_t)units * unit);
  if (!block) return NULL;
  if (units <= 2) {
    memset(block, 0, unit);
    memset(block + (size_t)(units - 1) * unit, 0, unit);
  } else memset(block, 0, (size_t)units * unit);
  return block;
}

void ic_front_close(ic_front *front, int32_t first)
{
  void **place = front->ring + ((uint32_t)first & front->ring_mask);
  int64_t units = units_of(front->pattern->shapes[first]);
  void **unused = front->unused + size_class(&units);
  memcpy(*place, unused, sizeof *unused);
  *unused = *place;
  *place = NULL;
}

IC_INLINE bool squeeze_column(ic_precision arithmetic, const ic_front *front, ic_node node, int32_t first, int32_t c)
{
  const ic_squeeze squeeze = front->squeeze;
  const ic_upper upper = *squeeze.upper;
  const int32_t *positions = front->positions, length = node.shape->length, last = node.shape->offsets[length - 1];
  const int64_t begin = upper.begins[first + c], end = upper.ends[first + c];
  const double scale = squeeze.inverse_scale[first + c];
  void *column = ic_node_column(arithmetic, node, c);
  if (upper.columns[end - 1] - first > last) return false;
  const double diagonal = ic_round(arithmetic, upper.values[begin] * scale * scale);
  ic_store(ic_carrier(arithmetic), column, c,
           squeeze.shift > 0 ? ic_round(arithmetic, diagonal + squeeze.shift) : diagonal);
  for (int64_t k = begin + 1; k < end; k++) {
    const int32_t row = upper.columns[k], position = positions[row - first];
    if (position >= length || node.shape->offsets[position] != row - first) return false;
    const double scaled = upper.values[k] * scale * squeeze.inverse_scale[row];
    const double kept = fabs(scaled) >= squeeze.flush;
    ic_store(ic_carrier(arithmetic), column, position, ic_round(arithmetic, scaled * kept));
  }
  return true;
}

IC_INLINE void *open_node(ic_precision arithmetic, ic_front *front, int32_t first)
{
  const ic_shape *shape = front->pattern->shapes[first];
  const ic_node node = {shape, take_block(arithmetic, front, shape)};
  if (!node.values) {
    front->status = IC_NO_MEMORY;
    return NULL;
  }
  if (shape != front->mapped)
    for (int32_t i = 0, length = shape->length; i < length; i++) front->positions[shape->offsets[i]] = i;
  front->mapped = shape;
  for (int32_t c = 0; c < shape->width; c++) {
    if (squeeze_column(arithmetic, front, node, first, c)) continue;
    front->status = IC_BAD_MATRIX;
    return NULL;
  }
  return front->ring[(uint32_t)first & front->ring_mask] = node.values;
}

void *ic_front_open(ic_front *front, int32_t first)
{
  switch (front->squeeze.arithmetic) {
  case IC_FP16: return open_node(IC_FP16, front, first);
  case IC_BF16: return open_node(IC_BF16, front, first);
  case IC_FP32: return open_node(IC_FP32, front, first);
  default: return open_node(IC_FP64, front, first);
  }
}
