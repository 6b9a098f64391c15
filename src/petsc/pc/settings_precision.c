/* Settings that decide how the matrix is scaled and rounded. */
#include "petsc/pc/settings.h"

const char *const PCICFP16Precisions[] = {
    "fp16", "bf16", "fp32", "fp64", "auto", "PCICFP16Precision", "PC_ICFP16_PRECISION_", NULL};
_Static_assert((int)PC_ICFP16_PRECISION_FP16 == IC_FP16 && (int)PC_ICFP16_PRECISION_BF16 == IC_BF16 &&
                   (int)PC_ICFP16_PRECISION_FP32 == IC_FP32 && (int)PC_ICFP16_PRECISION_FP64 == IC_FP64 &&
                   (int)PC_ICFP16_PRECISION_AUTO == IC_PRECISION_AUTO,
               "the engine numbers them alike");

const char *const PCICFP16Scalings[] = {"l2",   "diagonal",        "equilibrate",        "none",
                                        "user", "PCICFP16Scaling", "PC_ICFP16_SCALING_", NULL};
_Static_assert((int)PC_ICFP16_SCALING_L2 == IC_SCALE_L2 && (int)PC_ICFP16_SCALING_DIAGONAL == IC_SCALE_DIAGONAL &&
                   (int)PC_ICFP16_SCALING_EQUILIBRATE == IC_SCALE_EQUILIBRATE &&
                   (int)PC_ICFP16_SCALING_NONE == IC_SCALE_NONE && (int)PC_ICFP16_SCALING_USER == IC_SCALE_USER,
               "the engine numbers them alike");

