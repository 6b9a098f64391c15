/* Settings that decide what counts as a breakdown, and what is done about one. */
#include "petsc/pc/settings.h"

const char *const PCICFP16Detections[] = {"safe", "ieee", "PCICFP16Detection", "PC_ICFP16_DETECTION_", NULL};
_Static_assert((int)PC_ICFP16_DETECTION_SAFE == IC_DETECT_SAFE && (int)PC_ICFP16_DETECTION_IEEE == IC_DETECT_IEEE,
               "the engine numbers them alike");

/*@C
  PCICFP16SetPivotTol - Sets the size below which a pivot of the scaled matrix is a breakdown

  Logically Collective

  Input Parameters:
+ pc  - the preconditioner
- tol - positive; `PETSC_DEFAULT` is 1e-5 in fp16 arithmetic and 1e-20 in fp64

  Options Database Key:
. -pc_icfp16_pivot_tol <tol> - the threshold

  Level: advanced

.seealso: `PCICFP16`, `PCICFP16GetPivotTol()`
@*/
PetscErrorCode PCICFP16SetPivotTol(PC pc, PetscReal tol)
{
  PetscFunctionBegin;
  PetscValidLogicalCollectiveReal(pc, tol, 2);
  CHECK_OPTION(pc, isfinite(tol) && (tol > 0 || tol == PETSC_DEFAULT), "pivot_tol", tol, "positive");
  SET_OPTION(pc, pivot_tol, tol);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16GetPivotTol - Gets the threshold in force, which by default depends on the arithmetic. Not collective.
@*/
PetscErrorCode PCICFP16GetPivotTol(PC pc, PetscReal *tol)
{
  PCICFP16Precision arithmetic;

  PetscFunctionBegin;
  PetscCall(PCICFP16GetArithmetic(pc, &arithmetic));
  GET_OPTION(pc, pivot_tol, PetscReal, tol);
  if (*tol < 0) *tol = ic_default_pivot_tol((ic_precision)arithmetic);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16SetShiftInitial - Sets the shift of the scaled diagonal after the first breakdown; each further one doubles it

  Logically Collective

  Input Parameters:
+ pc    - the preconditioner
- shift - positive; `PETSC_DEFAULT` is 1e-3

  Options Database Key:
. -pc_icfp16_shift_initial <shift> - as does -pc_factor_shift_amount

  Level: intermediate

.seealso: `PCICFP16`, `PCICFP16GetShiftInitial()`
@*/
PetscErrorCode PCICFP16SetShiftInitial(PC pc, PetscReal shift)
{
  PetscFunctionBegin;
  PetscValidLogicalCollectiveReal(pc, shift, 2);
  if (shift == PETSC_DEFAULT) shift = ic_options_default().shift_initial;
  CHECK_OPTION(pc, isfinite(shift) && shift > 0, "shift_initial", shift, "positive");
  SET_OPTION(pc, shift_initial, shift);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16GetShiftInitial - Gets the value of `PCICFP16SetShiftInitial()`. Not collective.
@*/
PetscErrorCode PCICFP16GetShiftInitial(PC pc, PetscReal *shift)
{
  PetscFunctionBegin;
  GET_OPTION(pc, shift_initial, PetscReal, shift);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16SetShiftStart - Sets the shift of the first attempt, which saves the restarts where the shift is known

  Logically Collective

  Input Parameters:
+ pc    - the preconditioner
- shift - 0 (the default) or more

  Options Database Key:
. -pc_icfp16_shift_start <shift> - the shift

  Level: intermediate

.seealso: `PCICFP16`, `PCICFP16GetShiftStart()`
@*/
PetscErrorCode PCICFP16SetShiftStart(PC pc, PetscReal shift)
{
  PetscFunctionBegin;
  PetscValidLogicalCollectiveReal(pc, shift, 2);
  CHECK_OPTION(pc, isfinite(shift) && shift >= 0, "shift_start", shift, "0 or more");
  SET_OPTION(pc, shift_start, shift);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16GetShiftStart - Gets the value of `PCICFP16SetShiftStart()`. Not collective.
@*/
PetscErrorCode PCICFP16GetShiftStart(PC pc, PetscReal *shift)
{
  PetscFunctionBegin;
  GET_OPTION(pc, shift_start, PetscReal, shift);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16SetLookahead - Sets whether the remaining diagonal is tested after each column, to find a breakdown early

  Logically Collective

  Input Parameters:
+ pc        - the preconditioner
- lookahead - the default is `PETSC_TRUE`

  Options Database Key:
. -pc_icfp16_lookahead <bool> - on or off

  Level: advanced

  Note:
  Look-ahead never changes the factor.

.seealso: `PCICFP16`, `PCICFP16GetLookahead()`
@*/
PetscErrorCode PCICFP16SetLookahead(PC pc, PetscBool lookahead)
{
  PetscFunctionBegin;
  PetscValidLogicalCollectiveBool(pc, lookahead, 2);
  SET_OPTION(pc, lookahead, (bool)lookahead);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16GetLookahead - Gets whether look-ahead is in force, which it is not under GMW. Not collective.
@*/
PetscErrorCode PCICFP16GetLookahead(PC pc, PetscBool *lookahead)
{
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscCall(PCICFP16Require(pc, &ic));
  *lookahead = ic->options.lookahead && ic->options.gmw_beta == 0 ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16SetGMWBeta - Turns on the local modification of Gill, Murray and Wright, which raises each pivot until no
  entry below it in L exceeds beta

  Logically Collective

  Input Parameters:
+ pc   - the preconditioner
- beta - positive; or `PETSC_DEFAULT` to turn it off

  Options Database Key:
. -pc_icfp16_gmw_beta <beta> - the bound

  Level: intermediate

  Note:
  A breakdown that remains is met with the shift.

.seealso: `PCICFP16`, `PCICFP16GetGMWBeta()`
@*/
PetscErrorCode PCICFP16SetGMWBeta(PC pc, PetscReal beta)
{
  PetscFunctionBegin;
  PetscValidLogicalCollectiveReal(pc, beta, 2);
  CHECK_OPTION(pc, isfinite(beta) && (beta > 0 || beta == PETSC_DEFAULT), "gmw_beta", beta, "positive");
  SET_OPTION(pc, gmw_beta, PetscMax(beta, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16GetGMWBeta - Gets beta, or 0 where GMW is off. Not collective.
@*/
PetscErrorCode PCICFP16GetGMWBeta(PC pc, PetscReal *beta)
{
  PetscFunctionBegin;
  GET_OPTION(pc, gmw_beta, PetscReal, beta);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16SetDetection - Sets how an overflow is found

  Logically Collective

  Input Parameters:
+ pc        - the preconditioner
- detection - by tests before each operation (`PC_ICFP16_DETECTION_SAFE`, the default), or by the Inf that it leaves

  Options Database Key:
. -pc_icfp16_detection <detection> - the choice

  Level: advanced

.seealso: `PCICFP16`, `PCICFP16GetDetection()`
@*/
PetscErrorCode PCICFP16SetDetection(PC pc, PCICFP16Detection detection)
{
  PetscFunctionBegin;
  PetscValidLogicalCollectiveEnum(pc, detection, 2);
  CHECK_CHOICE(pc, "detection", detection, PC_ICFP16_DETECTION_IEEE);
  SET_OPTION(pc, detection, (ic_detection)detection);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16GetDetection - Gets the value of `PCICFP16SetDetection()`. Not collective.
@*/
PetscErrorCode PCICFP16GetDetection(PC pc, PCICFP16Detection *detection)
{
  PetscFunctionBegin;
  GET_OPTION(pc, detection, PCICFP16Detection, detection);
  PetscFunctionReturn(PETSC_SUCCESS);
}
