/* KSPMatSolve() for the plugin's KSPs. Blocks of columns go through CG together. Each column then has a solve of its
   own from there, which applies the KSP's tests to it, and as a rule has nothing left to do. */
#pragma once

#include <petscksp.h>
#include <stdbool.h>

typedef struct {
  bool takes_blocks;        /* the KSP's settings are those of CG to a tolerance on the residual */
  PetscInt most_iterations; /* of a block */
  /* After a column's own solve, with the iterations that it had in its block. */
  void (*end_column)(KSP ksp, PetscInt iterations);
} KSPColumnMethod;

/* Leaves the reason of the first column that failed, or else of the last. */
PetscErrorCode KSPSolveColumns(KSP ksp, KSPColumnMethod method, Mat B, Mat X);
