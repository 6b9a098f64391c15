/* Nodes: consecutive unknowns that have the same neighbours, and so keep the same pattern at every level of fill. */
#pragma once

#include "engine/matrix/upper.h"

/* Marks each unknown that has the neighbours of the one before. Returns false if those are too rare to use. */
bool ic_join_twins(const ic_upper *upper, uint8_t *joined);
/* Gives each unknown its place in its node, 0 for the first. No node is wider than IC_MAX_WIDTH. */
void ic_find_nodes(const ic_upper *upper, uint8_t *places);

static inline __attribute__((unused)) int32_t ic_node_width(const uint8_t *places, int32_t n, int32_t first)
{
  int32_t width = 1;
  while (first + width < n && places[first + width] > 0) width++;
  return width;
}
