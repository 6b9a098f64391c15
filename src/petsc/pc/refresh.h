/* -pc_icfp16_refresh auto: new values keep the preconditioner while that is faster. All calls are collective. */
#pragma once

#include "petsc/pc/settings.h"

/* At the start of a set-up. If it tells that the preconditioner is kept, there is nothing more to do. */
PetscErrorCode PCICFP16KeepIfFaster(PC pc, bool *kept);
/* Gives a kept preconditioner the present values. The second does so only outside a solve. */
PetscErrorCode PCICFP16Renew(PC pc);
PetscErrorCode PCICFP16RenewUnlessSolving(PC pc);
/* Whether a solve that has done so many iterations should go on with a new one. */
bool PCICFP16IsOverdue(PC pc, double done);

/* Around each solve. The first renews the preconditioner unless this KSP makes up for its age. */
PetscErrorCode PCICFP16BeginSolve(PC pc, KSP ksp);
PetscErrorCode PCICFP16EndSolve(PC pc, KSP ksp, Vec x, PetscInt iterations);
PetscErrorCode PCICFP16ForgetHistory(PC pc);
