#include "engine/refinement/steering.h"

#include <float.h>
#include <math.h>

enum {
  LOOK_INTERVAL = 4, /* iterations between two looks ahead, before the copy is made */
  FIRST_CHECK = 12,  /* iterations with the copy until the gap is first measured; then twice as many, */
  LONGEST_WAIT = 96  /* up to this */
};

/* The gap is also measured whenever the residual has fallen by this factor. */
static const double DROP = 0.02;
/* The share of the tolerance that the gap may take. */
static const double TOLERABLE = 0.7;
/* Two signs of a problem so ill-conditioned that the copy would cost more iterations than it saves time: the most that
   ||diag(A) x|| may move between two looks, and the gap grow in one iteration, both in multiples of the residual. */
static const double SENSITIVITY = 500, HARMFUL = 3e-6;

/* From this cosine between r and the last z on, CG crawls or stalls. One look can be spoiled by a change of the
   numbering or of the residual, so it takes several. */
static const double UNSYMMETRIC = 1e-2;
enum { FIRST_SYMMETRY_LOOK = 8, SYMMETRY_LOOKS = 3 };

ic_steering ic_steering_start(bool confirms)
{
  return (ic_steering){
      .confirms = confirms, .least = INFINITY, .least_before = INFINITY, .refuted = INFINITY, .in_doubt = confirms};
}

/* The gap is rounding noise, and so nearly orthogonal to the residual. */
static double expected_norm(const ic_steering *s)
{
  return s->gap > 0 ? hypot(s->norm, s->gap) : s->norm;
}

double ic_steering_note(ic_steering *s, int64_t iteration, double norm, double tolerance)
{
  s->iteration = iteration;
  s->norm = norm;
  s->tolerance = tolerance;
  s->least = fmin(s->least, norm);
  s->peak = fmax(s->peak, norm);
  return expected_norm(s);
}

/* The copy saves memory traffic, and so far more once A has left the cache. An fp32 copy also has its checks to repay.
 */
int ic_copy_payback(double entries, bool exact, ic_packing_effort effort, bool is_refill)
{
  const int first = !exact || entries <= 1e6 || effort == IC_PACKS_ALONE ? 50 : effort == IC_PACKS_REORDERED ? 24 : 16;
  return is_refill ? first / 2 : first;
}

bool ic_look_is_due(const ic_steering *s)
{
  return s->iteration % LOOK_INTERVAL == 0 && s->norm > s->tolerance;
}

/* The products ahead are those that the latest rate of convergence implies, or as many as were needed so far. */
bool ic_copy_repays(ic_steering *s, int64_t products, int payback)
{
  const double gained = log(s->least_before / s->least), to_gain = log(s->least) - log(fmax(s->tolerance, DBL_MIN));
  s->least_before = s->least;
  return LOOK_INTERVAL * to_gain > payback * gained || products > payback + s->iteration;
}

/* The gap would have grown by about u_32 times the move. */
bool ic_copy_would_harm(const ic_steering *s, double moved)
{
  return moved > SENSITIVITY * s->least;
}

bool ic_start_on_copy(ic_steering *s)
{
  if (s->iteration < 2 * LOOK_INTERVAL || s->norm <= s->tolerance) return false;
  s->in_doubt = true;
  s->wait = FIRST_CHECK;
  s->checked_at = s->iteration;
  s->peak = s->norm;
  return true;
}

bool ic_check_is_due(const ic_steering *s, bool on_copy)
{
  if (expected_norm(s) <= s->tolerance) return s->in_doubt;
  if (s->gap > TOLERABLE * s->tolerance) return true; /* which was lowered since */
  return on_copy &&
         (s->iteration >= s->checked_at + s->wait || (s->norm < DROP * s->peak && s->norm > 10 * s->tolerance));
}

/* A replacement costs an ill-conditioned problem iterations, so a gap that the tolerance has room for is left, and CG
   goes that much further instead. If the true residual refutes CG twice over without falling, that is the floor. */
ic_gap_verdict ic_judge_gap(ic_steering *s, double true_norm, double gap)
{
  const bool ending = expected_norm(s) <= s->tolerance, unfinished = true_norm > s->tolerance;
  const ic_gap_verdict verdict = {
      .replace = gap > TOLERABLE * s->tolerance,
      .restart = gap > TOLERABLE * s->tolerance && (s->confirms || gap > 10 * s->norm),
      .copy_harms = unfinished && gap - s->gap > HARMFUL * s->peak * (double)(s->iteration - s->checked_at),
      .at_floor = ending && unfinished && true_norm > (true_norm > 2 * s->tolerance ? 0.7 : 1) * s->refuted};
  if (ending) s->refuted = true_norm;
  s->gap = verdict.replace ? 0 : gap;
  s->in_doubt = s->confirms || (gap > s->tolerance / 5 && !verdict.copy_harms);
  s->wait = 2 * s->wait < LONGEST_WAIT ? 2 * s->wait : LONGEST_WAIT;
  s->checked_at = s->iteration;
  s->peak = s->norm;
  return verdict;
}

bool ic_refuted_at_floor(ic_steering *s, double true_norm)
{
  const bool has_fallen = true_norm < s->refuted;
  s->refuted = true_norm;
  return !has_fallen;
}

bool ic_symmetry_look_is_due(const ic_steering *s, int64_t iteration)
{
  return s->suspicions > 0 || (iteration >= FIRST_SYMMETRY_LOOK && (iteration & (iteration - 1)) == 0);
}

bool ic_symmetry_is_lacking(ic_steering *s, double overlap, double last_rho, double rho)
{
  s->suspicions = fabs(overlap) > UNSYMMETRIC * sqrt(fabs(last_rho)) * sqrt(fabs(rho)) ? s->suspicions + 1 : 0;
  if (s->suspicions < SYMMETRY_LOOKS) return false;
  s->suspicions = 0;
  return true;
}
