/* A watch on an inner solve, which ends what cannot succeed and prolongs what is not yet enough. It stands in front of
   the inner solver's convergence test, so it serves any Krylov method. */
#pragma once

#include "engine/refinement/forecast.h"
#include "petsc/ksp/state.h"

typedef struct {
  KSP outer;
  const ic_iterate *errors;
  PetscReal unit;  /* the inner solver has r and d divided by this */
  PetscReal rnorm; /* of its right-hand side */
  PetscReal floor; /* of its residual, as far as x and d tell */
  PetscReal least; /* of its residual so far */
  PetscReal size;  /* ||D d|| at the last look */
  PetscReal goal;  /* in place of the tolerance, if positive */
  struct {
    PetscReal below;      /* a residual, from which on a steep rise may be a drift along a null vector */
    PetscReal from, size; /* the least residual before such a rise, or 0; and ||D d|| early in it */
  } turn;
  PetscInt next_look;
  PetscBool is_cg, is_minres;
  KSPNormType norm;     /* that the inner solver tests */
  PetscReal first_norm; /* that it has tested */
  bool flat;            /* it ended at a direction without curvature */
  bool singular, wants_stronger;
  ic_forecast forecast;
  PetscErrorCode (*test)(KSP, PetscInt, PetscReal, KSPConvergedReason *, void *);
  void *test_context;
} KSPIRWatch;

/* For a residual of this norm. */
PetscErrorCode KSPIRWatchStart(KSP ksp, const KSPIRWork *work, PetscReal rnorm, KSPIRWatch *watch);
/* A convergence test, with the watch as its context. */
PetscErrorCode KSPIRWatchTest(KSP inner, PetscInt iteration, PetscReal rnorm, KSPConvergedReason *reason,
                              void *context);
/* These two are for a solve that has ended. The first may find d to be a null vector. */
PetscErrorCode KSPIRWatchInspect(KSPIRWatch *watch, Vec d);
bool KSPIRWatchSawDrift(const KSPIRWatch *watch);
