/* KSPCGRR's state, shared by its loop (cgrr.c) and the steering of its products (steer.c). */
#pragma once

#include <petsc/private/kspimpl.h>
#include "engine/refinement/steering.h"
#include "petsc/ksp/fp32_copy.h"

typedef struct {
  bool refined;    /* KSPIR confirms the result */
  KSPIRCopy *copy; /* behind the operator, for this solver to switch on and off; or NULL */
  Vec r, z, p;     /* z is free between iterations */
  bool restarts;   /* the next direction is z alone */
  Vec earlier_x;   /* the solution at the last look ahead */
  ic_steering steering;
} KSP_CGRR;

/* Runs before each test of convergence. May replace the residual, and gives the norm to test. */
PetscErrorCode KSPCGRRSteer(KSP ksp, PetscReal *rnorm);
/* Takes x, r and p to the copy's numbering, or back. */
PetscErrorCode KSPCGRRRenumber(KSP ksp, bool ordered);
/* r = b - A x with A itself. */
PetscErrorCode KSPCGRRTrueResidual(KSP ksp, Vec r);
