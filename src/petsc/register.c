/* The two ways in: PETSc's loader, and a call from a program that links the library. */
#include <petscicfp16.h>
#include "petsc/compat.h"

PetscErrorCode ICFP16Register(void)
{
  PetscFunctionBegin;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PETSC_EXTERN PetscErrorCode PetscDLLibraryRegister_icfp16(void)
{
  return ICFP16Register();
}
