#include "engine/layouts/sampler.h"

ic_sampler ic_sampler_start(const ic_pattern *pattern, int32_t window, int32_t most_windows)
{
  const int32_t share = pattern->n / most_windows, stride = share > window ? share : window;
  return (ic_sampler){.pattern = pattern, .window = window, .stride = stride, .next = (stride - window) / 2};
}

static int32_t node_start(const ic_pattern *pattern, int64_t column)
{
  return column >= pattern->n ? pattern->n : (int32_t)column - pattern->places[column];
}

bool ic_sampler_next(ic_sampler *sampler)
{
  sampler->begin = node_start(sampler->pattern, sampler->next);
  sampler->end = node_start(sampler->pattern, (int64_t)sampler->begin + sampler->window);
  sampler->next = sampler->stride == sampler->window ? sampler->end : sampler->next + sampler->stride;
  for (int32_t j = sampler->begin; j < sampler->end; j++)
    sampler->entries += ic_rows_below(sampler->pattern, j).count + 1;
  return sampler->begin < sampler->end;
}

double ic_sampler_extrapolate(const ic_sampler *sampler, double cost)
{
  return sampler->entries ? cost * (double)sampler->pattern->entries / (double)sampler->entries : 0;
}
