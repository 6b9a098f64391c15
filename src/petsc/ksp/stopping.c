/* The errors of an iterate, and the four tests on them. */
#include <fenv.h>
#include <float.h>
#include <math.h>
#include "petsc/ksp/ir.h"
#include "petsc/matrix_view.h"

/* KSPCreate()'s tolerances, which PETSc has no names for. */
static const PetscReal kPetscRtol = 1e-5, kPetscAtol = 1e-50;

/* A residual entry below this share of its row's size is what rounding x and the row's sum leaves behind. */
static const PetscReal kNoise = 4 * KSPIR_UNIT_ROUNDOFF;

PetscErrorCode KSPIRChooseTest(KSP ksp)
{
  KSP_IR *ir = ksp->data;
  PetscBool has_matrix = PETSC_FALSE, readable = PETSC_TRUE;
  Mat A;

  PetscFunctionBegin;
  if (ir->test_is_set) PetscFunctionReturn(PETSC_SUCCESS);
  if (ksp->pc) PetscCall(PCGetOperatorsSet(ksp->pc, &has_matrix, NULL));
  if (has_matrix) {
    PetscCall(PCGetOperators(ksp->pc, &A, NULL));
    PetscCall(ICFP16MatrixIsReadable(A, &readable));
  }
  const bool customized = ksp->rtol != kPetscRtol || ksp->abstol != kPetscAtol || ksp->converged != KSPConvergedDefault;
  if (ir->residual_precision == KSP_IR_RESIDUAL_EXTENDED) ir->test = KSP_IR_TEST_CORRECTION;
  else ir->test = customized || !readable ? KSP_IR_TEST_RESIDUAL : KSP_IR_TEST_ROWWISE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The 2-norm, also where the squares leave the range of a double. */
PetscErrorCode KSPIRSafeNorm(Vec v, PetscReal *norm)
{
  PetscReal largest;
  Vec scaled;
  fenv_t host;

  PetscFunctionBegin;
  feholdexcept(&host); /* PetscFPTrapPush() would reset the host's rounding mode */
  const PetscErrorCode error = VecNorm(v, NORM_2, norm);
  fesetenv(&host);
  PetscCall(error);
  if (isnan(*norm) || (*norm > 1e-140 && *norm < 1e140)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecNorm(v, NORM_INFINITY, &largest));
  if (largest == 0 || isinf(largest)) PetscFunctionReturn(PETSC_SUCCESS);
  largest = PetscMax(largest, DBL_MIN);
  PetscCall(VecDuplicate(v, &scaled));
  PetscCall(VecAXPBY(scaled, 1 / largest, 0, v));
  PetscCall(VecNorm(scaled, NORM_2, norm));
  PetscCall(VecDestroy(&scaled));
  *norm *= largest;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ||a||_1 ||x||_inf + |b|, kept finite and positive so that dividing by it neither hides an error nor makes a NaN. */
static inline PetscReal Denominator(PetscReal anorm, PetscReal xnorm, PetscScalar b)
{
  const PetscReal sum = anorm * xnorm + fabs(b);

  return PetscClipInterval(sum, DBL_TRUE_MIN, DBL_MAX);
}

static PetscErrorCode MeasureRowwise(KSP ksp, Vec r, KSPIRErrors *errors)
{
  const KSP_IR *ir = ksp->data;
  const PetscScalar *residual, *rhs, *norms;
  PetscReal largest[2] = {0, 0};
  PetscInt n;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(r, &n));
  PetscCall(VecGetArrayRead(r, &residual));
  PetscCall(VecGetArrayRead(ksp->vec_rhs, &rhs));
  PetscCall(VecGetArrayRead(ir->row_norms, &norms));
  for (PetscInt i = 0; i < n; i++) {
    const PetscReal size = Denominator(norms[i], errors->xnorm, rhs[i]);

    largest[0] = PetscMax(largest[0], fabs(residual[i]) / size);
    largest[1] = PetscMax(largest[1], fabs(rhs[i]) / size);
  }
  PetscCall(VecRestoreArrayRead(ir->row_norms, &norms));
  PetscCall(VecRestoreArrayRead(ksp->vec_rhs, &rhs));
  PetscCall(VecRestoreArrayRead(r, &residual));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 2, MPIU_REAL, MPI_MAX, PetscObjectComm((PetscObject)ksp)));
  errors->backward = largest[0];
  errors->hides_b = largest[1] <= KSPIR_DEFAULT_TOL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureNormwise(KSP ksp, Vec r, KSPIRErrors *errors)
{
  const KSP_IR *ir = ksp->data;
  PetscReal rnorm, bnorm;

  PetscFunctionBegin;
  PetscCall(VecNorm(r, NORM_INFINITY, &rnorm));
  PetscCall(VecNorm(ksp->vec_rhs, NORM_INFINITY, &bnorm));
  errors->backward = rnorm / Denominator(ir->matrix_norm, errors->xnorm, bnorm);
  errors->hides_b = bnorm <= KSPIR_DEFAULT_TOL * Denominator(ir->matrix_norm, errors->xnorm, bnorm);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fills in all but the corrections. */
PetscErrorCode KSPIRMeasure(KSP ksp, Vec r, PetscReal bnorm, KSPIRErrors *errors)
{
  const KSP_IR *ir = ksp->data;

  PetscFunctionBegin;
  PetscCall(KSPIRSafeNorm(r, &errors->rnorm));
  if (ir->test != KSP_IR_TEST_RESIDUAL) PetscCall(VecNorm(ksp->vec_sol, NORM_INFINITY, &errors->xnorm));
  errors->hides_b = false;
  if (errors->rnorm == 0 || !isfinite(errors->rnorm)) errors->backward = errors->rnorm;
  else if (ir->test == KSP_IR_TEST_RESIDUAL || !ir->row_norms) errors->backward = errors->rnorm / bnorm;
  else if (ir->test == KSP_IR_TEST_NORMWISE) PetscCall(MeasureNormwise(ksp, r, errors));
  else PetscCall(MeasureRowwise(ksp, r, errors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyResidualTest(KSP ksp, PetscReal bnorm)
{
  PetscFunctionBegin;
  PetscCall((*ksp->converged)(ksp, ksp->its, ksp->rnorm, &ksp->reason, ksp->cnvP));
  if (isinf(ksp->ttol)) { /* PETSc's own norm of b overflowed, and would let anything pass */
    ksp->rnorm0 = bnorm;
    ksp->ttol = PetscMax(ksp->rtol * bnorm, ksp->abstol);
    ksp->reason = ksp->rnorm <= ksp->ttol ? KSP_CONVERGED_RTOL : KSP_CONVERGED_ITERATING;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets ksp->reason if the test is met. */
PetscErrorCode KSPIRApplyTest(KSP ksp, PetscReal bnorm, const KSPIRErrors *errors)
{
  const KSP_IR *ir = ksp->data;
  /* Under the normwise test heavy rows alone can hide b, and the paper's rule is then taken at its word. */
  const bool meaningful = !errors->hides_b || (ir->test == KSP_IR_TEST_NORMWISE && errors->rnorm <= 1e-3 * bnorm);
  bool met = false;

  PetscFunctionBegin;
  if (ir->test == KSP_IR_TEST_RESIDUAL) PetscCall(ApplyResidualTest(ksp, bnorm));
  else if (ir->test != KSP_IR_TEST_CORRECTION) met = errors->backward <= ir->tol;
  else { /* An accurate x has a small backward error. Without one, a small correction is a failed inner solve. */
    met = errors->correction <= ir->tol && errors->earlier_correction <= ir->tol &&
          (!ir->row_norms || errors->backward <= PetscMax(ir->tol, KSPIR_DEFAULT_TOL));
  }
  if (errors->rnorm == 0) ksp->reason = KSP_CONVERGED_ATOL;
  if (!ksp->reason && met && meaningful) ksp->reason = KSP_CONVERGED_RTOL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The noise of heavy rows would fill ||r||_2, and the inner solver would stop before it had seen the light rows. */
PetscErrorCode KSPIRZeroNoise(KSP ksp, PetscReal xnorm, Vec r)
{
  const KSP_IR *ir = ksp->data;
  const PetscReal noise = PetscMin(kNoise, ir->tol);
  const PetscScalar *rhs, *norms;
  PetscScalar *residual;
  PetscInt n;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(r, &n));
  PetscCall(VecGetArray(r, &residual));
  PetscCall(VecGetArrayRead(ksp->vec_rhs, &rhs));
  PetscCall(VecGetArrayRead(ir->row_norms, &norms));
  for (PetscInt i = 0; i < n; i++) {
    if (fabs(residual[i]) < noise * Denominator(norms[i], xnorm, rhs[i])) residual[i] = 0;
  }
  PetscCall(VecRestoreArrayRead(ir->row_norms, &norms));
  PetscCall(VecRestoreArrayRead(ksp->vec_rhs, &rhs));
  PetscCall(VecRestoreArray(r, &residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The factor by which the next inner solve must cut its residual to meet the test, or 0 if that cannot be told. The
   margins allow for the inner solver's own idea of its residual, and for tests in another norm than its own. */
PetscReal KSPIRNeededReduction(KSP ksp, const KSPIRErrors *errors)
{
  const KSP_IR *ir = ksp->data;

  if (ir->test != KSP_IR_TEST_RESIDUAL) return errors->backward > ir->tol ? 0.1 * ir->tol / errors->backward : 0;
  return errors->rnorm > ksp->ttol ? (ksp->its ? 0.9 : 0.99) * ksp->ttol / errors->rnorm : 0;
}
