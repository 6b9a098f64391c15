/* What the policy takes things to cost, in products with A. */
#pragma once

static const double ITERATION = 2.2;     /* with a factor of level 0 */
static const double SET_UP = 50;         /* of a coarse space, or of the first factor by value */
static const double WHOLE_SOLVE = 100;   /* with a coarse space whose modes are at hand */
static const double HARDER = 3;          /* multiplies that if they must be learned */
static const double FINER = 6;           /* multiplies the set-up of a factor by value with each finer tolerance */
static const double COMPLETE_MARGIN = 8; /* a complete factor ends the search, and may cost so many set-ups */
