/* The two ways in: PETSc's loader, and a call from a program that links the library. */
#include <petscicfp16.h>
#include "petsc/compat.h"
#include "petsc/load_guard.h"
#include "petsc/operator/row_type.h"
#include "petsc/register.h"

PetscErrorCode ICFP16Register(void)
{
  const PetscErrorCode refusal = ICFP16CheckHost();
  if (refusal) return refusal;

  PetscFunctionBegin;
  PetscCall(ICFP16RegisterRowType());
  PetscCall(KSPRegister(KSPIR, KSPCreate_IR));
  PetscCall(KSPRegister(KSPCGRR, KSPCreate_CGRR));
  PetscCall(PCICFP16Register());
  PetscFunctionReturn(PETSC_SUCCESS);
}

PETSC_EXTERN PetscErrorCode PetscDLLibraryRegister_icfp16(void)
{
  return ICFP16Register();
}
