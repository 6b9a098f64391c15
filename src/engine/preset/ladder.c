#include "engine/preset/ladder.h"

#include "kernels/formats.h"

static const ic_recipe recipes[] = {
    [IC_RUNG_BAND] = {"is a narrow band, whose complete factor is small", .levels = 8, .max_fill = 3,
                      .precision = IC_FP64, .expected = 2, .patience = 30, .next = IC_RUNG_ROUGH},
    [IC_RUNG_EASY] = {"has large row sums, as from a mass term", .by_diagonal = true, .on_trial = true, .expected = 10,
                      .patience = 40, .next = IC_RUNG_ROUGH},
    [IC_RUNG_TANGLED] = {"couples unknowns that are far apart, so fill may be costly", .expected = 30, .patience = 150,
                         .next = IC_RUNG_ROUGH},
    [IC_RUNG_STENCIL] = {"is a scalar stencil, for which levels are fastest", .levels = 1, .max_fill = 3,
                         .relaxes = true, .on_trial = true, .expected = 30, .patience = 150, .next = IC_RUNG_ROUGH},
    [IC_RUNG_RELAXED] = {"is a short diffusion stencil in space, which relaxation suits", .levels = 1, .max_fill = 3,
                         .relaxes = true, .expected = 40, .patience = 150, .next = IC_RUNG_COARSE},
    [IC_RUNG_ROUGH] = {"is large, and has no smooth modes for a coarse space", 2e-2, 4, 4e-3, .expected = 100,
                       .patience = 150, .next = IC_RUNG_VALUES},
    [IC_RUNG_VALUES] = {"is small enough for much fill", 3e-3, 10, 1.25e-4, .expected = 30, .patience = 300,
                        .next = IC_RUNG_FINER},
    [IC_RUNG_FINER] = {NULL, 1e-4, 20, 4e-6, .precision = IC_PRECISION_AUTO, .expected = 30, .patience = 300,
                       .next = IC_RUNG_FINEST},
    [IC_RUNG_FINEST] = {NULL, 1e-6, 40, 1e-7, .precision = IC_PRECISION_AUTO, .expected = 30},
    [IC_RUNG_COARSE] = {"is large, and nearly annihilates smooth modes", .coarse = true, .expected = 50,
                        .patience = 200, .next = IC_RUNG_COARSE_VALUES},
    [IC_RUNG_COARSE_VALUES] = {"is that of a solid in higher-order elements, or a thin one", 1e-2, 6, .coarse = true,
                               .quadratic = true, .expected = 50, .patience = 200, .next = IC_RUNG_COARSE_FINER},
    [IC_RUNG_COARSE_FINER] = {NULL, 1e-3, 12, .coarse = true, .quadratic = true, .expected = 50},
    [IC_RUNG_LEAN] = {NULL, .expected = 50}};

const ic_recipe *ic_recipe_of(ic_rung rung)
{
  return recipes + rung;
}

/* Relaxation lets the iterations grow with the side of the grid, and with the cuts between ranks. So it beats the
 * coarse space only on a cube of moderate size, with rows too short to repay that set-up. */
static bool relaxation_is_enough(const ic_traits *t)
{
  const ic_census *c = &t->census;
  const double most_layers = 150; /* each as thick as half the band */
  return t->ranks <= 4 && c->stencil > 0.85 * c->rows && c->diffusive > 0.9 * c->rows && c->entries < 10 * c->rows &&
         (double)t->unknowns < most_layers * c->span / c->rows / 2;
}

static bool needs_quadratic_modes(const ic_traits *t)
{
  return t->has_rigid_modes && t->census.nested > 0.5 * t->census.rows;
}

/* In a small matrix the fill soon meets the boundary. */
static bool is_large(const ic_traits *t)
{
  return t->census.entries > 1e6;
}

/* As a random graph is, which no ordering helps. */
static bool is_tangled(const ic_traits *t)
{
  const double on_rank = (double)t->unknowns / t->ranks;
  return on_rank > 5000 && t->census.span > 0.3 * on_rank * t->census.rows;
}

