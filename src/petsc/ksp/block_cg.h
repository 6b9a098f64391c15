/* CG on a block of columns at once. Each has its own recurrence; they share only the reading of the matrices. */
#pragma once

#include "engine/block.h"
#include "kernels/kernels.h"
#include "petsc/pc/services.h"

typedef struct {
  KSP ksp;
  const ICFP16Operator *A;
  const ic_block_kernels *kernels;
  PetscScalar sign; /* of r'z where the coarse space may be deflated; else 0 */
  PetscInt n, most_iterations;
  double *x, *r, *p, *z;

  /* For each column */
  double goal[IC_BLOCK];         /* of r'r */
  double squares[IC_BLOCK];      /* r'r, from the start on. A column that breaks down is left as it was then */
  PetscInt iterations[IC_BLOCK]; /* are added to */
  bool wants_stronger;           /* it stopped early, for the PC to get stronger */
} KSPBlockCG;

/* Collective. x'y for each column. */
PetscErrorCode KSPBlockCGDot(const KSPBlockCG *cg, const double *x, const double *y, double sums[IC_BLOCK]);

/* Collective. Goes on from x, whose residual is r. Before each iteration it calls a "KSPWatchBlock_C" of the KSP, with
   the iterations so far, the largest residual as a multiple of its goal, and a flag that stops the block. */
PetscErrorCode KSPBlockCGSolve(KSPBlockCG *cg);
