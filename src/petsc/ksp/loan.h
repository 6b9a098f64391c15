/* What KSPIR lends to a KSPCGRR that solves its corrections. */
#pragma once

#include <petscksp.h>
#include "petsc/ksp/copy.h"

typedef struct {
  KSPIRCopy *copy;       /* behind the operator, for the solver to switch on and off; or NULL */
  PC pc;                 /* an icfp16 to apply in place of the PC that forwards to it; or NULL */
  Mat deflated;          /* the matrix for which it may deflate that PC's coarse space; or NULL */
  bool watches_symmetry; /* and ends without it, since KSPIR has another method */
} KSPCGRRLoan;

/* Replaces the last loan. A solver of another type ignores it. */
PetscErrorCode KSPCGRRLend(KSP ksp, KSPCGRRLoan loan);
