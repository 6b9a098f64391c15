/* The factorization of Scott and Tůma, on a given pattern or on one that the values choose. */
#pragma once

#include "engine/layouts/sink.h"
#include "engine/matrix/scaling.h"
#include "engine/numeric/dropping.h"

/* Beyond the paper: in fp64, a zero pivot of a semidefinite matrix is raised to its diagonal entry. As a share of that
   entry, a pivot below this is fp64's own noise. */
#define IC_LEAST_TRUE_PIVOT 1e-14

typedef struct {
  bool raised, doubtful; /* by the last attempt with a sink; the second was tiny, but kept */
  bool is_noise;         /* so that later attempts raise it */
} ic_pivot_mark;

typedef struct ic_job ic_job;
typedef struct ic_history ic_history;

struct ic_job {
  const ic_scaled *matrix;
  const ic_pattern *pattern; /* without shapes where the values are to choose them */
  const ic_options *options;
  ic_precision storage; /* an entry that it cannot hold is a breakdown */
  ic_sink *sink;        /* NULL where only the outcome is wanted */
  ic_ledger *ledger;
  ic_limits limits;
  ic_pivot_mark *marks;                                     /* for each row; NULL where no pivot is to be raised */
  const ic_supernodes *supernodes;                          /* of a complete factor */
  ic_status (*attempt)(void *context, ic_history *history); /* of all ranks together, in place of the one here */
  void *context;
};

/* What the attempts so far have come to. The caller sets the shift, arithmetic and relaxation of the next in `last`. */
struct ic_history {
  ic_attempt last; /* its row is in the factor's numbering */
  int64_t restarts, breakdowns[IC_B4 + 1];
  int64_t modifications, zero_pivots, doubtful_pivots;       /* of the last attempt, as are: */
  double largest_entry, largest_diagonal, smallest_diagonal; /* before they are rounded to the storage */
  double flops;
  bool widened;
};

/* Algorithms 2 and 4: one attempt, which is neither counted nor reported. A breakdown is an outcome, not an error. */
ic_status ic_attempt_factorization(const ic_job *job, ic_history *history);

/* Algorithm 3, in steps. The first makes an attempt. The second goes on from there until one succeeds, and always ends:
   the shifts of one arithmetic double until the shifted diagonal reaches its largest number. */
ic_status ic_start_shifts(const ic_job *job, ic_history *history);
ic_status ic_continue_shifts(const ic_job *job, ic_history *history);
