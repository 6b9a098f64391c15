/* Faster forms of two of PETSc's operations, which read the arrays of an AIJ matrix where they lie. Other types get
   PETSc's own. */
#pragma once

#include <petscmat.h>

/* MatGetDiagonal(), which waits for memory at each row. */
PetscErrorCode ICFP16GetDiagonal(Mat A, Vec diagonal);
/* MatMult(), with the sums in another order. A residual that is reported comes from MatMult() itself. */
PetscErrorCode ICFP16Multiply(Mat A, Vec x, Vec y);
