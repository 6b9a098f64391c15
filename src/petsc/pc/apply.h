/* One rank's factor, applied to PETSc's vectors and blocks of vectors. No call here sends a message. */
#pragma once

#include <petscmat.h>
#include "engine/engine.h"
#include "petsc/compat.h"

typedef struct {
  ic_factor *engine;
  PetscInt n;           /* this rank's rows */
  bool usable;          /* on every rank; if not, solves give Inf, which is how a KSP learns of it */
  MatFactorError error; /* why not */
  bool outdated;        /* a setting has changed since, and solves are refused */
  PetscLogDouble solve_flops;
} ICFP16Factor;

/* A whole solve gives this rank's share of x'y, unless `energy` is NULL. */
PetscErrorCode ICFP16FactorSolve(const ICFP16Factor *factor, ic_solve_part part, Vec x, Vec y, PetscScalar *energy);
PetscErrorCode ICFP16FactorSolveMany(const ICFP16Factor *factor, Mat X, Mat Y);
