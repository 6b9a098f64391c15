/* The two sweeps. Each sends one message between a pair of neighbours, and the interior is swept while the rank's own
   border waits for its messages, or they are on their way. */
#include "engine/block.h"
#include "engine/borders/borders.h"

/* The rows have one number each, or those of a block. */
static double *work_of(const ic_stage *stage, int64_t width)
{
  return width == 1 ? stage->work : stage->block;
}

/* The kernels scale all rows, but the open ones only pass through. */
static void unscale_open_rows(const ic_stage *stage, int64_t width)
{
  const ic_numbers *numbers = &stage->factor.numeric.stored.numbers;
  double *v = work_of(stage, width);
  for (int64_t i = stage->part.eliminated; i < numbers->n; i++)
    for (int64_t j = 0; j < width; j++) v[i * width + j] /= numbers->inverse_scale[i];
}

static void sweep(const ic_stage *stage, int width, ic_direction direction)
{
  const ic_null_space *space = &stage->factor.numeric.null_space;
  const ic_stored *stored = &stage->factor.numeric.stored;
  if (stage->part.eliminated == 0) return;
  if (direction == IC_BACKWARD) unscale_open_rows(stage, width);
  if (width > 1) ic_sweep_block(space, stored, direction == IC_FORWARD, stage->block, stage->block, stage->column);
  else if (direction == IC_FORWARD) ic_sweep_forward(space, stored, stage->work, stage->work);
  else ic_sweep_backward(space, stored, stage->work);
  if (direction == IC_FORWARD) unscale_open_rows(stage, width);
}

static ic_exchange begin(const ic_borders *b, int width, ic_direction direction, ic_side side)
{
  double *border = work_of(&b->border, width);
  const ic_exchange exchange = {direction, side, width, border, border + (int64_t)b->border.part.eliminated * width};
  b->peers->begin(b->peers->context, exchange);
  return exchange;
}

static void end(const ic_borders *b, ic_exchange exchange)
{
  b->peers->end(b->peers->context, exchange);
}

/* Both work on the interior's rows, which have the border and the later ghosts behind them. */
static void forward(const ic_borders *b, int width)
{
  const int64_t count = (int64_t)b->border.part.eliminated * width;
  double *border = work_of(&b->border, width), *ghosts = work_of(&b->interior, width) + (int64_t)b->n * width,
         *own = ghosts - count;
  memset(ghosts, 0, (size_t)b->later_count * (size_t)width * sizeof *ghosts);
  memset(border, 0, ((size_t)count + (size_t)b->border.open_count * (size_t)width) * sizeof *border);
  const ic_exchange incoming = begin(b, width, IC_FORWARD, IC_WITH_EARLIER);
  sweep(&b->interior, width, IC_FORWARD);
  end(b, incoming);
  for (int64_t i = 0; i < count; i++) border[i] += own[i];
  ic_permute(b->later_count, width, b->later_in_border, true, ghosts, border + count);
  sweep(&b->border, width, IC_FORWARD);
  end(b, begin(b, width, IC_FORWARD, IC_WITH_LATER));
  memcpy(own, border, (size_t)count * sizeof *own);
}

static void backward(const ic_borders *b, int width)
{
  const int64_t count = (int64_t)b->border.part.eliminated * width;
  double *border = work_of(&b->border, width), *ghosts = work_of(&b->interior, width) + (int64_t)b->n * width,
         *own = ghosts - count;
  memcpy(border, own, (size_t)count * sizeof *own);
  end(b, begin(b, width, IC_BACKWARD, IC_WITH_LATER));
  sweep(&b->border, width, IC_BACKWARD);
  const ic_exchange outgoing = begin(b, width, IC_BACKWARD, IC_WITH_EARLIER);
  memcpy(own, border, (size_t)count * sizeof *own);
  ic_permute(b->later_count, width, b->later_in_border, false, border + count, ghosts);
  sweep(&b->interior, width, IC_BACKWARD);
  end(b, outgoing);
}

double ic_borders_solve(const ic_borders *b, ic_solve_part part, double sign, const double *x, double *y)
{
  const int32_t *order = b->order;
  double *v = b->interior.work, energies[IC_LANES] = {0};
  for (int32_t p = 0; p < b->n; p++) v[p] = x[order[p]];
  if (part != IC_SOLVE_RIGHT) forward(b, 1);
  if (part != IC_SOLVE_LEFT) backward(b, 1);
  if (part == IC_SOLVE_RIGHT) sign = 1;
  for (int32_t p = 0; p < b->n; p++) {
    energies[p % IC_LANES] += x[order[p]] * v[p];
    y[order[p]] = sign * v[p];
  }
  return sign * (energies[0] + energies[1] + energies[2] + energies[3]);
}

static void reserve(ic_arena *arena, ic_stage *stage)
{
  const int64_t rows = (int64_t)stage->part.eliminated + stage->open_count;
  stage->block = ic_allocate(arena, rows * IC_BLOCK, sizeof *stage->block);
  stage->column = ic_allocate(arena, stage->factor.numeric.null_space.count > 0 ? rows : 0, sizeof *stage->column);
}

void ic_borders_reserve_block(ic_arena *arena, ic_borders *b)
{
  reserve(arena, &b->interior);
  reserve(arena, &b->border);
}

void ic_borders_solve_block(const ic_borders *b, const double *x, double *y)
{
  ic_permute(b->n, IC_BLOCK, b->order, false, x, b->interior.block);
  forward(b, IC_BLOCK);
  backward(b, IC_BLOCK);
  ic_permute(b->n, IC_BLOCK, b->order, true, b->interior.block, y);
}
