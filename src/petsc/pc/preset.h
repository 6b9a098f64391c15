/* The automatic preset, as the set-up and the solves use it. Every answer is the same on all ranks. */
#pragma once

#include "petsc/pc/settings.h"

/* Whether Pmat is still as the last set-up found it. */
bool PCICFP16HasItsMatrix(PC pc);

/* Collective, at the start of a set-up. */
PetscErrorCode PCICFP16PlaceOnLadder(PC pc, ICFP16Reading *reading);
/* After a set-up that failed: whether it is worth repeating, with the rung that this has changed to. */
bool PCICFP16TriesAnotherRung(PC pc);

/* For a solve that has done so many iterations, and has so many ahead. The climb is collective. */
bool PCICFP16ClimbRepays(PC pc, double done, double ahead);
PetscErrorCode PCICFP16Climb(PC pc);

/* Under another KSP than KSPIR, a slow solve makes the next one climb. */
PetscErrorCode PCICFP16JudgeSolve(PC pc, KSP ksp);
/* Collective. Does that climb, or changes to a rung that suits this KSP. */
PetscErrorCode PCICFP16PrepareSolve(PC pc, KSP ksp);

void PCICFP16DescribePreset(PC pc, ic_text *text);
