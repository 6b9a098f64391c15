/* A x = A 1 for a matrix of the SuiteSparse collection, solved with PCICFP16 and a line of options. */
#pragma once

#include "petsc/support/solvers.h"

#define CG_TO_1E_8 "-ksp_type cg -ksp_norm_type unpreconditioned -ksp_rtol 1e-8 -ksp_max_it 30000"
#define FACTORIZE_ONLY "-ksp_type preonly"

typedef struct {
  Mat A; /* NULL if the file is absent, and the test then counts as skipped */
  Vec b;
} RealSystem;

/* Where a solve stood after a step. The iterations are those of the Krylov method, over all steps. */
typedef struct {
  int iterations;
  double backward_error; /* as the refinement reports it */
} Progress;

typedef struct {
  PCICFP16Stats factor;
  bool converged;
  Progress last, before_last;
  double first_norm;
  int first_near_tolerance; /* the first iteration with a residual norm within twice the relative tolerance, or 0 */
  double normwise_error;    /* |b - A x| / (|A| |x| + |b|) in the infinity norm, computed from the solution */
} Result;

PetscErrorCode RealSystemLoad(const char name[], RealSystem *system);
PetscErrorCode RealSystemDestroy(RealSystem *system);

/* The options are a printf format. */
PetscErrorCode RealSystemSolve(const RealSystem *system, Result *result, const char format[], ...)
    __attribute__((format(printf, 3, 4)));
