/* The size of each row's terms, against which a backward error measures the residual. It is the smaller of two bounds
   on |A| |x|. One takes every unknown as large as the largest. The other does so in units that follow from A, and is
   the same for D A D as for A. */
#pragma once

#include "petsc/ksp/rows.h"

typedef struct {
  Vec norms;             /* ||a_i||_1 */
  PetscReal matrix_norm; /* the largest */
  Vec weights;           /* g_j, the sum of |a_ij| / sqrt|a_ii| off the diagonal. A penalty on unknown j is not in it */
  Vec weighted_norms;    /* sqrt|a_ii|, and the sum of |a_ij| / g_j off the diagonal */
  Vec at_x;              /* the sizes, for the last x */
} KSPIRRowSizes;

/* All are collective. `diagonal` is that of KSPIRSystem. */
PetscErrorCode KSPIRRowSizesCreate(Mat A, const ICFP16Rows *rows, Vec diagonal, KSPIRRowSizes *sizes);
PetscErrorCode KSPIRRowSizesUpdate(const KSPIRRowSizes *sizes, Vec diagonal, Vec x, PetscReal xnorm);
PetscErrorCode KSPIRRowSizesDestroy(KSPIRRowSizes *sizes);
