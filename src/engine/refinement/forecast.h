/* How many iterations a Krylov method has ahead of it. Its residual is erratic, so the rate is taken between the mean
   logarithms of two stretches, which grow with the solve. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Starts as zeros. */
typedef struct {
  int64_t count, last_count; /* iterations in this stretch, and in the one before */
  double start, sum, last_mean;
} ic_forecast;

/* For each iteration. True at the end of a stretch, with at most ten times the iterations so far in `ahead`. */
bool ic_forecast_note(ic_forecast *f, int64_t iteration, double norm, double tolerance, double *ahead);
