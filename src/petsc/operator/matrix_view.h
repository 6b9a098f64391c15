/* A Mat's local diagonal block in the form that the engine reads. */
#pragma once

#include <petscmat.h>
#include "engine/engine.h"

typedef struct {
  ic_matrix matrix;
  PetscBool whole_rows; /* false for SBAIJ, which gives the upper triangle alone */
  Mat block;            /* the sequential Mat that holds the entries; NULL for the diagonal types */

  const PetscScalar *borrowed_values; /* or else copies: */
  int64_t *starts;
  int32_t *columns;
  double *values;
} ICFP16MatrixView;

/* Whether the rows of this type of Mat can be read: AIJ, BAIJ, SBAIJ, SELL and dense. */
PetscErrorCode ICFP16MatrixIsReadable(Mat A, PetscBool *readable);
/* Whether they also say what MatMult() does. A program may have given an AIJ matrix another product. */
PetscErrorCode ICFP16MultipliesByEntries(Mat A, PetscBool *by_entries);

/* Collective. Raises an error that says what to pass if A is unassembled, not square on every rank, or neither
   readable nor diagonal. Otherwise *status is IC_OK, or IC_NO_MEMORY on a rank whose view stays empty, so that the
   ranks can agree on what follows. The view is valid until A changes, and must be closed in either case. */
PetscErrorCode ICFP16MatrixViewOpen(Mat A, ICFP16MatrixView *view, ic_status *status);
/* The same for a SeqAIJ matrix of any shape. */
PetscErrorCode ICFP16MatrixViewOpenAIJ(Mat A, ICFP16MatrixView *view, ic_status *status);
PetscErrorCode ICFP16MatrixViewClose(ICFP16MatrixView *view);

/* Leaves *ordering alone for a natural one. Else the caller frees it with PetscFree(). */
PetscErrorCode ICFP16MatrixViewOrder(const ICFP16MatrixView *view, MatOrderingType type, int32_t **ordering,
                                     ic_status *status);
/* The same for a permutation of this rank's rows, by their local or their global numbers. */
PetscErrorCode ICFP16MatrixViewOrderBy(const ICFP16MatrixView *view, IS permutation, int32_t **ordering,
                                       ic_status *status);
