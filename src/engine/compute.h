/* The numeric phase: repair and scale the matrix, then factorize it into the storage that was asked for or will do. */
#pragma once

#include "engine/analyze.h"
#include "engine/matrix/repair.h"
#include "engine/numeric/null_space.h"
#include "engine/numeric/rescue.h"

typedef struct {
  ic_stored stored;
  bool negated;
  ic_isolated isolated;
  ic_null_space null_space;
  ic_precedent precedent;
} ic_numeric;

/* Needs the pattern unless the values choose it, and room for the scaling in the stored numbers. */
ic_status ic_compute(const ic_symbolic *symbolic, ic_numeric *numeric, const ic_matrix *matrix,
                     const ic_options *options, ic_stats *stats);
