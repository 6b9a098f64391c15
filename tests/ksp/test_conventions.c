/* KSPIR under the options that every KSP obeys. */
#include "ksp/refined.h"

static PetscErrorCode TestLimitsOnIterations(void)
{
  System s;
  Refined r;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateLaplacian(&s));
  for (size_t k = 0; k < LENGTH(kVariants); k++) {
    PetscCall(RefineOnce(&s, &r, "%s -pc_icfp16_preset none -ir_ksp_max_it 3 -ksp_max_it 2 -ksp_converged_maxits",
                         kVariants[k]));
    CHECK(r.reason == KSP_CONVERGED_ITS && r.steps == 2, "%s: %s", kVariants[k], KSPConvergedReasons[r.reason]);
#if PETSC_VERSION_GE(3, 20, 0)
    PetscCall(RefineOnce(&s, &r, "%s -ksp_min_it 9", kVariants[k]));
    CHECK(r.reason > 0 && (r.steps == 9 || r.residual == 0), "%s: %s after %d steps", kVariants[k],
          KSPConvergedReasons[r.reason], r.steps);
#endif
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestDefaultToleranceMayBeNamed(void)
{
  System s;
  Refined r;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateLaplacian(&s));
  PetscCall(RefineOnce(&s, &r, "-ksp_rtol 1e-5 -ksp_ir_adaptive"));
  CHECK(r.reason > 0 && r.residual <= 1e-5 && r.residual > 1e-7, "a residual of %g", r.residual);
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountFactorizations(Mat A, const char *options, int *count)
{
  PetscEventPerfInfo before, after;
  PetscLogEvent event;
  Outcome outcome;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(PetscLogEventGetId("ICFP16Numeric", &event));
  PetscCall(PetscLogEventGetPerfInfo(0, event, &before));
  PetscCall(CreateKSP(A, options, &ksp));
  for (int solve = 0; solve < 3; solve++) {
    PetscCall(SolveFor(ksp, NULL, &outcome));
    CHECK_SOLVED(outcome, 5, 1e-10, options);
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(PetscLogEventGetPerfInfo(0, event, &after));
  *count = after.count - before.count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc 3.18 cannot convert a parallel matrix to SELL. */
static PetscErrorCode CreateSELL(Mat A, Mat *sell)
{
  PetscInt n, first, end, length;
  const PetscInt *columns;
  const PetscScalar *values;

  PetscFunctionBeginUser;
  PetscCall(MatGetSize(A, &n, NULL));
  PetscCall(MatCreate(PETSC_COMM_WORLD, sell));
  PetscCall(MatSetSizes(*sell, PETSC_DECIDE, PETSC_DECIDE, n, n));
  PetscCall(MatSetType(*sell, MATSELL));
  PetscCall(MatSeqSELLSetPreallocation(*sell, 5, NULL));
  PetscCall(MatMPISELLSetPreallocation(*sell, 5, NULL, 5, NULL));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    PetscCall(MatGetRow(A, i, &length, &columns, &values));
    PetscCall(MatSetValues(*sell, 1, &i, length, columns, values, INSERT_VALUES));
    PetscCall(MatRestoreRow(A, i, &length, &columns, &values));
  }
  PetscCall(Assemble(*sell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestNoNeedlessFactorization(void)
{
  Mat A, sell;
  int count;

  PetscFunctionBeginUser;
  PetscCall(PetscLogDefaultBegin());
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 16, 16, &A));
  PetscCall(CreateSELL(A, &sell));
  PetscCall(CountFactorizations(sell, "-ksp_type ir -ksp_ir_operator_precision fp32", &count));
  CHECK(count == 1, "SELL: %d factorizations", count);
#if PETSC_VERSION_LT(3, 26, 0) /* Each solve scales the matrix anew, and so ICC too is factorized once for each. */
  PetscCall(CountFactorizations(A, "-ksp_type ir -ksp_diagonal_scale -ksp_diagonal_scale_fix", &count));
  CHECK(count == 3, "a matrix that is scaled and restored: %d factorizations", count);
#endif
  DESTROY(MatDestroy, &A, &sell);
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(conventions)
{
  const Test tests[] = {TestLimitsOnIterations, TestDefaultToleranceMayBeNamed, TestNoNeedlessFactorization};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
