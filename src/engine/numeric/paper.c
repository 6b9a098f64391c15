/* Scott and Tůma's algorithms, with the numbers of their lines.

     1  The right-looking factorization, which is Algorithm 2 without its tests
     2  The same with safe tests for breakdown, and look-ahead
     3  Restarts with a growing shift
     4  Algorithm 2 with the modification of Gill, Murray and Wright in place of look-ahead

   The front (front.h) supplies the scaled and rounded entries of A, updates.h orders the updates for the kernels, and
   overflow.h has the safe tests. Beyond the paper, by_value.h or multifrontal.h can stand in for the first two,
   relaxation.h changes the pivots, a zero pivot may be raised, and handover.h joins the parts of several ranks.
   Algorithm 5, iterative refinement, is petsc/ksp/refine.c. */
#include "engine/numeric/paper.h"

#include "engine/numeric/by_value.h"
#include "engine/numeric/handover.h"
#include "engine/numeric/multifrontal.h"
#include "engine/numeric/overflow.h"
#include "engine/numeric/relaxation.h"
#include "engine/numeric/updates.h"

/* As shares of its diagonal entry: a pivot up to the first may be rounding noise, which each tiny pivot before it
   magnifies. A negative one down to the second is taken for that. */
static const double DOUBTFUL_PIVOT = 1e-4, NEGATIVE_NOISE = 1e-8;

typedef struct {
  ic_history history;
  ic_updates updates;
  ic_relaxation relaxation;
  ic_finished node;
  int32_t kept;     /* of its rows */
  double tau, beta; /* beta = 0: no GMW */
  bool safe_tests;  /* else an overflow is seen by the infinity that it leaves */
  double largest_stored, largest_root, smallest_root;
  double noise; /* no larger pivot is zero; minus infinity where none is raised */
  const ic_job *job;
} elimination;

/* Algorithm 4, lines 4 to 8: l_kk = max(l_kk, (l_max / beta)^2). False if that overflows. */
IC_INLINE bool modify_pivot(ic_precision arithmetic, elimination *e, double l_max, double *pivot)
{
  if (e->safe_tests && !ic_quotient_is_safe(arithmetic, l_max, e->beta)) return false;
  const double ratio = ic_round(arithmetic, l_max / e->beta);
  if (e->safe_tests && !ic_square_is_safe(arithmetic, ratio)) return false;
  const double bound = ic_round(arithmetic, ratio * ratio);
  if (bound > *pivot) {
    *pivot = bound;
    e->history.modifications++;
  }
  return !isinf(bound);
}

/* In a semidefinite matrix, the column under a zero pivot is zero too. */
static double raise_zero_pivot(elimination *e, int32_t row, double pivot, double l_max)
{
  const ic_job *job = e->job;
  const double scale = job->matrix->inverse_scale[row];
  const double diagonal = ic_diagonal_entry(&job->matrix->upper, row) * scale * scale;
  const double share = pivot / diagonal;
  if (!(diagonal > 0 && share > -NEGATIVE_NOISE && share < DOUBTFUL_PIVOT)) return pivot;
  if (l_max * l_max > ic_max(share, NEGATIVE_NOISE) * diagonal * job->matrix->largest_diagonal) return pivot;
  const bool is_zero = share <= IC_LEAST_TRUE_PIVOT || job->marks[row].is_noise;
  if (job->sink) job->marks[row] = (ic_pivot_mark){is_zero, !is_zero, job->marks[row].is_noise};
  *(is_zero ? &e->history.zero_pivots : &e->history.doubtful_pivots) += 1;
  return is_zero ? diagonal : pivot;
}

