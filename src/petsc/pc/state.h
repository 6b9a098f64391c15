/* The state of a PCICFP16. */
#pragma once

#include <petsc/private/pcimpl.h>
#include <petscicfp16.h>
#include "engine/preset/refresh.h"
#include "engine/preset/proposal.h"
#include "petsc/levels/levels.h"
#include "petsc/settings.h"

enum { ICFP16_NAME_SIZE = 64, ICFP16_MESSAGE_SIZE = 512 };

/* Why a set-up failed: the first failing rank's account, known to all ranks. */
typedef struct {
  ic_status status;
  char message[ICFP16_MESSAGE_SIZE];
} ICFP16Failure;

/* Where a report goes after each set-up; nowhere without a viewer. */
typedef struct {
  PetscViewer viewer;
  PetscViewerFormat format;
} ICFP16Output;

/* What tells how far the matrix has moved from the one that the preconditioner was made for. */
typedef struct {
  Vec diagonal, couplings, solution; /* NULL until the matrix has changed once */
  PetscScalar energy;                /* of that solution */
} ICFP16Snapshot;

/* The solves, and what -pc_icfp16_refresh makes of them. */
typedef struct {
  bool in_solve, iterates; /* a KSP has the PC now; the last one went on to a tolerance */
  PetscInt iterations;     /* of the present solve, as KSPIR tells them */
  ic_usage usage;          /* of the present matrix */
  ic_sequence sequence;
  bool has_changed; /* the matrix, under this PC */
  bool kept;        /* the preconditioner is that of earlier values */
  bool fell_short;  /* and a solve with it has failed or taken too long */
  ICFP16Snapshot snapshot;
} ICFP16History;

typedef struct {
  /* Settings */
  ICFP16Settings settings;
  ic_options options; /* its pointers stay NULL: a set-up fills them in a copy */
  char ordering[ICFP16_NAME_SIZE];
  bool ordering_given;
  IS permutation; /* from MatICCFactorSymbolic(), in place of that ordering */
  Vec user_scale;
  MatFactorShiftType shift_type;
  bool shift_type_given;
  bool as_icc;                           /* it stands in for PCICC, as a package or under that name */
  char ignored_solver[ICFP16_NAME_SIZE]; /* a package that PCFactorSetMatSolverType() asked for */
  char *stats_file;
  ICFP16Output factor_output, condition_output;

  /* Results */
  ICFP16Levels levels;           /* which also keep their own settings: the coarse solver and the coordinates */
  Mat factor_mat;                /* made when PCFactorGetMatrix() first asks for it */
  PetscObjectState matrix_state; /* at the last set-up */
  ic_policy policy;              /* of the automatic preset */
  bool knows_use;                /* a KSP has shown it: */
  ic_use use;
  bool has_new_choice;   /* which is all that the next set-up is for */
  bool strengthens_next; /* at the next set-up or solve */
  ic_options chosen;     /* for the last set-up */
  bool attempted;        /* it got far enough to fill in: */
  ICFP16Failure failure;
  ic_stats stats; /* combined over the ranks, but for n */
  PetscInt size;
  ICFP16History history;
} PC_ICFP16;
