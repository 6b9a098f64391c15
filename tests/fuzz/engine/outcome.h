/* One factorization with its solves, and what must hold for any. */
#pragma once

#include "fuzz/engine/problem.h"

typedef struct {
  ic_status status; /* IC_NO_MEMORY if it was cut short */
  ic_stats stats;
  int64_t starts[MAX_N + 1];
  int32_t rows[MAX_ENTRIES];
  double values[MAX_ENTRIES], scale[MAX_N], solution[MAX_N];
} outcome;

typedef struct {
  int most_attempts;
  int columns; /* up to MAX_COLUMNS, of which a block is solved */
} effort;

enum { MAX_COLUMNS = 9 }; /* a block and one more */

void factorize(const problem *p, ic_options options, effort limits, outcome *o);
/* Rounding stays small in the solves with a factor whose columns are diagonally dominant. */
bool is_tame(const outcome *o);
void require_same_solution(const outcome *o, const double *solution);
