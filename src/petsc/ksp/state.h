/* KSPIR's state. */
#pragma once

#include <petsc/private/kspimpl.h>
#include <petscicfp16.h>
#include "engine/refinement/progress.h"
#include "petsc/ksp/copy.h"
#include "petsc/ksp/system.h"
#include "petsc/ksp/tolerances.h"
#include "petsc/pc/services.h"
#include "petsc/settings.h"

/* What the fast preset has found out about the system, which decides the inner solver's method. */
typedef enum { KSP_IR_SUITS_CG, KSP_IR_INDEFINITE, KSP_IR_UNSYMMETRIC, KSP_IR_NEEDS_GMRES } KSPIRFinding;

/* How an inner solve ended. */
typedef struct {
  KSPConvergedReason reason;
  PetscInt iterations;
  PetscReal first_norm, last_norm;
  bool met_own_tolerance; /* the inner solver's rtol, whatever this step asked for */
} KSPIRInnerSolve;

typedef struct {
  ICFP16Settings settings;
  ic_refinement_options options; /* a solve fills in the test, unless it is given */
  ICFP16GivenTolerances given;
  bool prints_reason; /* -ksp_converged_reason, to standard output */
  KSP inner;
  KSPType default_type; /* that it was last given */
  KSPIRFinding finding; /* holds until A changes */
  bool negates_pc;      /* which MINRES needs positive */
  PCICFP16Facts facts;  /* of the PC, during a solve */
  KSPIRSystem system;
  KSPIRCopy copy;

  PetscInt64 total_iterations; /* of the inner solver, in all solves */

  /* The last solve. */
  KSPIRInnerSolve last; /* of its inner solves */
  PetscInt inner_iterations, unfinished_solves;
  PetscReal backward_error;
  ic_failure failure; /* IC_GO_ON where the reason says all */
  char failure_message[320];
} KSP_IR;

enum { KSP_IR_MOST_DRIFTS = 8 };

/* One solve. */
typedef struct {
  Vec r, d;
  ic_iterate errors;
  ic_progress progress;
  Vec best_x;          /* NULL while that is 0 */
  bool has_fixed_rows; /* on some rank; they are solved, and the inner solver gets no residual there */
  PetscInt fixed_count, *fixed_rows;
  int drifts, null_count;
  Vec null_vectors[KSP_IR_MOST_DRIFTS]; /* orthonormal, and found by this solve */
  bool told_of_copy;
  bool interrupted; /* the last inner solve, for a stronger PC: its residual says nothing */
} KSPIRWork;

static inline ic_goal KSPIRGoal(KSP ksp)
{
  const KSP_IR *ir = ksp->data;

  return (ic_goal){ir->options, ir->system.bnorm, ksp->rtol, ksp->ttol, ir->system.sizes.norms != NULL};
}

static inline bool KSPIRIsAtInnerLimit(const KSP_IR *ir)
{
  return ir->options.max_inner_it && ir->inner_iterations >= ir->options.max_inner_it;
}
