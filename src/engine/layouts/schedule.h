/* Level scheduling: orders pieces of a sweep so that neighbours do not wait for each other. It works on a window of
   columns at a time, which keeps the sweep's unknowns in the cache. */
#pragma once

#include "engine/symbolic/pattern.h"

/* Consecutive columns that are solved together. */
typedef struct {
  int32_t first, width;
  int32_t size;  /* units of one depth are sorted by this */
  int32_t depth; /* the longest chain of units in the window that this one waits for */
} ic_unit;

typedef struct {
  ic_unit *spare;
  int32_t *counts, *row_depths;
} ic_scheduler;

/* For windows of up to so many columns. */
ic_status ic_scheduler_create(ic_arena *arena, int32_t columns, ic_scheduler *scheduler);

/* Takes units that cover a window in order, and sorts them by depth and size. Returns the number of depths. */
int32_t ic_schedule(const ic_scheduler *scheduler, const ic_pattern *pattern, ic_unit *units, int32_t count);
