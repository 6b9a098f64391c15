/* KSPCGRR's state, shared by its loop (cgrr.c) and the files below. */
#pragma once

#include <petsc/private/kspimpl.h>
#include "engine/refinement/steering.h"
#include "kernels/kernels.h"
#include "petsc/ksp/loan.h"
#include "petsc/ksp/tolerances.h"

typedef struct {
  bool refined;          /* KSPIR confirms the result */
  KSPIRCopy *copy;       /* behind the operator, for this solver to switch on and off; or NULL */
  PC own_pc;             /* an icfp16 to apply in place of the PC that forwards to it; or NULL */
  bool deflates;         /* its coarse space */
  PetscScalar sign;      /* of r'z in that form */
  bool watches_symmetry; /* and ends without it, since KSPIR has another method */
  ICFP16GivenTolerances given;
  PetscReal unit, bnorm; /* x and r are divided by the first, which keeps their squares in range */
  bool rows_were_hidden; /* by heavy ones, in some iterate that passed the test */
  const ic_kernels *kernels;
  Vec r, z, p;
  Vec room;         /* free between iterations. It is z, unless the norm needs that, or: */
  bool looks_ahead; /* z is found before the test, so that r'z travels with r'r */
  bool has_z;       /* for the present r */
  bool restarts;    /* the next direction is z alone */
  Vec earlier_x;    /* the solution at the last look ahead */
  Vec earlier_z;    /* from the last iteration, for a look at the symmetry */
  ic_steering steering;
} KSP_CGRR;

/* alone.c. The first takes the first residual, the second runs the test on ksp->rnorm, and the third may revoke a pass.
 */
PetscErrorCode KSPCGRRChooseUnit(KSP ksp);
PetscErrorCode KSPCGRRAskHost(KSP ksp);
PetscErrorCode KSPCGRRRefuseHiddenRows(KSP ksp);

/* steer.c. For a solver with a copy, once it has its first residual. */
PetscErrorCode KSPCGRRStartSteering(KSP ksp);
/* Runs before each later test of convergence. May replace the residual, and gives the norm to test. */
PetscErrorCode KSPCGRRSteer(KSP ksp, PetscReal *rnorm);
/* The symmetric cycle takes over. */
PetscErrorCode KSPCGRRStopDeflating(KSP ksp);
/* With z and rho = r'z at hand, before each step. Sets the reason, or ends the deflation, if symmetry is lacking. */
PetscErrorCode KSPCGRRWatchSymmetry(KSP ksp, PetscScalar last_rho, PetscScalar rho);
/* Takes x, r and p to the copy's numbering, or back. */
PetscErrorCode KSPCGRRRenumber(KSP ksp, bool ordered);
/* r = b - A x with A itself. */
PetscErrorCode KSPCGRRTrueResidual(KSP ksp, Vec r);
