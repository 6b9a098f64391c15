/* The KSP type and its life cycle. */
#include "petsc/ksp/columns.h"
#include "petsc/ksp/parts.h"
#include "petsc/register.h"

static PetscErrorCode KSPSetUp_IR(KSP ksp)
{
  PetscFunctionBegin;
  PetscCall(KSPSetWorkVecs(ksp, 2)); /* the residual and the correction */
  if (ksp->pc && ksp->normtype != KSP_NORM_NONE) PetscCall(PCICFP16NoteWatch(ksp->pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KSPReset_IR(KSP ksp)
{
  KSP_IR *ir = ksp->data;

  PetscFunctionBegin;
  PetscCall(KSPIRSystemReset(&ir->system));
  PetscCall(KSPIRCopyDestroy(&ir->copy));
  if (ir->inner) PetscCall(KSPReset(ir->inner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KSPDestroy_IR(KSP ksp)
{
  KSP_IR *ir = ksp->data;

  PetscFunctionBegin;
  PetscCall(KSPReset_IR(ksp));
  PetscCall(KSPDestroy(&ir->inner));
  PetscCall(PetscObjectComposeFunction((PetscObject)ksp, "KSPIRFind_C", NULL));
  PetscCall(PetscFree(ksp->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void EndColumn(KSP ksp, PetscInt iterations)
{
  KSP_IR *ir = ksp->data;

  ir->inner_iterations += iterations;
  ir->total_iterations += iterations;
  ir->system.is_vouched_for = true;
}

/* The blocks stand in for the fast preset's own CG, and for no other inner solver. */
static PetscErrorCode KSPMatSolve_IR(KSP ksp, Mat B, Mat X)
{
  KSP_IR *ir = ksp->data;
  PetscBool is_cgrr;
  PetscInt limit;

  PetscFunctionBegin;
  PetscCall(KSPIRCreateInner(ksp));
  PetscCall(PetscObjectTypeCompare((PetscObject)ir->inner, KSPCGRR, &is_cgrr));
  PetscCall(KSPGetTolerances(ir->inner, NULL, NULL, NULL, &limit));
  const bool takes_blocks = is_cgrr && ir->options.operator_precision == IC_OPERATOR_EXACT && ir->options.adaptive &&
                            ksp->normtype != KSP_NORM_NONE && !ir->options.max_inner_it && ksp->max_it > 0;
  const PetscErrorCode error = KSPSolveColumns(ksp, (KSPColumnMethod){takes_blocks, limit, EndColumn}, B, X);
  ir->system.is_vouched_for = false;
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's default would undo a right preconditioner, but the iterate is the solution on either side. */
static PetscErrorCode KSPBuildSolution_IR(KSP ksp, Vec destination, Vec *solution)
{
  PetscFunctionBegin;
  if (destination) PetscCall(VecCopy(ksp->vec_sol, destination));
  if (solution) *solution = destination ? destination : ksp->vec_sol;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*MC
  KSPIR - Iterative refinement with a preconditioned Krylov solver for each correction (GMRES-IR, CG-IR)

  Options Database Keys:
+ -ksp_ir_test <rowwise,normwise,residual,correction> - when to stop, see `KSPIRSetTest()`
- -ir_ksp_type <type>                                 - the inner solver, whose options have the prefix ir_; -help
  lists the others

  Level: intermediate

  Notes:
  Each iteration is one step: r = b - A x, solve A d = r roughly, x = x + d. Monitors and the residual history see the
  2-norm of the true residual. Any `PC` serves. A solve that cannot succeed ends with its best x, and
  `KSPIRGetFailureMessage()` tells why.

  This is Algorithm 5 of J. Scott and M. Tuma, Developing robust incomplete Cholesky factorizations in half precision
  arithmetic.

.seealso: `PCICFP16`, `KSPIRGetInnerKSP()`, `KSPIRGetInnerIterations()`, `KSPIRGetBackwardError()`
M*/
PetscErrorCode KSPCreate_IR(KSP ksp)
{
  KSP_IR *ir;

  PetscFunctionBegin;
  PetscCall(PetscNew(&ir));
  ksp->data = ir;
  ksp->ops->setup = KSPSetUp_IR;
  ksp->ops->solve = KSPSolve_IR;
  ksp->ops->matsolve = KSPMatSolve_IR;
  ksp->ops->reset = KSPReset_IR;
  ksp->ops->destroy = KSPDestroy_IR;
  ksp->ops->view = KSPView_IR;
  ksp->ops->setfromoptions = KSPSetFromOptions_IR;
  ksp->ops->buildsolution = KSPBuildSolution_IR;
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, PC_RIGHT, 3));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, PC_LEFT, 2));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_NONE, PC_RIGHT, 1));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_NONE, PC_LEFT, 1));
  PetscCall(KSPIRInitializeSettings(ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}
