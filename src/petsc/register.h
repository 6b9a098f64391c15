/* The types that the plugin registers. */
#pragma once

#include <petscksp.h>

PetscErrorCode PCICFP16Register(void);
PetscErrorCode KSPCreate_IR(KSP ksp);
PetscErrorCode KSPCreate_CGRR(KSP ksp);
