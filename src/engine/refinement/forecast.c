#include "engine/refinement/forecast.h"

#include <float.h>
#include <math.h>

enum { SHORTEST = 4, PARTS = 4, FARTHEST = 10 };

bool ic_forecast_note(ic_forecast *f, int64_t iteration, double norm, double tolerance, double *ahead)
{
  f->sum += log(fmax(norm, DBL_MIN));
  if (++f->count < SHORTEST || f->count < iteration / PARTS) return false;
  const double count = (double)f->count, mean = f->sum / count, most = FARTHEST * (double)iteration;
  const double rate = (f->last_mean - mean) / ((double)(f->last_count + f->count) / 2);
  const double to_gain = mean - log(fmax(tolerance, DBL_MIN));
  const bool has_rate = f->last_count > 0;
  *ahead = rate * most > fmax(to_gain, 0) ? fmax(to_gain / rate - count / 2, 0) : most;
  *f = (ic_forecast){.last_count = f->count, .last_mean = mean};
  return has_rate;
}
