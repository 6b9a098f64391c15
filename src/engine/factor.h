/* What a factor holds between calls. */
#pragma once

#include "engine/compute.h"

struct ic_factor {
  ic_ledger ledger; /* unless it is a part of another */
  bool analyzed, computed;
  ic_symbolic symbolic;
  ic_numeric numeric;
  ic_stats stats;

  double *permuted; /* a vector in the factor's ordering, if it has one */
  ic_arena block;   /* for block solves, from the first one on: */
  double *permuted_block, *column;
};

/* For a factor that lives inside another. The second leaves it empty. */
void ic_factor_open(ic_ledger *ledger, ic_factor *factor);
void ic_factor_clear(ic_factor *factor);
