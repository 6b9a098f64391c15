/* The events of -log_view. That of a level includes the levels below it. */
#include "petsc/levels/parts.h"

PetscLogEvent ICFP16_Symbolic, ICFP16_Numeric, ICFP16_Coarse;
PetscLogEvent ICFP16_BuildLevel[ICFP16_MAX_DEPTH], ICFP16_SolveLevel[ICFP16_MAX_DEPTH];

PetscErrorCode ICFP16LevelsRegisterEvents(void)
{
  char name[32];

  PetscFunctionBegin;
  PetscCall(PetscLogEventRegister("ICFP16Symbolic", PC_CLASSID, &ICFP16_Symbolic));
  PetscCall(PetscLogEventRegister("ICFP16Numeric", PC_CLASSID, &ICFP16_Numeric));
  PetscCall(PetscLogEventRegister("ICFP16Coarse", PC_CLASSID, &ICFP16_Coarse));
  for (int level = 1; level < ICFP16_MAX_DEPTH; level++) {
    snprintf(name, sizeof name, "ICFP16BuildL%d", level);
    PetscCall(PetscLogEventRegister(name, PC_CLASSID, ICFP16_BuildLevel + level));
    snprintf(name, sizeof name, "ICFP16SolveL%d", level);
    PetscCall(PetscLogEventRegister(name, PC_CLASSID, ICFP16_SolveLevel + level));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
