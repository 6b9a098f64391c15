/* The producer whose pattern depends on the values. It is left-looking: a node gets all its updates when its turn
   comes, and then the small entries are dropped. Only the diagonal is kept up to date, for the sizes and for
   look-ahead. The result is the paper's factor on the pattern that remains, bit for bit. */
#pragma once

#include "engine/matrix/part.h"
#include "engine/numeric/dropping.h"
#include "engine/numeric/links.h"
#include "engine/numeric/squeeze.h"

typedef struct {
  ic_squeeze squeeze;
  ic_dropping rule;
  ic_links links;
  ic_sums sums;
  int32_t *chunks; /* those touched, in order */
  void *diagonal;

  ic_shape *shape; /* the open node: `kept` rows, and then those of the second order */
  void *values;
  int32_t kept;
} ic_by_value;

/* A pattern that has shapes takes the place of the drop tolerance. */
ic_status ic_by_value_create(ic_arena *arena, const ic_pattern *pattern, ic_limits limits, const ic_squeeze *squeeze,
                             const ic_options *options, ic_by_value *producer);

/* Gives the node at this column with its updates done, and its rows chosen. */
ic_status ic_by_value_open(ic_by_value *producer, int32_t first, ic_node *node);

/* Takes the node once it is finished, and leaves it with the rows that stay. *too_small is the first of these whose
   diagonal entry has fallen below `least`, counted from the node's first; or -1. */
ic_status ic_by_value_close(ic_by_value *producer, int32_t first, double least, int32_t *too_small);

/* The same for the columns of an earlier part, before any node is opened. */
ic_status ic_by_value_subtract(ic_by_value *producer, const ic_contribution *given, double least, int32_t *too_small);
