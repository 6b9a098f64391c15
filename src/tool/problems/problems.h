/* A linear system from a file or a model problem, spread over any number of ranks. All calls are collective. Bad input
   raises a PETSc error on every rank, with a message that names the file and the cause. */
#pragma once

#include <petscmat.h>
#include "tool/formats/formats.h"

/* Start from all zeros. */
typedef struct {
  Mat A;                      /* AIJ, with both triangles */
  Mat rhs;                    /* dense, a column for each right-hand side; or NULL */
  Mat guess;                  /* the same */
  PetscBool knows_block_size; /* from its source or from ProblemSetBlockSize(), so that none is inferred */
  int64_t *labels;            /* on rank 0, those of linear_system */
} Problem;

/* Rank 0 reads the file. `io` may be NULL; on rank 0 it receives the reader's note. */
PetscErrorCode ProblemLoad(MPI_Comm comm, const char path[], io_context *io, Problem *problem);
/* Replaces the right-hand sides, and drops the guess that went with the old ones. */
PetscErrorCode ProblemLoadRightHandSides(Problem *problem, const char path[], io_context *io);
/* Makes any vectors the near null space of A, orthonormal and without those that depend on others. If they hold the
   translations of a body in two or three dimensions, that is the block size. */
PetscErrorCode ProblemLoadModes(Problem *problem, const char path[], io_context *io);
/* Sets the block size from a point for each node. Where it equals their dimension, the rigid-body modes become the near
   null space. Set a block size that the user gave before this. */
PetscErrorCode ProblemLoadCoordinates(Problem *problem, const char path[], io_context *io);
/* This and the two above may replace the problem's matrices, so that each rank has whole nodes. */
PetscErrorCode ProblemSetBlockSize(Problem *problem, PetscInt size);
/* poisson2d, poisson3d, elasticity or plate, with `size` nodes along an edge; PETSC_DEFAULT for one that takes seconds.
   The last two come with their block size and rigid-body modes. */
PetscErrorCode ProblemCreateModel(MPI_Comm comm, const char name[], PetscInt size, Problem *problem);
/* A copy of A of another type, in time proportional to its entries for the sparse types. It keeps the modes. */
PetscErrorCode ProblemConvertMatrix(const Problem *problem, MatType type, Mat *B);
PetscErrorCode ProblemDestroy(Problem *problem);

/* Writes the columns of a dense matrix with write_vectors(). */
PetscErrorCode ProblemSaveVectors(Mat dense, const char path[]);
/* Raises the error that rank 0 has in `io`, if `succeeded` is false there. */
PetscErrorCode ProblemShareOutcome(MPI_Comm comm, bool succeeded, const char path[], io_context *io);
