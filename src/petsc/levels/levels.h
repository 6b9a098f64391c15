/* The list of levels that a PC owns. All calls that can fail are collective. */
#pragma once

#include "engine/coarse/basis.h"
#include "engine/preset/profile.h"
#include "petsc/arrays.h"
#include "petsc/levels/level.h"

typedef struct {
  PC pc; /* the owner, with the operators and the prefix */

  /* Settings */
  KSP ksp;    /* for the second level; NULL until the user asks for it, by a call or an option */
  bool lent;  /* the host has had it, and may have configured it by calls */
  bool wraps; /* it was given a shell that applies our own levels */
  PetscInt dimension, points;
  PetscReal *coordinates;

  /* Results */
  ICFP16Level finest;
  PetscObjectId id; /* of the matrix of the last set-up */
  PetscObjectState state;
  ic_coarse_stats stats;
} ICFP16Levels;

/* A level's matrix as the preset and the coarsening read it. Zeros stand for one that is not yet read. */
typedef struct {
  Mat A;
  ic_coarse_state state; /* the same on all ranks: in use, or what stands against a coarse space */
  ICFP16Rows parts;
  ICFP16MatrixView block, coupling;
  ic_rows rows;

  PetscInt node_width; /* 0 until the nodes and the modes are read */
  bool blocked;        /* by the host */
  ic_arena arena;
  ic_modes modes; /* the usable ones that the host gave */
  int32_t bad_modes, borrowed_count;
  ICFP16Array borrowed[IC_MAX_MODES];
} ICFP16Reading;

PetscErrorCode ICFP16LevelsRegisterEvents(void);
void ICFP16LevelsInitialize(PC pc, ICFP16Levels *levels);
/* Both leave the finest level's factor and packed operator to the caller. The first keeps the settings. */
PetscErrorCode ICFP16LevelsReset(ICFP16Levels *levels);
PetscErrorCode ICFP16LevelsDestroy(ICFP16Levels *levels);

PetscErrorCode ICFP16LevelsSetCoordinates(ICFP16Levels *levels, PetscInt dimension, PetscInt points,
                                          const PetscReal coordinates[]);
PetscErrorCode ICFP16LevelsLendSolver(ICFP16Levels *levels, KSP *ksp);
/* Whether that solver's PC has got a type since the set-up. */
PetscErrorCode ICFP16LevelsWereReplaced(ICFP16Levels *levels, bool *replaced);
/* Tells whether the options ask for a coarse solver that the last set-up lacked. */
PetscErrorCode ICFP16LevelsSetFromOptions(const ICFP16Levels *levels, bool *outdated);

/* Collective. *status comes with any failure so far on this rank. Repeats the analysis only for a new pattern, or once
 * `analyzed` has been cleared. An error may be that of one rank alone. */
PetscErrorCode ICFP16LevelFactorize(const ICFP16Levels *levels, ICFP16Level *level, Mat A, const ICFP16MatrixView *view,
                                    ICFP16Reading *reading, const ICFP16FactorPlan *plan, ic_status *status);

/* A set-up reads the PC's matrix at most once. The caller closes the reading, also after an error. */
PetscErrorCode ICFP16LevelsSample(ICFP16Levels *levels, ICFP16Reading *reading, ic_row_sample *sample);
/* Completes a profile that has its sample. */
PetscErrorCode ICFP16LevelsProfile(ICFP16Levels *levels, const ic_options *options, ICFP16Reading *reading,
                                   ic_profile *profile);
PetscErrorCode ICFP16ModesArrived(const ICFP16Levels *levels, bool *arrived);

/* Ends a run of CG once it has seen enough. May be empty. */
typedef struct {
  bool (*is_done)(void *context, const ic_lanczos *so_far);
  void *context;
} ICFP16StepWatch;
/* Steps of CG with the finest factor alone, on a random load. Without the memory it takes none. */
PetscErrorCode ICFP16LevelsTryFactor(ICFP16Levels *levels, ICFP16StepWatch watch);

/* Adds the coarse levels below a usable factor, and analyzes those whose pattern is new. Where the matrix allows none,
   the stats say why. */
PetscErrorCode ICFP16LevelsSetUp(ICFP16Levels *levels, const ic_options *options, ICFP16Reading *reading);
PetscErrorCode ICFP16ReadingClose(ICFP16Reading *reading);

static inline bool ICFP16LevelsHaveCoarse(const ICFP16Levels *levels)
{
  return levels->stats.state == IC_COARSE_IN_USE;
}

/* With the factor M, the coarse solve Q = P E^-1 P' and the damping w, z is: */
typedef enum {
  ICFP16_CYCLE,      /* (I - Q A) w M^-1 (I - A Q) r + Q r, or M^-1 r without a coarse level */
  ICFP16_DEFLATED,   /* M^-1 r + Q (r - A M^-1 r), which is as good as the cycle where P'r = 0 */
  ICFP16_COARSE_ONLY /* Q r, a step that leaves P'r = 0 */
} ICFP16Form;

/* `ordered`: the vectors are in the factor's numbering. Gives this rank's share of r'z, unless `energy` is NULL. */
PetscErrorCode ICFP16LevelsApply(ICFP16Levels *levels, ICFP16Form form, bool ordered, Vec r, Vec z,
                                 PetscScalar *energy);
/* The same for a block, in the factor's numbering. The first call, on one rank, takes the memory after each set-up. */
bool ICFP16LevelsReserveBlock(ICFP16Levels *levels);
PetscErrorCode ICFP16LevelsApplyBlock(ICFP16Levels *levels, ICFP16Form form, const double *r, double *z);
/* The cycle for each column. */
PetscErrorCode ICFP16LevelsApplyMany(ICFP16Levels *levels, Mat R, Mat Z);
/* Part of the set-up, unless deflation may spare it. The first cycle then does it, with the PC's matrix as it is. */
PetscErrorCode ICFP16LevelsFindDamping(ICFP16Levels *levels);
bool ICFP16LevelsDeflate(const ICFP16Levels *levels, Mat A);

/* On this rank, without the finest level's factor and packed operator. */
int64_t ICFP16LevelsBytes(const ICFP16Levels *levels);
PetscErrorCode ICFP16LevelsView(const ICFP16Levels *levels, PetscViewer viewer);
/* As an AIJ matrix in the numbering of A, which the caller destroys, also after an error. */
PetscErrorCode ICFP16LevelsExportProlongation(const ICFP16Levels *levels, Mat *P);

/* Between -1 and 1, a function of the seed and the row alone. */
PetscErrorCode ICFP16FillRandom(Vec v, int seed);
