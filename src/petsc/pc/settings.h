/* How the files of this folder reach a PCICFP16 and its settings. */
#pragma once

#include "petsc/pc/state.h"

PetscErrorCode PCICFP16InitializeSettings(PC pc);
PetscErrorCode PCICFP16Find_ICFP16(PC pc, PC_ICFP16 **ic);

/* Both recognize the type under any registered name. For another, the first gives NULL and the second an error. */
PetscErrorCode PCICFP16Find(PC pc, PC_ICFP16 **ic);
PetscErrorCode PCICFP16Require(PC pc, PC_ICFP16 **ic);

/* Retires the factor, and makes the next use of the PC repeat this phase and the later ones. */
void PCICFP16Invalidate(PC pc, ic_phase phase);

ic_given PCICFP16Given(const PC_ICFP16 *ic);
ic_proposal PCICFP16Propose(const PC_ICFP16 *ic);
/* Takes the options for the next set-up. */
void PCICFP16Choose(PC_ICFP16 *ic);
PetscErrorCode PCICFP16GetOptionsInForce(PC pc, ic_options *options);
