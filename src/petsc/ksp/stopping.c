/* The errors of an iterate, and the four tests on them. */
#include "engine/refinement/entries.h"
#include "petsc/arrays.h"
#include "petsc/ksp/parts.h"
#include "petsc/operator/matrix_view.h"

PetscErrorCode KSPIRChooseTest(KSP ksp)
{
  KSP_IR *ir = ksp->data;
  PetscBool has_matrix = PETSC_FALSE, readable = PETSC_TRUE;
  Mat A;

  PetscFunctionBegin;
  if (ICFP16IsGiven(&ir->settings, IC_REFINEMENT_test) || ir->options.preset != IC_LOOP_NONE)
    PetscFunctionReturn(PETSC_SUCCESS);
  if (ksp->pc) PetscCall(PCGetOperatorsSet(ksp->pc, &has_matrix, NULL));
  if (has_matrix) {
    PetscCall(PCGetOperators(ksp->pc, &A, NULL));
    PetscCall(ICFP16MultipliesByEntries(A, &readable));
  }
  if (ir->options.residual_precision == IC_RESIDUAL_EXTENDED) ir->options.test = IC_TEST_CORRECTION;
  else ir->options.test = ICFP16HasOwnGoal(ksp, ir->given) || !readable ? IC_TEST_RESIDUAL : IC_TEST_ROWWISE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureRowwise(KSP ksp, Vec r, ic_iterate *errors)
{
  const KSP_IR *ir = ksp->data;
  ICFP16Array v[] = {READ(ir->system.sizes.at_x), READ(ir->system.b), READ(r)};
  PetscReal largest[2];

  PetscFunctionBegin;
  PetscCall(KSPIRRowSizesUpdate(&ir->system.sizes, ir->system.diagonal, ksp->vec_sol, errors->xnorm));
  PetscCall(ICFP16Borrow(v));
  ic_rowwise_shares(v[0].n, v[0].at, v[1].at, v[2].at, largest);
  PetscCall(ICFP16Return(v));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 2, MPIU_REAL, MPI_MAX, PetscObjectComm((PetscObject)ksp)));
  errors->backward = largest[0];
  errors->hides_b = largest[1] <= IC_DEFAULT_TOL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureNormwise(KSP ksp, Vec r, ic_iterate *errors)
{
  const KSP_IR *ir = ksp->data;
  PetscReal rnorm, bnorm;

  PetscFunctionBegin;
  PetscCall(VecNorm(r, NORM_INFINITY, &rnorm));
  PetscCall(VecNorm(ir->system.b, NORM_INFINITY, &bnorm));
  errors->backward = rnorm / ic_row_scale(ir->system.sizes.matrix_norm * errors->xnorm, bnorm);
  errors->hides_b = bnorm <= IC_DEFAULT_TOL * ic_row_scale(ir->system.sizes.matrix_norm * errors->xnorm, bnorm);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fills in all but the corrections and the verdicts. */
PetscErrorCode KSPIRMeasure(KSP ksp, Vec r, ic_iterate *errors)
{
  const KSP_IR *ir = ksp->data;
  const KSPIRSystem *system = &ir->system;

  PetscFunctionBegin;
  PetscCall(KSPIRSafeNorm(r, &errors->rnorm));
  if (ksp->its > 0 || !ksp->guess_zero) PetscCall(VecNorm(ksp->vec_sol, NORM_INFINITY, &errors->xnorm));
  errors->hides_b = false;
  errors->scaled = errors->floor = 0;
  errors->backward = errors->rnorm;
  if (errors->rnorm == 0 || !isfinite(errors->rnorm)) PetscFunctionReturn(PETSC_SUCCESS);
  if (system->scaled_bnorm > 0) {
    PetscCall(KSPIRNormOverDiagonal(system, r, system->bnorm, &errors->scaled));
    errors->scaled /= system->scaled_bnorm;
  }
  if (ir->options.test == IC_TEST_RESIDUAL || !system->sizes.norms) {
    errors->backward = errors->rnorm / system->bnorm;
    errors->rows_were_hidden |= errors->scaled > ic_scaled_slack(ksp->rtol, false) * fmax(errors->backward, ksp->rtol);
    if (errors->xnorm > 0) PetscCall(KSPIRNormTimesDiagonal(system, ksp->vec_sol, system->bnorm, &errors->floor));
    errors->floor *= IC_UNIT_ROUNDOFF;
    if (errors->rnorm < 0.01 * errors->floor) errors->floor = 0; /* the heavy rows happen to be exact */
  } else
    PetscCall(ir->options.test == IC_TEST_NORMWISE ? MeasureNormwise(ksp, r, errors) : MeasureRowwise(ksp, r, errors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyResidualTest(KSP ksp, ic_iterate *errors)
{
  const KSP_IR *ir = ksp->data;

  PetscFunctionBegin;
  PetscCall(ICFP16TestResidual(ksp, ir->given, ir->system.bnorm, false));
  errors->norm_is_met = ksp->rnorm <= ksp->ttol || (ksp->reason > 0 && ksp->reason != KSP_CONVERGED_ITS);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets ksp->reason if the test is met. Our own tests obey -ksp_min_it and -ksp_converged_maxits as PETSc's does. */
PetscErrorCode KSPIRApplyTest(KSP ksp, ic_iterate *errors)
{
  const bool by_residual = ((KSP_IR *)ksp->data)->options.test == IC_TEST_RESIDUAL;
  const bool limit_converges =
      ksp->converged == KSPConvergedDefault && ((KSPConvergedDefaultCtx *)ksp->cnvP)->convmaxits;

  PetscFunctionBegin;
  if (by_residual) PetscCall(ApplyResidualTest(ksp, errors));
  const ic_goal goal = KSPIRGoal(ksp);
  errors->is_met = ic_meets_goal(&goal, errors);
  if (errors->norm_is_met && !errors->is_met && ksp->reason != KSP_CONVERGED_ITS) ksp->reason = KSP_CONVERGED_ITERATING;
  if (!by_residual && errors->is_met && ksp->its >= ICFP16LeastIterations(ksp)) ksp->reason = KSP_CONVERGED_RTOL;
  if (!ksp->reason && limit_converges && ksp->its >= ksp->max_it) ksp->reason = KSP_CONVERGED_ITS;
  if (errors->rnorm == 0) ksp->reason = KSP_CONVERGED_ATOL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The residual test has no sizes of the rows, and takes their diagonal terms for them. */
PetscErrorCode KSPIRZeroNoise(KSP ksp, KSPIRWork *work)
{
  const KSPIRSystem *system = &((KSP_IR *)ksp->data)->system;
  const ic_goal goal = KSPIRGoal(ksp);
  const PetscReal noise = ic_noise_level(&goal, &work->errors);
  const bool rowwise = goal.options.test == IC_TEST_ROWWISE;
  ICFP16Array v[] = {READ(rowwise ? system->sizes.at_x : work->d), READ(system->b), UPDATE(work->r)};

  PetscFunctionBegin;
  if (noise == 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (!rowwise) PetscCall(VecPointwiseMult(work->d, system->diagonal, ksp->vec_sol));
  PetscCall(ICFP16Borrow(v));
  ic_zero_noise(v[0].n, v[0].at, v[1].at, noise, v[2].at);
  PetscCall(ICFP16Return(v));
  PetscFunctionReturn(PETSC_SUCCESS);
}
