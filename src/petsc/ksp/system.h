/* What refinement knows of A and b besides their products. All calls are collective. */
#pragma once

#include <stdbool.h>
#include <petscksp.h>
#include "petsc/ksp/row_sizes.h"

typedef struct {
  /* From one state of the matrix, each part when it is first needed. */
  Mat A; /* borrowed */
  PetscObjectId id;
  PetscObjectState state;
  PetscBool transposed, has_entries;
  ICFP16Rows rows; /* for the extended residual */
  KSPIRRowSizes sizes;
  Vec diagonal; /* D: that of |A|, or of Pmat if A has no entries, or NULL. Zeros become minus the least entry. */
  PetscReal least_diagonal, largest_diagonal;
  PetscReal fingerprint; /* of A's values, where it has entries */
  bool is_vouched_for;   /* it was compared for an earlier column of this KSPMatSolve() */

  /* For one solve. */
  MatNullSpace null_space, left_null_space; /* borrowed: what no correction, and no residual, has a part in */
  bool null_space_inferred;                 /* from the left one */
  Vec b;                                    /* without its part in the left null space, */
  PetscReal outside;                        /* which was this share of it */
  PetscReal bnorm, scaled_bnorm;
} KSPIRSystem;

/* Both spoil the KSP's two work vectors. MatRetrieveValues() and a host's own arrays change A without PETSc's
   knowledge; the first call raises A's state for that, so that everything made from A follows. */
PetscErrorCode KSPIRSystemNoteChange(KSP ksp, const KSPIRSystem *system, bool *changed);
PetscErrorCode KSPIRSystemUpdate(KSP ksp, bool with_norms, bool with_rows, KSPIRSystem *system);
PetscErrorCode KSPIRSystemReset(KSPIRSystem *system);

/* v = factor v. Drops PETSc's cached norms, which may have left the range of a double. */
PetscErrorCode ICFP16ChangeUnit(Vec v, PetscReal factor);
/* The 2-norm, also where the squares leave the range of a double. */
PetscErrorCode KSPIRSafeNorm(Vec v, PetscReal *norm);
/* ||D x||_2 and ||D^-1 r||_2, both 0 without D; the first needs A's own. `size` is roughly that of A x or r,
   and keeps the squares in range. */
PetscErrorCode KSPIRNormTimesDiagonal(const KSPIRSystem *system, Vec x, PetscReal size, PetscReal *norm);
PetscErrorCode KSPIRNormOverDiagonal(const KSPIRSystem *system, Vec r, PetscReal size, PetscReal *norm);
/* The geometric mean of D, within a factor of two. */
PetscErrorCode KSPIRTypicalDiagonal(const KSPIRSystem *system, PetscReal *typical);

/* Whether A maps x to no more than relative errors of this size in its entries would. Needs A's own D. */
PetscErrorCode KSPIRIsNullVector(const KSPIRSystem *system, Vec x, PetscReal noise, bool *is_null);
