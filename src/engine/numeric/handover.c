#include "engine/numeric/handover.h"

#include "engine/matrix/nodes.h"

void ic_handover_restart(ic_handover *h)
{
  ic_arena_release(&h->arena);
  h->first = h->last = NULL;
  h->next_levels = h->levels;
}

ic_status ic_handover_take(const ic_part *part, const ic_finished *columns)
{
  const ic_shape *shape = columns->node.shape;
  const ic_precision carrier = ic_carrier(columns->arithmetic);
  const int32_t begin = ic_first_open(part, columns->first, shape), length = shape->length - begin;
  ic_handover *h = part->handover;
  if (length == 0) return IC_OK;
  ic_contribution *c = ic_allocate_small(&h->arena, ic_contribution_bytes(shape->width, carrier, length));
  if (!c) return IC_NO_MEMORY;
  *c = (ic_contribution){NULL, c->rows + length, length, (uint8_t)shape->width, (uint8_t)carrier};
  for (int32_t i = 0; i < length; i++) {
    c->rows[i] = (ic_leveled_row){columns->first + shape->offsets[begin + i] - part->eliminated,
                                  h->next_levels ? h->next_levels->levels[i] : 0};
    for (int32_t k = 0; k < shape->width; k++)
      ic_store(carrier, c->values, (int64_t)i * shape->width + k,
               ic_load(carrier, ic_node_column(carrier, columns->node, k), begin + i));
  }
  if (h->next_levels) h->next_levels = h->next_levels->next;
  *(h->last ? &h->last->next : &h->first) = c;
  h->last = c;
  return IC_OK;
}

ic_status ic_store_open_rows(ic_arena *scratch, const ic_part *part, ic_precision arithmetic, ic_sink *sink)
{
  const int32_t n = part->matrix.upper.n;
  ic_shape *shape = ic_allocate_zeroed(scratch, 1, sizeof *shape + IC_PADDING * sizeof(int32_t));
  double *zeros = ic_allocate_zeroed(scratch, (IC_MAX_WIDTH + 1) * (int64_t)IC_PADDING, sizeof *zeros);
  if (!shape || !zeros) return IC_NO_MEMORY;
  for (int32_t c = 0; c < IC_MAX_WIDTH; c++) shape->offsets[c] = c;
  for (int32_t first = part->eliminated; first < n; first += shape->width) {
    shape->width = shape->length = ic_node_width(part->places, n, first);
    IC_TRY(sink->take(sink, &(ic_finished){arithmetic, first, {shape, zeros}, {1, 1, 1, 1}}));
  }
  return IC_OK;
}
