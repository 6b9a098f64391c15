/* The host's tolerances and convergence test, as both KSPs take them. */
#pragma once

#include <stdbool.h>
#include <petscksp.h>

/* In the options database, where a value may equal PETSc's default. */
typedef struct {
  bool rtol, atol, divtol;
} ICFP16GivenTolerances;

PetscErrorCode ICFP16NoteTolerances(KSP ksp, ICFP16GivenTolerances *given);
/* Whether the host has chosen rtol, atol or the test. */
bool ICFP16HasOwnGoal(KSP ksp, ICFP16GivenTolerances given);

/* Runs the KSP's test on ksp->rnorm. `bnorm` replaces PETSc's norm of b where that leaves the range of a double. With
   `may_rise`, only a divtol of the host's own ends the solve. */
PetscErrorCode ICFP16TestResidual(KSP ksp, ICFP16GivenTolerances given, PetscReal bnorm, bool may_rise);
