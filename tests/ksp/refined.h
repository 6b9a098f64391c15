/* A system with a known solution, a KSPIR for it, and the errors of a solve, computed apart from KSPIR. */
#pragma once

#include "petsc/support/solvers.h"

#define DEFAULT_TOL (1e3 * 0x1p-53)

/* CHECK_SOLVED()'s counterpart for refinement, which counts the inner iterations. */
#define CHECK_REFINED(r, most_inner, most_error, label)                                                                \
  CHECK((r).reason > 0 && (r).inner <= (most_inner) && (r).error <= (most_error),                                      \
        "%s: %s after %d steps and %d iterations, error %g", label, KSPConvergedReasons[(r).reason], (r).steps,        \
        (r).inner, (r).error)

/* Options that between them take every path through KSPIR. */
extern const char *const kVariants[8];

typedef struct {
  Mat A;
  Vec exact, b, x;
  PetscBool transposed;
} System;

typedef struct {
  KSPConvergedReason reason;
  int steps, inner, unfinished;
  double reported;                    /* KSPIRGetBackwardError() */
  double error;                       /* RelativeDifference() of x from the exact solution */
  double rowwise, normwise, residual; /* from a dense copy of A, in long double; the last is ||r||_2 / ||b||_2 */
  const char *view;                   /* all that the solve and a KSPView() printed, until the next capture */
} Refined;

/* Takes over A. The solution is random with 16 bits to an entry, so that b is exact if A's entries are short too. */
PetscErrorCode SystemCreate(Mat A, System *system);
/* The five-point Laplacian on a 16 x 16 grid, over all ranks. */
PetscErrorCode SystemCreateLaplacian(System *system);
/* A Laplacian with irregular weights, which fp32 cannot hold, and rows that sum to `excess`. */
PetscErrorCode SystemCreateWeighted(PetscInt side, double excess, System *system);
/* Recomputes b after a change to the matrix or the solution. */
PetscErrorCode SystemUpdate(System *system);
PetscErrorCode SystemDestroy(System *system);

/* KSPIR with icfp16 and PETSc's default tolerances, unless the options say otherwise. */
PetscErrorCode CreateRefiner(const System *system, const char *options, KSP *ksp);
PetscErrorCode Refine(KSP ksp, const System *system, Refined *refined);
/* Both, with a solver that lasts for one solve. The options are a printf format. */
PetscErrorCode RefineOnce(const System *system, Refined *refined, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* A shell that multiplies with A, and counts in *products how often. */
typedef struct {
  Mat A;
  int products;
} Counter;
PetscErrorCode CreateCountingShell(Counter *counter, Mat *shell);
