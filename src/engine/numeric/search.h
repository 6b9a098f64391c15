/* What surrounds the paper's restarts: a relaxation that backs off, and the search for the least shift. */
#pragma once

#include "engine/numeric/paper.h"

/* What a set-up leaves for the next one's search. */
typedef struct {
  double shift;       /* 0: nothing */
  double least_pivot; /* less the shift, when that was last put to the test */
  int32_t untested;   /* the set-ups since then */
  bool is_sensitive;  /* to rounding, so that the factor was made again in fp64 */
} ic_precedent;

/* Whether the attempt that `trial` describes would give a factor. Stores nothing, and adds only its flops to the
 * history. */
ic_status ic_would_succeed(ic_job job, ic_attempt trial, ic_history *history, bool *succeeds);

/* These three leave the last factor that succeeded in the job's sink. The third is the first and then the second. */
ic_status ic_start_search(const ic_job *job, ic_history *history);
ic_status ic_finish_search(const ic_job *job, ic_history *history);
ic_status ic_search_shifts(const ic_job *job, ic_history *history);

/* The precedent of a search that has ended with this history. */
ic_precedent ic_precedent_of(const ic_history *history);
/* After a search from the precedent's shift. Brings it up to date, or clears it if a smaller shift will do. */
ic_status ic_review_precedent(const ic_job *job, ic_history *history, ic_precedent *precedent);
