/* The automatic preset, as the set-up and the solves use it. Every answer is the same on all ranks. */
#pragma once

#include "petsc/pc/settings.h"

/* Whether Pmat is still as the last set-up found it. */
bool PCICFP16HasItsMatrix(PC pc);
/* Whether it has PETSC_COMM_SELF, as the solver of a subdomain does. Any other communicator of one rank is not that. */
PetscErrorCode ICFP16IsOnSelf(PetscObject object, bool *on_self);

/* Collective. The first is for the start of a set-up. The second follows each factorization, and tells whether the
   policy has changed to another. */
PetscErrorCode PCICFP16UpdatePolicy(PC pc, ICFP16Reading *reading);
PetscErrorCode PCICFP16ReviewFactor(PC pc, ICFP16Reading *reading, bool *again);

/* Collective. Measures what the start of a set-up has left out. */
PetscErrorCode PCICFP16FinishProfile(PC pc, ICFP16Reading *reading);

/* Collective. Takes a complete factor if so many more solves would repay it. */
PetscErrorCode PCICFP16ExpectSolves(PC pc, double solves);

/* For a solve that has done so many iterations, and has so many ahead. The set-up is collective. */
bool PCICFP16WouldStrengthen(PC pc, double done, double ahead);
PetscErrorCode PCICFP16SetUpStronger(PC pc);

/* Under another KSP than KSPIR, a slow solve makes the PC stronger for the next one. */
PetscErrorCode PCICFP16JudgeSolve(PC pc, KSP ksp, Vec x);
/* Collective. Does that, or changes to a choice that suits this KSP. */
PetscErrorCode PCICFP16PrepareSolve(PC pc, KSP ksp, Vec b);

void PCICFP16DescribePreset(PC pc, ic_text *text);
