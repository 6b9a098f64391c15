/* The warning for a host that applies the incomplete factor once, and takes that for a direct solve. */
#include <petsc/private/kspimpl.h>
#include "petsc/pc/parts.h"

static bool warned;
static PetscErrorCode (*PCCreate_ICC)(PC);

static bool HasPart(const char *prefix, const char *part)
{
  for (const char *at = prefix; (at = strstr(at, part)); at++)
    if (at == prefix || at[-1] == '_') return true;
  return false;
}

/* PETSc counts the nesting only from 3.20 on. But whatever makes an inner solver indents its view, and extends its
   prefix. SLEPc does so for a spectral transformation, which needs an exact solve if it takes a failed one for an
   error; its preconditioned eigensolvers do not. */
static bool ServesAsPreconditioner(KSP ksp)
{
  static const char *const inner[] = {"sub_", "mg_", "fieldsplit_", "redundant_", "redistribute_", "telescope_", "ksp_",
                                      "pc_",  "is_", "deflation_",  "coarse_",    "patch_",        "ir_"};
  const char *prefix = ((PetscObject)ksp)->prefix;

  if (ICFP16IsNested(ksp)) return true;
  if (!prefix || ((PetscObject)ksp)->tablevel == 0) return false;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(inner); k++)
    if (HasPart(prefix, inner[k])) return true;
  return HasPart(prefix, "st_") && !ksp->errorifnotconverged;
}

PetscErrorCode PCICFP16WarnOfPreonly(PC pc, KSP ksp)
{
  const char *prefix = ((PetscObject)ksp)->prefix, *own_prefix = ((PetscObject)pc)->prefix;
  PetscBool preonly;

  PetscFunctionBegin;
  if (warned || !((PC_ICFP16 *)pc->data)->options.preonly_warning) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp, &preonly, KSPPREONLY, "none", ""));
  if (!preonly || ServesAsPreconditioner(ksp)) PetscFunctionReturn(PETSC_SUCCESS);
  warned = true;
  PetscCall(PetscFPrintf(PetscObjectComm((PetscObject)ksp), PETSC_STDERR,
                         "Warning: icfp16 is not a direct solver, and under preonly the result is only a rough "
                         "approximation. Use -%sksp_type ir, or -%spc_icfp16_preonly_warning 0 if that is meant.\n",
                         prefix ? prefix : "", own_prefix ? own_prefix : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCPostSolve_ICC(PC icc, KSP ksp, PETSC_UNUSED Vec b, PETSC_UNUSED Vec x)
{
  MatSolverType type;
  PetscBool ours;
  Mat F;
  PC pc;

  PetscFunctionBegin;
  PetscCall(PCFactorGetMatSolverType(icc, &type));
  PetscCall(PetscStrcasecmp(type, MATSOLVERICFP16, &ours));
  if (!ours) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCFactorGetMatrix(icc, &F));
  PetscCall(MatICFP16GetPC(F, &pc));
  PetscCall(PCICFP16WarnOfPreonly(pc, ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A factored Mat never learns which KSP it serves, so PETSc's own ICC gets a hook that it does not use itself. */
static PetscErrorCode PCCreate_WatchedICC(PC pc)
{
  PetscFunctionBegin;
  PetscCall(PCCreate_ICC(pc));
  if (!pc->ops->postsolve) pc->ops->postsolve = PCPostSolve_ICC;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16WatchForPreonly(void)
{
  PetscErrorCode (*registered)(PC);

  PetscFunctionBegin;
  warned = false; /* PETSc may have been finalized and started again */
  PetscCall(PetscFunctionListFind(PCList, PCICC, &registered));
  if (registered == PCCreate_WatchedICC) PetscFunctionReturn(PETSC_SUCCESS);
  PCCreate_ICC = registered;
  PetscCall(PCRegister(PCICC, PCCreate_WatchedICC));
  PetscFunctionReturn(PETSC_SUCCESS);
}
