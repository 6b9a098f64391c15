/* icfp16-job: runs one whole job with one solver, and times the solver alone. */
#pragma once

#include <petscksp.h>
#include <stdbool.h>
#include "grid.h"

typedef struct {
  Grid grid;
  PetscReal *weights; /* of the elements in A */
  Mat A;
  Vec b, x, work;
  KSP ksp;
  PetscReal seconds, limit; /* in the solver */
} Job;

/* main.c. A solve that misses its tolerance is an error, and one that passes the limit ends the process. */
PetscErrorCode JobSolve(Job *job);
PetscErrorCode JobSolveColumns(Job *job, Mat B, Mat X);

/* kinds.c */
PetscErrorCode StepHeat(Job *job);
PetscErrorCode StepChangingHeat(Job *job);
PetscErrorCode SolveByNewton(Job *job);
PetscErrorCode OptimizeDesign(Job *job);
PetscErrorCode SolveLoadsInLoop(Job *job);
PetscErrorCode SolveLoadsTogether(Job *job);
