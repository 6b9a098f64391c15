/* This rank's whole rows of A or of its transpose, and what KSPIR computes from them. */
#pragma once

#include <petscmat.h>

typedef struct {
  Mat block;          /* SeqAIJ: the columns that this rank owns */
  Mat coupling;       /* SeqAIJ: the other columns, numbered as in `ghosts`. NULL for a sequential matrix, as are: */
  Vec ghosts;         /* the entries of a vector that those columns multiply */
  VecScatter scatter; /* which fetches them */
} KSPIRRows;

/* Collective. Shares the storage of an AIJ matrix; other formats and transposes are copied. */
PETSC_INTERN PetscErrorCode KSPIRRowsCreate(Mat A, PetscBool transposed, KSPIRRows *rows);
PETSC_INTERN PetscErrorCode KSPIRRowsDestroy(KSPIRRows *rows);

/* The 1-norm of each row; infinite for a row that holds a NaN. */
PETSC_INTERN PetscErrorCode KSPIRRowsGetNorms(const KSPIRRows *rows, Vec norms);

/* r = b - A x, summed in double-double and rounded once. */
PETSC_INTERN PetscErrorCode KSPIRRowsResidual(const KSPIRRows *rows, Vec b, Vec x, Vec r);
