#include "engine/refinement/forecast.h"

#include <float.h>
#include <math.h>

enum { SHORTEST = 4, PARTS = 4, FARTHEST = 10, SLOWING = 3 };

/* A plateau ends sooner than its own rate would have it, so the rate since the start sets a bound. */
bool ic_forecast_note(ic_forecast *f, int64_t iteration, double norm, double tolerance, double *ahead)
{
  const double level = log(fmax(norm, DBL_MIN));
  if (iteration == 0) f->start = level;
  f->sum += level;
  if (++f->count < SHORTEST || f->count < iteration / PARTS) return false;
  const double count = (double)f->count, mean = f->sum / count, most = FARTHEST * (double)iteration;
  const double latest = (f->last_mean - mean) / ((double)(f->last_count + f->count) / 2);
  const double rate = fmax(latest, (f->start - mean) / (SLOWING * (double)iteration));
  const double to_gain = mean - log(fmax(tolerance, DBL_MIN));
  const bool has_rate = f->last_count > 0;
  *ahead = rate * most > fmax(to_gain, 0) ? fmax(to_gain / rate - count / 2, 0) : most;
  *f = (ic_forecast){.last_count = f->count, .start = f->start, .last_mean = mean};
  return has_rate;
}
