/* The block size, and the move of rows that gives each rank whole nodes. */
#include "tool/problems/modes.h"
#include "tool/problems/problems.h"
#include "petsc/compat.h"

/* Replaces a dense matrix, unless it is NULL, by one of which this rank has `rows`. */
static PetscErrorCode MoveVectors(IS rows, Mat *dense)
{
  PetscInt own, count;
  VecScatter scatter = NULL;
  Mat moved;

  PetscFunctionBeginUser;
  if (!*dense) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ISGetLocalSize(rows, &own));
  PetscCall(MatGetSize(*dense, NULL, &count));
  PetscCall(
      MatCreateDense(PetscObjectComm((PetscObject)rows), own, PETSC_DECIDE, PETSC_DETERMINE, count, NULL, &moved));
  for (PetscInt j = 0; j < count; j++) {
    Vec from, to;
    PetscCall(MatDenseGetColumnVecRead(*dense, j, &from));
    PetscCall(MatDenseGetColumnVecWrite(moved, j, &to));
    if (!scatter) PetscCall(VecScatterCreate(from, rows, to, rows, &scatter));
    PetscCall(VecScatterBegin(scatter, from, to, INSERT_VALUES, SCATTER_FORWARD));
    PetscCall(VecScatterEnd(scatter, from, to, INSERT_VALUES, SCATTER_FORWARD));
    PetscCall(MatDenseRestoreColumnVecWrite(moved, j, &to));
    PetscCall(MatDenseRestoreColumnVecRead(*dense, j, &from));
  }
  PetscCall(VecScatterDestroy(&scatter));
  PetscCall(MatDestroy(dense));
  *dense = moved;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The near null space as a dense matrix, or NULL. */
static PetscErrorCode CopyModes(Mat A, Mat *dense)
{
  PetscInt rows, count;
  MatNullSpace space;
  const Vec *modes;

  PetscFunctionBeginUser;
  *dense = NULL;
  PetscCall(MatGetNearNullSpace(A, &space));
  if (!space) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatNullSpaceGetVecs(space, NULL, &count, &modes));
  PetscCall(MatGetLocalSize(A, &rows, NULL));
  PetscCall(MatCreateDense(PetscObjectComm((PetscObject)A), rows, PETSC_DECIDE, PETSC_DETERMINE, count, NULL, dense));
  for (PetscInt j = 0; j < count; j++) {
    Vec column;
    PetscCall(MatDenseGetColumnVecWrite(*dense, j, &column));
    PetscCall(VecCopy(modes[j], column));
    PetscCall(MatDenseRestoreColumnVecWrite(*dense, j, &column));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SplitAtNodes(Problem *problem, PetscInt size)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)problem->A);
  PetscInt n, own = PETSC_DECIDE, end, kept;
  Mat moved, modes;
  IS rows;

  PetscFunctionBeginUser;
  PetscCall(MatGetSize(problem->A, &n, NULL));
  PetscCall(PetscSplitOwnershipBlock(comm, size, &own, &n));
  PetscCallMPI(MPI_Scan(&own, &end, 1, MPIU_INT, MPI_SUM, comm));
  PetscCall(ISCreateStride(comm, own, end - own, 1, &rows));
  PetscCall(CopyModes(problem->A, &modes));
  PetscCall(MatCreateSubMatrix(problem->A, rows, rows, MAT_INITIAL_MATRIX, &moved));
  PetscCall(MatDestroy(&problem->A));
  problem->A = moved;
  PetscCall(MoveVectors(rows, &problem->rhs));
  PetscCall(MoveVectors(rows, &problem->guess));
  PetscCall(MoveVectors(rows, &modes));
  if (modes) PetscCall(AttachModes(moved, modes, &kept));
  PetscCall(MatDestroy(&modes));
  PetscCall(ISDestroy(&rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemSetBlockSize(Problem *problem, PetscInt size)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)problem->A);
  PetscInt n, rows;

  PetscFunctionBeginUser;
  PetscCall(MatGetSize(problem->A, &n, NULL));
  PetscCheck(size >= 1 && n % size == 0, comm, PETSC_ERR_USER_INPUT,
             "-block_size %" PetscInt_FMT " must be positive, and divide the %" PetscInt_FMT " rows", size, n);
  PetscCall(MatGetLocalSize(problem->A, &rows, NULL));
  PetscMPIInt splits_a_node = rows % size != 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &splits_a_node, 1, MPI_INT, MPI_MAX, comm));
  if (splits_a_node) PetscCall(SplitAtNodes(problem, size));
  PetscCall(MatSetBlockSize(problem->A, size));
  problem->knows_block_size = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
