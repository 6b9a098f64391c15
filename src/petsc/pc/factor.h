/* One rank's factor, applied to PETSc's vectors and blocks of vectors. No call here sends a message. */
#pragma once

#include <petscmat.h>
#include "engine/engine.h"

typedef struct {
  ic_factor *engine;
  PetscBool usable;     /* on every rank; if not, solves give Inf, which is how a KSP learns of it */
  MatFactorError error; /* why not */
  PetscLogDouble solve_flops;
} ICFP16Factor;

PetscErrorCode ICFP16FactorSolve(const ICFP16Factor *factor, ic_solve_part part, Vec x, Vec y);
PetscErrorCode ICFP16FactorSolveMany(const ICFP16Factor *factor, Mat X, Mat Y);

/* A factored Mat with the layout of A that solves with *factor, which stays the caller's. */
PetscErrorCode ICFP16FactorMatCreate(Mat A, const ICFP16Factor *factor, Mat *F);
/* Brings F's state up to date in a set-up for A, whose size may differ from that of the matrix before. */
PetscErrorCode ICFP16FactorMatUpdate(Mat F, Mat A);
/* Drops the caller's reference to *F and empties *factor. The contents pass to F, which the user may still hold. */
PetscErrorCode ICFP16FactorMatRelease(Mat *F, ICFP16Factor *factor);
