/* All that the plugin's KSPs know of PCICFP16 beyond PETSc's own calls. Any PC may be asked: one of another type has no
   facts, lends nothing, and never gets stronger. */
#pragma once

#include <petscksp.h>
#include "petsc/operator/packed.h"

/* What the last set-up found. */
typedef struct {
  bool is_icfp16;
  bool negated;           /* the matrix is negative definite */
  bool has_identity_rows; /* whose columns were kept */
  ic_row_list isolated;   /* this rank's rows with nothing off the diagonal of its block; until the next set-up */
  PetscInt expected;      /* iterations of a solve, or 0 if unknown */
  ic_packing_effort effort;
} PCICFP16Facts;
PetscErrorCode PCICFP16GetFacts(PC pc, PCICFP16Facts *facts);

/* For one solve. The borrower packs A into *op when that pays, and may do so like the factor, as *like_factor says. */
PetscErrorCode PCICFP16LendOperator(PC pc, ICFP16Operator **op, ICFP16Packing *like_factor);

/* Gives 0 unless CG on this A may use the deflated form, and else a number with the sign of r'z. */
PetscErrorCode PCICFP16MayDeflate(PC pc, Mat A, PetscScalar *sign);

/* These two are collective, and need a PCICFP16 that is set up. `ordered` vectors are in the factor's numbering.
   The first gives z = M^-1 r, with this rank's share of r'z. Its deflated form is symmetric only on residuals that the
   coarse space does not see, as a step by the second, z = P E^-1 P' r, leaves them. */
PetscErrorCode PCICFP16Precondition(PC pc, bool ordered, bool deflated, Vec r, Vec z, PetscScalar *share);
PetscErrorCode PCICFP16SolveCoarse(PC pc, bool ordered, Vec r, Vec z);

/* For a KSP that solves in blocks, in the factor's numbering. The first prepares the PC for so many columns, as a solve
   would. It refuses for another PC, without a usable factor or the memory, and where single solves are faster. Both are
   collective. */
PetscErrorCode PCICFP16BeginBlocks(PC pc, KSP ksp, PetscInt columns, bool *granted);
typedef enum { PC_ICFP16_CYCLE, PC_ICFP16_DEFLATED, PC_ICFP16_COARSE_ONLY } PCICFP16Form;
PetscErrorCode PCICFP16PreconditionBlock(PC pc, PCICFP16Form form, const double *r, double *z);
/* After the last column, so that no stronger PC is bought for solves that are over. */
PetscErrorCode PCICFP16NoteBlocks(PC pc, PetscInt columns, PetscInt64 iterations);

/* Before a set-up: this KSP makes the PC stronger within a solve, so the set-up need not try it first. */
PetscErrorCode PCICFP16NoteWatch(PC pc);
/* After each solve, and within one that has done so many iterations and has so many ahead. Alike on all ranks. */
PetscErrorCode PCICFP16NoteIterations(PC pc, PetscInt iterations);
PetscErrorCode PCICFP16StrongerRepays(PC pc, double done, double ahead, bool *repays);
/* Collective. Sets the PC up again, after which its facts and its operator must be asked for anew. */
PetscErrorCode PCICFP16Strengthen(PC pc);
