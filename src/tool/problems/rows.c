#include "tool/problems/rows.h"
#include "petsc/compat.h"

PetscErrorCode LocalRowsAllocate(PetscInt count, PetscInt entries, LocalRows *rows)
{
  PetscFunctionBeginUser;
  rows->count = count;
  PetscCall(PetscMalloc3(count + 1, &rows->starts, entries, &rows->columns, entries, &rows->values));
  rows->starts[0] = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LocalRowsAssemble(MPI_Comm comm, LocalRows *rows, PetscInt block_size, Mat *A)
{
  PetscFunctionBeginUser;
  PetscCall(MatCreate(comm, A));
  PetscCall(MatSetSizes(*A, rows->count, rows->count, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetBlockSize(*A, block_size));
  PetscCall(MatSetType(*A, MATAIJ));
  PetscCall(MatSeqAIJSetPreallocationCSR(*A, rows->starts, rows->columns, rows->values));
  PetscCall(MatMPIAIJSetPreallocationCSR(*A, rows->starts, rows->columns, rows->values));
  PetscCall(PetscFree3(rows->starts, rows->columns, rows->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
