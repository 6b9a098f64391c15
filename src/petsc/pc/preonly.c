/* The warning for a host that applies the incomplete factor once, and takes that for a direct solve. */
#include <petsc/private/kspimpl.h>
#include "petsc/pc/parts.h"

static bool warned;

void ICFP16ResetPreonlyWarning(void)
{
  warned = false;
}

PetscErrorCode PCICFP16WarnOfPreonly(PC pc, KSP ksp)
{
  const char *prefix = ((PetscObject)ksp)->prefix, *own_prefix = ((PetscObject)pc)->prefix;
  const PC_ICFP16 *ic = pc->data;
  PetscBool preonly;

  PetscFunctionBegin;
  const bool direct = ic->options.complete && ic->levels.finest.factor.n == ic->size && ic->stats.shift == 0;
  if (warned || direct || !ic->options.preonly_warning) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp, &preonly, KSPPREONLY, "none", ""));
  if (!preonly || ICFP16ServesAsPreconditioner(ksp)) PetscFunctionReturn(PETSC_SUCCESS);
  warned = true;
  PetscCall(PetscFPrintf(PetscObjectComm((PetscObject)ksp), PETSC_STDERR,
                         "Warning: icfp16 is not a direct solver, and under preonly the result is only a rough "
                         "approximation. Use -%sksp_type ir, or -%spc_icfp16_preonly_warning 0 if that is meant.\n",
                         prefix ? prefix : "", own_prefix ? own_prefix : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}
