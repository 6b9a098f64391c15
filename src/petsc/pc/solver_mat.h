/* The Mat that PCFactorGetMatrix() returns. */
#pragma once

#include "petsc/levels/factor.h"

/* A factored Mat with the layout of A that solves with *factor, which stays the caller's. */
PetscErrorCode ICFP16SolverMatCreate(Mat A, const ICFP16Factor *factor, Mat *F);
/* Brings F's state up to date in a set-up for A, whose size may differ from that of the matrix before. */
PetscErrorCode ICFP16SolverMatUpdate(Mat F, Mat A);
/* Drops the caller's reference to *F and empties *factor. The contents pass to F, which the user may still hold. */
PetscErrorCode ICFP16SolverMatRelease(Mat *F, ICFP16Factor *factor);
PetscErrorCode ICFP16SolverMatGetInfo(Mat F, MatInfoType type, MatInfo *info);
