/* An elastic body for the tests of the coarse space: a block of joints, each tied to all its neighbours by springs. */
#pragma once

#include <petscmat.h>

typedef struct {
  PetscInt joints[3]; /* along each axis; 1 along the last makes it plane. The first axis is numbered slowest */
  double support;     /* of the joints at its start: 0 leaves them free, 1 clamps them, and more is a penalty */
  PetscBool blocked;  /* the matrix has a block size */
} Truss;

PetscErrorCode CreateTruss(Truss truss, Mat *A);
/* In the form that PCSetCoordinates() takes, as a vector like A's. */
PetscErrorCode CreateJoints(Truss truss, Mat A, Vec *coordinates);
/* By PETSc's own routine. */
PetscErrorCode CreateRigidBodyModes(Truss truss, Mat A, MatNullSpace *modes);
PetscErrorCode AttachTrussModes(Truss truss, Mat A);
