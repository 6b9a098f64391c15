/* What KSPCGRR does for itself where no KSPIR stands around it: it chooses its units, and takes the host's test with
 * care. */
#include "engine/refinement/tests.h"
#include "petsc/ksp/cgrr.h"
#include "petsc/ksp/system.h"
#include "petsc/operator/matrix_view.h"

/* KSPIR has chosen the units of its corrections already. */
PetscErrorCode KSPCGRRChooseUnit(KSP ksp)
{
  KSP_CGRR *cg = ksp->data;
  PetscReal rnorm;

  PetscFunctionBegin;
  if (cg->refined) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPIRSafeNorm(ksp->vec_rhs, &cg->bnorm));
  if (ksp->guess_zero) rnorm = cg->bnorm;
  else PetscCall(KSPIRSafeNorm(cg->r, &rnorm));
  if (isfinite(rnorm)) cg->unit = ic_inner_unit(rnorm, 0);
  PetscCall(ICFP16ChangeUnit(cg->r, 1 / cg->unit));
  PetscCall(ICFP16ChangeUnit(ksp->vec_sol, 1 / cg->unit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* CG's residual may first rise by the root of the condition number, which is no divergence. */
PetscErrorCode KSPCGRRAskHost(KSP ksp)
{
  const KSP_CGRR *cg = ksp->data;

  return ICFP16TestResidual(ksp, cg->given, ksp->normtype == KSP_NORM_UNPRECONDITIONED ? cg->bnorm : ksp->rnorm, true);
}

static PetscErrorCode NormOverDiagonal(Mat A, Vec v, Vec room, PetscReal *norm)
{
  PetscFunctionBegin;
  PetscCall(MatGetDiagonal(A, room));
  PetscCall(VecReciprocal(room));
  PetscCall(VecPointwiseMult(room, room, v));
  PetscCall(KSPIRSafeNorm(room, norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Penalized rows can fill ||b||, and one iteration satisfies them. So PETSc's test is held to KSPIR's scaled residual.
 */
PetscErrorCode KSPCGRRRefuseHiddenRows(KSP ksp)
{
  KSP_CGRR *cg = ksp->data;
  const ic_goal goal = {.bnorm = cg->bnorm, .rtol = ksp->rtol, .ttol = ksp->ttol};
  PetscReal of_r, of_b;
  PetscBool readable;
  Mat A;

  PetscFunctionBegin;
  PetscCall(PCGetOperators(ksp->pc, &A, NULL));
  PetscCall(ICFP16MatrixIsReadable(A, &readable));
  if (!readable || ksp->normtype != KSP_NORM_UNPRECONDITIONED || ksp->converged != KSPConvergedDefault ||
      cg->bnorm == 0)
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(NormOverDiagonal(A, cg->r, cg->room, &of_r));
  PetscCall(NormOverDiagonal(A, ksp->vec_rhs, cg->room, &of_b));
  const PetscReal scaled = of_b > 0 ? of_r * cg->unit / of_b : 0;
  if (scaled > ic_scaled_tolerance(&goal, cg->rows_were_hidden)) {
    cg->rows_were_hidden |= scaled > 0.01; /* they have hardly been touched */
    ksp->reason = KSP_CONVERGED_ITERATING;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
