/* How much it harms a factor to be rounded to its storage. */
#pragma once

#include "engine/pack.h"

/* Estimates ||E||_2 for E = K^-1 (L - K), where K is the stored L. Since L L' = K (I + E) (I + E)' K', the two
   preconditioners are alike while it is below 1. May be NaN or Inf if the harm is extreme. */
ic_status ic_probe(ic_arena *scratch, const ic_plan *plan, const ic_layout_kernels *kernels, ic_numbers stored,
                   ic_errors errors, double *harm);
