/* The parts of the hierarchy. Each calls only those above it here; setup.c and apply.c put them together. */
#pragma once

#include "engine/coarse/costs.h"
#include "petsc/errors.h"
#include "petsc/levels/levels.h"

/* The coarsening of one level. A part that finds a reason against it puts that in the stats, alike on all ranks. */
typedef struct {
  ICFP16Levels *levels;
  ICFP16Level *level;
  const ic_options *options;
  MPI_Comm comm;
  ICFP16Reading *reading;
  ic_arena scratch;
  ic_survey survey;
  PetscReal sign; /* of the level's matrix */
  ic_level_counts counts;
  ic_modes modes;
  bool exact; /* each node is an aggregate, so the next level is this one again, with a complete factor */
} ICFP16Coarsening;

/* Returns from the calling function after a call that ends the coarse levels. */
#define ICFP16Step(work, call)                                                                                         \
  do {                                                                                                                 \
    PetscCall(call);                                                                                                   \
    if (!ICFP16LevelsHaveCoarse((work)->levels)) PetscFunctionReturn(PETSC_SUCCESS);                                   \
  } while (0)

/* Given whether this rank got its memory. Some must be left for the small objects that PETSc makes next. */
static inline PetscErrorCode ICFP16AgreeOnMemory(MPI_Comm comm, bool granted, ic_coarse_state *state)
{
  const double reserve = 1 << 17;
  PetscMPIInt failed = !granted || !ICFP16HasRoom(reserve);

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MAX, comm));
  if (failed) *state = IC_COARSE_NO_MEMORY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define ICFP16Agree(work, granted) ICFP16AgreeOnMemory((work)->comm, granted, &(work)->levels->stats.state)

/* events.c */
extern PetscLogEvent ICFP16_Symbolic, ICFP16_Numeric, ICFP16_Coarse;
extern PetscLogEvent ICFP16_BuildLevel[ICFP16_MAX_DEPTH], ICFP16_SolveLevel[ICFP16_MAX_DEPTH];

/* cycle.c. The first is for a level with a coarser one, whose room is as wide as the columns. */
PetscErrorCode ICFP16LevelApplyColumns(const ICFP16Level *level, ICFP16Form form, bool ordered, ICFP16Columns r,
                                       ICFP16Columns z, PetscScalar *energy);
PetscErrorCode ICFP16LevelApply(const ICFP16Level *level, ICFP16Form form, bool ordered, Vec r, Vec z,
                                PetscScalar *energy);
/* These two are for a coarse level. */
PetscErrorCode ICFP16LevelSolve(const ICFP16Level *level, Vec b, Vec x);
PetscErrorCode ICFP16LevelMultiply(const ICFP16Level *level, Vec x, Vec y);
/* From this rank's aggregates to the rows of the next level. */
PetscErrorCode ICFP16MoveDown(const ICFP16Transfer *transfer, const PetscScalar *own, Vec moved);

/* room.c. Without memory, the level keeps the room that it has. */
bool ICFP16LevelReserve(ICFP16Level *level, int width);

/* steps.c: a few steps of CG on B x = r, from x = 0, for what they tell about B or leave of r. */
typedef struct {
  PetscErrorCode (*multiply)(const void *context, Vec x, Vec y), (*precondition)(const void *context, Vec x, Vec y);
  const void *context;
  PetscReal sign; /* of both */
  ICFP16StepWatch watch;
} ICFP16Pencil;

typedef struct {
  bool indefinite;
  ic_lanczos lanczos;
} ICFP16Spectrum;

/* Takes two more vectors, and adds the solution to x unless that is NULL. */
PetscErrorCode ICFP16TakeSteps(ICFP16Pencil pencil, int steps, Vec r, Vec x, ICFP16Spectrum *spectrum);

/* bounds.c: Chebyshev's method for a coarse level whose cycle is ready. */
PetscErrorCode ICFP16BoundCycle(const ICFP16Coarsening *finer);

/* modes.c. The first adds the host's modes to a reading. The last gives the next level those of the basis. */
PetscErrorCode ICFP16ReadModes(const ICFP16Levels *levels, const ICFP16Level *level, ICFP16Reading *reading);
PetscErrorCode ICFP16PassOnModes(const ICFP16Coarsening *work);

