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

/* This rank's part of one vector, or of a block of IC_BLOCK. */
typedef struct {
  PetscScalar *at;
  int width;
} ICFP16Columns;

PetscErrorCode ICFP16FactorDestroy(ICFP16Factor *factor);
PetscErrorCode ICFP16FactorCheckCurrent(const ICFP16Factor *factor, PetscInt n);

/* A whole solve of one column gives this rank's share of x'y, unless `energy` is NULL. y may be x in the first call,
   which for a block needs a usable factor that has reserved one. */
PetscErrorCode ICFP16FactorSolveColumns(const ICFP16Factor *factor, ic_solve_part part, ICFP16Columns x,
                                        ICFP16Columns y, PetscScalar *energy);
PetscErrorCode ICFP16FactorSolve(const ICFP16Factor *factor, ic_solve_part part, Vec x, Vec y, PetscScalar *energy);

/* What is applied to the columns of a dense matrix: to a vector, and in place to a block in the factor's ordering. */
typedef struct {
  void *context;
  bool (*reserve)(void *context); /* the work space for a block, on this rank */
  PetscErrorCode (*to_vector)(void *context, Vec x, Vec y), (*to_block)(void *context, ICFP16Columns block);
} ICFP16Application;
/* On this rank, for a usable factor. */
bool ICFP16BlocksPay(const ICFP16Factor *factor, bool in_iteration);

/* Collective. Without the memory for a block, one column at a time gives the same answer. */
PetscErrorCode ICFP16ApplyToColumns(const ICFP16Factor *factor, ICFP16Application apply, Mat X, Mat Y);
PetscErrorCode ICFP16FactorSolveMany(const ICFP16Factor *factor, Mat X, Mat Y);
