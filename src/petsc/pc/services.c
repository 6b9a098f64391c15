#include "petsc/pc/services.h"

#include "petsc/pc/parts.h"

static PetscErrorCode PCICFP16GetFacts_ICFP16(PC pc, PCICFP16Facts *facts)
{
  const PC_ICFP16 *ic = pc->data;

  *facts = (PCICFP16Facts){.is_icfp16 = true,
                           .negated = ic->stats.found.negated,
                           .has_identity_rows = ic->stats.found.identity_rows > 0,
                           .expected = ic_policy_expected_iterations(&ic->policy),
                           .effort = ic->chosen.diagonal   ? IC_PACKS_ALONE
                                     : ic->stats.reordered ? IC_PACKS_REORDERED
                                                           : IC_PACKS_LIKE_FACTOR};
  if (ic->levels.finest.factor.usable) facts->isolated = ic_factor_isolated_rows(ic->levels.finest.factor.engine);
  return PETSC_SUCCESS;
}

static PetscErrorCode PCICFP16LendOperator_ICFP16(PC pc, ICFP16Operator **op, ICFP16Packing *like_factor)
{
  PC_ICFP16 *ic = pc->data;

  *op = &ic->levels.finest.packed;
  *like_factor = (ICFP16Packing){.factor = ic->levels.finest.factor.engine, .reordered = ic->stats.reordered};
  return PETSC_SUCCESS;
}