/* Algorithm 2, lines 5 to 12: l_kk = sqrt(l_kk), and l_ik = l_ik / l_kk. Gives the largest l_ik. */
IC_INLINE ic_breakdown scale_column(ic_precision arithmetic, elimination *e, int32_t k, double *largest)
{
  const int32_t length = e->node.node.shape->length;
  void *column = ic_node_column(arithmetic, e->node.node, k);
  const double l_max = e->updates.kernels->largest(column, k + 1, length);
  const ic_pivot_column relaxed = {e->node.first, k, e->kept, e->node.node};
  if (e->relaxation.omega > 0) ic_relax_pivot(&e->relaxation, relaxed);
  double pivot = ic_load(ic_carrier(arithmetic), column, k);
  if (arithmetic == IC_FP64 && pivot < e->noise) pivot = raise_zero_pivot(e, e->node.first + k, pivot, l_max);
  if (e->beta > 0 && !modify_pivot(arithmetic, e, l_max, &pivot)) return IC_B4;
  if (!(pivot >= e->tau)) return IC_B1; /* line 3, and line 9 of Algorithm 4 */
  const double root = e->node.diagonal[k] = ic_round_in_range(arithmetic, sqrt(pivot));
  if (root < e->smallest_root) return IC_B1;
  if (e->safe_tests && !ic_quotient_is_safe(arithmetic, l_max, root)) return IC_B2; /* line 6 */
  e->updates.kernels->divide(column, k + 1, length, root);                          /* line 8 */
  *largest = l_max / root;
  /* Catches an infinity, and under a wider arithmetic an entry that the storage cannot hold. */
  if (*largest > e->largest_stored || root > e->largest_root) return IC_B2;
  e->history.largest_entry = ic_max(e->history.largest_entry, *largest);
  e->history.largest_diagonal = ic_max(e->history.largest_diagonal, root);
  e->history.smallest_diagonal = ic_min(e->history.smallest_diagonal, root);
  e->history.last.step++;
  if (e->relaxation.omega > 0) ic_relaxation_pass(&e->relaxation, relaxed, root);
  return IC_NO_BREAKDOWN;
}

/* Raises the paper's flag. Rows are counted from the node's first. */
static bool fail(elimination *e, ic_breakdown kind, int32_t row)
{
  e->history.last.breakdown = kind;
  e->history.last.row = e->node.first + row;
  return false;
}

/* The same at column k, unless look-ahead would have stopped at one of the waiting columns before it. */
static bool fail_in_turn(ic_precision arithmetic, elimination *e, int32_t k, ic_breakdown kind, int32_t row)
{
  const int32_t too_small = ic_update_outside(arithmetic, &e->updates, k);
  return too_small >= 0 ? fail(e, IC_B1, too_small) : fail(e, kind, row);
}

/* Algorithm 2, lines 13 to 20, with the test of line 15, which only a column with a large entry can fail. */
static bool update_with_care(ic_precision arithmetic, elimination *e, int32_t k, double largest)
{
  const int32_t earlier = ic_update_outside(arithmetic, &e->updates, k);
  if (earlier >= 0) return fail(e, IC_B1, earlier);
  const ic_update column = e->updates.waiting;
  if (e->safe_tests && !ic_updates_are_safe(arithmetic, &column, largest)) return fail(e, IC_B3, k);
  const int32_t inside = ic_update_inside(arithmetic, &e->updates, k);
  const int32_t outside = ic_update_outside(arithmetic, &e->updates, k + 1);
  if (!e->safe_tests && ic_updates_overflowed(arithmetic, e->updates.kernels, &column)) return fail(e, IC_B3, k);
  return inside < 0 && outside < 0 ? true : fail(e, IC_B1, inside >= 0 ? inside : outside);
}

/* Algorithm 2, lines 4 to 21: the major steps of one node. An update is line 17, l_ij = l_ij - l_ik l_jk, followed by
   the look-ahead of line 19. */
IC_INLINE bool major_steps(ic_precision arithmetic, int32_t width, elimination *e)
{
  int32_t too_small;
  for (int32_t k = 0; k < width; k++) {
    double largest = 0;
    const ic_breakdown breakdown = scale_column(arithmetic, e, k, &largest);
    if (breakdown != IC_NO_BREAKDOWN) return fail_in_turn(arithmetic, e, k, breakdown, k);
    if (largest >= ic_harmless_entry(arithmetic)) {
      if (!update_with_care(arithmetic, e, k, largest)) return false;
    } else if (k + 1 < width && (too_small = ic_update_inside(arithmetic, &e->updates, k)) >= 0)
      return fail_in_turn(arithmetic, e, k, IC_B1, too_small);
  }
  too_small = ic_update_outside(arithmetic, &e->updates, width);
  return too_small < 0 || fail(e, IC_B1, too_small);
}

