/* MATSOLVERICFP16: the way in through MatGetFactor(). The factored Mat owns a PCICFP16, which does all the work. */
#include <petsc/private/matimpl.h>
#include "petsc/pc/parts.h"
#include "petsc/pc/solver_mat.h"

static const char OWNED_PC[] = "icfp16_pc";

/*@C
  MatICFP16GetPC - Gets the `PCICFP16` behind a factor from `MatGetFactor()`, for its settings and its statistics. Not
  collective. The Mat keeps it, and sets it up in `MatCholeskyFactorNumeric()`.

.seealso: `MATSOLVERICFP16`, `PCFactorSetUpMatSolverType()`, `PCFactorGetMatrix()`
@*/
PetscErrorCode MatICFP16GetPC(Mat F, PC *pc)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(F, MAT_CLASSID, 1);
  PetscCall(PetscObjectQuery((PetscObject)F, OWNED_PC, (PetscObject *)pc));
  PetscCheck(*pc, PetscObjectComm((PetscObject)F), PETSC_ERR_ARG_WRONG,
             "This call needs a Mat from MatGetFactor() with the solver type icfp16");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The solves call the PC's methods, since PCApply() would factorize again once A has changed. */
#define SOLVE_BY(Name, Type, method)                                                                                   \
  static PetscErrorCode Name(Mat F, Type b, Type x)                                                                    \
  {                                                                                                                    \
    PC pc;                                                                                                             \
                                                                                                                       \
    PetscFunctionBegin;                                                                                                \
    PetscCheck(F->assembled, PetscObjectComm((PetscObject)F), PETSC_ERR_ORDER,                                         \
               "There is no factor yet: call MatCholeskyFactorNumeric() first");                                       \
    PetscCall(MatICFP16GetPC(F, &pc));                                                                                 \
    PetscUseTypeMethod(pc, method, b, x);                                                                              \
    PetscFunctionReturn(PETSC_SUCCESS);                                                                                \
  }

SOLVE_BY(MatSolve_ICFP16, Vec, apply)
SOLVE_BY(MatForwardSolve_ICFP16, Vec, applysymmetricleft)
SOLVE_BY(MatBackwardSolve_ICFP16, Vec, applysymmetricright)
SOLVE_BY(MatMatSolve_ICFP16, Mat, matapply)

