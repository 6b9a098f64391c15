/* The state of a PCICFP16, and what its files share. */
#pragma once

#include <petsc/private/pcimpl.h>
#include <petscicfp16.h>
#include "petsc/compat.h"
#include "petsc/pc/factor.h"

enum { ICFP16_NAME_SIZE = 64, ICFP16_MESSAGE_SIZE = 512 };

/* Why a set-up failed: the first failing rank's account, known to all ranks. */
typedef struct {
  ic_status status;
  char message[ICFP16_MESSAGE_SIZE];
} ICFP16Failure;

/* The last set-up, combined over the ranks. */
typedef struct {
  PCICFP16Stats stats;
  PetscInt64 matrix_entries, identity_rows, empty_rows, bad_diagonals;
  PetscInt64 negated_blocks, widened_blocks, shifted_blocks, rescaled_blocks;
  PetscReal probe;
} ICFP16Summary;

/* Where a report goes after each set-up; nowhere without a viewer. */
typedef struct {
  PetscViewer viewer;
  PetscViewerFormat format;
} ICFP16Output;

typedef struct {
  /* Settings */
  ic_options options; /* its pointers stay NULL: a set-up fills them in a copy */
  char ordering[ICFP16_NAME_SIZE];
  Vec user_scale;
  MatFactorShiftType shift_type;
  char ignored_solver[ICFP16_NAME_SIZE]; /* a package that PCFactorSetMatSolverType() asked for */
  PetscBool monitor;
  char *stats_file;
  ICFP16Output factor_output, condition_output;

  /* Results */
  ICFP16Factor factor;
  Mat factor_mat;          /* made when PCFactorGetMatrix() first asks for it */
  PetscBool analyzed;      /* the symbolic phase succeeded on this rank, */
  int64_t pattern_entries; /* for a block with so many stored entries */
  PetscBool attempted;     /* a set-up got far enough to fill in: */
  ICFP16Failure failure;
  ICFP16Summary summary;
} PC_ICFP16;

#define ICFP16Compose(pc, name) PetscObjectComposeFunction((PetscObject)(pc), #name "_C", name##_ICFP16)

/* pc.c */
extern PetscLogEvent ICFP16_Symbolic, ICFP16_Numeric;
PetscErrorCode PCICFP16Register(void);
/* Both go through a composed function, and so recognize the type under any registered name. For a PC of another type,
   the first gives NULL and the second an error. */
PetscErrorCode PCICFP16Find(PC pc, PC_ICFP16 **ic);
PetscErrorCode PCICFP16Require(PC pc, PC_ICFP16 **ic);

/* options.c, pcfactor.c */
PetscErrorCode PCSetFromOptions_ICFP16(PC pc, ICFP16OptionItems PetscOptionsObject);
PetscErrorCode PCICFP16ComposeFactorInterface(PC pc);

/* setup.c */
PetscErrorCode PCSetUp_ICFP16(PC pc);

/* failure.c. Collective: the ranks agree on the outcome, given each one's status and the local row that it is about. */
PetscErrorCode PCICFP16RecordOutcome(PC pc, ic_status status, int32_t row);
PetscErrorCode PCICFP16RaiseFailure(PC pc);

/* stats.c. Both are collective. */
PetscErrorCode PCICFP16Summarize(PC pc, ICFP16Summary *summary);
PetscErrorCode PCICFP16WriteStats(PC pc);

/* view.c */
PetscErrorCode PCView_ICFP16(PC pc, PetscViewer viewer);
