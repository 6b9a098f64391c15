/* Kinds of system on which half precision or a stopping test goes wrong, in any size and from a seed. All are AIJ
   matrices over the given ranks. */
#pragma once

#include <petscmat.h>

/* The Laplacian with half of its unknowns in units that are `ratio` times larger. */
PetscErrorCode CreateUnits(MPI_Comm comm, PetscInt side, double ratio, uint64_t seed, Mat *A);
/* The Laplacian with a line of pairs of unknowns, tied by penalties. */
PetscErrorCode CreateTies(MPI_Comm comm, PetscInt side, double penalty, uint64_t seed, Mat *A);
/* Independent dense blocks, each with about this condition number. */
PetscErrorCode CreateBlocks(MPI_Comm comm, PetscInt size, double condition, uint64_t seed, Mat *A);
/* Springs in a row, stiff and soft in turns of ten. */
PetscErrorCode CreateChain(MPI_Comm comm, PetscInt n, double contrast, uint64_t seed, Mat *A);
/* The dense covariance of a Gaussian process. */
PetscErrorCode CreateCovariance(MPI_Comm comm, PetscInt n, double noise, uint64_t seed, Mat *A);
/* X X' for a random X with a few more columns than rows: dense, and only mildly ill-conditioned. */
PetscErrorCode CreateGram(MPI_Comm comm, PetscInt n, PetscInt columns, uint64_t seed, Mat *A);
/* A stack of rigid bodies with redundant contacts. */
PetscErrorCode CreateContact(MPI_Comm comm, PetscInt bodies, double softness, uint64_t seed, Mat *A);
/* A grid of springs that nothing holds, and after it `others` unrelated equations. Seed 0 makes the springs equal. */
PetscErrorCode CreateFloating(MPI_Comm comm, PetscInt side, PetscInt others, uint64_t seed, Mat *A);

/* Sets one entry and assembles. */
PetscErrorCode SetVectorEntry(Vec v, PetscInt row, PetscScalar value);
