/* The two subjects of the engine's target. */
#pragma once

#include "fuzz/engine/outcome.h"

/* An option that is turned off for the second factorization. */
typedef enum { SAME_OPTIONS, WITHOUT_RESCUE, WITH_SHIFTS, TWISTS } twist;

typedef struct {
  ic_kernel kernel;
  ic_layout layout;
  twist twist;
} variant;

/* Compares the variant's factor with that of the portable kernel on panels. */
void check_factors(const problem *p, variant v, effort limits);
/* Fills an operator, changes the problem as the input says, and fills it again. */
void check_operator(problem *p, ic_kernel kernel, change how, input *in);
