/* Factorizes as the options say, and with the option `rescue` leaves them on evidence that rounding or the scaling has
   spoiled the factor. */
#pragma once

#include "engine/numeric/storage.h"

/* May change the matrix's scaling. */
ic_status ic_factorize(ic_scaled *matrix, const ic_pattern *pattern, const ic_options *options, ic_stored *stored,
                       ic_outcome *outcome);