IC_INLINE ic_status hand_on(const ic_job *job, const ic_finished *node)
{
  if (job->sink && job->options->part) IC_TRY(ic_handover_take(job->options->part, node));
  return job->sink ? job->sink->take(job->sink, node) : IC_OK;
}

IC_INLINE ic_status eliminate(ic_precision arithmetic, ic_front *front, elimination *e)
{
  const int32_t end = ic_eliminated_rows(e->job->options->part, front->pattern->n);
  for (int32_t first = 0, width; first < end; first += width) {
    IC_TRY(ic_front_open(front, first)); /* line 1, as late as may be */
    ic_updates_start_node(&e->updates, first);
    e->node.first = first;
    e->node.node = e->updates.waiting.source;
    e->kept = e->node.node.shape->length;
    width = e->node.node.shape->width;
    if (width == 1 ? !major_steps(arithmetic, 1, e) : !major_steps(arithmetic, width, e)) break;
    IC_TRY(hand_on(e->job, &e->node));
    ic_front_close(front, first);
  }
  return IC_OK;
}

static ic_status eliminate_by_levels(ic_arena *scratch, const ic_job *job, const ic_squeeze *squeeze, elimination *e)
{
  ic_front front;
  IC_TRY(ic_front_create(scratch, job->pattern, squeeze, &front));
  IC_TRY(ic_updates_create(scratch, &front, e->updates.kernels, e->updates.least_diagonal, &e->updates));
  const ic_status status = squeeze->arithmetic == IC_FP16   ? eliminate(IC_FP16, &front, e)
                           : squeeze->arithmetic == IC_BF16 ? eliminate(IC_BF16, &front, e)
                           : squeeze->arithmetic == IC_FP32 ? eliminate(IC_FP32, &front, e)
                                                            : eliminate(IC_FP64, &front, e);
  if (e->history.last.step > 0) e->history.flops += job->pattern->flops * e->history.last.step / job->pattern->n;
  return status;
}

/* The major steps of a node whose updates of later nodes are delayed. Their products are tested here. A sum that
   overflows stays infinite, and is seen when its column has its turn. */
IC_INLINE bool delayed_steps(ic_precision arithmetic, elimination *e)
{
  const ic_node node = e->updates.waiting.source = e->node.node;
  for (int32_t k = 0, too_small; k < node.shape->width; k++) {
    double largest = 0;
    const ic_breakdown breakdown = scale_column(arithmetic, e, k, &largest);
    if (breakdown != IC_NO_BREAKDOWN) return fail(e, breakdown, k);
    if (!ic_square_is_safe(arithmetic, ic_round(arithmetic, largest))) return fail(e, IC_B3, k);
    if ((too_small = ic_update_inside(arithmetic, &e->updates, k)) >= 0) return fail(e, IC_B1, too_small);
  }
  return true;
}

/* The updates by the columns of earlier parts. */
static ic_status subtract_given(const ic_part *part, ic_by_value *producer, elimination *e)
{
  int32_t too_small = -1;
  for (const ic_contribution *given = part ? part->given : NULL; given && too_small < 0; given = given->next) {
    IC_TRY(ic_by_value_subtract(producer, given, e->updates.least_diagonal, &too_small));
    if (e->relaxation.omega > 0) ic_relaxation_subtract(&e->relaxation, given);
  }
  if (too_small >= 0) fail(e, IC_B1, too_small);
  return IC_OK;
}

