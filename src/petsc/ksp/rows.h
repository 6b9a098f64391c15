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
PetscErrorCode KSPIRRowsCreate(Mat A, PetscBool transposed, KSPIRRows *rows);
PetscErrorCode KSPIRRowsDestroy(KSPIRRows *rows);
/* Collective. Fits the coupling and its scatter to vectors whose local entries are in an ordering, as in ic_options. */
PetscErrorCode KSPIRRowsReorderCoupling(Mat A, const int32_t *ordering, KSPIRRows *rows);

/* The 1-norm of each row; infinite for a row that holds a NaN. */
PetscErrorCode KSPIRRowsGetNorms(const KSPIRRows *rows, Vec norms);

/* r = b - A x, summed in double-double and rounded once. */
PetscErrorCode KSPIRRowsResidual(const KSPIRRows *rows, Vec b, Vec x, Vec r);
