/* Whether a preconditioner should be kept for new values of its matrix. Costs are in products with A. */
#pragma once

#include "engine/engine.h"

/* The solves with one matrix. */
typedef struct {
  int64_t solves, iterations;
} ic_usage;

/* Since the preconditioner was made. Starts as zeros. */
typedef struct {
  int32_t matrices;     /* that it has served, without the present one */
  ic_usage first, last; /* of those */
  double spread;        /* of the last one */
  double excess;        /* their iterations beyond the first one's */
} ic_sequence;

typedef struct {
  double renewal, iteration;
  double dearer; /* what an iteration costs more with a preconditioner that is not the matrix's own, as a share */
} ic_refresh_costs;

/* For a preconditioner with these stats of all ranks. */
ic_refresh_costs ic_costs_of_refresh(const ic_stats *stats, double unknowns, bool is_deflated);

/* When new values arrive. */
void ic_sequence_advance(ic_sequence *sequence, ic_usage usage);
/* Given by what factor the change may have widened the spectrum. */
bool ic_keeping_pays(const ic_sequence *sequence, ic_refresh_costs costs, double spread);
/* The iterations after which a solve with a kept preconditioner should have had a new one. */
double ic_patience(const ic_sequence *sequence, ic_refresh_costs costs);
