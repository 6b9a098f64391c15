/* One rank's factor, applied to PETSc's vectors and blocks of vectors. No call here sends a message. */
#pragma once

#include <petscmat.h>
#include "engine/engine.h"
#include "petsc/compat.h"

typedef struct {
  PetscObjectId id;
  PetscObjectState nonzero_state;
  int64_t entries;
} ICFP16Pattern;

typedef struct {
  ic_factor *engine;
  bool analyzed; /* the symbolic phase holds on this rank, for the present settings and: */
  ICFP16Pattern pattern;
  PetscInt n;           /* this rank's rows */
  bool usable;          /* on every rank; if not, solves give Inf, which is how a KSP learns of it */
  MatFactorError error; /* why not */
  bool outdated;        /* a setting has changed since, and solves are refused */
  PetscLogDouble solve_flops;
} ICFP16Factor;

/* This rank's part of several vectors. */
typedef struct {
  PetscScalar *at;
  PetscInt count, stride;
} ICFP16Columns;

PetscErrorCode ICFP16FactorCheckCurrent(const ICFP16Factor *factor, PetscInt n);
/* Of two dense matrices that suit the factor, the first of which is only read. */
PetscErrorCode ICFP16BorrowColumns(const ICFP16Factor *factor, Mat X, Mat Y, ICFP16Columns *x, ICFP16Columns *y);
PetscErrorCode ICFP16ReturnColumns(Mat X, Mat Y, ICFP16Columns *x, ICFP16Columns *y);

/* A whole solve of one column gives this rank's share of x'y, unless `energy` is NULL. y may be x in the first call. */
PetscErrorCode ICFP16FactorSolveColumns(const ICFP16Factor *factor, ic_solve_part part, ICFP16Columns x,
                                        ICFP16Columns y, PetscScalar *energy);
PetscErrorCode ICFP16FactorSolve(const ICFP16Factor *factor, ic_solve_part part, Vec x, Vec y, PetscScalar *energy);
PetscErrorCode ICFP16FactorSolveMany(const ICFP16Factor *factor, Mat X, Mat Y);