/* reading.c. The second adds the nodes and the modes to the rows. */
PetscErrorCode ICFP16ReadRows(const ICFP16Levels *levels, ICFP16Level *level, ICFP16Reading *reading);
PetscErrorCode ICFP16ReadLevel(const ICFP16Levels *levels, ICFP16Level *level, const ic_options *options,
                               ICFP16Reading *reading);
bool ICFP16HasRigidModes(const ICFP16Reading *reading);
/* Of the first given mode, or else of a constant; on all ranks. */
PetscErrorCode ICFP16FitMode(const ICFP16Reading *reading, ic_mode_fit *fit);
PetscErrorCode ICFP16CoarseSpacePays(const ICFP16Reading *reading, bool *pays);

/* users_solver.c. The first tells whether the user has given it a PC. */
PetscErrorCode ICFP16FindUsersSolver(ICFP16Levels *levels, bool *replaces_levels);
PetscErrorCode ICFP16AttachUsersSolver(ICFP16Levels *levels, ICFP16Level *level);
PetscErrorCode ICFP16SetUpUsersSolver(const ICFP16Coarsening *work);
PetscErrorCode ICFP16ResetUsersSolver(ICFP16Levels *levels);
PetscErrorCode ICFP16MeasureUsersSolver(ICFP16Level *level);

/* level.c. The last two drop all below the level, and the very last its transfer too. */
void ICFP16LevelInitialize(ICFP16Level *level, ICFP16Level *finer);
PetscErrorCode ICFP16DropCoarser(ICFP16Levels *levels, ICFP16Level *level);
PetscErrorCode ICFP16DropTransfer(ICFP16Levels *levels, ICFP16Level *level);

/* product.c: this rank's rows of P' A P, by patches. Leaves P and A P in the factor's ordering. */
typedef struct {
  ic_arena arena;
  PetscInt count, width; /* of this rank's patches */
  double entries;        /* on all ranks */
  PetscLayout patches;
  PetscInt *ghost_numbers; /* the global ones of the patches that follow those in the listing, increasing */
  ic_block_row *rows;
  double *weights;
} ICFP16Product;

PetscErrorCode ICFP16FormProduct(ICFP16Coarsening *work, ICFP16Product *product);

/* assemble.c. The first makes a Mat with `width` rows for each patch, on one rank in `stride`, and the second gives it
   the product's values. */
PetscErrorCode ICFP16CreateCoarseMatrix(const ICFP16Coarsening *work, const ICFP16Product *product, PetscInt width,
                                        int stride, Mat *E, PetscSF *move);
PetscErrorCode ICFP16FillCoarseMatrix(const ICFP16Coarsening *work, const ICFP16Product *product, Mat E);
uint64_t ICFP16HashPattern(const ICFP16Product *product);

/* coarsest.c: whether a complete factor of the product is cheap. */
PetscErrorCode ICFP16CountFill(const ICFP16Coarsening *work, const ICFP16Product *product, bool *cheap);
/* The factor that suits the method of the next level. It is usable on all ranks or on none. */
PetscErrorCode ICFP16FactorizeCoarser(const ICFP16Coarsening *work);

/* probe.c, on the next level. The second makes a last level ready, with a shift if it is singular. */
PetscErrorCode ICFP16CheckSymmetry(const ICFP16Coarsening *work);
PetscErrorCode ICFP16SetUpExactSolve(const ICFP16Coarsening *work);
/* As its solve sees it, and relative to its weights. 0 if that is indefinite. */
PetscErrorCode ICFP16FindLeastEigenvalue(const ICFP16Coarsening *work, PetscReal *least);

/* transfer.c. The last two take the work's modes, and make P with the operator of the next level. */
PetscErrorCode ICFP16Survey(ICFP16Coarsening *work);
PetscErrorCode ICFP16Aggregate(ICFP16Coarsening *work, bool *reused);
PetscErrorCode ICFP16BuildBasis(ICFP16Coarsening *work);
PetscErrorCode ICFP16BuildOperator(ICFP16Coarsening *work);

/* learn.c: with the levels of the constants in use, adds vectors to the work's modes if that is wanted. */
PetscErrorCode ICFP16LearnModes(ICFP16Coarsening *work);

/* slender.c: with the levels in use, whether the finest needs a larger coarse space, and can have one. */
PetscErrorCode ICFP16IsTooSlender(const ICFP16Coarsening *work, bool *slender);
