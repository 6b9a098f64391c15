/* The symbolic factorization: which entries have a level of fill of at most `levels`. */
#pragma once

#include "engine/pattern.h"

/* Stored entries have level 0, and eliminating k gives (i, j) the level of (i, k) plus that of (j, k) plus 1.
   Gives up with IC_TOO_LARGE as soon as there are more than max_entries. */
ic_status ic_pattern_of_level(ic_arena *arena, const ic_upper *upper, const uint8_t *places, int32_t levels,
                              int64_t max_entries, ic_pattern *pattern);
