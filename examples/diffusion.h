/* The examples' matrix: the seven-point Laplacian on a cube of `side`^3 unknowns, with Dirichlet boundaries. */
#pragma once

#include <petscmat.h>

static PetscErrorCode CreateDiffusionMatrix(MPI_Comm comm, PetscInt side, Mat *A)
{
  const PetscInt n = side * side * side, strides[] = {1, side, side * side};
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(comm, PETSC_DECIDE, PETSC_DECIDE, n, n, 7, NULL, 6, NULL, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    PetscCall(MatSetValue(*A, row, row, 6, INSERT_VALUES));
    for (int axis = 0; axis < 3; axis++) {
      const PetscInt position = row / strides[axis] % side;
      if (position > 0) PetscCall(MatSetValue(*A, row, row - strides[axis], -1, INSERT_VALUES));
      if (position < side - 1) PetscCall(MatSetValue(*A, row, row + strides[axis], -1, INSERT_VALUES));
    }
  }
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

/* Solves A x = A 1 with a solver that has its operator, and gives the largest error in x. */
static inline PetscErrorCode SolveForOnes(KSP ksp, PetscReal *error)
{
  Mat A;
  Vec x, b;

  PetscFunctionBeginUser;
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(MatGetRowSum(A, b));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(VecShift(x, -1));
  PetscCall(VecNorm(x, NORM_INFINITY, error));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscFunctionReturn(0);
}
