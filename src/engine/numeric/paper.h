/* The factorization of Scott and Tůma, on a given pattern or on one that the values choose. */
#pragma once

#include "engine/layouts/sink.h"
#include "engine/matrix/scaling.h"
#include "engine/numeric/dropping.h"

/* As shares of its diagonal entry: a pivot up to the first may be rounding noise, and a negative one down to the second
   is taken for it. Each tiny pivot magnifies the noise of the later ones. */
#define IC_DOUBTFUL_PIVOT 1e-4
#define IC_NEGATIVE_NOISE 1e-8

/* Beyond the paper: in fp64, a zero pivot of a semidefinite matrix is raised to its diagonal entry. */
typedef struct {
  double share; /* of that entry, up to which a pivot is zero */
  bool *raised; /* takes a mark for each row, from an attempt with a sink. NULL: no pivot is raised */
} ic_zero_pivots;

typedef struct {
  const ic_scaled *matrix;
  const ic_pattern *pattern; /* without shapes where the values are to choose them */
  const ic_options *options;
  ic_precision storage; /* an entry that it cannot hold is a breakdown */
  ic_sink *sink;        /* NULL where only the outcome is wanted */
  ic_ledger *ledger;
  ic_limits limits;
  ic_zero_pivots zero_pivots;
} ic_job;

/* What the attempts so far have come to. The caller sets the shift, arithmetic and relaxation of the next in `last`. */
typedef struct {
  ic_attempt last; /* its row is in the factor's numbering */
  int64_t restarts, breakdowns[IC_B4 + 1];
  int64_t modifications, zero_pivots;                        /* of the last attempt, as are: */
  double largest_entry, largest_diagonal, smallest_diagonal; /* before they are rounded to the storage */
  double doubtful_pivot; /* the least share among those that were kept, or infinity */
  double flops;
  bool widened;
} ic_history;

/* Algorithms 2 and 4: one attempt, which is neither counted nor reported. A breakdown is an outcome, not an error. */
ic_status ic_attempt_factorization(const ic_job *job, ic_history *history);

/* Algorithm 3, in steps. The first makes an attempt. The second goes on from there until one succeeds, and always ends:
   the shifts of one arithmetic double until the shifted diagonal reaches its largest number. */
ic_status ic_start_shifts(const ic_job *job, ic_history *history);
ic_status ic_continue_shifts(const ic_job *job, ic_history *history);
