/* KSPMatSolve() under the plugin's KSPs, judged by the true residual of each column. */
#include <petsc/private/petscimpl.h>
#include "ksp/refined.h"
#include "petsc/support/cases.h"
#include "petsc/support/truss.h"

#define OWN "-ksp_rtol 1e-8 -ksp_norm_type unpreconditioned "
#define FAST OWN "-ksp_type ir -ksp_ir_preset fast "
#define CGRR OWN "-ksp_type cgrr "
#define AUTO "-pc_icfp16_preset auto "

/* A whole block and a part of one. */
enum { COLUMNS = 13, ZERO_COLUMN = 2 };

/* Their sizes lie far apart, so that no column can hide behind another. */
static PetscErrorCode CreateLoads(Mat A, PetscInt columns, Mat *B)
{
  PetscInt n;
  Vec x, b;

  PetscFunctionBeginUser;
  PetscCall(MatGetLocalSize(A, &n, NULL));
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, n, PETSC_DECIDE, PETSC_DETERMINE, columns, NULL, B));
  PetscCall(Assemble(*B));
  for (PetscInt j = 0; j < columns; j++) {
    PetscCall(CreateRandomVector(A, (uint64_t)j + 1, &x));
    PetscCall(VecScale(x, j == ZERO_COLUMN ? 0 : pow(1e6, (double)(j % 5 - 2))));
    PetscCall(MatDenseGetColumnVecWrite(*B, j, &b));
    PetscCall(MatMult(A, x, b));
    PetscCall(MatDenseRestoreColumnVecWrite(*B, j, &b));
    PetscCall(VecDestroy(&x));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckColumn(Mat A, Mat B, Mat X, PetscInt j, const char *label)
{
  PetscReal load, rest;
  Vec b, x, r;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, &r, NULL));
  PetscCall(MatDenseGetColumnVecRead(B, j, &b));
  PetscCall(MatDenseGetColumnVecRead(X, j, &x));
  PetscCall(MatResidual(A, b, x, r));
  PetscCall(VecNorm(b, NORM_2, &load));
  PetscCall(VecNorm(r, NORM_2, &rest));
  CHECK(rest <= 1.01e-8 * load, "%s: column %d has a residual of %g for %g", label, (int)j, rest, load);
  PetscCall(MatDenseRestoreColumnVecRead(X, j, &x));
  PetscCall(MatDenseRestoreColumnVecRead(B, j, &b));
  PetscCall(VecDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountApplies(PetscInt *count)
{
  PetscEventPerfInfo info;
  PetscLogEvent event;

  PetscFunctionBeginUser;
  PetscCall(PetscLogEventGetId("PCApply", &event));
  PetscCall(PetscLogEventGetPerfInfo(PETSC_DETERMINE, event, &info));
  *count = info.count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the number of times that the preconditioner was applied, to a vector or a block. */
static PetscErrorCode SolveColumns(KSP ksp, PetscInt columns, const char *label, PetscInt *applies)
{
  KSPConvergedReason reason;
  PetscInt before;
  Mat A, B, X;

  PetscFunctionBeginUser;
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(CreateLoads(A, columns, &B));
  PetscCall(MatDuplicate(B, MAT_COPY_VALUES, &X));
  PetscCall(KSPSetUp(ksp));
  PetscCall(CountApplies(&before));
  PetscCall(KSPMatSolve(ksp, B, X));
  PetscCall(CountApplies(applies));
  *applies -= before;
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  CHECK(reason > 0, "%s: %s", label, KSPConvergedReasons[reason]);
  for (PetscInt j = 0; j < columns; j++) PetscCall(CheckColumn(A, B, X, j, label));
  DESTROY(MatDestroy, &B, &X);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A fault in a block's kernels would be made good by the solves that follow, so their work is counted too. */
static PetscErrorCode CheckBlocks(Mat A, const char *options)
{
  PetscInt one, all;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateKSP(A, options, &ksp));
  PetscCall(SolveColumns(ksp, 1, options, &one));
  PetscCall(SolveColumns(ksp, COLUMNS, options, &all));
  CHECK(all <= 3 * one, "%s: %d applies for two blocks, and %d for one column", options, (int)all, (int)one);
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestColumnsGoInBlocks(void)
{
  static const char *const variants[] = {
      FAST,
      CGRR "-pc_icfp16_levels 1 -pc_icfp16_ordering rcm -pc_icfp16_borders keep",
      CGRR "-pc_icfp16_coarse aggregates -pc_icfp16_kernel portable",
      FAST "-pc_icfp16_coarse aggregates -pc_icfp16_coarse_smoothing always -pc_icfp16_aggregate_size 8",
      FAST "-pc_icfp16_coarse aggregates -pc_icfp16_coarse_deflation -pc_icfp16_drop_tol 1e-2",
      FAST AUTO "-pc_icfp16_complete false"};
  const Truss truss = {{16, 7, 7}, 1, PETSC_TRUE};
  Mat A[3];

  PetscFunctionBeginUser;
  PetscCall(CreateCube(20, &A[0]));
  PetscCall(CreateTruss(truss, &A[1]));
  PetscCall(AttachTrussModes(truss, A[1]));
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 41, 37, &A[2]));
  PetscCall(MatScale(A[2], -1));
  for (size_t m = 0; m < LENGTH(A); m++) {
    for (size_t k = 0; k < LENGTH(variants); k++) PetscCall(CheckBlocks(A[m], variants[k]));
    PetscCall(MatDestroy(&A[m]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestOtherCasesAreSolved(void)
{
  static const char *const variants[] = {FAST AUTO, CGRR AUTO, FAST "-pc_type jacobi", "-ksp_type ir",
                                         FAST "-ksp_matsolve_batch_size 5"};
  PetscInt applies;
  Mat A[4];
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateNeumann(PETSC_COMM_WORLD, 12, 12, &A[0]));
  PetscCall(CreateFloating(PETSC_COMM_WORLD, 8, 5, 0, &A[1]));
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 2, 1, &A[2]));
  PetscCall(CreateUnits(PETSC_COMM_WORLD, 12, 1e3, 1, &A[3]));
  for (size_t m = 0; m < LENGTH(A); m++) {
    for (size_t k = 0; k < LENGTH(variants); k++) {
      PetscCall(CreateKSP(A[m], variants[k], &ksp));
      PetscCall(SolveColumns(ksp, COLUMNS, variants[k], &applies));
      PetscCall(KSPDestroy(&ksp));
    }
    PetscCall(MatDestroy(&A[m]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Then the others' solutions are a guess that needs nothing more. */
static PetscErrorCode TestOneBadColumn(void)
{
  KSPConvergedReason reason;
  PetscInt before, after;
  Mat A, B, X;
  KSP ksp;
  Vec b;

  PetscFunctionBeginUser;
  PetscCall(CreateCube(10, &A));
  PetscCall(CreateLoads(A, COLUMNS, &B));
  PetscCall(MatDuplicate(B, MAT_DO_NOT_COPY_VALUES, &X));
  PetscCall(MatDenseGetColumnVec(B, 0, &b));
  PetscCall(SetVectorEntry(b, 1, NAN));
  PetscCall(MatDenseRestoreColumnVec(B, 0, &b));
  PetscCall(CreateKSP(A, FAST, &ksp));
  PetscCall(KSPMatSolve(ksp, B, X));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  CHECK(reason == KSP_DIVERGED_NANORINF, "%s", KSPConvergedReasons[reason]);
  PetscCall(KSPSetInitialGuessNonzero(ksp, PETSC_TRUE));
  PetscCall(CountApplies(&before));
  PetscCall(KSPMatSolve(ksp, B, X));
  PetscCall(CountApplies(&after));
  CHECK(after == before, "%d applies", (int)(after - before));
  for (PetscInt j = 1; j < COLUMNS; j++) PetscCall(CheckColumn(A, B, X, j, "beside a NaN"));
  PetscCall(KSPDestroy(&ksp));
  DESTROY(MatDestroy, &A, &B, &X);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestManyLoadsBuyACompleteFactor(void)
{
  const struct {
    const char *options;
    PetscInt columns, calls;
    bool buys;
  } cases[] = {{FAST AUTO, 1, 1, false}, {FAST AUTO "-pc_icfp16_solves 100", 1, 1, true},
               {FAST AUTO, 48, 1, true}, {FAST AUTO, 4, 1, false},
               {FAST AUTO, 4, 24, true}, {OWN AUTO "-ksp_type cg", 1, 16, true}};
  PetscInt applies;
  const char *view;
  KSP ksp;
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  if (PetscGlobalSize > 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 200, 200, &A));
  for (size_t k = 0; k < LENGTH(cases); k++) {
    PetscCall(CreateKSP(A, cases[k].options, &ksp));
    for (PetscInt call = 0; call < cases[k].calls; call++)
      PetscCall(SolveColumns(ksp, cases[k].columns, cases[k].options, &applies));
    PetscCall(KSPGetPC(ksp, &pc));
    PetscCall(CaptureView(pc, &view));
    CHECK(!strstr(view, "-pc_icfp16_complete true") == !cases[k].buys, "case %d:\n%s", (int)k, view);
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where MatRetrieveValues() leaves the state of the Mat as it is, ir raises it on seeing other values. */
static PetscErrorCode TestValuesChangeBetweenCalls(void)
{
  PetscObjectState before, after;
  PetscInt applies;
  KSP ksp;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateCube(10, &A));
  PetscCall(MatSetOption(A, MAT_NEW_NONZERO_LOCATIONS, PETSC_FALSE));
  PetscCall(MatStoreValues(A));
  PetscCall(MatScale(A, 3));
  PetscCall(CreateKSP(A, FAST, &ksp));
  PetscCall(SolveColumns(ksp, COLUMNS, "before", &applies));
  PetscCall(PetscObjectStateGet((PetscObject)A, &before));
  PetscCall(MatRetrieveValues(A));
  PetscCall(SolveColumns(ksp, COLUMNS, "after", &applies));
  PetscCall(PetscObjectStateGet((PetscObject)A, &after));
  CHECK(after > before, "the change went unseen");
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StartCounting(void)
{
  return PetscLogDefaultBegin();
}

SUITE(columns)
{
  const Test tests[] = {StartCounting,    TestColumnsGoInBlocks,           TestOtherCasesAreSolved,
                        TestOneBadColumn, TestManyLoadsBuyACompleteFactor, TestValuesChangeBetweenCalls};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
