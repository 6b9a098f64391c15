/* A factor, applied to PETSc's vectors and blocks of vectors. Only one that keeps the borders sends messages. */
#pragma once

#include <petscmat.h>
#include "engine/engine.h"
#include "petsc/compat.h"
#include "petsc/operator/peers.h"

typedef struct {
  PetscObjectId id;
  PetscObjectState nonzero_state;
  int64_t entries;
  uint64_t hash; /* of the whole rows, where the factor spans the ranks */
} ICFP16Pattern;

typedef struct {
  ic_factor *engine;
  ICFP16Peers *peers; /* NULL unless it spans the ranks */
  bool analyzed;      /* the symbolic phase holds on this rank, for the present settings and: */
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

PetscErrorCode ICFP16FactorDestroy(ICFP16Factor *factor);
PetscErrorCode ICFP16FactorCheckCurrent(const ICFP16Factor *factor, PetscInt n);
/* Of two dense matrices that suit the factor, the first of which is only read. */
PetscErrorCode ICFP16BorrowColumns(const ICFP16Factor *factor, Mat X, Mat Y, ICFP16Columns *x, ICFP16Columns *y);
PetscErrorCode ICFP16ReturnColumns(Mat X, Mat Y, ICFP16Columns *x, ICFP16Columns *y);

/* A whole solve of one column gives this rank's share of x'y, unless `energy` is NULL. y may be x in the first call. */
PetscErrorCode ICFP16FactorSolveColumns(const ICFP16Factor *factor, ic_solve_part part, ICFP16Columns x,
                                        ICFP16Columns y, PetscScalar *energy);
PetscErrorCode ICFP16FactorSolve(const ICFP16Factor *factor, ic_solve_part part, Vec x, Vec y, PetscScalar *energy);
PetscErrorCode ICFP16FactorSolveMany(const ICFP16Factor *factor, Mat X, Mat Y);
