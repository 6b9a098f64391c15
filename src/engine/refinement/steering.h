/* When CG multiplies with the fp32 copy of A, and when it replaces its residual.

   With the copy A + E, the residual that CG carries differs from the true one by a gap E x, where x is the part of the
   solution found with the copy. So CG starts on A itself, which finds most of a rough solution, and the copy is made
   only if many iterations lie ahead and x is not moving far for the residual that is left. From then on the gap is
   measured now and then. Where it would spoil the tolerance, CG's residual is replaced by the true one.

   An exact copy needs none of this but the look ahead. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* All states after IN_USE are final for one matrix. */
typedef enum {
  IC_COPY_NOT_MADE,
  IC_COPY_IN_USE,
  IC_COPY_INACCURATE,
  IC_COPY_NO_REPLACEMENT,
  IC_COPY_OUT_OF_RANGE,
  IC_COPY_NOT_SYMMETRIC,
  IC_COPY_NO_MEMORY,
  IC_COPY_UNREADABLE
} ic_copy_state;

typedef struct {
  bool confirms; /* every end, since nobody else will */
  int64_t iteration;
  double norm, tolerance; /* of CG's own residual, and for the true one */

  double least, least_before; /* norm up to now, and up to the last look ahead */
  int64_t checked_at, wait;   /* the iteration of the last check, and how many may pass until the next */
  double gap, peak;           /* the gap that it left, and the largest norm since */
  double refuted;             /* the true norm when CG last took itself for done */
  bool in_doubt;              /* CG may not end without another check */

  int suspicions; /* looks in a row that found no symmetry */
} ic_steering;

typedef struct {
  bool replace;
  bool restart; /* the last direction is of no use to the true residual: that is much larger, or CG is at its end */
  bool copy_harms;
  bool at_floor; /* rounding allows no better */
} ic_gap_verdict;

ic_steering ic_steering_start(bool confirms);
/* For each iteration. Gives the true norm as far as it can be told without a check. */
double ic_steering_note(ic_steering *s, int64_t iteration, double norm, double tolerance);

/* A copy takes the layout of a factor of level 0. Beside the diagonal it has to find its own. */
typedef enum { IC_PACKS_LIKE_FACTOR, IC_PACKS_REORDERED, IC_PACKS_ALONE } ic_packing_effort;

/* The products with the copy that save what making it costs, for so many entries of A on a rank. A refill finds the
   analysis of an earlier copy. */
int ic_copy_payback(double entries, bool exact, ic_packing_effort effort, bool is_refill);

/* Before the copy is in use. `products` counts those of earlier solves too, and `moved` is ||diag(A) (x - x')||_2 for
   the x' of the look before. */
bool ic_look_is_due(const ic_steering *s);
bool ic_copy_repays(ic_steering *s, int64_t products, int payback);
bool ic_copy_would_harm(const ic_steering *s, double moved);
/* False while it is too early. */
bool ic_start_on_copy(ic_steering *s);

bool ic_check_is_due(const ic_steering *s, bool on_copy);
ic_gap_verdict ic_judge_gap(ic_steering *s, double true_norm, double gap);
/* For a test of the host's own that CG's residual has passed, and the true one of this norm has not. */
bool ic_refuted_at_floor(ic_steering *s, double true_norm);

/* CG keeps r orthogonal to the last z, even in rounded arithmetic, if both A and the preconditioner are symmetric.
   The second takes r'z for that z, and CG's own r'z before and now. */
bool ic_symmetry_look_is_due(const ic_steering *s, int64_t iteration);
bool ic_symmetry_is_lacking(ic_steering *s, double overlap, double last_rho, double rho);
