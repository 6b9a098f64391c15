#include "engine/numeric/overflow.h"

/* The halves round as the whole would, and cannot overflow. */
static bool difference_is_safe(ic_precision arithmetic, double a, double b)
{
  return fabs(ic_round(arithmetic, a / 2 - b / 2)) <= ic_largest(arithmetic) / 2;
}

/* Steps through the later columns that a source column reaches. */
typedef struct {
  const ic_update *update;
  int32_t position; /* the source's row that the column belongs to */
  ic_node node;
  int32_t column; /* in that node */
} reached;

static reached start(const ic_update *update)
{
  return (reached){update, update->begin, update->source, update->begin};
}

static bool advance(reached *r)
{
  if (++r->position == r->update->source.shape->length) return false;
  if (++r->column < r->node.shape->width) return true;
  r->node = *ic_ring_at(r->update->ring, r->update->first + r->update->source.shape->offsets[r->position]);
  r->column = 0;
  return true;
}

bool ic_updates_are_safe(ic_precision arithmetic, const ic_update *update, double largest_entry)
{
  const ic_precision carrier = ic_carrier(arithmetic);
  const ic_shape *shape = update->source.shape;
  const void *source = ic_node_column(arithmetic, update->source, update->begin);
  if (!ic_square_is_safe(arithmetic, largest_entry)) return false;
  for (reached r = start(update); advance(&r);) {
    const void *target = ic_node_column(arithmetic, r.node, r.column);
    const int32_t origin = shape->offsets[r.position] - r.column;
    for (int32_t i = r.position; i < shape->length; i++) {
      const int32_t found = ic_shape_find(r.node.shape, shape->offsets[i] - origin);
      if (found < 0 && shape->offsets[i] - origin > r.node.shape->offsets[r.node.shape->length - 1]) break;
      if (found < 0) continue;
      const double product = ic_round(arithmetic, ic_load(carrier, source, i) * ic_load(carrier, source, r.position));
      if (!difference_is_safe(arithmetic, ic_load(carrier, target, found), product)) return false;
    }
  }
  return true;
}

bool ic_updates_overflowed(ic_precision arithmetic, const ic_column_kernels *kernels, const ic_update *update)
{
  for (reached r = start(update); advance(&r);)
    if (isinf(kernels->largest(ic_node_column(arithmetic, r.node, r.column), r.column, r.node.shape->length)))
      return true;
  return false;
}
