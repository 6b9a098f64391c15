/* Takes a factorization's columns into their storage: the one that was asked for, or the narrowest that does no harm.
 */
#pragma once

#include "engine/numeric/paper.h"
#include "engine/numeric/probe.h"

typedef struct {
  ic_history history; /* the caller sets the first shift and arithmetic */
  ic_evidence evidence;
  double inverse, harm; /* the estimates of probe.h, where they were made; the harm is that of the first storage */
} ic_outcome;

/* Before a set-up, after which the caller releases the arena of the whole factor. */
void ic_stored_prepare(ic_stored *stored, const ic_pattern *nodes, const ic_options *options);
/* Gives up the plan and the values, for a plan of this pattern; or with NULL, for none. */
ic_status ic_stored_replan(ic_stored *stored, const ic_pattern *pattern, ic_layout layout);

/* One or more attempts at a factorization. */
typedef ic_status ic_attempts(const ic_job *job, ic_history *history);

/* Into the job's storage. */
ic_status ic_store_factor(ic_stored *stored, ic_job job, ic_attempts *attempts, ic_history *history);

/* Into the job's storage, or a wider one if the probe asks for it. The attempts are in fp64, and end with a factor. */
ic_status ic_store_narrowest(ic_stored *stored, ic_job job, ic_attempts *attempts, ic_outcome *outcome);

/* The same for the whole factor that is at hand, in whatever arithmetic. */
ic_status ic_store_whole(ic_stored *stored, ic_job job, ic_outcome *outcome);
