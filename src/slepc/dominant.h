/* The eigenvalue of greatest magnitude of an operator, by SLEPc's Krylov-Schur method. */
#pragma once

#include <petscmat.h>

typedef struct {
  PetscErrorCode (*apply)(void *context, Vec x, Vec y);
  void *context;
  Mat like; /* has the layout and the type of its vectors */
  PetscBool symmetric;
  const PetscBool *failed; /* NULL, or a flag that apply() raises when its products can no longer be trusted */
} Operator;

/* A shell with A's layout and vector type, so that its vectors lie on the same device. */
PETSC_INTERN PetscErrorCode CreateShellLike(Mat A, PetscErrorCode (*multiply)(Mat, Vec, Vec), void *context,
                                            Mat *shell);

/* Starts from `start`, whose image must be finite. Without convergence the value is the last trusted Ritz value. */
PETSC_INTERN PetscErrorCode DominantEigenvalue(Operator op, Vec start, PetscReal *value, PetscBool *converged);
