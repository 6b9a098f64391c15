/* The inner solver's operator under -ksp_ir_operator_precision fp32 or exact: a shell that multiplies with a copy of A
   while there is one, and with A itself before and after. */
#pragma once

#include "engine/report/refinement.h"
#include "petsc/rows.h"
#include "petsc/pc/apply.h"

typedef struct {
  ic_copy_state state; /* the same on every rank */
  bool exact;
  bool paused;  /* in use, but not for the present products */
  bool ordered; /* the solver's vectors are in the factor's numbering just now */
  Mat A, shell;
  PetscObjectState matrix_state;
  const ICFP16Factor *factor; /* which may lend the copy its indices; or NULL */
  bool reordered;             /* the copy has its numbering */
  PetscInt64 factor_version;
  ic_operator *block;   /* this rank's diagonal block. It outlasts the values of A, with its analysis. */
  ICFP16Rows rows;      /* its coupling to the other ranks, which stays in fp64 */
  Vec local;            /* lends the local part of a vector to the coupling */
  Vec ghost_image;      /* what the coupling's transpose makes of it */
  PetscScalar energy;   /* this rank's share of x'A x, from the last product with the copy */
  PetscReal entries;    /* of A, on the mean rank */
  PetscInt expected;    /* products of the next solve, as far as the PC can tell */
  PetscInt64 bytes;     /* over all ranks */
  PetscLogDouble flops; /* of one product with the block */
  PetscInt64 products;  /* asked of the shell since A changed */
} KSPIRCopy;

/* These four are collective. Follow() makes the shell alone, and notes a change of A or of the factor.
   Make() gives the copy, or the reason against it. */
PetscErrorCode KSPIRCopyFollow(Mat A, const ICFP16Factor *factor, bool reordered, bool exact, KSPIRCopy *copy);
PetscErrorCode KSPIRCopyMake(KSPIRCopy *copy);
PetscErrorCode KSPIRCopyGiveUp(KSPIRCopy *copy, ic_copy_state why);
PetscErrorCode KSPIRCopyDestroy(KSPIRCopy *copy);

/* Into the factor's numbering, or out of it. */
PetscErrorCode KSPIRCopyPermute(const KSPIRCopy *copy, bool ordered, Vec from, Vec to);

static inline bool KSPIRCopyIsActive(const KSPIRCopy *copy)
{
  return copy->state == IC_COPY_IN_USE && !copy->paused;
}

/* Only then can it be to blame for a poor solve. */
static inline bool KSPIRCopyRounds(const KSPIRCopy *copy)
{
  return KSPIRCopyIsActive(copy) && !copy->exact;
}

static inline int KSPIRCopyPayback(const KSPIRCopy *copy)
{
  return ic_copy_payback(copy->entries, copy->exact, copy->bytes > 0);
}
