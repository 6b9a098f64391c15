/* Applies a factor: the ordering and the sign around the kernels' sweeps. */
#include "engine/factor.h"

static void permute(const ic_factor *factor, const double *x, double *permuted)
{
  for (int32_t k = 0; k < factor->stats.n; k++) permuted[k] = x[factor->ordering[k]];
}

static void permute_back(const ic_factor *factor, const double *permuted, double *y)
{
  for (int32_t k = 0; k < factor->stats.n; k++) y[factor->ordering[k]] = permuted[k];
}

static void restore_sign(const ic_factor *factor, double *y)
{
  for (int32_t i = 0; factor->stats.negated && i < factor->stats.n; i++) y[i] = -y[i];
}

static void sweep(const ic_factor *factor, ic_solve_part part, const double *x, double *y)
{
  if (part == IC_SOLVE_RIGHT) {
    memmove(y, x, (size_t)factor->stats.n * sizeof *y);
  } else {
    factor->sweeps->forward(&factor->plan.structure, &factor->numbers, x, y);
    restore_sign(factor, y);
  }
  if (part != IC_SOLVE_LEFT) factor->sweeps->backward(&factor->plan.structure, &factor->numbers, y);
}

void ic_factor_solve(ic_factor *factor, ic_solve_part part, const double *x, double *y)
{
  if (factor->stats.n == 0) return;
  if (!factor->ordering) {
    sweep(factor, part, x, y);
    return;
  }
  permute(factor, x, factor->permuted);
  sweep(factor, part, factor->permuted, factor->permuted);
  permute_back(factor, factor->permuted, y);
}

static ic_status prepare_blocks(ic_factor *factor)
{
  const int64_t size = (int64_t)factor->stats.n * IC_BLOCK;
  if (factor->block.newest) return IC_OK;
  if (factor->plan.layout != IC_LAYOUT_DIAGONALS)
    factor->interleaved = ic_allocate(&factor->block, size, sizeof(double));
  if (factor->ordering) factor->permuted_block = ic_allocate(&factor->block, size, sizeof(double));
  if (!factor->block.failed) return IC_OK;
  ic_arena_release(&factor->block);
  return IC_NO_MEMORY;
}

static void solve_block(const ic_factor *factor, const ic_block *given)
{
  const int64_t n = factor->stats.n;
  const ic_block permuted = {factor->permuted_block, factor->permuted_block, n, n, given->work};
  for (int k = 0; factor->ordering && k < IC_BLOCK; k++)
    permute(factor, given->x + k * given->x_stride, permuted.y + k * n);
  factor->sweeps->solve_block(&factor->plan.structure, &factor->numbers, factor->ordering ? &permuted : given);
  for (int k = 0; k < IC_BLOCK; k++) {
    if (factor->ordering) permute_back(factor, permuted.y + k * n, given->y + k * given->y_stride);
    restore_sign(factor, given->y + k * given->y_stride);
  }
}

ic_status ic_factor_solve_many(ic_factor *factor, int32_t count, const double *x, int64_t x_stride, double *y,
                               int64_t y_stride)
{
  int32_t k = 0;
  if (factor->stats.n == 0) return IC_OK;
  if (count >= IC_BLOCK) IC_TRY(prepare_blocks(factor));
  for (; k <= count - IC_BLOCK; k += IC_BLOCK)
    solve_block(factor, &(ic_block){x + k * x_stride, y + k * y_stride, x_stride, y_stride, factor->interleaved});
  for (; k < count; k++) ic_factor_solve(factor, IC_SOLVE_WHOLE, x + k * x_stride, y + k * y_stride);
  return IC_OK;
}
