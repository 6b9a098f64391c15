/* Applies a factor: the ordering and the sign around the kernels' sweeps. */
#include "engine/borders/borders.h"

static void permute(const ic_factor *factor, const double *x, double *permuted)
{
  for (int32_t k = 0; k < factor->symbolic.n; k++) permuted[k] = x[factor->symbolic.ordering[k]];
}

static void permute_back(const ic_factor *factor, const double *permuted, double *y)
{
  for (int32_t k = 0; k < factor->symbolic.n; k++) y[factor->symbolic.ordering[k]] = permuted[k];
}

static void restore_sign(const ic_factor *factor, double *y)
{
  for (int32_t i = 0; factor->numeric.negated && i < factor->symbolic.n; i++) y[i] = -y[i];
}

static double sweep(const ic_factor *factor, ic_solve_part part, const double *x, double *y)
{
  const ic_stored *stored = &factor->numeric.stored;
  double squares = 0;
  if (factor->symbolic.borders)
    return ic_borders_solve(factor->symbolic.borders, part, factor->numeric.negated ? -1 : 1, x, y);
  if (part == IC_SOLVE_RIGHT) {
    memmove(y, x, (size_t)factor->symbolic.n * sizeof *y);
  } else {
    squares = ic_sweep_forward(&factor->numeric.null_space, stored, x, y);
    restore_sign(factor, y);
  }
  if (part != IC_SOLVE_LEFT) ic_sweep_backward(&factor->numeric.null_space, stored, y);
  return factor->numeric.negated ? -squares : squares;
}

double ic_factor_solve(ic_factor *factor, ic_solve_part part, const double *x, double *y)
{
  if (factor->symbolic.n == 0 && !factor->symbolic.borders) return 0;
  if (!factor->symbolic.ordering || part == IC_SOLVE_ORDERED) return sweep(factor, part, x, y);
  permute(factor, x, factor->permuted);
  const double energy = sweep(factor, part, factor->permuted, factor->permuted);
  permute_back(factor, factor->permuted, y);
  return energy;
}

ic_row_list ic_factor_isolated_rows(const ic_factor *factor)
{
  return factor->numeric.isolated.list;
}

const int32_t *ic_factor_ordering(const ic_factor *factor)
{
  return factor->symbolic.ordering;
}

static ic_status prepare_blocks(ic_factor *factor, bool permutes)
{
  const int64_t size = (int64_t)factor->symbolic.n * IC_BLOCK;
  if (!factor->block.newest) factor->interleaved = factor->permuted_block = NULL;
  if (!factor->interleaved && factor->numeric.stored.plan.layout != IC_LAYOUT_DIAGONALS)
    factor->interleaved = ic_allocate(&factor->block, size, sizeof(double));
  if (!factor->permuted_block && permutes) factor->permuted_block = ic_allocate(&factor->block, size, sizeof(double));
  if (!factor->block.failed) return IC_OK;
  ic_arena_release(&factor->block);
  return IC_NO_MEMORY;
}

static void solve_block(const ic_factor *factor, bool permutes, const ic_block *given)
{
  const int64_t n = factor->symbolic.n;
  const ic_block permuted = {factor->permuted_block, factor->permuted_block, n, n, given->work};
  for (int k = 0; permutes && k < IC_BLOCK; k++) permute(factor, given->x + k * given->x_stride, permuted.y + k * n);
  factor->numeric.stored.sweeps->solve_block(&factor->numeric.stored.plan.structure, &factor->numeric.stored.numbers,
                                             permutes ? &permuted : given);
  for (int k = 0; k < IC_BLOCK; k++) {
    if (permutes) permute_back(factor, permuted.y + k * n, given->y + k * given->y_stride);
    restore_sign(factor, given->y + k * given->y_stride);
  }
}

ic_status ic_factor_solve_many(ic_factor *factor, ic_solve_part whole, int32_t count, const double *x, int64_t x_stride,
                               double *y, int64_t y_stride)
{
  int32_t k = 0;
  if (factor->symbolic.n == 0 && !factor->symbolic.borders) return IC_OK;
  const bool in_blocks = count >= IC_BLOCK && !factor->symbolic.borders && factor->numeric.null_space.count == 0 &&
                         factor->numeric.stored.sweeps->solve_block;
  const bool permutes = factor->symbolic.ordering && whole != IC_SOLVE_ORDERED;
  if (in_blocks) IC_TRY(prepare_blocks(factor, permutes));
  for (; in_blocks && k <= count - IC_BLOCK; k += IC_BLOCK)
    solve_block(factor, permutes,
                &(ic_block){x + k * x_stride, y + k * y_stride, x_stride, y_stride, factor->interleaved});
  for (; k < count; k++) ic_factor_solve(factor, whole, x ? x + k * x_stride : x, y ? y + k * y_stride : y);
  return IC_OK;
}