static ic_status eliminate_by_value(ic_arena *scratch, const ic_job *job, const ic_squeeze *squeeze, elimination *e)
{
  ic_by_value producer;
  IC_TRY(ic_by_value_create(scratch, job->pattern, job->limits, squeeze, job->options, &producer));
  IC_TRY(subtract_given(job->options->part, &producer, e));
  const int32_t end = e->history.last.breakdown == IC_NO_BREAKDOWN ? producer.links.eliminated : 0;
  for (int32_t first = 0, too_small; first < end; first += e->node.node.shape->width) {
    IC_TRY(ic_by_value_open(&producer, first, &e->node.node));
    e->node.first = first;
    e->kept = producer.kept;
    if (squeeze->arithmetic == IC_FP32 ? !delayed_steps(IC_FP32, e) : !delayed_steps(squeeze->arithmetic, e)) break;
    IC_TRY(ic_by_value_close(&producer, first, e->updates.least_diagonal, &too_small));
    if (too_small >= 0) {
      fail(e, IC_B1, too_small);
      break;
    }
    IC_TRY(hand_on(job, &e->node));
  }
  e->history.flops += producer.links.flops;
  return IC_OK;
}

/* A complete factor has no growth, since each row of L has the length of the root of its diagonal entry in A. So an
   entry that overflows shows as a breakdown at that pivot. */
static bool eliminate_front(const ic_multifrontal *producer, int32_t width, double *roots, elimination *e)
{
  for (int32_t k = 0; k < width; k++, e->history.last.step++) {
    double pivot = ic_multifrontal_update(producer, k);
    if (pivot < e->noise) pivot = raise_zero_pivot(e, e->node.first + k, pivot, ic_multifrontal_largest(producer, k));
    const double root = roots[k] = sqrt(pivot);
    if (!(pivot >= e->tau) || root < e->smallest_root) return fail(e, IC_B1, k);
    if (root > e->largest_root) return fail(e, IC_B2, k);
    producer->kernels.eliminate(producer->front, k, root);
    e->history.largest_diagonal = ic_max(e->history.largest_diagonal, root);
    e->history.smallest_diagonal = ic_min(e->history.smallest_diagonal, root);
  }
  return true;
}

static ic_status eliminate_by_fronts(ic_arena *scratch, const ic_job *job, const ic_squeeze *squeeze, elimination *e)
{
  const ic_supernodes *s = job->supernodes;
  ic_multifrontal producer;
  if (sqrt(job->matrix->largest) > e->largest_stored) return IC_OUT_OF_RANGE;
  IC_TRY(ic_multifrontal_create(scratch, s, squeeze, ic_front_kernels_for(job->options->kernel), &producer));
  for (const ic_supernode *node = s->nodes; node < s->nodes + s->count; node++) {
    IC_TRY(ic_multifrontal_open(&producer, node));
    e->node.first = node->first;
    if (!eliminate_front(&producer, node->width, s->work, e)) break;
    if (job->sink) job->sink->take_front(job->sink, node, producer.front, s->work);
    ic_multifrontal_close(&producer, node);
  }
  if (e->history.last.step > 0) e->history.flops += job->pattern->flops * e->history.last.step / job->pattern->n;
  return IC_OK;
}

/* Only the left-looking producer takes the columns of other parts. */
static ic_status eliminate_part(ic_arena *scratch, const ic_job *job, const ic_squeeze *squeeze, elimination *e)
{
  const ic_part *part = job->options->part;
  const bool looks_left = ic_chooses_by_value(job->options) || (part && part->given);
  if (part && job->sink) ic_handover_restart(part->handover);
  IC_TRY((looks_left ? eliminate_by_value : eliminate_by_levels)(scratch, job, squeeze, e));
  if (!part || !job->sink || e->history.last.breakdown != IC_NO_BREAKDOWN) return IC_OK;
  return ic_store_open_rows(scratch, part, squeeze->arithmetic, job->sink);
}

