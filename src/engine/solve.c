/* Applies a factor: the ordering and the sign around the kernels' sweeps. */
#include "engine/block.h"
#include "engine/borders/borders.h"

static void restore_sign(const ic_factor *factor, int64_t width, double *y)
{
  for (int64_t i = 0; factor->numeric.negated && i < factor->symbolic.n * width; i++) y[i] = -y[i];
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
    restore_sign(factor, 1, y);
  }
  if (part != IC_SOLVE_LEFT) ic_sweep_backward(&factor->numeric.null_space, stored, y);
  return factor->numeric.negated ? -squares : squares;
}

double ic_factor_solve(ic_factor *factor, ic_solve_part part, const double *x, double *y)
{
  if (factor->symbolic.n == 0 && !factor->symbolic.borders) return 0;
  if (!factor->symbolic.ordering || part == IC_SOLVE_ORDERED) return sweep(factor, part, x, y);
  ic_permute(factor->symbolic.n, 1, factor->symbolic.ordering, false, x, factor->permuted);
  const double energy = sweep(factor, part, factor->permuted, factor->permuted);
  ic_permute(factor->symbolic.n, 1, factor->symbolic.ordering, true, factor->permuted, y);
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

ic_status ic_factor_reserve_block(ic_factor *factor)
{
  const int64_t n = factor->symbolic.n;
  if (factor->block.newest) return IC_OK;
  factor->column = ic_allocate(&factor->block, factor->numeric.null_space.count > 0 ? n : 0, sizeof(double));
  factor->permuted_block = ic_allocate(&factor->block, factor->symbolic.ordering ? n * IC_BLOCK : 0, sizeof(double));
  if (factor->symbolic.borders) ic_borders_reserve_block(&factor->block, factor->symbolic.borders);
  if (!factor->block.failed) return IC_OK;
  ic_arena_release(&factor->block);
  return IC_NO_MEMORY;
}

static void sweep_block(const ic_factor *factor, const double *x, double *y)
{
  const ic_numeric *numeric = &factor->numeric;
  if (factor->symbolic.borders) {
    ic_borders_solve_block(factor->symbolic.borders, x, y);
  } else if (factor->symbolic.n > 0) {
    ic_sweep_block(&numeric->null_space, &numeric->stored, true, x, y, factor->column);
    ic_sweep_block(&numeric->null_space, &numeric->stored, false, y, y, factor->column);
  }
  restore_sign(factor, IC_BLOCK, y);
}

void ic_factor_solve_block(ic_factor *factor, ic_solve_part whole, const double *x, double *y)
{
  const int32_t *ordering = whole == IC_SOLVE_ORDERED ? NULL : factor->symbolic.ordering;
  if (ordering) ic_permute(factor->symbolic.n, IC_BLOCK, ordering, false, x, factor->permuted_block);
  sweep_block(factor, ordering ? factor->permuted_block : x, ordering ? factor->permuted_block : y);
  if (ordering) ic_permute(factor->symbolic.n, IC_BLOCK, ordering, true, factor->permuted_block, y);
}
