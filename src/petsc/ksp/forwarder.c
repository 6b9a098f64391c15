/* Operators and prefix live in a PC, so the inner solver gets one of its own, which forwards to the outer solver's. */
#include "petsc/ksp/parts.h"

/* The factor of a singular matrix magnifies the null space, which PETSc removes only on the left side, and only if the
   matrix carries it. */
static PetscErrorCode RemoveNullSpace(const KSP_IR *ir, Vec y)
{
  PCSide side;

  PetscFunctionBegin;
  PetscCall(KSPGetPCSide(ir->inner, &side));
  if (side == PC_LEFT ? ir->system.null_space_inferred : side == PC_RIGHT)
    PetscCall(MatNullSpaceRemove(ir->system.null_space, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Forward(PC forwarder, PetscErrorCode (*apply)(PC, Vec, Vec), Vec x, Vec y)
{
  KSP ksp;
  PCFailedReason failure;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(forwarder, &ksp));
  const KSP_IR *ir = ksp->data;
  PetscCall(apply(ksp->pc, x, y));
  if (ir->negates_pc) PetscCall(VecScale(y, -1));
  PetscCall(PCGetFailedReason(ksp->pc, &failure));
  if (failure) PetscCall(PCSetFailedReason(forwarder, failure));
  if (ir->system.null_space) PetscCall(RemoveNullSpace(ir, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ForwardApply(PC forwarder, Vec x, Vec y)
{
  return Forward(forwarder, PCApply, x, y);
}

static PetscErrorCode ForwardTranspose(PC forwarder, Vec x, Vec y)
{
  return Forward(forwarder, PCApplyTranspose, x, y);
}

static PetscErrorCode ForwardLeftHalf(PC forwarder, Vec x, Vec y)
{
  return Forward(forwarder, PCApplySymmetricLeft, x, y);
}

static PetscErrorCode ForwardRightHalf(PC forwarder, Vec x, Vec y)
{
  return Forward(forwarder, PCApplySymmetricRight, x, y);
}

PetscErrorCode KSPIRCreateForwarder(KSP ksp, KSP inner)
{
  PC forwarder;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(inner, &forwarder));
  PetscCall(PCSetType(forwarder, PCSHELL));
  PetscCall(PCShellSetName(forwarder, "applies the outer solver's PC"));
  PetscCall(PCShellSetContext(forwarder, ksp));
  PetscCall(PCShellSetApply(forwarder, ForwardApply));
  PetscCall(PCShellSetApplyTranspose(forwarder, ForwardTranspose));
  PetscCall(PCShellSetApplySymmetricLeft(forwarder, ForwardLeftHalf));
  PetscCall(PCShellSetApplySymmetricRight(forwarder, ForwardRightHalf));
  PetscCall(KSPSetSkipPCSetFromOptions(inner, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
