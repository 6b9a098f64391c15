/* One attempt at the numeric factorization: the right-looking algorithm of Scott and Tůma, with its tests for
   breakdown, look-ahead and GMW modification. */
#pragma once

#include "engine/front.h"
#include "engine/pack.h"

typedef struct {
  double pivot_tol;
  double beta; /* 0: no GMW modification */
  bool lookahead;
  ic_detection detection;
} ic_safeguards;

typedef struct {
  ic_breakdown breakdown;
  int32_t row, step; /* as in ic_attempt, but in the factor's numbering */
  int64_t modifications;
  double growth;
} ic_outcome;

/* A breakdown is an outcome, not an error. */
ic_status ic_eliminate(ic_arena *scratch, ic_front *front, ic_packer *packer, const ic_safeguards *safeguards,
                       ic_outcome *outcome);
