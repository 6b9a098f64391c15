/* KSPIR's state. */
#pragma once

#include <petsc/private/kspimpl.h>
#include <petscicfp16.h>
#include "engine/refinement/progress.h"
#include "petsc/ksp/copy.h"
#include "petsc/ksp/system.h"
#include "petsc/settings.h"

typedef struct {
  ICFP16Settings settings;
  ic_refinement_options options; /* a solve fills in the test, unless it is given */
  bool rtol_given, atol_given;   /* in the options database, where a value may equal PETSc's default */
  bool prints_reason;            /* -ksp_converged_reason, to standard output */
  KSP inner;
  bool inner_is_fast; /* it was last given the defaults of that preset */
  KSPIRSystem system;
  KSPIRCopy copy;

  /* The last solve. */
  PetscInt inner_iterations, unfinished_solves;
  PetscReal backward_error;
  ic_failure failure; /* IC_GO_ON where the reason says all */
  char failure_message[320];
} KSP_IR;

/* One solve. */
typedef struct {
  Vec r, d;
  ic_iterate errors;
  ic_progress progress;
  Vec best_x;          /* NULL while that is 0 */
  bool has_fixed_rows; /* on some rank; they are solved, and the inner solver gets no residual there */
  PetscInt fixed_count, *fixed_rows;
  bool told_of_copy;
  bool interrupted; /* the last inner solve, for a climb: its residual says nothing */
} KSPIRWork;

static inline ic_goal KSPIRGoal(KSP ksp)
{
  const KSP_IR *ir = ksp->data;

  return (ic_goal){ir->options, ir->system.bnorm, ksp->rtol, ksp->ttol, ir->system.row_norms != NULL};
}
