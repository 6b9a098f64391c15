/* KSPIR's state, shared by the files of this folder. */
#pragma once

#include <petsc/private/kspimpl.h>
#include <petscicfp16.h>
#include "petsc/compat.h"
#include "petsc/ksp/fp32_copy.h"
#include "petsc/ksp/rows.h"

#define KSPIR_UNIT_ROUNDOFF 0x1p-53
#define KSPIR_DEFAULT_TOL (1e3 * KSPIR_UNIT_ROUNDOFF)

/* How one inner solve uses the fp32 copy; see steer.c. */
typedef struct {
  bool active;
  PetscReal tolerance, target; /* for the norms of the true residual, and of CG's own */

  /* Before the copy is made */
  PetscReal least, least_before; /* the least residual up to now, and up to the last look ahead */
  Vec earlier_d;                 /* the solution at that look */

  /* While it is in use */
  PetscInt checked_at, wait; /* the iteration of the last check, and how many may pass until the next */
  PetscReal gap, peak;       /* the gap that it left, and the largest residual since */
  bool in_doubt;             /* the gap was large then, so CG may not end without another check */
} KSPIRSteering;

typedef struct {
  KSPIRTest test;
  PetscBool test_is_set;
  PetscReal tol;
  PetscBool adaptive, monitor;
  KSPIRResidualPrecision residual_precision;
  KSPIROperatorPrecision operator_precision;
  KSP inner;

  /* Derived from one state of the matrix, each part when it is first needed. */
  struct {
    PetscObjectId id;
    PetscObjectState state;
    PetscBool transposed;
  } source;
  Vec row_norms;
  PetscReal matrix_norm;
  KSPIRRows rows; /* for the extended residual */
  KSPIRCopy copy;
  KSPIRSteering steering;

  /* The last solve. */
  MatNullSpace null_space, left_null_space; /* borrowed: what no correction, and no residual, has a part in */
  bool null_space_inferred;                 /* from the left one */
  PetscInt inner_iterations, unfinished_solves;
  PetscReal backward_error;
  PetscBool stagnated;
} KSP_IR;

/* What is known of one iterate x, with r = b - A x. */
typedef struct {
  PetscReal rnorm;      /* ||r||_2 */
  PetscReal xnorm;      /* ||x||_inf; 0 under the residual test, which has no use for it */
  PetscReal backward;   /* the backward error that goes with the test */
  PetscReal correction; /* ||d||_inf / ||x||_inf of the step that led here; infinite unless that solve converged */
  PetscReal earlier_correction; /* the same of the step before */
  bool hides_b;                 /* x is so large that it would pass with b = 0, as when it grows along a null space */
} KSPIRErrors;

/* ir.c */
PETSC_INTERN PetscErrorCode KSPCreate_IR(KSP);
PETSC_INTERN PetscErrorCode KSPIRForgetMatrix(KSP);

/* settings.c */
PETSC_INTERN PetscErrorCode KSPSetFromOptions_IR(KSP, ICFP16OptionItems);

/* refine.c */
PETSC_INTERN PetscErrorCode KSPSolve_IR(KSP);

/* stopping.c */
PETSC_INTERN PetscErrorCode KSPIRChooseTest(KSP);
PETSC_INTERN PetscErrorCode KSPIRSafeNorm(Vec, PetscReal *);
PETSC_INTERN PetscErrorCode KSPIRMeasure(KSP, Vec r, PetscReal bnorm, KSPIRErrors *);
PETSC_INTERN PetscErrorCode KSPIRApplyTest(KSP, PetscReal bnorm, const KSPIRErrors *);
PETSC_INTERN PetscErrorCode KSPIRZeroNoise(KSP, PetscReal xnorm, Vec r);
PETSC_INTERN PetscReal KSPIRNeededReduction(KSP, const KSPIRErrors *);

/* inner.c */
PETSC_INTERN PetscErrorCode KSPIRCreateInner(KSP);
PETSC_INTERN PetscErrorCode KSPIRNameInner(KSP);
PETSC_INTERN PetscErrorCode KSPIRPrepareInner(KSP);
PETSC_INTERN PetscErrorCode KSPIRSolveInner(KSP, const KSPIRErrors *, Vec r, PetscReal rnorm, Vec d);

/* steer.c */
PETSC_INTERN PetscErrorCode KSPIRSteerBegin(KSP, PetscBool inner_is_cg);
PETSC_INTERN PetscErrorCode KSPIRSteerEnd(KSP);
PETSC_INTERN PetscErrorCode KSPIRSteer(KSP inner, PetscInt iteration, PetscReal rnorm, void *outer);
