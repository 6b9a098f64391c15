/* The two ways in: PETSc's loader, and a call from a program that links the library. */
#include <petscicfp16.h>
#include "petsc/compat.h"
#include "petsc/ksp/ir.h"
#include "petsc/load_guard.h"
#include "petsc/pc/pc.h"

PetscErrorCode ICFP16Register(void)
{
  const PetscErrorCode refusal = ICFP16CheckHost();
  if (refusal) return refusal;

  PetscFunctionBegin;
  PetscCall(KSPRegister(KSPIR, KSPCreate_IR));
  PetscCall(PCICFP16Register());
  PetscFunctionReturn(PETSC_SUCCESS);
}

PETSC_EXTERN PetscErrorCode PetscDLLibraryRegister_icfp16(void)
{
  return ICFP16Register();
}
