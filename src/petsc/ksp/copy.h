/* The inner solver's operator under -ksp_ir_operator_precision fp32 or exact: a shell that multiplies with a packed
   copy of A while there is one, and with A itself before and after. */
#pragma once

#include "engine/report/refinement.h"
#include "petsc/operator/packed.h"

typedef struct {
  ICFP16Operator *packed; /* the PC's or `own` during a solve, and NULL between solves */
  ICFP16Operator own;     /* for a PC that has none to lend */
  bool exact;
  bool paused;  /* in use, but not for the present products */
  bool ordered; /* the solver's vectors are in the factor's numbering just now */
  Mat A, shell;
  PetscScalar energy; /* this rank's share of x'A x, from the last product with the copy */
  PetscReal entries;  /* of A, on the mean rank */
  PetscInt expected;  /* products of the next solve, as far as the PC can tell */
  ic_packing_effort effort;
  PetscInt64 products; /* asked of the shell since A changed */
  struct {
    ic_copy_state state;
    PetscInt64 bytes;
    bool reordered;
  } last; /* as the last solve left it, for the view */
} KSPIRCopy;

/* These four are collective. Follow() makes the shell alone, for the operator that is lent or with NULL for its own.
   Make() gives the copy, or the reason against it. */
PetscErrorCode KSPIRCopyFollow(KSPIRCopy *copy, Mat A, ICFP16Operator *lent, ICFP16Packing packing);
PetscErrorCode KSPIRCopyMake(KSPIRCopy *copy);
PetscErrorCode KSPIRCopyGiveUp(KSPIRCopy *copy, ic_copy_state why);
PetscErrorCode KSPIRCopyDestroy(KSPIRCopy *copy);
/* At the end of a solve, since the lender may be gone by the next. */
void KSPIRCopyReturn(KSPIRCopy *copy);

static inline ic_copy_state KSPIRCopyState(const KSPIRCopy *copy)
{
  return copy->packed ? copy->packed->state : IC_COPY_NOT_MADE;
}

static inline bool KSPIRCopyIsActive(const KSPIRCopy *copy)
{
  return KSPIRCopyState(copy) == IC_COPY_IN_USE && !copy->paused;
}

/* Only then can it be to blame for a poor solve. */
static inline bool KSPIRCopyRounds(const KSPIRCopy *copy)
{
  return KSPIRCopyIsActive(copy) && !copy->exact;
}

static inline int KSPIRCopyPayback(const KSPIRCopy *copy)
{
  return ic_copy_payback(copy->entries, copy->exact, copy->effort, copy->packed->bytes > 0);
}
