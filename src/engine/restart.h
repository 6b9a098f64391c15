/* The answer to a breakdown: start again with a doubled shift, and in the end with a wider arithmetic. */
#pragma once

#include "engine/factor.h"
#include "engine/pack.h"
#include "engine/scaling.h"

typedef struct {
  ic_factor *factor; /* whose numbers are filled, and whose stats record the attempts */
  const ic_upper *upper;
  const ic_range *range;
  const ic_options *options;
  ic_errors errors;
} ic_factorization;

/* Goes on from the shift and the arithmetic in the stats. Always ends: the shifts of one arithmetic double until the
   shifted diagonal reaches its largest number. With `repeat`, the first attempt is one that was already reported. */
ic_status ic_factorize(const ic_factorization *job, bool repeat);