/* Algorithm 3, lines 1, 2 and 5: factorizes fl(S^-1 A S^-1) + alpha I. */
static ic_status attempt(ic_arena *scratch, const ic_job *job, elimination *e)
{
  const ic_precision arithmetic = e->history.last.arithmetic;
  const ic_options o = ic_options_in_force(job->options, arithmetic);
  const double alpha = ic_round(arithmetic, e->history.last.shift), omega = e->history.last.relax;
  const ic_squeeze squeeze = {&job->matrix->upper, job->matrix->inverse_scale, arithmetic, o.flush, alpha};
  e->tau = o.pivot_tol;
  e->beta = ic_round(arithmetic, o.gmw_beta); /* past the arithmetic's range it is infinite, and modifies nothing */
  e->safe_tests = o.detection == IC_DETECT_SAFE;
  e->updates.kernels = ic_kernel_table(o.kernel)->columns + arithmetic;
  const bool raises = job->marks && arithmetic == IC_FP64 && alpha == 0;
  e->noise = raises ? DOUBTFUL_PIVOT * job->matrix->largest_diagonal : -INFINITY;
  for (int32_t i = 0; raises && job->sink && i < job->pattern->n; i++)
    job->marks[i].raised = job->marks[i].doubtful = false;
  const bool looks_ahead = o.lookahead && omega == 0; /* relaxation may yet raise an entry */
  e->updates.least_diagonal = !looks_ahead ? -INFINITY
                              : raises     ? -NEGATIVE_NOISE * job->matrix->largest_diagonal
                                           : e->tau;
  if (omega > 0) IC_TRY(ic_relaxation_create(scratch, &squeeze, omega, &e->relaxation));
  return (o.complete ? eliminate_by_fronts : eliminate_part)(scratch, job, &squeeze, e);
}

ic_status ic_attempt_factorization(const ic_job *job, ic_history *history)
{
  if (job->attempt) return job->attempt(job->context, history);
  ic_arena scratch = ic_arena_open(job->ledger);
  elimination e = {.history = *history,
                   .node.arithmetic = history->last.arithmetic,
                   .largest_stored = ic_largest(job->storage),
                   .largest_root = ic_largest(ic_carrier(job->storage)),
                   .smallest_root = job->storage == IC_FP64 ? DBL_MIN : FLT_MIN,
                   .job = job};
  e.history.last = (ic_attempt){history->last.shift, history->last.arithmetic, history->last.relax, .row = -1};
  e.history.largest_entry = e.history.largest_diagonal = 0;
  e.history.smallest_diagonal = INFINITY;
  e.history.modifications = e.history.zero_pivots = e.history.doubtful_pivots = 0;
  const ic_status status = attempt(&scratch, job, &e);
  ic_arena_release(&scratch);
  *history = e.history;
  return status;
}

/* Beyond the paper: a shift that the arithmetic cannot hold starts all over in a wider one. False if there is none. */
static bool widen_for_shift(const ic_job *job, ic_history *history)
{
  for (ic_attempt *next = &history->last;; history->widened = true) {
    const double alpha = ic_round(next->arithmetic, next->shift);
    if (alpha == 0 || ic_round(next->arithmetic, job->matrix->largest_diagonal) + alpha < ic_largest(next->arithmetic))
      return true;
    next->shift = job->options->shift_start;
    if (next->arithmetic == IC_FP64) return false;
    next->arithmetic = next->arithmetic == IC_FP32 ? IC_FP64 : IC_FP32;
  }
}

ic_status ic_start_shifts(const ic_job *job, ic_history *history)
{
  if (!widen_for_shift(job, history)) return IC_BROKE_DOWN;
  IC_TRY(ic_attempt_factorization(job, history));
  history->breakdowns[history->last.breakdown]++;
  if (job->options->monitor) job->options->report(job->options->report_context, &history->last);
  return IC_OK;
}

/* Algorithm 3, lines 4 to 8. Line 7 is repeated past the shifts that round to nothing. */
ic_status ic_continue_shifts(const ic_job *job, ic_history *history)
{
  for (ic_attempt *last = &history->last; last->breakdown != IC_NO_BREAKDOWN; history->restarts++) {
    if (job->options->forbid_shift) return IC_BROKE_DOWN;
    do last->shift = ic_max(2 * last->shift, job->options->shift_initial);
    while (ic_round(last->arithmetic, last->shift) == 0);
    IC_TRY(ic_start_shifts(job, history));
  }
  return IC_OK;
}