/*@C
  PCICFP16SetPrecision - Sets how the factor is stored

  Logically Collective

  Input Parameters:
+ pc        - the preconditioner
- precision - the default is `PC_ICFP16_PRECISION_FP16`

  Options Database Key:
. -pc_icfp16_precision <precision> - the choice

  Level: beginner

  Note:
  `PC_ICFP16_PRECISION_AUTO` computes in fp64, and stores in the narrowest of fp16, fp32 and fp64 that does no harm.

.seealso: `PCICFP16`, `PCICFP16GetPrecision()`
@*/
PetscErrorCode PCICFP16SetPrecision(PC pc, PCICFP16Precision precision)
{
  PetscFunctionBegin;
  PetscValidLogicalCollectiveEnum(pc, precision, 2);
  CHECK_CHOICE(pc, "precision", precision, PC_ICFP16_PRECISION_AUTO);
  SET_OPTION(pc, precision, (ic_precision)precision);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16GetPrecision - Gets the value of `PCICFP16SetPrecision()`. Not collective.
@*/
PetscErrorCode PCICFP16GetPrecision(PC pc, PCICFP16Precision *precision)
{
  PetscFunctionBegin;
  GET_OPTION(pc, precision, PCICFP16Precision, precision);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16SetArithmetic - Sets what the factor is computed in

  Logically Collective

  Input Parameters:
+ pc         - the preconditioner
- arithmetic - the storage's precision or a wider one; the default, `PC_ICFP16_PRECISION_AUTO`, follows the storage

  Options Database Key:
. -pc_icfp16_arithmetic <arithmetic> - the choice

  Level: beginner

  Note:
  A wider arithmetic often gives the iterations of an fp64 factor at the size and speed of an fp16 one.

.seealso: `PCICFP16`, `PCICFP16GetArithmetic()`
@*/
PetscErrorCode PCICFP16SetArithmetic(PC pc, PCICFP16Precision arithmetic)
{
  PetscFunctionBegin;
  PetscValidLogicalCollectiveEnum(pc, arithmetic, 2);
  CHECK_CHOICE(pc, "arithmetic", arithmetic, PC_ICFP16_PRECISION_AUTO);
  SET_OPTION(pc, arithmetic, (ic_precision)arithmetic);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16GetArithmetic - Gets the arithmetic that a set-up starts in, never `PC_ICFP16_PRECISION_AUTO`. Not collective.
@*/
PetscErrorCode PCICFP16GetArithmetic(PC pc, PCICFP16Precision *arithmetic)
{
  PetscFunctionBegin;
  GET_OPTION(pc, arithmetic, PCICFP16Precision, arithmetic);
  if (*arithmetic == PC_ICFP16_PRECISION_AUTO) PetscCall(PCICFP16GetPrecision(pc, arithmetic));
  if (*arithmetic == PC_ICFP16_PRECISION_AUTO) *arithmetic = PC_ICFP16_PRECISION_FP64;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16SetScaling - Sets the diagonal scaling S; the factor is that of S^-1 A S^-1

  Logically Collective

  Input Parameters:
+ pc      - the preconditioner
- scaling - the default, `PC_ICFP16_SCALING_L2`, takes the square roots of the rows' 2-norms

  Options Database Key:
. -pc_icfp16_scaling <scaling> - the choice

  Level: intermediate

.seealso: `PCICFP16`, `PCICFP16GetScaling()`
@*/
PetscErrorCode PCICFP16SetScaling(PC pc, PCICFP16Scaling scaling)
{
  PetscFunctionBegin;
  PetscValidLogicalCollectiveEnum(pc, scaling, 2);
  CHECK_CHOICE(pc, "scaling", scaling, PC_ICFP16_SCALING_USER);
  SET_OPTION(pc, scaling, (ic_scaling)scaling);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16GetScaling - Gets the value of `PCICFP16SetScaling()`. Not collective.
@*/
PetscErrorCode PCICFP16GetScaling(PC pc, PCICFP16Scaling *scaling)
{
  PetscFunctionBegin;
  GET_OPTION(pc, scaling, PCICFP16Scaling, scaling);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16SetScalingVector - Gives the user's own scaling S, and selects `PC_ICFP16_SCALING_USER`

  Logically Collective

  Input Parameters:
+ pc    - the preconditioner
- scale - the positive diagonal of S, laid out like the matrix's rows; or `NULL` to go back to the default

  Level: advanced

  Note:
  The PC holds a reference, and reads the entries at each set-up.

.seealso: `PCICFP16`, `PCICFP16GetScalingVector()`
@*/
PetscErrorCode PCICFP16SetScalingVector(PC pc, Vec scale)
{
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscCall(PCICFP16Find(pc, &ic));
  if (!ic) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscObjectReference((PetscObject)scale));
  PetscCall(VecDestroy(&ic->user_scale));
  ic->user_scale = scale;
  if (scale) ic->options.scaling = IC_SCALE_USER;
  else if (ic->options.scaling == IC_SCALE_USER) ic->options.scaling = ic_options_default().scaling;
  pc->setupcalled = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16GetScalingVector - Gets the user's scaling, or `NULL`, without a new reference. Not collective.
@*/
PetscErrorCode PCICFP16GetScalingVector(PC pc, Vec *scale)
{
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscCall(PCICFP16Require(pc, &ic));
  *scale = ic->user_scale;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16SetFlush - Sets the size below which an off-diagonal entry of the scaled matrix becomes zero

  Logically Collective

  Input Parameters:
+ pc    - the preconditioner
- flush - 0 or more; `PETSC_DEFAULT` is 1e-5 in fp16 arithmetic and 0 in the others

  Options Database Key:
. -pc_icfp16_flush <flush> - the threshold

  Level: advanced

.seealso: `PCICFP16`, `PCICFP16GetFlush()`
@*/
PetscErrorCode PCICFP16SetFlush(PC pc, PetscReal flush)
{
  PetscFunctionBegin;
  PetscValidLogicalCollectiveReal(pc, flush, 2);
  CHECK_OPTION(pc, isfinite(flush) && (flush >= 0 || flush == PETSC_DEFAULT), "flush", flush, "0 or more");
  SET_OPTION(pc, flush, flush);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCICFP16GetFlush - Gets the threshold in force, which by default depends on the arithmetic. Not collective.
@*/
PetscErrorCode PCICFP16GetFlush(PC pc, PetscReal *flush)
{
  PCICFP16Precision arithmetic;

  PetscFunctionBegin;
  PetscCall(PCICFP16GetArithmetic(pc, &arithmetic));
  GET_OPTION(pc, flush, PetscReal, flush);
  if (*flush < 0) *flush = ic_default_flush((ic_precision)arithmetic);
  PetscFunctionReturn(PETSC_SUCCESS);
}
