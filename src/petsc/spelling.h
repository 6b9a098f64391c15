/* PetscOptionsEnum() leaks memory when it refuses a word, so the word is checked before it gets there. */
#pragma once

#include "petsc/compat.h"

/* Raises an error that lists the choices, unless the option is absent or names one. The list is as PETSc has it: it
   ends with its type, its prefix and NULL. */
PetscErrorCode ICFP16CheckSpelling(PetscObject object, const char *name, const char *const *choices);
