/* Whether refinement still gains, which iterate was the best, and why a solve cannot succeed. */
#pragma once

#include "engine/refinement/tests.h"

/* How the last inner solve went. */
typedef struct {
  bool converged, broke_down; /* neither: it reached its limit */
  bool used_copy;
  double first_norm, last_norm;
} ic_inner_outcome;

typedef struct {
  int64_t iterates, idle_steps;
  struct {
    double backward, correction, target_norm, xnorm;
  } least;
  double last_rnorm;
  ic_iterate best;
} ic_progress;

/* All but the first and the last end a solve. */
typedef enum {
  IC_GO_ON,
  IC_LOOKS_SINGULAR,
  IC_AT_FLOOR,
  IC_STAGNATED,
  IC_DIVERGED,
  IC_AT_INNER_LIMIT,
  IC_COPY_FELL_SHORT
} ic_verdict;

typedef struct {
  ic_verdict cause;
  double reached;    /* the least error, as the test measures it */
  double attainable; /* a tolerance that can be had, or 0 */
} ic_failure;

ic_progress ic_progress_start(void);
/* Both are for each iterate that fails the test, in this order. `target_norm` is that of r without its noise. */
bool ic_note_if_best(const ic_goal *goal, const ic_iterate *x, ic_progress *progress);
ic_verdict ic_judge_progress(const ic_goal *goal, const ic_iterate *x, double target_norm,
                             const ic_inner_outcome *inner, ic_progress *progress);

/* Whether a solve that fails with x should return the best iterate instead. */
bool ic_prefers_best(const ic_goal *goal, const ic_iterate *x, const ic_progress *progress);
/* For the verdicts that end a solve. */
ic_failure ic_diagnose(ic_verdict verdict, const ic_goal *goal, const ic_inner_outcome *inner,
                       const ic_progress *progress);
