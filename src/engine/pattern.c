#include "engine/pattern.h"

ic_status ic_pattern_begin(ic_arena *arena, int32_t n, const uint8_t *places, ic_pattern *pattern)
{
  *pattern = (ic_pattern){.n = n, .places = places, .shapes = ic_allocate(arena, n, sizeof(const ic_shape *))};
  return pattern->shapes ? IC_OK : IC_NO_MEMORY;
}

static void assign(ic_pattern *pattern, int32_t first, const ic_shape *shape)
{
  for (int32_t c = 0; c < shape->width; c++) {
    const int32_t length = shape->length - c;
    pattern->shapes[first + c] = shape;
    pattern->entries += length;
    pattern->updates += 0.5 * length * (length - 1);
  }
}

void ic_pattern_repeat(ic_pattern *pattern, int32_t first)
{
  assign(pattern, first, pattern->shapes[first - 1]);
}

static bool has_shape(const ic_shape *shape, int32_t width, const int32_t *rows, int32_t length, int32_t bias)
{
  if (shape->width != width || shape->length != length) return false;
  for (int32_t i = length - 1; i >= width; i--)
    if (shape->offsets[i] != rows[i] - bias) return false;
  return true;
}

ic_status ic_pattern_add(ic_arena *arena, ic_pattern *pattern, int32_t first, const int32_t *rows, int32_t length,
                         int32_t bias)
{
  const int32_t width = ic_node_width(pattern->places, pattern->n, first);
  if (first > 0 && has_shape(pattern->shapes[first - 1], width, rows, length, bias)) {
    ic_pattern_repeat(pattern, first);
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

ic_status ic_pattern_of_matrix(ic_arena *arena, const ic_upper *upper, const uint8_t *places, ic_pattern *pattern)
{
  IC_TRY(ic_pattern_begin(arena, upper->n, places, pattern));
  for (int32_t first = 0; first < upper->n; first += pattern->shapes[first]->width) {
    const int32_t length = (int32_t)(upper->ends[first] - upper->begins[first]);
    IC_TRY(ic_pattern_add(arena, pattern, first, upper->columns + upper->begins[first], length, first));
  }
  return IC_OK;
}
