/* Cuts the columns into panels: a node, and as many of the next ones as pay for the zeros that they bring. */
#pragma once

#include "engine/symbolic/pattern.h"

/* The rows that some columns have below their first, and which of the columns have each. */
typedef struct {
  int32_t first, width, count;
  int32_t inside; /* how many of the rows belong to the columns themselves */
  int32_t chunks;
  int32_t *rows;
  uint16_t *owners; /* bit IC_LANES * c: column first + c has the row */
} ic_row_union;

typedef struct {
  const ic_pattern *pattern;
  ic_row_union panel, next, merged;
} ic_amalgamator;

ic_status ic_amalgamator_create(ic_arena *arena, const ic_pattern *pattern, ic_amalgamator *amalgamator);

/* The panel that starts at a node's first column and ends by `end`. It is valid until the next call. */
const ic_row_union *ic_amalgamate(ic_amalgamator *amalgamator, int32_t first, int32_t end);

/* Of both sweeps, in nanoseconds. */
double ic_panel_cost(int32_t width, int32_t chunks);