static PetscErrorCode PCICFP16MayDeflate_ICFP16(PC pc, Mat A, PetscScalar *sign)
{
  const PC_ICFP16 *ic = pc->data;
  PetscBool by_entries;

  PetscFunctionBegin;
  PetscCall(ICFP16MultipliesByEntries(A, &by_entries));
  *sign = by_entries && ICFP16LevelsDeflate(&ic->levels, A) ? ic->levels.finest.transfer.unit : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCICFP16Precondition_ICFP16(PC pc, bool ordered, bool deflated, Vec r, Vec z, PetscScalar *share)
{
  PC_ICFP16 *ic = pc->data;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(PC_Apply, pc, r, z, 0));
  PetscCall(ICFP16LevelsApply(&ic->levels, deflated ? ICFP16_DEFLATED : ICFP16_CYCLE, ordered, r, z, share));
  PetscCall(PetscLogEventEnd(PC_Apply, pc, r, z, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCICFP16SolveCoarse_ICFP16(PC pc, bool ordered, Vec r, Vec z)
{
  return ICFP16LevelsApply(&((PC_ICFP16 *)pc->data)->levels, ICFP16_COARSE_ONLY, ordered, r, z, NULL);
}

_Static_assert((int)PC_ICFP16_DEFLATED == ICFP16_DEFLATED && (int)PC_ICFP16_COARSE_ONLY == ICFP16_COARSE_ONLY,
               "the levels number the forms alike");

enum { COLUMNS_FOR_SOLVE = 2 }; /* in a block, that cost about as much as one solve by itself */

/* The solves that follow the blocks end the solve. */
static PetscErrorCode PCICFP16BeginBlocks_ICFP16(PC pc, KSP ksp, PetscInt columns, bool *granted)
{
  PC_ICFP16 *ic = pc->data;

  PetscFunctionBegin;
  PetscCall(PCICFP16PrepareSolve(pc, ksp, NULL));
  PetscCall(PCICFP16Renew(pc));
  PetscCall(PCICFP16ExpectSolves(pc, (double)columns / COLUMNS_FOR_SOLVE));
  *granted = ic->levels.finest.factor.usable && ICFP16BlocksPay(&ic->levels.finest.factor, true) &&
             !ic->levels.finest.factor.outdated && ICFP16LevelsReserveBlock(&ic->levels);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, granted, 1, MPI_C_BOOL, MPI_LAND, PetscObjectComm((PetscObject)pc)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCICFP16NoteBlocks_ICFP16(PC pc, PetscInt columns, PetscInt64 iterations)
{
  PC_ICFP16 *ic = pc->data;

  ic->history.usage.solves += columns / COLUMNS_FOR_SOLVE;
  ic->history.usage.iterations += iterations / COLUMNS_FOR_SOLVE;
  ic->policy.spent += iterations / COLUMNS_FOR_SOLVE;
  return PETSC_SUCCESS;
}

static PetscErrorCode PCICFP16PreconditionBlock_ICFP16(PC pc, PCICFP16Form form, const double *r, double *z)
{
  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(PC_Apply, pc, 0, 0, 0));
  PetscCall(ICFP16LevelsApplyBlock(&((PC_ICFP16 *)pc->data)->levels, (ICFP16Form)form, r, z));
  PetscCall(PetscLogEventEnd(PC_Apply, pc, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCICFP16NoteWatch_ICFP16(PC pc)
{
  ((PC_ICFP16 *)pc->data)->policy.solves_are_watched = true;
  return PETSC_SUCCESS;
}

static PetscErrorCode PCICFP16NoteIterations_ICFP16(PC pc, PetscInt iterations)
{
  PC_ICFP16 *ic = pc->data;

  ic->policy.spent += iterations;
  ic->history.iterations += iterations;
  return PETSC_SUCCESS;
}

static PetscErrorCode PCICFP16StrongerRepays_ICFP16(PC pc, double done, double ahead, bool *repays)
{
  *repays = PCICFP16WouldStrengthen(pc, done, ahead);
  return PETSC_SUCCESS;
}

const ICFP16Method PCICFP16Services[] = {ICFP16_METHOD(PCICFP16Precondition),
                                         ICFP16_METHOD(PCICFP16SolveCoarse),
                                         ICFP16_METHOD(PCICFP16BeginBlocks),
                                         ICFP16_METHOD(PCICFP16NoteBlocks),
                                         ICFP16_METHOD(PCICFP16PreconditionBlock),
                                         ICFP16_METHOD(PCICFP16GetFacts),
                                         ICFP16_METHOD(PCICFP16LendOperator),
                                         ICFP16_METHOD(PCICFP16MayDeflate),
                                         ICFP16_METHOD(PCICFP16NoteWatch),
                                         ICFP16_METHOD(PCICFP16NoteIterations),
                                         ICFP16_METHOD(PCICFP16StrongerRepays),
                                         ICFP16_METHOD_AS(PCICFP16Strengthen, PCICFP16SetUpStronger),
                                         {0}};

PetscErrorCode PCICFP16GetFacts(PC pc, PCICFP16Facts *facts)
{
  PetscFunctionBegin;
  *facts = (PCICFP16Facts){0};
  PetscTryMethod(pc, "PCICFP16GetFacts_C", (PC, PCICFP16Facts *), (pc, facts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCICFP16LendOperator(PC pc, ICFP16Operator **op, ICFP16Packing *like_factor)
{
  PetscFunctionBegin;
  *op = NULL;
  *like_factor = (ICFP16Packing){0};
  PetscTryMethod(pc, "PCICFP16LendOperator_C", (PC, ICFP16Operator **, ICFP16Packing *), (pc, op, like_factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCICFP16MayDeflate(PC pc, Mat A, PetscScalar *sign)
{
  PetscFunctionBegin;
  *sign = 0;
  PetscTryMethod(pc, "PCICFP16MayDeflate_C", (PC, Mat, PetscScalar *), (pc, A, sign));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCICFP16Precondition(PC pc, bool ordered, bool deflated, Vec r, Vec z, PetscScalar *share)
{
  PetscFunctionBegin;
  PetscUseMethod(pc, "PCICFP16Precondition_C", (PC, bool, bool, Vec, Vec, PetscScalar *),
                 (pc, ordered, deflated, r, z, share));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCICFP16SolveCoarse(PC pc, bool ordered, Vec r, Vec z)
{
  PetscFunctionBegin;
  PetscUseMethod(pc, "PCICFP16SolveCoarse_C", (PC, bool, Vec, Vec), (pc, ordered, r, z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCICFP16BeginBlocks(PC pc, KSP ksp, PetscInt columns, bool *granted)
{
  PetscFunctionBegin;
  *granted = false;
  PetscTryMethod(pc, "PCICFP16BeginBlocks_C", (PC, KSP, PetscInt, bool *), (pc, ksp, columns, granted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCICFP16PreconditionBlock(PC pc, PCICFP16Form form, const double *r, double *z)
{
  PetscFunctionBegin;
  PetscUseMethod(pc, "PCICFP16PreconditionBlock_C", (PC, PCICFP16Form, const double *, double *), (pc, form, r, z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCICFP16NoteWatch(PC pc)
{
  PetscFunctionBegin;
  PetscTryMethod(pc, "PCICFP16NoteWatch_C", (PC), (pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCICFP16NoteBlocks(PC pc, PetscInt columns, PetscInt64 iterations)
{
  PetscFunctionBegin;
  PetscTryMethod(pc, "PCICFP16NoteBlocks_C", (PC, PetscInt, PetscInt64), (pc, columns, iterations));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCICFP16NoteIterations(PC pc, PetscInt iterations)
{
  PetscFunctionBegin;
  PetscTryMethod(pc, "PCICFP16NoteIterations_C", (PC, PetscInt), (pc, iterations));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCICFP16StrongerRepays(PC pc, double done, double ahead, bool *repays)
{
  PetscFunctionBegin;
  *repays = false;
  PetscTryMethod(pc, "PCICFP16StrongerRepays_C", (PC, double, double, bool *), (pc, done, ahead, repays));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCICFP16Strengthen(PC pc)
{
  PetscFunctionBegin;
  PetscTryMethod(pc, "PCICFP16Strengthen_C", (PC), (pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}