static PetscErrorCode MatView_ICFP16(Mat F, PetscViewer viewer)
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(MatICFP16GetPC(F, &pc));
  PetscCall(PCView_ICFP16(pc, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PCICC asks for this before each factorization, and makes none while the last one's error is on record. That error
   belongs to the values that it was found in. */
static PetscErrorCode MatGetInfo_ICFP16(Mat F, MatInfoType type, MatInfo *info)
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(MatICFP16GetPC(F, &pc));
  if (!PCICFP16HasItsMatrix(pc)) PetscCall(MatFactorClearError(F));
  PetscCall(ICFP16SolverMatGetInfo(F, type, info));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Not PCSetFromOptions(), which would find -pc_type icc under the same prefix. */
static PetscErrorCode ReadOptions(PC pc, Mat F, Mat A)
{
  const char *prefix = ((PetscObject)F)->prefix;

  PetscFunctionBegin;
  PetscCall(PCSetOptionsPrefix(pc, prefix ? prefix : A->factorprefix));
  PetscCall(PetscObjectSetOptions((PetscObject)pc, ((PetscObject)F)->options));
  PetscObjectOptionsBegin((PetscObject)pc);
  PetscCall(PCSetFromOptions_ICFP16(pc, PetscOptionsObject));
  PetscOptionsEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The host's value counts if it departs from PCICC's default, or replaces an earlier one. Passing on a default would
   turn off the rescue, and overrule the preset. */
static PetscErrorCode IsChosen(PC pc, int row, bool departs, PetscBool *chosen)
{
  *chosen = departs || ICFP16IsGiven(&((PC_ICFP16 *)pc->data)->settings, row) ? PETSC_TRUE : PETSC_FALSE;
  return PCICFP16Overrule(pc, ic_factor_options.rows[row].name, chosen);
}

/* MatFactorInfoInitialize() leaves zeros, which say nothing about pivots and shifts. */
static PetscErrorCode TakeInfo(PC pc, const MatFactorInfo *info)
{
  const PetscReal usual = 100 * PETSC_MACHINE_EPSILON; /* zero pivot and shift amount */
  const MatFactorShiftType shift_type = (MatFactorShiftType)info->shifttype;
  PetscBool chosen;

  PetscFunctionBegin;
  PetscCall(IsChosen(pc, IC_OPTION_levels, info->levels != 0, &chosen));
  if (chosen) PetscCall(PCICFP16SetLevels(pc, (PetscInt)fmin(info->levels, INT32_MAX)));
  if (shift_type == MAT_SHIFT_NONE && info->zeropivot == 0 && info->shiftamount == 0)
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IsChosen(pc, IC_OPTION_pivot_tol, info->zeropivot != usual, &chosen));
  if (chosen) PetscCall(PCFactorSetZeroPivot(pc, info->zeropivot));
  PetscCall(IsChosen(pc, IC_OPTION_shift_initial, info->shiftamount != usual && info->shiftamount != 0, &chosen));
  if (chosen) PetscCall(PCFactorSetShiftAmount(pc, info->shiftamount));
  if (shift_type != ((PC_ICFP16 *)pc->data)->shift_type) PetscCall(PCFactorSetShiftType(pc, shift_type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Likewise the identity, which PCICC passes when nobody has asked for an ordering. */
static PetscErrorCode TakePermutation(PC pc, IS permutation)
{
  PC_ICFP16 *ic = pc->data;
  PetscBool identity, chosen = PETSC_TRUE;

  PetscFunctionBegin;
  PetscCall(ISDestroy(&ic->permutation));
  PetscCall(PCICFP16Overrule(pc, "ordering", &chosen));
  if (!permutation || !chosen) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ISIdentity(permutation, &identity));
  if (identity) PetscFunctionReturn(PETSC_SUCCESS);
  if (!ic->ordering_given || ic->options.chooses_ordering) PetscCall(PCICFP16SetOrdering(pc, MATORDERINGEXTERNAL));
  PetscCall(PetscObjectReference((PetscObject)permutation));
  ic->permutation = permutation;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The values may have changed without PETSc's knowledge. An error leaves the failure on record in F too. A NaN is not
   put on record, as in PETSc's own factors: the solves pass it on, and PCICC would hold it against the next matrix. */
static PetscErrorCode MatCholeskyFactorNumeric_ICFP16(Mat F, Mat A, PETSC_UNUSED const MatFactorInfo *info)
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(MatICFP16GetPC(F, &pc));
  PetscCall(PCSetOperators(pc, A, A));
  PetscCall(PCSetErrorIfFailure(pc, A->erroriffailure));
  PCICFP16Invalidate(pc, IC_PHASE_NUMERIC);
  const PetscErrorCode error = PCSetUp(pc);
  PetscCall(ICFP16SolverMatUpdate(F, A));
  if (((PC_ICFP16 *)pc->data)->failure.status == IC_NOT_FINITE) PetscCall(MatFactorClearError(F));
  PetscCall(error);
  PetscCall(ICFP16LevelsFindDamping(&((PC_ICFP16 *)pc->data)->levels)); /* the host may change A before it solves */
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only takes the settings: the preset and a drop tolerance need the values before they can choose a pattern. */
static PetscErrorCode MatICCFactorSymbolic_ICFP16(Mat F, Mat A, IS permutation, const MatFactorInfo *info)
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(MatICFP16GetPC(F, &pc));
  PetscCall(PCReset(pc));
  PetscCall(ICFP16SolverMatUpdate(F, A));
  PetscCall(ReadOptions(pc, F, A));
  PetscCall(TakeInfo(pc, info));
  PetscCall(TakePermutation(pc, permutation));
  F->ops->choleskyfactornumeric = MatCholeskyFactorNumeric_ICFP16;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*MC
  MATSOLVERICFP16 - `PCICFP16` as a package for `MAT_FACTOR_ICC`, on AIJ, BAIJ and SBAIJ matrices

  Options Database Key:
. -pc_type icc -pc_factor_mat_solver_type icfp16 - use it, with any of the -pc_icfp16_ options

  Level: intermediate

.seealso: `PCICFP16`, `MatGetFactor()`, `MatICFP16GetPC()`, `PCFactorSetMatSolverType()`
M*/
static PetscErrorCode MatGetFactor_ICFP16(Mat A, PETSC_UNUSED MatFactorType type, Mat *factor)
{
  PC pc;
  Mat F;

  PetscFunctionBegin;
  PetscCall(PCCreate(PetscObjectComm((PetscObject)A), &pc));
  PetscCall(PCSetType(pc, PCICFP16));
  ((PC_ICFP16 *)pc->data)->as_icc = true;
  PetscCall(ICFP16SolverMatCreate(A, &((PC_ICFP16 *)pc->data)->levels.finest.factor, &F));
  PetscCall(PetscObjectCompose((PetscObject)F, OWNED_PC, (PetscObject)pc));
  PetscCall(PCDestroy(&pc));
  F->ops->iccfactorsymbolic = MatICCFactorSymbolic_ICFP16;
  F->ops->solve = F->ops->solvetranspose = MatSolve_ICFP16;
  F->ops->forwardsolve = MatForwardSolve_ICFP16;
  F->ops->backwardsolve = MatBackwardSolve_ICFP16;
  F->ops->matsolve = F->ops->matsolvetranspose = MatMatSolve_ICFP16;
  F->ops->getinfo = MatGetInfo_ICFP16;
  F->ops->view = MatView_ICFP16;
  F->trivialsymbolic = PETSC_TRUE;
  /* PETSc's orderings refuse some of the other formats, for which the PC orders by name. */
  PetscCall(PetscObjectBaseTypeCompare((PetscObject)A, MATSEQAIJ, &F->canuseordering));
  PetscCall(PetscStrallocpy(MATORDERINGNATURAL, (char **)&F->preferredordering[MAT_FACTOR_ICC]));
  PetscCall(PetscFree(F->solvertype));
  PetscCall(PetscStrallocpy(MATSOLVERICFP16, &F->solvertype));
  *factor = F;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16RegisterSolverType(void)
{
  static const MatType types[] = {MATSEQAIJ, MATSEQBAIJ, MATSEQSBAIJ, MATMPIAIJ, MATMPIBAIJ, MATMPISBAIJ};

  PetscFunctionBegin;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(types); k++)
    PetscCall(MatSolverTypeRegister(MATSOLVERICFP16, types[k], MAT_FACTOR_ICC, MatGetFactor_ICFP16));
  PetscFunctionReturn(PETSC_SUCCESS);
}
