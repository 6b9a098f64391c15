/* Small AIJ matrices and vectors that are the same on any number of ranks. All calls are collective. */
#pragma once

#include <petscmat.h>

/* Empty, with room for `width` entries a row. Entries may be added at any time. */
PetscErrorCode CreateSparse(MPI_Comm comm, PetscInt n, PetscInt width, Mat *A);
PetscErrorCode Assemble(Mat A);
/* Sets one entry and assembles. */
PetscErrorCode SetEntry(Mat A, PetscInt row, PetscInt column, PetscScalar value);
/* Adds a spring of this stiffness between two unknowns. Not collective. */
PetscErrorCode AddSpring(Mat A, PetscInt i, PetscInt j, double stiffness);

/* From n x n values by rows, whose zeros are not stored. */
PetscErrorCode CreateFromArray(MPI_Comm comm, PetscInt n, const double *values, Mat *A);
/* The five-point Laplacian, with 4 on the diagonal; point (i, j) is row i + nx j. */
PetscErrorCode CreateLaplacian(MPI_Comm comm, PetscInt nx, PetscInt ny, Mat *A);
/* The same with rows that sum to zero, and the constants as its null space. ny = 1 gives the 1-D problem. */
PetscErrorCode CreateNeumann(MPI_Comm comm, PetscInt nx, PetscInt ny, Mat *A);
/* The seven-point Laplacian on all ranks, whose complete factor is dear. */
PetscErrorCode CreateCube(PetscInt side, Mat *A);
/* Positive definite, on an m x m grid with `size` coupled unknowns at each point and irregular values. */
PetscErrorCode CreateCoupled(MPI_Comm comm, PetscInt m, PetscInt size, Mat *A);
/* Kershaw's 4 x 4 matrix: positive definite, but IC(0) breaks down on it. */
PetscErrorCode CreateKershaw(MPI_Comm comm, Mat *A);
/* B B' for a random sparse B with a unit diagonal: positive definite, and far from diagonally dominant. */
PetscErrorCode CreateRandomGram(MPI_Comm comm, PetscInt n, uint64_t seed, Mat *A);

/* Laid out like A's rows, with entries in [-1, 1). */
PetscErrorCode CreateRandomVector(Mat A, uint64_t seed, Vec *x);
PetscErrorCode RoundToSingle(Vec v);
/* max |x - y| / max |y|; infinite if either has a NaN. */
PetscErrorCode RelativeDifference(Vec x, Vec y, PetscReal *difference);
