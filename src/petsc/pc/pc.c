/* The PC type: its registration, its life cycle and its applications. */
#include "petsc/pc/parts.h"
#include "petsc/pc/solver_mat.h"
#include "petsc/register.h"

static PetscBool cited;
static const char citation[] =
    "@article{ScottTuma2025,\n"
    "  author  = {Jennifer Scott and Miroslav T{\\r{u}}ma},\n"
    "  title   = {Developing robust incomplete {C}holesky factorizations in half precision arithmetic},\n"
    "  journal = {Numerical Algorithms},\n"
    "  year    = {2025},\n"
    "  doi     = {10.1007/s11075-025-02015-x}\n"
    "}\n";

static PetscErrorCode PCApply_ICFP16(PC pc, Vec x, Vec y)
{
  PC_ICFP16 *ic = pc->data;

  PetscFunctionBegin;
  PetscCall(PCICFP16RenewUnlessSolving(pc));
  PetscCall(ICFP16LevelsApply(&ic->levels, ICFP16_CYCLE, false, x, y, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A coarse space that only the preset wants stays out of them. */
static PetscErrorCode ApplyHalf(PC pc, ic_solve_part half, Vec x, Vec y)
{
  const PC_ICFP16 *ic = pc->data;

  PetscFunctionBegin;
  PetscCall(PCICFP16RenewUnlessSolving(pc));
  PetscCheck(!ICFP16LevelsHaveCoarse(&ic->levels) || ic->options.coarse == IC_COARSE_NONE,
             PetscObjectComm((PetscObject)pc), PETSC_ERR_SUP,
             "With a coarse correction icfp16 is a cycle, which has no symmetric halves. Precondition from the left or "
             "the right (-ksp_pc_side), or use -pc_icfp16_coarse none");
  PetscCall(ICFP16FactorSolve(&ic->levels.finest.factor, half, x, y, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCApplySymmetricLeft_ICFP16(PC pc, Vec x, Vec y)
{
  return ApplyHalf(pc, IC_SOLVE_LEFT, x, y);
}

static PetscErrorCode PCApplySymmetricRight_ICFP16(PC pc, Vec x, Vec y)
{
  return ApplyHalf(pc, IC_SOLVE_RIGHT, x, y);
}

static PetscErrorCode PCMatApply_ICFP16(PC pc, Mat X, Mat Y)
{
  PC_ICFP16 *ic = pc->data;

  PetscFunctionBegin;
  PetscCall(PCICFP16RenewUnlessSolving(pc));
  PetscCall(ICFP16LevelsApplyMany(&ic->levels, X, Y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): PETSc's signature */
static PetscErrorCode PCSetCoordinates_ICFP16(PC pc, PetscInt dimension, PetscInt points, PetscReal coordinates[])
{
  PC_ICFP16 *ic = pc->data;

  PetscFunctionBegin;
  PetscCall(ICFP16LevelsSetCoordinates(&ic->levels, dimension, points, coordinates));
  if (ic->chosen.coarse != IC_COARSE_NONE || ic->chosen.preset == IC_PRESET_AUTO)
    PCICFP16Invalidate(pc, IC_PHASE_NUMERIC);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCFactorGetMatrix_ICFP16(PC pc, Mat *F)
{
  PC_ICFP16 *ic = pc->data;

  PetscFunctionBegin;
  PetscCheck(pc->pmat, PetscObjectComm((PetscObject)pc), PETSC_ERR_ORDER,
             "There is no matrix yet: call KSPSetOperators() first");
  PetscCall(PCICFP16Renew(pc));
  if (!ic->factor_mat) PetscCall(ICFP16SolverMatCreate(pc->pmat, &ic->levels.finest.factor, &ic->factor_mat));
  *F = ic->factor_mat;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCReset_ICFP16(PC pc)
{
  PC_ICFP16 *ic = pc->data;

  PetscFunctionBegin;
  PetscCall(ICFP16OperatorDestroy(&ic->levels.finest.packed));
  if (ic->factor_mat) PetscCall(ICFP16SolverMatRelease(&ic->factor_mat, &ic->levels.finest.factor));
  PetscCall(ICFP16LevelsReset(&ic->levels));
  PetscCall(PCICFP16ForgetHistory(pc));
  PetscCall(ICFP16FactorDestroy(&ic->levels.finest.factor));
  ic->attempted = ic->strengthens_next = ic->knows_use = false;
  ic->policy = (ic_policy){0};
  ic->failure.status = IC_OK;
  pc->failedreason = PC_NOERROR;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Composes the type's functions, or takes them off again. */
static PetscErrorCode ComposeMethods(PC pc, bool on)
{
  static const ICFP16Method own[] = {ICFP16_METHOD(PCICFP16Find), ICFP16_METHOD(PCSetCoordinates), {0}};
  static const ICFP16Method *const tables[] = {PCICFP16Services, own, PCICFP16ICCInterface};

  PetscFunctionBegin;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(tables); k++)
    for (const ICFP16Method *method = tables[k]; method->name; method++)
      PetscCall(PetscObjectComposeFunction((PetscObject)pc, method->name, on ? method->function : NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCDestroy_ICFP16(PC pc)
{
  PC_ICFP16 *ic = pc->data;

  PetscFunctionBegin;
  PetscCall(PCReset_ICFP16(pc));
  PetscCall(ICFP16LevelsDestroy(&ic->levels));
  PetscCall(PetscViewerDestroy(&ic->factor_output.viewer));
  PetscCall(PetscViewerDestroy(&ic->condition_output.viewer));
  PetscCall(VecDestroy(&ic->user_scale));
  PetscCall(ISDestroy(&ic->permutation));
  PetscCall(PetscFree(ic->stats_file));
  PetscCall(ComposeMethods(pc, false));
  PetscCall(PetscFree(pc->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finishes a set-up that failed, if the matrix has been mended in place. KSPSolve() copies the failed reason right
   after this call, before any other reaches the PC, and no public call takes it back from the KSP. It also takes up a
   coarse solver that the user has chosen since. */
static PetscErrorCode PCSetUpOnBlocks_ICFP16(PC pc)
{
  PC_ICFP16 *ic = pc->data;
  bool replaced;

  PetscFunctionBegin;
  PetscCall(ICFP16LevelsWereReplaced(&ic->levels, &replaced));
  if (replaced) PCICFP16Invalidate(pc, IC_PHASE_NUMERIC);
  if (replaced || pc->failedreason) PetscCall(PCSetUp(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCPreSolve_ICFP16(PC pc, KSP ksp, Vec b, PETSC_UNUSED Vec x)
{
  return PCICFP16PrepareSolve(pc, ksp, b);
}

static PetscErrorCode PCPostSolve_ICFP16(PC pc, KSP ksp, PETSC_UNUSED Vec b, Vec x)
{
  PetscFunctionBegin;
  PetscCall(PCICFP16WarnOfPreonly(pc, ksp));
  PetscCall(PCICFP16JudgeSolve(pc, ksp, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*MC
  PCICFP16 - Incomplete Cholesky factorization by levels or by value, computed and stored in half precision

  Options Database Keys:
+ -pc_icfp16_preset <auto>    - chooses the other options from the matrix; none once one of them is set
. -pc_icfp16_levels <0>       - levels of fill
. -pc_icfp16_drop_tol <tol>   - choose the entries by their size instead
. -pc_icfp16_complete         - keep them all
. -pc_icfp16_coarse <none>    - add coarse levels: aggregates or auto
. -pc_icfp16_precision <fp16> - how the factor is stored
. -pc_icfp16_arithmetic <p>   - what it is computed in
- -pc_icfp16_gmw_beta <beta>  - modify single pivots before shifting them all; -help lists the other options

  Level: beginner

  Notes:
  The matrix is scaled, and its upper triangle is factorized. After a breakdown the factorization starts again with a
  shifted diagonal. The factor is applied in double precision. Unless the options fix the method, a factor that rounding
  has spoiled is computed again with more care; see `PCICFP16SetRescue()`.

  On several ranks the factor either keeps the couplings between them, or is that of each diagonal block, as under
  `PCBJACOBI`; see `PCICFP16SetBorders()`.

.seealso: `PCICC`, `KSPIR`, `PCICFP16SetLevels()`, `PCICFP16SetPrecision()`, `PCICFP16GetStats()`
M*/
static PetscErrorCode PCCreate_ICFP16(PC pc)
{
  PC_ICFP16 *ic;

  PetscFunctionBegin;
  PetscCall(PetscCitationsRegister(citation, &cited));
  PetscCall(PetscNew(&ic));
  pc->data = ic;
  PetscCall(PCICFP16InitializeSettings(pc));
  ICFP16LevelsInitialize(pc, &ic->levels);

  pc->ops->setup = PCSetUp_ICFP16;
  pc->ops->presolve = PCPreSolve_ICFP16;
  pc->ops->postsolve = PCPostSolve_ICFP16;
  pc->ops->setuponblocks = PCSetUpOnBlocks_ICFP16;
  pc->ops->apply = pc->ops->applytranspose = PCApply_ICFP16;
  pc->ops->applysymmetricleft = PCApplySymmetricLeft_ICFP16;
  pc->ops->applysymmetricright = PCApplySymmetricRight_ICFP16;
  pc->ops->matapply = PCMatApply_ICFP16;
  ICFP16SetMatApplyTranspose(pc, PCMatApply_ICFP16);
  pc->ops->getfactoredmatrix = PCFactorGetMatrix_ICFP16;
  pc->ops->setfromoptions = PCSetFromOptions_ICFP16;
  pc->ops->view = PCView_ICFP16;
  pc->ops->reset = PCReset_ICFP16;
  pc->ops->destroy = PCDestroy_ICFP16;
  PetscCall(ComposeMethods(pc, true));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCCreate_ReplacedICC(PC pc)
{
  PetscFunctionBegin;
  PetscCall(PCCreate_ICFP16(pc));
  ((PC_ICFP16 *)pc->data)->as_icc = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCICFP16Register(void)
{
  PetscBool replace_icc = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(PCRegister(PCICFP16, PCCreate_ICFP16));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-icfp16_replace_icc", &replace_icc, NULL));
  if (replace_icc) PetscCall(PCRegister(PCICC, PCCreate_ReplacedICC));
  PetscCall(ICFP16RegisterSolverType());
  PetscCall(ICFP16LevelsRegisterEvents());
  cited = PETSC_FALSE; /* PETSc may have been finalized and started again */
  ICFP16ResetPreonlyWarning();
  PetscFunctionReturn(PETSC_SUCCESS);
}
