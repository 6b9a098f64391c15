/* Factorizes as the options say, and with the option `rescue` leaves them on evidence that rounding or the scaling has
   spoiled the factor. */
#pragma once

#include "engine/numeric/search.h"
#include "engine/numeric/storage.h"

/* May change the scaling of the job's matrix, which is therefore given again. Updates the precedent. */
ic_status ic_factorize(ic_scaled *matrix, ic_job job, ic_stored *stored, ic_precedent *precedent, ic_outcome *outcome);
/* For a matrix whose parts must share one scaling, which is therefore settled before any attempt. */
ic_status ic_mend_scaling(ic_scaled *matrix, ic_job job, ic_outcome *outcome);
