#include "engine/preset/ladder.h"

#include "kernels/formats.h"

static const ic_recipe recipes[] = {
    [IC_RUNG_BAND] = {"is a narrow band, whose complete factor is small", .levels = 8, .max_fill = 3, .in_fp64 = true,
                      .expected = 2, .patience = 30, .next = IC_RUNG_VALUES},
    [IC_RUNG_EASY] = {"has large row sums, as from a mass term", .on_trial = true, .expected = 10, .patience = 40,
                      .next = IC_RUNG_VALUES},
    [IC_RUNG_STENCIL] = {"is a scalar stencil, for which levels are fastest", .levels = 1, .max_fill = 3,
                         .relaxes = true, .on_trial = true, .expected = 30, .patience = 150, .next = IC_RUNG_VALUES},
    [IC_RUNG_RELAXED] = {"is a short diffusion stencil in space, which relaxation suits", .levels = 1, .max_fill = 3,
                         .relaxes = true, .expected = 40, .patience = 100, .next = IC_RUNG_COARSE},
    [IC_RUNG_VALUES] = {"is too small for a coarse space, or has no smooth modes", 2e-3, 10, .expected = 30,
                        .patience = 80, .next = IC_RUNG_FINER},
    [IC_RUNG_FINER] = {NULL, 1e-4, 20, .expected = 30, .patience = 150, .next = IC_RUNG_FINEST},
    [IC_RUNG_FINEST] = {NULL, 1e-6, 40, .expected = 30},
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

/* Relaxation lets the iterations grow with the side of the grid, and a cut between ranks spoils the row sums that it
   keeps. So it beats the coarse space only on a cube of moderate size, with rows too short to repay that set-up. */
static bool relaxation_is_enough(const ic_traits *t)
{
  const ic_census *c = &t->census;
  const double side = (double)t->unknowns / (c->span / c->rows / 2); /* in layers as thick as the band */
  return !t->is_split && c->stencil > 0.85 * c->rows && c->diffusive > 0.9 * c->rows && c->entries < 10 * c->rows &&
         side < 150;
}

/* The factorization of E grows faster than the body, and with quadratic modes soon takes longer than the solve. */
static bool needs_quadratic_modes(const ic_traits *t)
{
  return t->has_rigid_modes && t->census.nested > 0.5 * t->census.rows &&
         t->unknowns < (t->node_width == 2 ? 5000000 : 400000);
}

static ic_rung first_rung(const ic_traits *t)
{
  const ic_census *c = &t->census;
  if (c->rows == 0) return IC_RUNG_EASY;
  if (c->span < 1.5 * c->entries && !t->is_split) return IC_RUNG_BAND;
  if (t->wants_coarse && needs_quadratic_modes(t)) return IC_RUNG_COARSE_VALUES;
  if (t->wants_coarse) return relaxation_is_enough(t) ? IC_RUNG_RELAXED : IC_RUNG_COARSE;
  if (c->massive > 0.6 * c->rows && c->balanced < 0.01 * c->rows) return IC_RUNG_EASY;
  return c->stencil > 0.85 * c->rows ? IC_RUNG_STENCIL : IC_RUNG_VALUES;
}

void ic_ladder_place(ic_ladder *ladder, const ic_traits *traits)
{
  const ic_rung first = first_rung(traits);
  if (first != ladder->first) *ladder = (ic_ladder){.first = first, .rung = first};
  ladder->scattered = traits->census.far > 0.25 * traits->census.entries;
  ladder->has_rigid_modes = traits->has_rigid_modes;
  ladder->spent = 0;
}

void ic_ladder_move(ic_ladder *ladder, ic_move why)
{
  ladder->rung = why == IC_AFTER_NO_ROOM ? IC_RUNG_LEAN : recipes[ladder->rung].next;
  ladder->move = why;
}

/* The next set-up in iterations of this one, both from nanoseconds on a typical core. A rung about doubles the entries.
 */
static double price_of_climb(const ic_ladder *ladder, const ic_stats *s)
{
  const ic_recipe *next = recipes + recipes[ladder->rung].next;
  const double of_matrix = (double)s->matrix_entries, of_factor = (double)s->entries;
  const double coarse = !next->coarse ? 0 : next->quadratic && ladder->has_rigid_modes ? 130 : 50;
  const double flops = s->flops / (double)(s->restarts + 1);
  return (70 * of_factor + flops + coarse * of_matrix) / ic_max(2 * of_matrix + 1.5 * of_factor, 1);
}

/* A rung is taken to halve the time that is left. The early iterations say little, so a part of the price is spent on
   them first. Earlier solves stand for those to come. */
bool ic_climb_repays(const ic_ladder *ladder, const ic_stats *stats, double done, double ahead)
{
  const ic_recipe *recipe = recipes + ladder->rung;
  const double spent = (double)ladder->spent;
  if (recipe->next == IC_RUNG_NONE || done + ahead < recipe->patience) return false;
  const double price = price_of_climb(ladder, stats);
  return done + spent >= price / 3 && (ahead + spent) / 2 > price;
}
