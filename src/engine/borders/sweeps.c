/* The two sweeps. Each sends one message between a pair of neighbours, and the interior is swept while the rank's own
   border waits for its messages, or they are on their way. */
#include "engine/borders/borders.h"

/* The kernels scale all rows, but the open ones only pass through. */
static void unscale_open_rows(const ic_stage *stage)
{
  const ic_numbers *numbers = &stage->factor.numeric.stored.numbers;
  for (int32_t i = stage->part.eliminated; i < numbers->n; i++) stage->work[i] /= numbers->inverse_scale[i];
}

static void sweep(const ic_stage *stage, ic_direction direction)
{
  const ic_numeric *numeric = &stage->factor.numeric;
  if (stage->part.eliminated == 0) return;
  if (direction == IC_FORWARD) ic_sweep_forward(&numeric->null_space, &numeric->stored, stage->work, stage->work);
  unscale_open_rows(stage);
  if (direction == IC_BACKWARD) ic_sweep_backward(&numeric->null_space, &numeric->stored, stage->work);
}

static ic_exchange begin(const ic_borders *b, ic_direction direction, ic_side side)
{
  const ic_exchange exchange = {direction, side, b->border.work, b->border.work + b->border.part.eliminated};
  b->peers->begin(b->peers->context, exchange);
  return exchange;
}

static void end(const ic_borders *b, ic_exchange exchange)
{
  b->peers->end(b->peers->context, exchange);
}

/* Both work on the interior's vector, which has the border and the later ghosts behind it. */
static void forward(const ic_borders *b)
{
  const int32_t count = b->border.part.eliminated;
  double *border = b->border.work, *own = b->interior.work + (b->n - count), *ghosts = own + count;
  memset(ghosts, 0, (size_t)b->later_count * sizeof *ghosts);
  memset(border, 0, ((size_t)count + (size_t)b->border.open_count) * sizeof *border);
  const ic_exchange incoming = begin(b, IC_FORWARD, IC_WITH_EARLIER);
  sweep(&b->interior, IC_FORWARD);
  end(b, incoming);
  for (int32_t i = 0; i < count; i++) border[i] += own[i];
  for (int32_t k = 0; k < b->later_count; k++) border[count + b->later_in_border[k]] = ghosts[k];
  sweep(&b->border, IC_FORWARD);
  end(b, begin(b, IC_FORWARD, IC_WITH_LATER));
  memcpy(own, border, (size_t)count * sizeof *own);
}

static void backward(const ic_borders *b)
{
  const int32_t count = b->border.part.eliminated;
  double *border = b->border.work, *own = b->interior.work + (b->n - count), *ghosts = own + count;
  memcpy(border, own, (size_t)count * sizeof *own);
  end(b, begin(b, IC_BACKWARD, IC_WITH_LATER));
  sweep(&b->border, IC_BACKWARD);
  const ic_exchange outgoing = begin(b, IC_BACKWARD, IC_WITH_EARLIER);
  memcpy(own, border, (size_t)count * sizeof *own);
  for (int32_t k = 0; k < b->later_count; k++) ghosts[k] = border[count + b->later_in_border[k]];
  sweep(&b->interior, IC_BACKWARD);
  end(b, outgoing);
}

double ic_borders_solve(const ic_borders *b, ic_solve_part part, double sign, const double *x, double *y)
{
  const int32_t *order = b->order;
  double *v = b->interior.work, energies[IC_LANES] = {0};
  for (int32_t p = 0; p < b->n; p++) v[p] = x[order[p]];
  if (part != IC_SOLVE_RIGHT) forward(b);
  if (part != IC_SOLVE_LEFT) backward(b);
  if (part == IC_SOLVE_RIGHT) sign = 1;
  for (int32_t p = 0; p < b->n; p++) {
    energies[p % IC_LANES] += x[order[p]] * v[p];
    y[order[p]] = sign * v[p];
  }
  return sign * (energies[0] + energies[1] + energies[2] + energies[3]);
}
