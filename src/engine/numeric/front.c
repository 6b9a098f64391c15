#include "engine/numeric/front.h"

/* Nodes are opened in order, so many at a time, which reads the matrix as a stream. Beyond one part in MOST_LEAD of
   the columns they are opened only as needed, or one dense row would open all. */
enum { BATCH = 32, MOST_LEAD = 8 };
/* Open columns that outgrow the cache. */
enum { SCATTERED_REACH = 1 << 13, SCATTERED_SHARE = 4 };

ic_status ic_front_create(ic_arena *arena, const ic_pattern *pattern, const ic_squeeze *squeeze, ic_front *front)
{
  int64_t ring_size = 1;
  while (ring_size <= (int64_t)pattern->reach + BATCH) ring_size *= 2;
  *front = (ic_front){.pattern = pattern,
                      .squeeze = *squeeze,
                      .pool.arena = arena,
                      .scattered = pattern->reach > SCATTERED_REACH && pattern->reach > pattern->n / SCATTERED_SHARE,
                      .ring = {ic_allocate_zeroed(arena, ring_size, sizeof(ic_node)), (uint32_t)(ring_size - 1)},
                      .positions = ic_allocate_zeroed(arena, (int64_t)pattern->reach + 1, sizeof(int32_t))};
  return arena->failed ? IC_NO_MEMORY : IC_OK;
}

/* Without fill, a column's entries come in the order of its shape. Returns false if one is not in the shape. */
IC_INLINE bool load_column(ic_precision arithmetic, bool with_fill, const ic_front *front, ic_node node, int32_t first,
                           int32_t c)
{
  const ic_upper *upper = front->squeeze.upper;
  const int64_t begin = upper->begins[first + c], count = upper->ends[first + c] - begin;
  const int32_t *rows = upper->columns + begin, *offsets = node.shape->offsets, length = node.shape->length;
  const double *values = upper->values + begin, *scales = front->squeeze.inverse_scale;
  const double scale = scales[first + c], flush = front->squeeze.flush, shift = front->squeeze.shift;
  void *column = ic_node_column(arithmetic, node, c);
  int32_t mismatch = 0;
  if (with_fill && rows[count - 1] - first > offsets[length - 1]) return false;
  ic_store(ic_carrier(arithmetic), column, c, ic_squeeze_diagonal(arithmetic, values[0] * scale * scale, shift));
  for (int64_t k = 1; k < count; k++) {
    const int64_t position = with_fill ? front->positions[rows[k] - first] : c + k;
    if (with_fill && position >= length) return false;
    mismatch |= offsets[position] + first - rows[k];
    ic_store(ic_carrier(arithmetic), column, position,
             ic_squeeze_entry(arithmetic, values[k] * scale * scales[rows[k]], flush));
  }
  return !mismatch;
}

IC_INLINE void map_positions(ic_front *front, const ic_shape *shape)
{
  int32_t *positions = front->positions;
  for (int32_t i = 0, length = shape->length; i < length; i++) positions[shape->offsets[i]] = i;
  front->mapped = shape;
}

IC_INLINE ic_status open_node(ic_precision arithmetic, ic_front *front, int32_t first)
{
  const ic_upper *upper = front->squeeze.upper;
  ic_node *place = ic_ring_at(front->ring, first);
  if (place->values) return IC_OK;
  const ic_shape *shape = front->pattern->shapes[first];
  const ic_node node = *place = (ic_node){shape, ic_pool_take(arithmetic, &front->pool, ic_node_units(shape))};
  if (!node.values) return IC_NO_MEMORY;
  for (int32_t c = 0; c < shape->width; c++) {
    ic_fetch_ahead(upper, first + c);
    if (upper->ends[first + c] - upper->begins[first + c] == shape->length - c) {
      if (!load_column(arithmetic, false, front, node, first, c)) return IC_BAD_MATRIX;
      continue;
    }
    if (shape != front->mapped) map_positions(front, shape);
    if (!load_column(arithmetic, true, front, node, first, c)) return IC_BAD_MATRIX;
  }
  return IC_OK;
}

/* Opens the nodes that start before `end`, from `first` on. Moves `first` past them. */
IC_INLINE ic_status open_in(ic_precision arithmetic, ic_front *front, int32_t *first, int64_t end)
{
  int32_t next = *first;
  for (; next < end; next += front->pattern->shapes[next]->width) IC_TRY(open_node(arithmetic, front, next));
  *first = next;
  return IC_OK;
}

static ic_status open_nodes(ic_front *front, int32_t *first, int64_t end)
{
  switch (front->squeeze.arithmetic) {
  case IC_FP16: return open_in(IC_FP16, front, first, end);
  case IC_BF16: return open_in(IC_BF16, front, first, end);
  case IC_FP32: return open_in(IC_FP32, front, first, end);
  default: return open_in(IC_FP64, front, first, end);
  }
}

ic_status ic_front_extend(ic_front *front, int32_t first)
{
  const ic_pattern *pattern = front->pattern;
  const ic_shape *shape = pattern->shapes[first];
  const int32_t reach = shape->offsets[shape->length - 1], lead = pattern->n / MOST_LEAD;
  const int64_t end = (int64_t)first + (reach < lead ? reach : lead) + BATCH;
  if (end - front->opened >= BATCH) IC_TRY(open_nodes(front, &front->opened, end < pattern->n ? end : pattern->n));
  for (int32_t i = shape->length - 1, row; (row = first + shape->offsets[i]) >= front->opened; i--)
    if (pattern->places[row] == 0 && !ic_ring_at(front->ring, row)->values) IC_TRY(open_nodes(front, &row, row + 1));
  return IC_OK;
}

void ic_front_prefetch(const ic_front *front, int32_t first)
{
  enum { LINE = 64 };
  const ic_pattern *pattern = front->pattern;
  if (first >= pattern->n) return;
  const ic_shape *next = pattern->shapes[first];
  for (int32_t i = next->width; i < next->length; i++) {
    const ic_node target = *ic_ring_at(front->ring, first + next->offsets[i]);
    if (!target.values) continue;
    for (int line = 0; line < 3; line++) {
      __builtin_prefetch((const char *)target.shape + line * LINE);
      __builtin_prefetch((const char *)target.values + line * LINE, 1);
    }
  }
  if ((first += next->width) >= pattern->n) return;
  next = pattern->shapes[first];
  for (int32_t i = next->width; i < next->length; i++)
    __builtin_prefetch(ic_ring_at(front->ring, first + next->offsets[i]));
}
