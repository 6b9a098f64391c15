/* Two estimates of how much it harms a factor L to be rounded to K, the factor that is stored. */
#pragma once

#include "engine/layouts/collector.h"
#include "engine/layouts/packer.h"

typedef struct {
  ic_arena arena;
  ic_numbers numbers;
  ic_arena plan_arena;
  ic_plan plan; /* has no methods until there is a pattern */
  ic_kernel kernel;
  const ic_layout_kernels *sweeps;
  const ic_block_kernels *blocks;
  ic_collector whole; /* during a set-up: the factor before its rounding, if that had to be kept */
} ic_stored;

/* Estimates ||E||_2 for E = K^-1 (L - K). Since L L' = K (I + E) (I + E)' K', the two preconditioners are alike while
   it is below 1. May be NaN or Inf if the harm is extreme. */
ic_status ic_probe(ic_arena *scratch, const ic_stored *factor, ic_errors errors, double *harm);

/* Needs no L: estimates ||(K K')^-1||, as if the matrix were scaled to a unit diagonal. May be Inf, and is 0 where
   a first look finds it harmless. */
ic_status ic_estimate_inverse(ic_ledger *ledger, const ic_stored *stored, const ic_upper *matrix, double *size);

/* For the same scaling, the squared length of each row of K^-1, within about a quarter. NULL if there is no memory. */
double *ic_estimate_rows_of_inverse(ic_arena *arena, const ic_stored *stored, const ic_upper *matrix);
