/* From AIJ to another type. PETSc's own way to BAIJ and SBAIJ counts the blocks in quadratic time, and that to SELL
   leaves a parallel matrix half set up. */
#include "tool/problems/problems.h"
#include "petsc/compat.h"

/* The blocks in each block row, in this rank's columns and in the others'. */
typedef struct {
  PetscInt *own, *others;
} BlockCounts;

static PetscErrorCode CountBlocks(Mat A, PetscInt width, bool upper_only, const BlockCounts *counts)
{
  PetscInt first, end, n, *counted_until; /* for each block column, the end of the last block row that had it */

  PetscFunctionBeginUser;
  PetscCall(MatGetSize(A, NULL, &n));
  PetscCall(PetscCalloc1(n / width, &counted_until));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    const PetscInt top = row - row % width;
    const PetscInt *columns;
    PetscInt length;
    PetscCall(MatGetRow(A, row, &length, &columns, NULL));
    for (PetscInt k = 0; k < length; k++) {
      if (counted_until[columns[k] / width] > top) continue;
      counted_until[columns[k] / width] = top + width;
      PetscInt *count = columns[k] >= first && columns[k] < end ? counts->own : counts->others;
      count[(row - first) / width] += !upper_only || columns[k] >= top;
    }
    PetscCall(MatRestoreRow(A, row, &length, &columns, NULL));
  }
  PetscCall(PetscFree(counted_until));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each call that is meant for another type does nothing. */
static PetscErrorCode Preallocate(Mat A, PetscInt width, bool upper_only, Mat B)
{
  PetscInt rows;
  BlockCounts counts;

  PetscFunctionBeginUser;
  PetscCall(MatGetLocalSize(A, &rows, NULL));
  PetscCall(PetscCalloc2(rows / width, &counts.own, rows / width, &counts.others));
  PetscCall(CountBlocks(A, width, upper_only, &counts));
  PetscCall(MatSeqBAIJSetPreallocation(B, width, 0, counts.own));
  PetscCall(MatMPIBAIJSetPreallocation(B, width, 0, counts.own, 0, counts.others));
  PetscCall(MatSeqSBAIJSetPreallocation(B, width, 0, counts.own));
  PetscCall(MatMPISBAIJSetPreallocation(B, width, 0, counts.own, 0, counts.others));
  PetscCall(MatSeqSELLSetPreallocation(B, 0, counts.own));
  PetscCall(MatMPISELLSetPreallocation(B, 0, counts.own, 0, counts.others));
  PetscCall(PetscFree2(counts.own, counts.others));
  if (upper_only) PetscCall(MatSetOption(B, MAT_IGNORE_LOWER_TRIANGULAR, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyRows(Mat A, Mat B)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    const PetscScalar *values;
    const PetscInt *columns;
    PetscInt length;
    PetscCall(MatGetRow(A, row, &length, &columns, &values));
    PetscCall(MatSetValues(B, 1, &row, length, columns, values, INSERT_VALUES));
    PetscCall(MatRestoreRow(A, row, &length, &columns, &values));
  }
  PetscCall(MatAssemblyBegin(B, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(B, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Convert(Mat A, MatType type, Mat *B)
{
  const bool sell = strstr(type, MATSELL) && !strstr(type, MATAIJSELL);
  PetscInt rows, width;

  PetscFunctionBeginUser;
  if (!sell && !strstr(type, MATBAIJ)) {
    PetscCall(MatConvert(A, type, MAT_INITIAL_MATRIX, B));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(MatGetLocalSize(A, &rows, NULL));
  PetscCall(MatGetBlockSize(A, &width));
  PetscCall(MatCreate(PetscObjectComm((PetscObject)A), B));
  PetscCall(MatSetSizes(*B, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetBlockSize(*B, width));
  PetscCall(MatSetType(*B, type));
  PetscCall(Preallocate(A, sell ? 1 : width, strstr(type, MATSBAIJ) != NULL, *B));
  PetscCall(CopyRows(A, *B));
  PetscCall(MatPropagateSymmetryOptions(A, *B));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemConvertMatrix(const Problem *problem, MatType type, Mat *B)
{
  MatNullSpace modes;
  PetscInt width;

  PetscFunctionBeginUser;
  PetscCall(Convert(problem->A, type, B));
  PetscCall(MatGetBlockSize(problem->A, &width));
  PetscCall(MatSetBlockSize(*B, width));
  PetscCall(MatGetNearNullSpace(problem->A, &modes));
  PetscCall(MatSetNearNullSpace(*B, modes));
  PetscFunctionReturn(PETSC_SUCCESS);
}
