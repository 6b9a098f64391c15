/* What KSPIR computes from whole rows. */
#pragma once

#include "petsc/rows.h"

/* The 1-norm of each row; infinite for a row that holds a NaN. */
PetscErrorCode KSPIRRowsGetNorms(const ICFP16Rows *rows, Vec norms);

/* r = b - A x, summed in double-double and rounded once. */
PetscErrorCode KSPIRRowsResidual(const ICFP16Rows *rows, Vec b, Vec x, Vec r);
