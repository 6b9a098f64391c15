/* The automatic preset. Its recipes are the rungs of a ladder: the matrix chooses the first, and a solve that proves
   slow climbs to the next. Nothing here reads a clock, and all ranks decide from the same numbers. */
#pragma once

#include "engine/preset/traits.h"

typedef enum {
  IC_RUNG_NONE,
  IC_RUNG_BAND,
  IC_RUNG_EASY,
  IC_RUNG_TANGLED,
  IC_RUNG_STENCIL,
  IC_RUNG_RELAXED,
  IC_RUNG_ROUGH,
  IC_RUNG_VALUES,
  IC_RUNG_FINER,
  IC_RUNG_FINEST,
  IC_RUNG_COARSE,
  IC_RUNG_COARSE_VALUES,
  IC_RUNG_COARSE_FINER,
  IC_RUNG_LEAN
} ic_rung;

typedef struct {
  const char *suits;         /* ends "since the matrix ..." where this is the first rung */
  double drop_tol, max_fill; /* by levels without a tolerance */
  double first_shift;        /* 0: the usual one, which would spoil a fine factor */
  int32_t levels;
  ic_precision precision; /* a wider one than fp16 is computed in fp64 */
  bool by_diagonal;       /* the scaling, which a factor by value has in any case */
  bool relaxes, coarse, quadratic;
  bool on_trial;    /* a breakdown calls for the next rung, not for a shift */
  int32_t expected; /* iterations of a solve; */
  int32_t patience; /* and how many would make the next rung the better one, were its set-up free */
  ic_rung next;
} ic_recipe;

typedef enum {
  IC_FROM_MATRIX,
  IC_AFTER_SLOW_SOLVE,
  IC_AFTER_BREAKDOWN,
  IC_AFTER_NO_ROOM,
  IC_AFTER_FAILED_CLIMB,
  IC_UNDER_RICHARDSON
} ic_move;

typedef struct {
  ic_rung first, previous, rung;
  ic_move move;    /* that led to this rung */
  bool fills_fast; /* as the tolerance falls */
  bool is_split, scattered, has_rigid_modes;
  int64_t spent; /* iterations of the finished solves with this set-up */
} ic_ladder;

/* For each set-up. A matrix of the same kind as the last keeps the rung. */
void ic_ladder_place(ic_ladder *ladder, const ic_traits *traits);
void ic_ladder_move(ic_ladder *ladder, ic_move why);
const ic_recipe *ic_recipe_of(ic_rung rung);

/* Whether a solve that has done so many iterations, and has so many ahead, should change to the next rung. The stats
   are those of all ranks. */
bool ic_climb_repays(const ic_ladder *ladder, const ic_stats *stats, double done, double ahead);
