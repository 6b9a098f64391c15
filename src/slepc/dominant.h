/* The eigenvalue of greatest magnitude of an operator, by SLEPc's Krylov-Schur method. */
#pragma once

#include <petscvec.h>

typedef struct {
  PetscErrorCode (*apply)(void *context, Vec x, Vec y);
  void *context;
  PetscBool symmetric;
  const PetscBool *failed; /* NULL, or a flag that apply() raises when its products can no longer be trusted */
} Operator;

/* Starts from `start`, whose image must be finite. Without convergence the value is the last trusted Ritz value. */
PETSC_INTERN PetscErrorCode DominantEigenvalue(Operator op, Vec start, PetscReal *value, PetscBool *converged);
