/* Turns what applications hand over into the symmetric matrix that they mean. */
#pragma once

#include "engine/matrix/reorder.h"

typedef struct {
  ic_arena arena;
  ic_row_list list;
} ic_isolated;

/* Lists the rows with nothing off the diagonal. Replaces the view of a matrix with a copy if it needs an ordering, or
   has
   - rows with nothing off the diagonal whose columns were kept: those columns become zero;
   - rows of zeros: they get a 1 on the diagonal;
   - rows with only a negative diagonal entry: they get its magnitude;
   - a negative diagonal: it is negated. */
ic_status ic_repair(ic_arena *arena, const ic_matrix *matrix, ic_order order, ic_upper *upper, ic_findings *found,
                    ic_isolated *isolated);
