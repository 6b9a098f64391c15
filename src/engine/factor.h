/* What a factor holds between calls. */
#pragma once

#include "engine/compute.h"

struct ic_factor {
  ic_ledger ledger;
  bool analyzed, computed;
  ic_symbolic symbolic;
  ic_numeric numeric;
  ic_stats stats;

  double *permuted; /* a vector in the factor's ordering, if it has one */
  ic_arena block;   /* for block solves, from the first one on */
  double *interleaved, *permuted_block;
};
