/* This rank's whole rows of A or of its transpose. */
#pragma once

#include <petscmat.h>
#include <petscsf.h>

typedef struct {
  Mat block;          /* SeqAIJ: the columns that this rank owns */
  Mat coupling;       /* SeqAIJ: the other columns, numbered as in `ghosts`. NULL for a sequential matrix, as are: */
  Vec ghosts;         /* the entries of a vector that those columns multiply */
  VecScatter scatter; /* which fetches them */
} ICFP16Rows;

/* Collective. Shares the storage of an AIJ matrix; other formats and transposes are copied. */
PetscErrorCode ICFP16RowsCreate(Mat A, PetscBool transposed, ICFP16Rows *rows);
PetscErrorCode ICFP16RowsDestroy(ICFP16Rows *rows);
/* Collective. Fits the scatter and the coupling to vectors whose local entries are in an ordering, as in ic_options. */
PetscErrorCode ICFP16RowsReorderCoupling(Mat A, const int32_t *ordering, ICFP16Rows *rows);
/* Collective. */
PetscErrorCode ICFP16RowsFetchGhosts(const ICFP16Rows *rows, Vec x);
