/* Evenly spread windows of columns, from whose cost that of a whole pattern is estimated. */
#pragma once

#include "engine/symbolic/pattern.h"

typedef struct {
  const ic_pattern *pattern;
  int32_t window, stride; /* in columns */
  int32_t begin, end;     /* of the current window, in whole nodes */
  int64_t next, entries;
} ic_sampler;

ic_sampler ic_sampler_start(const ic_pattern *pattern, int32_t window, int32_t most_windows);
bool ic_sampler_next(ic_sampler *sampler);
double ic_sampler_extrapolate(const ic_sampler *sampler, double cost);
