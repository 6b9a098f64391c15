/* -partition: the system in the numbering of PETSc's partitioner, as a program that distributes its mesh has it. */
#include "measure.h"

/* The graph of the nodes is that of their first unknowns. */
static PetscErrorCode FindOwnNodes(Mat A, PetscInt block_size, IS *nodes)
{
  MatPartitioning partitioner;
  PetscInt first, end;
  IS leaders, ranks;
  Mat graph;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  PetscCall(ISCreateStride(PETSC_COMM_WORLD, (end - first) / block_size, first, block_size, &leaders));
  PetscCall(MatCreateSubMatrix(A, leaders, leaders, MAT_INITIAL_MATRIX, &graph));
  PetscCall(MatPartitioningCreate(PETSC_COMM_WORLD, &partitioner));
  PetscCall(MatPartitioningSetAdjacency(partitioner, graph));
  PetscCall(MatPartitioningSetFromOptions(partitioner));
  PetscCall(MatPartitioningApply(partitioner, &ranks));
  PetscCall(ISBuildTwoSided(ranks, NULL, nodes));
  PetscCall(ISSort(*nodes));
  PetscCall(ISDestroy(&ranks));
  PetscCall(MatPartitioningDestroy(&partitioner));
  PetscCall(MatDestroy(&graph));
  PetscCall(ISDestroy(&leaders));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Move(Vec from, IS rows, Mat like, Vec *to)
{
  VecScatter scatter;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(like, to, NULL));
  PetscCall(VecScatterCreate(from, rows, *to, NULL, &scatter));
  PetscCall(VecScatterBegin(scatter, from, *to, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(scatter, from, *to, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterDestroy(&scatter));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MoveModes(Mat from, IS rows, Mat to)
{
  enum { MOST_MODES = 16 };
  Vec moved[MOST_MODES];
  MatNullSpace modes;
  PetscBool constant;
  const Vec *vectors;
  PetscInt count;

  PetscFunctionBeginUser;
  PetscCall(MatGetNearNullSpace(from, &modes));
  if (!modes) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatNullSpaceGetVecs(modes, &constant, &count, &vectors));
  PetscCheck(count <= MOST_MODES, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "The limit is %d modes", MOST_MODES);
  for (PetscInt k = 0; k < count; k++) PetscCall(Move(vectors[k], rows, to, moved + k));
  PetscCall(MatNullSpaceCreate(PETSC_COMM_WORLD, constant, count, moved, &modes));
  PetscCall(MatSetNearNullSpace(to, modes));
  PetscCall(MatNullSpaceDestroy(&modes));
  for (PetscInt k = 0; k < count; k++) PetscCall(VecDestroy(moved + k));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemPartition(System *system)
{
  const PetscInt *numbers;
  PetscInt block_size, count;
  IS nodes, rows;
  Mat A;
  Vec b;

  PetscFunctionBeginUser;
  PetscCall(MatGetBlockSize(system->A, &block_size));
  PetscCall(FindOwnNodes(system->A, block_size, &nodes));
  PetscCall(ISGetLocalSize(nodes, &count));
  PetscCall(ISGetIndices(nodes, &numbers));
  PetscCall(ISCreateBlock(PETSC_COMM_WORLD, block_size, count, numbers, PETSC_COPY_VALUES, &rows));
  PetscCall(ISRestoreIndices(nodes, &numbers));
  PetscCall(MatCreateSubMatrix(system->A, rows, rows, MAT_INITIAL_MATRIX, &A));
  PetscCall(MoveModes(system->A, rows, A));
  PetscCall(Move(system->b, rows, A, &b));
  PetscCall(MatDestroy(&system->A));
  PetscCall(VecDestroy(&system->b));
  system->A = A;
  system->b = b;
  PetscCall(ISDestroy(&rows));
  PetscCall(ISDestroy(&nodes));
  PetscFunctionReturn(PETSC_SUCCESS);
}
