/* Stands for a user's own PETSc plugin. */
#include <petscsys.h>

PETSC_EXTERN PetscErrorCode PetscDLLibraryRegister_greeting(void)
{
  puts("greeting was loaded");
  return 0;
}
