/* Solvers made from a string of options, and comparisons between them. */
#pragma once

#include "petsc/support/harness.h"
#include "petsc/support/matrices.h"

typedef struct {
  KSPConvergedReason reason;
  PetscInt iterations;
  PetscReal error;    /* RelativeDifference() from the exact solution */
  PetscReal residual; /* RelativeDifference() of A x from b */
} Outcome;

/* With icfp16 and PETSc's defaults, unless the options say otherwise. Not yet set up. */
PetscErrorCode CreateKSP(Mat A, const char *options, KSP *ksp);
/* CG with icfp16 to a relative tolerance of 1e-10, unless the options say otherwise. Not yet set up. */
PetscErrorCode CreateSolver(Mat A, const char *options, KSP *ksp);
/* An icfp16, unless the options say otherwise. Not yet set up. */
PetscErrorCode CreatePC(Mat A, const char *options, PC *pc);

/* Solves A x = A exact; NULL stands for a vector of ones. */
PetscErrorCode SolveFor(KSP ksp, Vec exact, Outcome *outcome);
/* The same with a solver that lasts for this one solve. */
PetscErrorCode SolveOnce(Mat A, const char *options, Vec exact, Outcome *outcome);

/* The RelativeDifference() between what two PCs make of one random vector. */
PetscErrorCode ComparePCs(PC pc, PC reference, PetscReal *difference);
/* The same, with a fresh PC of A as the reference. */
PetscErrorCode CompareWithFresh(PC pc, Mat A, const char *options, PetscReal *difference);
/* PCSetUp() with so many bytes beyond those in use on this rank. Returns its error, and keeps it quiet. */
PetscErrorCode SetUpWithMemory(PC pc, double bytes);

/* Sets the PC up first. */
PetscErrorCode GetStats(PC pc, PCICFP16Stats *stats);

#define CHECK_SOLVED(outcome, most_iterations, most_error, label)                                                      \
  CHECK((outcome).reason > 0 && (outcome).iterations <= (most_iterations) && (outcome).error <= (most_error),          \
        "%s: %s after %d iterations, error %g", label, KSPConvergedReasons[(outcome).reason],                          \
        (int)(outcome).iterations, (outcome).error)
