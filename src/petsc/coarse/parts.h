/* The parts of the coarse set-up. Each calls only those above it here; setup.c puts them together. */
#pragma once

#include "engine/coarse/basis.h"
#include "engine/coarse/survey.h"
#include "petsc/coarse/coarse.h"
#include "petsc/operator/matrix_view.h"
#include "petsc/operator/rows.h"

/* One set-up. A part that finds a reason against the coarse space puts it in the stats, alike on all ranks. */
typedef struct {
  ICFP16Coarse *coarse;
  const ICFP16Factor *factor;
  const ic_options *options;
  MPI_Comm comm;
  Mat A;
  ICFP16Rows parts;
  ICFP16MatrixView block, coupling;
  ic_rows rows;
  PetscInt node_width;
  bool blocked; /* by the host */
  ic_arena scratch;
  ic_survey survey;
  PetscReal sign;    /* of A */
  PetscReal entries; /* of A, on all ranks */
  ic_modes modes;
  Vec weights;                /* see ic_galerkin; times the unit */
  PetscReal least_eigenvalue; /* of E, relative to them */
} ICFP16CoarseWork;

/* Returns from the calling function after a call that ends the coarse space. */
#define ICFP16CoarseStep(work, call)                                                                                   \
  do {                                                                                                                 \
    PetscCall(call);                                                                                                   \
    if (!ICFP16CoarseIsActive((work)->coarse)) PetscFunctionReturn(PETSC_SUCCESS);                                     \
  } while (0)

/* Given the status of each rank's engine, which can only fail for memory. */
static inline PetscErrorCode ICFP16CoarseAgree(ICFP16CoarseWork *work, ic_status status)
{
  PetscMPIInt failed = status != IC_OK;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MAX, work->comm));
  if (failed) work->coarse->stats.state = IC_COARSE_NO_MEMORY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* deflation.c. The last subtracts (A P)' y from the right-hand side of E. */
PetscErrorCode ICFP16CoarsePrepareDeflation(ICFP16CoarseWork *work);
PetscErrorCode ICFP16CoarseDropDeflation(ICFP16Coarse *coarse);
PetscErrorCode ICFP16CoarseSubtractImage(const ICFP16Coarse *coarse, bool ordered, Vec y);

/* steps.c: a few steps of CG on B x = r, from x = 0, for what they tell about B or leave of r. */
typedef struct {
  PetscErrorCode (*multiply)(const void *context, Vec x, Vec y), (*precondition)(const void *context, Vec x, Vec y);
  const void *context;
  PetscReal sign; /* of both */
} ICFP16Pencil;

typedef struct {
  bool indefinite;
  PetscReal largest; /* a lower bound on the largest eigenvalue of the preconditioned B */
} ICFP16Spectrum;

/* Adds the solution to x, unless that is NULL. */
PetscErrorCode ICFP16TakeSteps(ICFP16Pencil pencil, int steps, Vec r, Vec x, ICFP16Spectrum *spectrum);
/* Between -1 and 1, a function of the seed and the row alone. */
PetscErrorCode ICFP16FillRandom(Vec v, int seed);

/* modes.c. Fills in the work's modes with the usable given ones, which may be none. */
PetscErrorCode ICFP16CoarseReadModes(ICFP16CoarseWork *work);
/* Of the first of the work's vectors, or else of a constant; on all ranks. */
PetscErrorCode ICFP16CoarseFitMode(const ICFP16CoarseWork *work, ic_mode_fit *fit);
/* Makes the work's modes the near null space of E. */
PetscErrorCode ICFP16CoarsePassOnModes(const ICFP16CoarseWork *work);

/* inspect.c. The look finds the nodes' width and the given modes, and under `auto` judges the gain. */
ICFP16CoarseWork ICFP16CoarseOpenWork(ICFP16Coarse *coarse, const ICFP16Factor *factor, const ic_options *options);
PetscErrorCode ICFP16CoarseOpenRows(ICFP16CoarseWork *work);
PetscErrorCode ICFP16CoarseLookAtModes(ICFP16CoarseWork *work);
PetscErrorCode ICFP16CoarseCloseWork(ICFP16CoarseWork *work);

/* solver.c */
PetscErrorCode ICFP16CoarseChooseSolver(ICFP16CoarseWork *work);
PetscErrorCode ICFP16CoarseSetUpSolver(const ICFP16Coarse *coarse);
PetscErrorCode ICFP16CoarseResetSolver(ICFP16Coarse *coarse);
PetscErrorCode ICFP16CoarseMeasureSolver(ICFP16Coarse *coarse);

/* probe.c: sets up the solver for a shifted E. */
PetscErrorCode ICFP16CoarseProbe(ICFP16CoarseWork *work);

/* operator.c: E for the present basis, with its solver. */
PetscErrorCode ICFP16CoarseBuildOperator(ICFP16CoarseWork *work);
PetscErrorCode ICFP16CoarseDropOperator(ICFP16Coarse *coarse);

/* learn.c: with the coarse space of the constants in use, adds vectors to the work's modes if that is wanted. */
PetscErrorCode ICFP16CoarseLearnModes(ICFP16CoarseWork *work);
