/* One pass over a rank's rows: which of them a coarse space should cover, and which couplings are strong. */
#pragma once

#include "engine/memory.h"

/* With fewer unknowns, the factor leaves a coarse space too few iterations to save. */
enum { IC_LEAST_FOR_COARSE = 20000 };

/* Whole rows, both triangles. */
typedef struct {
  ic_matrix block;    /* the columns that this rank owns */
  ic_matrix coupling; /* the others, numbered from 0 as ghosts; without any, its arrays may be NULL */
  int32_t ghosts;
} ic_rows;

/* A loop that visits rows out of order fetches them so far ahead. */
static inline __attribute__((unused)) int32_t ic_rows_ahead(const ic_matrix *matrix)
{
  return 3 + (int32_t)(INT64_C(100) * matrix->n / (matrix->starts[matrix->n] + matrix->n + 1));
}

static inline __attribute__((unused, always_inline)) void ic_prefetch_row(const ic_matrix *matrix, int32_t row)
{
  enum { VALUES_IN_LINE = 8 };
  for (int64_t k = matrix->starts[row], end = matrix->starts[row + 1]; k < end; k += 2 * VALUES_IN_LINE) {
    __builtin_prefetch(matrix->columns + k);
    __builtin_prefetch(matrix->values + k);
    if (k + VALUES_IN_LINE < end) __builtin_prefetch(matrix->values + k + VALUES_IN_LINE);
  }
}

typedef struct {
  double *scale;          /* |a_ii|^(-1/2) for a free row. 0 for one that is held: Dirichlet, penalty or empty */
  double strong;          /* the least |a_ij| scale_i scale_j of a strong coupling */
  double cut;             /* the share of a free row's couplings, by magnitude, that leave the rank; in the mean */
  int64_t free, negative; /* rows, and those among them with a negative diagonal entry */
} ic_survey;

ic_status ic_survey_rows(ic_arena *arena, const ic_rows *rows, ic_survey *survey);

/* What the rows make of a mode, from a sample of those with entries off the diagonal and none on other ranks. */
typedef struct {
  double rows;
  double null;     /* map it to far less than their diagonal entry does */
  double opposite; /* to more, and to the other sign */
} ic_mode_fit;

/* A NULL mode is all ones. */
ic_mode_fit ic_fit_mode(const ic_rows *rows, const double *mode);
/* These take the sums over the ranks. `harder`: than a scalar field on one rank. */
bool ic_mode_is_soft(ic_mode_fit fit, bool harder);
bool ic_looks_rescaled(ic_mode_fit fit);

/* The k-th of a sample of rows, in no step with the lines of a grid. */
static inline __attribute__((unused)) int32_t ic_sampled_row(int32_t n, int32_t count, int32_t k)
{
  return count >= n ? k : (int32_t)((uint64_t)((uint32_t)k * 0x9e3779b9U) * (uint64_t)n >> 32);
}
