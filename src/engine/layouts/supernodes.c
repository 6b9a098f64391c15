/* The layout of a complete factor, which its analysis has already made. */
#include "engine/layouts/plan.h"

static const ic_supernode *supernode_of(const ic_supernodes *s, int32_t column)
{
  const ic_supernode *node = s->nodes;
  for (int32_t count = s->count; count > 1; count -= count / 2) node += node[count / 2].first <= column ? count / 2 : 0;
  return node;
}

static int32_t locate(const ic_structure *structure, int32_t column, int32_t *rows, int64_t *slots)
{
  const ic_supernode *node = supernode_of(&structure->supernodes, column);
  const int32_t *below = structure->supernodes.rows + node->rows, c = column - node->first, start = c - c % IC_LANES;
  const int64_t own = ic_panel_start(node, c) + c % IC_LANES * IC_LANES;
  const int64_t tile = (node->width - start < IC_LANES ? node->width - start : IC_LANES) * IC_LANES;
  int32_t count = 0;
  for (int32_t i = c + 1; i < node->width + node->height; i++, count++) {
    const int32_t position = i < node->width ? i : ic_first_below(node) + i - node->width;
    rows[count] = i < node->width ? node->first + i : below[i - node->width];
    slots[count] = own + (position - start) / IC_LANES * tile + position % IC_LANES;
  }
  return count;
}

static const ic_layout_methods methods = {.locate = locate};

ic_plan ic_plan_of_supernodes(const ic_supernodes *supernodes, const ic_pattern *pattern)
{
  return (ic_plan){IC_LAYOUT_SUPERNODES, &methods,   {.supernodes = *supernodes},       pattern->entries,
                   supernodes->slots,    pattern->n, supernodes->most_strips * IC_LANES};
}
