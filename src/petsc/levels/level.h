/* One level of the hierarchy: an operator, its factor, the transfer to the next level, and bounds on its spectrum. */
#pragma once

#include <petscksp.h>
#include <petscsf.h>
#include "engine/coarse/aggregate.h"
#include "engine/coarse/galerkin.h"
#include "engine/coarse/spectrum.h"
#include "kernels/kernels.h"
#include "petsc/levels/factor.h"
#include "petsc/operator/matrix_view.h"
#include "petsc/operator/packed.h"

enum { ICFP16_MAX_DEPTH = 10 };

typedef struct {
  /* The analysis, which new values keep */
  bool aggregated;
  ic_arena aggregates_arena;
  ic_mesh_nodes nodes;
  ic_patches aggregates;
  ic_aggregate_shape shape;
  uint64_t pattern; /* a hash of this rank's rows of the coarse operator */
  PetscSF move;     /* from those rows to their owners; NULL unless the next level has fewer ranks */

  /* The modes, which new values keep unless the host gives them */
  ic_arena basis_arena;
  ic_patches basis;
  int32_t width, mode_count; /* columns on an aggregate; vectors that the next level gets */
  double *coefficients;      /* of those vectors in the basis, one after the other */

  /* The values, with their rows in the factor's ordering */
  ic_arena arena;
  ic_patches P;
  int64_t entries;     /* of P */
  bool smoothed;       /* on this rank */
  ic_kept_image image; /* A P */
  PetscSF ghosts;      /* to its rows on other ranks; NULL for a sequential matrix */
  PetscInt ghost_count;
  PetscScalar unit; /* the next level's operator is P' A P times this, which makes it positive and of order 1 */
} ICFP16Transfer;

/* The work space of a cycle. */
typedef struct {
  ic_arena arena;
  int width;                                /* for a vector, or a block */
  PetscScalar *ordered, *ghosts;            /* on this level */
  PetscScalar *restricted, *first, *second; /* on this rank's aggregates */
  PetscScalar *b, *x, *r, *z, *d;           /* on the next level */
} ICFP16Room;

/* How a coarse level is solved. */
typedef enum {
  ICFP16_BY_CYCLES,   /* inside a few steps of Chebyshev's method. Without a next level, the cycle is the factor */
  ICFP16_BY_COMPLETE, /* its factor is complete, and on one rank */
  ICFP16_BY_USER      /* it has no factor */
} ICFP16SolveMethod;

typedef struct ICFP16Level ICFP16Level;
struct ICFP16Level {
  int number; /* 0 for the finest */
  ic_ledger ledger;
  const ic_kernels *kernels;
  const ic_block_kernels *blocks;
  Mat A;           /* NULL on the finest level, whose matrix is the PC's */
  int64_t entries; /* of this rank's rows, once it has been coarsened or made */
  ICFP16Operator packed;
  ICFP16Factor factor;
  PetscReal damping; /* of the factor in the cycle; 0 until it is needed */
  ICFP16Transfer transfer;
  ICFP16Room room;
  ICFP16Level *finer, *coarser;

  /* Coarse levels alone */
  ICFP16SolveMethod method;
  ic_chebyshev chebyshev;
  KSP ksp;                    /* the user's, borrowed: in place of the solve, or around it */
  int64_t solver_bytes;       /* of what that keeps */
  Vec weights;                /* see ic_weigh_columns(); times the unit */
  Vec shift;                  /* what was added to the diagonal of a singular last level, or NULL */
  PetscReal least_eigenvalue; /* of the last level, relative to the weights */
  Vec carriers[4];            /* for a product and for the KSP */
};

static inline const ICFP16Level *ICFP16LastLevel(const ICFP16Level *level)
{
  while (level->coarser) level = level->coarser;
  return level;
}

/* What a factorization takes besides the matrix. */
typedef struct {
  ic_options options;
  MatOrderingType ordering; /* unless the options choose one, or: */
  IS permutation;
} ICFP16FactorPlan;
