/* What refinement computes from whole rows. Both calls are collective. */
#pragma once

#include <stdbool.h>
#include "petsc/operator/rows.h"

/* y += |C| x or |C|' x, where C is A without its diagonal. */
PetscErrorCode KSPIRRowsAddMagnitudes(const ICFP16Rows *rows, bool transposed, Vec x, Vec y);
/* r = b - A x, summed in double-double and rounded once. */
PetscErrorCode KSPIRRowsResidual(const ICFP16Rows *rows, Vec b, Vec x, Vec r);
