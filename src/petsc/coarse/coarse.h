/* The coarse correction P E^-1 P', with E = P' A P as a Mat over all ranks. All calls that can fail are collective. */
#pragma once

#include <petscksp.h>
#include "engine/coarse/fields.h"
#include "engine/coarse/image.h"
#include "engine/preset/traits.h"
#include "kernels/kernels.h"
#include "petsc/pc/apply.h"
#include "petsc/operator/rows.h"

typedef struct {
  ic_arena arena;
  ic_image image;
  ic_patches ordered_image;    /* its own rows, for vectors in the factor's ordering */
  ICFP16Rows natural, ordered; /* with nothing but the ghosts and their scatter */
  Vec restricted;              /* P'r */
  PetscObjectId id;            /* of the A in A P */
  PetscObjectState state;
} ICFP16Deflation;

typedef struct {
  PC pc; /* the owner, with the operators and the prefix */

  /* Settings */
  KSP ksp;             /* made on demand */
  bool lent;           /* the host has had it, and may have configured it by calls */
  PCType default_type; /* that was last given to its PC for want of the user's */
  PetscInt dimension, points;
  PetscReal *coordinates;

  /* Results */
  bool aggregated; /* for this rank's present pattern */
  ic_ledger ledger;
  ic_arena aggregates_arena, basis_arena, ordered_arena;
  ic_mesh_nodes nodes;
  ic_patches aggregates, basis, ordered; /* the last is P for vectors in the factor's ordering */
  const ic_kernels *kernels;
  Mat E; /* times `unit`, which makes it positive and of order 1 */
  PetscScalar unit;
  Vec rhs, solution, image;
  Vec shift; /* what was added to the diagonal of a singular E, or NULL */
  ICFP16Deflation deflation;
  PetscLogDouble solver_bytes;
  ic_coarse_stats stats;
} ICFP16Coarse;

void ICFP16CoarseInitialize(PC pc, ICFP16Coarse *coarse);
PetscErrorCode ICFP16CoarseCreateSolver(ICFP16Coarse *coarse);
/* For a solver that is in use. A new one reads its options when it gets E. */
PetscErrorCode ICFP16CoarseSetFromOptions(const ICFP16Coarse *coarse);
PetscErrorCode ICFP16CoarseSetCoordinates(ICFP16Coarse *coarse, PetscInt dimension, PetscInt points,
                                          const PetscReal coordinates[]);
/* Changes nothing. */
PetscErrorCode ICFP16CoarseInspect(ICFP16Coarse *coarse, const ic_options *options, ic_traits *traits);
/* For a usable factor. Where the matrix allows no coarse space, the stats say why. */
PetscErrorCode ICFP16CoarseSetUp(ICFP16Coarse *coarse, const ICFP16Factor *factor, const ic_options *options);
/* The first keeps the settings. */
PetscErrorCode ICFP16CoarseReset(ICFP16Coarse *coarse);
PetscErrorCode ICFP16CoarseDestroy(ICFP16Coarse *coarse);

static inline bool ICFP16CoarseIsActive(const ICFP16Coarse *coarse)
{
  return coarse->stats.state == IC_COARSE_IN_USE;
}

/* On this rank. */
static inline int64_t ICFP16CoarseBytes(const ICFP16Coarse *coarse)
{
  return coarse->ledger.bytes + (int64_t)coarse->solver_bytes;
}

/* The whole preconditioner: the factor's solve, and the correction if it is active. */
PetscErrorCode ICFP16Precondition(const ICFP16Factor *factor, const ICFP16Coarse *coarse, ic_solve_part whole, Vec x,
                                  Vec y, PetscScalar *energy);
/* The deflated form A-DEF2 of Tang, Nabben, Vuik and Erlangga, with Q = P E^-1 P'. It is symmetric only on residuals
   with P'r = 0, as a first step by Q r leaves them. These give Q r, and M^-1 r + Q (r - A M^-1 r). */
bool ICFP16CoarseDeflates(const ICFP16Coarse *coarse, Mat A);
PetscErrorCode ICFP16CoarseSolve(const ICFP16Coarse *coarse, ic_solve_part whole, Vec r, Vec z);
PetscErrorCode ICFP16PreconditionDeflated(const ICFP16Factor *factor, const ICFP16Coarse *coarse, ic_solve_part whole,
                                          Vec r, Vec z, PetscScalar *energy);
/* Y += P E^-1 P' X */
PetscErrorCode ICFP16CoarseCorrectMany(const ICFP16Coarse *coarse, Mat X, Mat Y);
