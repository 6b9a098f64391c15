/* The one entry of the module that links SLEPc. The plugin looks it up by name. */
#pragma once

#include <petscicfp16.h>

/* `pc` is set up, and `scale` is the diagonal of its S. */
typedef PetscErrorCode ICFP16EstimateFn(PC pc, Vec scale, PetscBool has_halves, PCICFP16ConditionTarget target,
                                        PCICFP16Condition *condition);

PETSC_EXTERN ICFP16EstimateFn ICFP16EstimateWithSLEPc;
