/* A ball in the graph of a matrix: the rows that a breadth-first search reaches first. It stands for the whole. */
#pragma once

#include "engine/memory.h"

typedef struct {
  double entries, leaving; /* of its rows; and those among them that lead out of it */
  double complete_cost;    /* of the whole matrix, with its ordering; a forecast */
} ic_ball;

/* For whole rows, in nodes of this width. Without the memory, a complete factor looks infinitely dear. */
ic_ball ic_measure_ball(ic_ledger *ledger, const ic_matrix *matrix, int32_t node_width);

static inline __attribute__((unused)) bool ic_ball_expands(double entries, double leaving)
{
  return 2 * leaving > entries;
}