static ic_rung first_rung(const ic_traits *t)
{
  const ic_census *c = &t->census;
  if (c->rows == 0) return IC_RUNG_EASY;
  if (c->span < 1.5 * c->entries && t->ranks == 1) return IC_RUNG_BAND;
  if (t->wants_coarse && needs_quadratic_modes(t)) return IC_RUNG_COARSE_VALUES;
  if (t->wants_coarse) return relaxation_is_enough(t) ? IC_RUNG_RELAXED : IC_RUNG_COARSE;
  if (is_tangled(t)) return IC_RUNG_TANGLED;
  if (c->massive > 0.6 * c->rows && c->balanced < 0.01 * c->rows) return IC_RUNG_EASY;
  return c->stencil > 0.85 * c->rows ? IC_RUNG_STENCIL : is_large(t) ? IC_RUNG_ROUGH : IC_RUNG_VALUES;
}

void ic_ladder_place(ic_ladder *ladder, const ic_traits *traits)
{
  const ic_rung first = first_rung(traits);
  if (first != ladder->first) *ladder = (ic_ladder){.first = first, .rung = first};
  ladder->fills_fast = is_large(traits) || is_tangled(traits);
  ladder->is_split = traits->ranks > 1;
  ladder->scattered = traits->census.far > 0.25 * traits->census.entries;
  ladder->has_rigid_modes = traits->has_rigid_modes;
  ladder->spent = 0;
}

void ic_ladder_move(ic_ladder *ladder, ic_move why)
{
  const ic_rung left = ladder->rung;
  ladder->rung = why == IC_AFTER_NO_ROOM || why == IC_UNDER_RICHARDSON ? IC_RUNG_LEAN
                 : why == IC_AFTER_FAILED_CLIMB                        ? ladder->previous
                                                                       : recipes[left].next;
  ladder->previous = left;
  if (ladder->rung == IC_RUNG_ROUGH && !ladder->fills_fast) ladder->rung = IC_RUNG_VALUES;
  ladder->move = why;
}

/* In nanoseconds on a typical core, as is the next. */
static double cost_of_iteration(const ic_stats *s, double growth)
{
  return ic_max(2 * (double)s->matrix_entries + 1.5 * growth * (double)s->entries, 1);
}

/* Of the next rung, whose factor has `growth` times the entries. */
static double cost_of_set_up(const ic_ladder *ladder, const ic_stats *s, double growth)
{
  const ic_recipe *next = recipes + recipes[ladder->rung].next;
  const double coarse = !next->coarse ? 0 : next->quadratic && ladder->has_rigid_modes ? 100 : 50;
  const double attempts = 1 + (double)s->restarts / 3; /* a breakdown mostly comes early; the flops count them all */
  return 35 * growth * attempts * (double)s->entries + 0.5 * growth * growth * s->flops +
         coarse * (double)s->matrix_entries;
}

/* The share of the iterations that the next rung is taken to leave. No factor mends the cut between ranks. */
static double share_left(const ic_ladder *ladder, double done)
{
  const bool crawls = done > 600, factor_alone = !recipes[recipes[ladder->rung].next].coarse;
  if (ladder->is_split && factor_alone && recipes[ladder->rung].drop_tol > 0) return crawls ? 0.5 : 0.7;
  return crawls ? 0.15 : 0.4;
}

/* The early iterations say little, so the price is first spent on them; only a part of it where the rung is a
   cheap try. Earlier solves stand for those to come. */
bool ic_climb_repays(const ic_ladder *ladder, const ic_stats *stats, double done, double ahead)
{
  const ic_recipe *recipe = recipes + ladder->rung;
  if (recipe->next == IC_RUNG_NONE || (recipe->next == IC_RUNG_FINEST && ladder->fills_fast)) return false;
  if (ladder->move == IC_AFTER_FAILED_CLIMB || done + ahead < recipe->patience) return false;
  const double growth = ladder->fills_fast && (recipe->drop_tol > 0 || ladder->rung == IC_RUNG_TANGLED) ? 3.5 : 1.8,
               spent = (double)ladder->spent;
  const double now = cost_of_iteration(stats, 1), price = cost_of_set_up(ladder, stats, growth) / now;
  const double saving = 1 - share_left(ladder, done) * cost_of_iteration(stats, growth) / now;
  return done + spent >= (recipe->on_trial ? price / 3 : price) && (ahead + spent) * saving > price;
}
