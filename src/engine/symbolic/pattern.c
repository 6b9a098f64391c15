#include "engine/symbolic/pattern.h"

ic_status ic_pattern_begin(ic_arena *arena, int32_t n, const uint8_t *places, ic_pattern *pattern)
{
  *pattern = (ic_pattern){.n = n, .places = places, .shapes = ic_allocate(arena, n, sizeof(const ic_shape *))};
  return pattern->shapes ? IC_OK : IC_NO_MEMORY;
}

IC_INLINE void assign(ic_pattern *pattern, int32_t first, const ic_shape *shape)
{
  const int64_t width = shape->width, entries = width * shape->length - (width * (width - 1) >> 1);
  pattern->shapes[first] = shape;
  for (int32_t c = 1; c < width; c++) pattern->shapes[first + c] = shape;
  pattern->entries += entries;
  pattern->flops += (double)(entries * shape->length);
}

void ic_pattern_repeat(ic_pattern *pattern, int32_t first)
{
  assign(pattern, first, pattern->shapes[first - 1]);
}

IC_INLINE bool has_shape(const ic_shape *shape, int32_t width, const int32_t *rows, int32_t length, int32_t bias)
{
  if (shape->width != width || shape->length != length) return false;
  for (int32_t i = length - 1; i >= width; i--)
    if (shape->offsets[i] != rows[i] - bias) return false;
  return true;
}

IC_INLINE ic_status add(ic_arena *arena, ic_pattern *pattern, int32_t first, const int32_t *rows, int32_t length,
                        int32_t bias)
{
  const int32_t width = ic_node_width(pattern->places, pattern->n, first);
  if (first > 0 && has_shape(pattern->shapes[first - 1], width, rows, length, bias)) {
    assign(pattern, first, pattern->shapes[first - 1]);
    return IC_OK;
  }
  ic_shape *shape = ic_allocate_small(arena, sizeof *shape + (size_t)ic_padded(length) * sizeof(int32_t));
  if (!shape) return IC_NO_MEMORY;
  shape->width = width;
  shape->length = length;
  memset(shape->offsets + ic_padded(length) - IC_PADDING, 0, IC_PADDING * sizeof(int32_t));
  for (int32_t i = 0; i < length; i++) shape->offsets[i] = rows[i] - bias;
  if (width > pattern->widest) pattern->widest = width;
  if (length > pattern->longest) pattern->longest = length;
  if (shape->offsets[length - 1] > pattern->reach) pattern->reach = shape->offsets[length - 1];
  assign(pattern, first, shape);
  return IC_OK;
}

ic_status ic_pattern_add(ic_arena *arena, ic_pattern *pattern, int32_t first, const int32_t *rows, int32_t length,
                         int32_t bias)
{
  return add(arena, pattern, first, rows, length, bias);
}

ic_status ic_pattern_of_matrix(ic_arena *arena, const ic_upper *upper, const uint8_t *places, ic_pattern *pattern)
{
  IC_TRY(ic_pattern_begin(arena, upper->n, places, pattern));
  for (int32_t first = 0; first < upper->n; first += pattern->shapes[first]->width) {
    const int32_t length = (int32_t)(upper->ends[first] - upper->begins[first]);
    ic_fetch_columns_ahead(upper, first);
    IC_TRY(add(arena, pattern, first, upper->columns + upper->begins[first], length, first));
  }
  return IC_OK;
}
