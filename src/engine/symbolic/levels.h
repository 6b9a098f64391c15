/* The symbolic factorization: which entries have a level of fill of at most `levels`. */
#pragma once

#include "engine/matrix/part.h"
#include "engine/symbolic/pattern.h"

typedef struct {
  int64_t entries;
  /* Any leading columns may have `ratio` times their entries at level 0, and `slack` more. */
  double ratio, slack;
} ic_fill_limit;

/* Stored entries have level 0, and eliminating k gives (i, j) the level of (i, k) plus that of (j, k) plus 1.
   Gives up with IC_TOO_LARGE as soon as a limit is passed. A part, which may be NULL, gets the levels of its handover.
 */
ic_status ic_pattern_of_level(ic_arena *arena, const ic_upper *upper, const uint8_t *places, const ic_part *part,
                              int32_t levels, ic_fill_limit limit, ic_pattern *pattern);
