/* What surrounds the paper's restarts: a relaxation that backs off, and the search for the least shift. */
#pragma once

#include "engine/numeric/paper.h"

/* Whether the attempt that `trial` describes would give a factor. Stores nothing, and adds only its flops to the
 * history. */
ic_status ic_would_succeed(ic_job job, ic_attempt trial, ic_history *history, bool *succeeds);

/* These three leave the last factor that succeeded in the job's sink. The third is the first and then the second. */
ic_status ic_start_search(const ic_job *job, ic_history *history);
ic_status ic_finish_search(const ic_job *job, ic_history *history);
ic_status ic_search_shifts(const ic_job *job, ic_history *history);
