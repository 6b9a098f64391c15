/* The columns of a node are finished one after another, and then update the later nodes together. Each entry still
   gets the same operations in the same order as in the paper, so the factor is the same bit for bit. */
#include "engine/eliminate.h"

#include "engine/overflow.h"

typedef struct {
  ic_safeguards safeguards;
  const ic_column_kernels *kernels;
  double (*update_kernel)(const ic_update *update);
  ic_packer *packer;
  ic_update update; /* its columns are those finished but not yet subtracted outside the node */
  double tolerance; /* of look-ahead */
  double largest_stored, largest_root, smallest_root;
  double largest_entry, largest_diagonal;
  ic_outcome outcome;
} elimination;

static bool break_down(elimination *e, ic_breakdown kind, int32_t offset)
{
  e->outcome.breakdown = kind;
  e->outcome.row = e->update.first + offset;
  return false;
}

IC_INLINE double diagonal_of(ic_precision arithmetic, ic_node node, int32_t c)
{
  return ic_load(ic_carrier(arithmetic), ic_node_column(arithmetic, node, c), c);
}

/* pivot = max(pivot, (largest / beta)^2), which bounds the column's entries by beta. False if that overflows. */
IC_INLINE bool modify_pivot(ic_precision arithmetic, elimination *e, double largest, double *pivot)
{
  const bool safe_tests = e->safeguards.detection == IC_DETECT_SAFE;
  if (safe_tests && !ic_quotient_is_safe(arithmetic, largest, e->safeguards.beta)) return false;
  const double ratio = ic_round(arithmetic, largest / e->safeguards.beta);
  if (safe_tests && !ic_square_is_safe(arithmetic, ratio)) return false;
  const double bound = ic_round(arithmetic, ratio * ratio);
  if (bound > *pivot) {
    *pivot = bound;
    e->outcome.modifications++;
  }
  return !isinf(bound);
}

/* Takes the pivot's root, divides the column by it and packs it. Gives the largest entry that results. */
IC_INLINE ic_breakdown finish_column(ic_precision arithmetic, elimination *e, int32_t c, double *largest_result)
{
  const ic_node node = e->update.source;
  void *column = ic_node_column(arithmetic, node, c);
  const double largest = e->kernels->largest(column, c + 1, node.shape->length);
  double pivot = ic_load(ic_carrier(arithmetic), column, c);
  if (e->safeguards.beta > 0 && !modify_pivot(arithmetic, e, largest, &pivot)) return IC_B4;
  if (!(pivot >= e->safeguards.pivot_tol)) return IC_B1;
  const double root = ic_round_in_range(arithmetic, sqrt(pivot));
  if (root < e->smallest_root) return IC_B1;
  if (e->safeguards.detection == IC_DETECT_SAFE && !ic_quotient_is_safe(arithmetic, largest, root)) return IC_B2;
  e->kernels->divide(column, c + 1, node.shape->length, root);
  *largest_result = largest / root;
  /* Catches an infinity, and under a wider arithmetic an entry that the storage cannot hold. */
  if (*largest_result > e->largest_stored || root > e->largest_root) return IC_B2;
  e->largest_entry = ic_max(e->largest_entry, *largest_result);
  e->largest_diagonal = ic_max(e->largest_diagonal, root);
  ic_pack_column(arithmetic, e->packer, node, c, e->update.first + c, root);
  return IC_NO_BREAKDOWN;
}

/* The offset of the first row outside the node whose diagonal entry is below the tolerance. There must be one. */
static int32_t find_small_diagonal(ic_precision arithmetic, const elimination *e)
{
  const ic_shape *shape = e->update.source.shape;
  for (int32_t position = shape->width;;) {
    const ic_node target = *ic_ring_at(e->update.ring, e->update.first + shape->offsets[position]);
    for (int32_t c = 0; c < target.shape->width; c++, position++)
      if (diagonal_of(arithmetic, target, c) < e->tolerance) return shape->offsets[position];
  }
}

/* Subtracts the waiting columns before `end` from the later nodes. Returns a row that look-ahead objects to, or -1. */
IC_INLINE int32_t update_outside(ic_precision arithmetic, elimination *e, int32_t end)
{
  e->update.end = end;
  const double smallest = e->update.begin < end ? e->update_kernel(&e->update) : INFINITY;
  e->update.begin = end;
  return smallest < e->tolerance ? find_small_diagonal(arithmetic, e) : -1;
}

IC_INLINE int32_t update_inside(ic_precision arithmetic, elimination *e, int32_t c)
{
  const ic_node node = e->update.source;
  if (c + 1 < node.shape->width) e->kernels->update_inside(node, c);
  for (int32_t later = c + 1; later < node.shape->width; later++)
    if (diagonal_of(arithmetic, node, later) < e->tolerance) return later;
  return -1;
}

