#include "petsc/operator/row_type.h"

#include "kernels/packed.h"

static MPI_Datatype of_block;
static bool committed;

static PetscErrorCode FreeRowType(void)
{
  PetscFunctionBegin;
  PetscCallMPI(MPI_Type_free(&of_block));
  committed = false;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16RegisterRowType(void)
{
  PetscFunctionBegin;
  if (committed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Type_contiguous(IC_BLOCK, MPIU_SCALAR, &of_block));
  PetscCallMPI(MPI_Type_commit(&of_block));
  PetscCall(PetscRegisterFinalize(FreeRowType));
  committed = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

MPI_Datatype ICFP16RowType(int width)
{
  return width == 1 ? MPIU_SCALAR : of_block;
}
