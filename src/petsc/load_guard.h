#pragma once

#include <petscsys.h>

/* Says on standard error why the plugin does not fit the running PETSc, and then returns an error code.
   It must come before any other use of PETSc, PetscFunctionBegin included. */
PetscErrorCode ICFP16CheckHost(void);