/* Reports a breakdown in column c, unless look-ahead would have stopped at one of the waiting columns before it. */
static bool break_down_in_turn(ic_precision arithmetic, elimination *e, int32_t c, ic_breakdown kind, int32_t offset)
{
  const int32_t too_small = update_outside(arithmetic, e, c);
  return too_small >= 0 ? break_down(e, IC_B1, too_small) : break_down(e, kind, offset);
}

/* All updates by a column so large that they may overflow. */
static bool update_with_care(ic_precision arithmetic, elimination *e, int32_t c, double largest)
{
  const bool safe_tests = e->safeguards.detection == IC_DETECT_SAFE;
  const int32_t earlier = update_outside(arithmetic, e, c);
  if (earlier >= 0) return break_down(e, IC_B1, earlier);
  const ic_update single = e->update;
  if (safe_tests && !ic_updates_are_safe(arithmetic, &single, largest)) return break_down(e, IC_B3, c);
  const int32_t inside = update_inside(arithmetic, e, c), outside = update_outside(arithmetic, e, c + 1);
  if (!safe_tests && ic_updates_overflowed(arithmetic, e->kernels, &single)) return break_down(e, IC_B3, c);
  return inside < 0 && outside < 0 ? true : break_down(e, IC_B1, inside >= 0 ? inside : outside);
}

IC_INLINE bool eliminate_node(ic_precision arithmetic, int32_t width, elimination *e)
{
  int32_t too_small;
  e->update.begin = 0;
  for (int32_t c = 0; c < width; c++) {
    double largest = 0;
    const ic_breakdown breakdown = finish_column(arithmetic, e, c, &largest);
    if (breakdown != IC_NO_BREAKDOWN) return break_down_in_turn(arithmetic, e, c, breakdown, c);
    e->outcome.step++;
    if (largest >= ic_harmless_entry(arithmetic)) {
      if (!update_with_care(arithmetic, e, c, largest)) return false;
    } else if (c + 1 < width && (too_small = update_inside(arithmetic, e, c)) >= 0)
      return break_down_in_turn(arithmetic, e, c, IC_B1, too_small);
  }
  too_small = update_outside(arithmetic, e, width);
  return too_small < 0 || break_down(e, IC_B1, too_small);
}

IC_INLINE ic_status eliminate_nodes(ic_precision arithmetic, ic_front *front, elimination *e)
{
  for (int32_t first = 0, width; first < front->pattern->n; first += width) {
    IC_TRY(ic_front_open(front, first));
    e->update.first = first;
    e->update.source = *ic_ring_at(front->ring, first);
    width = e->update.source.shape->width;
    if (width == 1 ? !eliminate_node(arithmetic, 1, e) : !eliminate_node(arithmetic, width, e)) break;
    ic_front_close(front, first);
  }
  return IC_OK;
}

static ic_status prepare(ic_arena *scratch, const ic_front *front, elimination *e)
{
  const ic_precision arithmetic = front->squeeze.arithmetic, storage = e->packer->numbers.storage;
  /* A beta beyond the arithmetic's range rounds to infinity, and then modifies nothing that it should not. */
  e->safeguards.beta = ic_round(arithmetic, e->safeguards.beta);
  e->tolerance = e->safeguards.lookahead && e->safeguards.beta == 0 ? e->safeguards.pivot_tol : -INFINITY;
  e->largest_stored = ic_largest(storage);
  e->largest_root = ic_largest(ic_carrier(storage));
  e->smallest_root = storage == IC_FP64 ? DBL_MIN : FLT_MIN;
  e->update_kernel = front->pattern->widest == 1 ? e->kernels->update_columns : e->kernels->update_outside;
  e->update.ring = front->ring;
  e->update.dense_stride = 2 * (int64_t)front->pattern->reach + IC_MAX_WIDTH;
  e->update.dense = ic_allocate_zeroed(scratch, front->pattern->widest * e->update.dense_stride,
                                       ic_storage_size(ic_carrier(arithmetic)));
  return scratch->failed ? IC_NO_MEMORY : IC_OK;
}

ic_status ic_eliminate(ic_arena *scratch, ic_front *front, ic_packer *packer, const ic_safeguards *safeguards,
                       ic_outcome *outcome)
{
  elimination e = {.safeguards = *safeguards, .kernels = packer->kernels, .packer = packer, .outcome.row = -1};
  const ic_precision storage = packer->numbers.storage;
  IC_TRY(prepare(scratch, front, &e));
  switch (front->squeeze.arithmetic) {
  case IC_FP16: IC_TRY(eliminate_nodes(IC_FP16, front, &e)); break;
  case IC_BF16: IC_TRY(eliminate_nodes(IC_BF16, front, &e)); break;
  case IC_FP32: IC_TRY(eliminate_nodes(IC_FP32, front, &e)); break;
  default: IC_TRY(eliminate_nodes(IC_FP64, front, &e)); break;
  }
  *outcome = e.outcome;
  outcome->growth = ic_max(ic_round(storage, ic_round(front->squeeze.arithmetic, e.largest_entry)),
                           ic_round(ic_carrier(storage), e.largest_diagonal));
  return IC_OK;
}
