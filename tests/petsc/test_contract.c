/* What PETSc expects of a factor PC, on any number of ranks. */
#include "petsc/support/solvers.h"

static const char *const variants[] = {"",
                                       "-pc_icfp16_levels 2 -pc_icfp16_ordering rcm",
                                       "-pc_icfp16_levels 1 -pc_icfp16_arithmetic fp32 -pc_icfp16_layout wavefronts",
                                       "-pc_icfp16_precision bf16 -pc_icfp16_layout diagonals",
                                       "-pc_icfp16_precision fp64 -pc_icfp16_layout panels -pc_icfp16_ordering nd",
                                       "-pc_icfp16_gmw_beta 0.5 -pc_icfp16_kernel portable"};

static PetscErrorCode CheckClose(Vec x, Vec wanted, const char *what)
{
  PetscReal difference;

  PetscFunctionBeginUser;
  PetscCall(RelativeDifference(x, wanted, &difference));
  CHECK(difference < 1e-12, "%s: difference %g", what, difference);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSymmetricOperator(PC pc, Mat A, uint64_t seed)
{
  Vec x, y, Mx, My, half;
  PetscScalar xMx, yMy, xMy, yMx, half_norm;

  PetscFunctionBeginUser;
  PetscCall(CreateRandomVector(A, seed, &x));
  PetscCall(CreateRandomVector(A, seed + 100, &y));
  PetscCall(MatCreateVecs(A, &Mx, &My));
  PetscCall(VecDuplicate(x, &half));
  PetscCall(PCApply(pc, x, Mx));
  PetscCall(PCApply(pc, y, My));
  PetscCall(VecDot(x, Mx, &xMx));
  PetscCall(VecDot(y, My, &yMy));
  PetscCall(VecDot(x, My, &xMy));
  PetscCall(VecDot(y, Mx, &yMx));
  CHECK(xMx > 0 && yMy > 0 && fabs(xMy - yMx) < 1e-13 * sqrt(xMx * yMy), "%g %g %.17g %.17g", xMx, yMy, xMy, yMx);
  PetscCall(PCApplyTranspose(pc, x, y));
  PetscCall(CheckClose(y, Mx, "transpose"));
  PetscCall(PCApplySymmetricLeft(pc, x, half));
  PetscCall(PCApplySymmetricRight(pc, half, y));
  PetscCall(CheckClose(y, Mx, "right after left"));
  PetscCall(VecDot(half, half, &half_norm));
  CHECK(fabs(half_norm - xMx) < 1e-12 * xMx, "the halves are not each other's transposes: %g, %g", half_norm, xMx);
  DESTROY(VecDestroy, &x, &y, &Mx, &My, &half);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With padding between the columns. */
static PetscErrorCode CreateBlock(Mat A, PetscInt count, PetscInt padding, Mat *X)
{
  PetscInt local, n;

  PetscFunctionBeginUser;
  PetscCall(MatGetLocalSize(A, &local, NULL));
  PetscCall(MatGetSize(A, &n, NULL));
  PetscCall(MatCreate(PETSC_COMM_WORLD, X));
  PetscCall(MatSetSizes(*X, local, PETSC_DECIDE, n, count));
  PetscCall(MatSetType(*X, MATDENSE));
  PetscCall(MatDenseSetLDA(*X, local + padding));
  PetscCall(MatSetUp(*X));
  PetscCall(MatSetRandom(*X, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckColumns(PC pc, Mat X, Mat Y, PetscInt count)
{
  Vec x, y, wanted;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(X, NULL, &wanted));
  for (PetscInt j = 0; j < count; j++) {
    PetscCall(MatDenseGetColumnVecRead(X, j, &x));
    PetscCall(MatDenseGetColumnVecRead(Y, j, &y));
    PetscCall(PCApply(pc, x, wanted));
    PetscCall(CheckClose(y, wanted, "a column of a block"));
    PetscCall(MatDenseRestoreColumnVecRead(Y, j, &y));
    PetscCall(MatDenseRestoreColumnVecRead(X, j, &x));
  }
  PetscCall(VecDestroy(&wanted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestApplications(void)
{
  static const PetscInt counts[] = {1, 3, 8, 11};
  Mat matrices[2], X, Y;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateCoupled(PETSC_COMM_WORLD, 7, 3, &matrices[0]));
  PetscCall(CreateRandomGram(PETSC_COMM_WORLD, 70, 1, &matrices[1]));
  for (size_t k = 0; k < 2 * LENGTH(variants); k++) {
    Mat A = matrices[k % 2];
    const PetscInt count = counts[k / 2 % LENGTH(counts)];

    PetscCall(CreatePC(A, variants[k / 2], &pc));
    PetscCall(CheckSymmetricOperator(pc, A, k));
    PetscCall(CreateBlock(A, count, 3, &X));
    PetscCall(CreateBlock(A, count, 5, &Y));
    PetscCall(PCMatApply(pc, X, Y));
    PetscCall(CheckColumns(pc, X, Y, count));
    DESTROY(MatDestroy, &X, &Y);
    PetscCall(PCDestroy(&pc));
  }
  DESTROY(MatDestroy, &matrices[0], &matrices[1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestMatSolve(void)
{
  Mat A, B, X, product;
  KSP ksp;
  PC pc;
  PetscReal residual;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 9, 9, &A));
  PetscCall(CreateBlock(A, 5, 0, &B));
  PetscCall(CreateBlock(A, 5, 0, &X));
  PetscCall(CreateSolver(A, "-ksp_type preonly", &ksp));
  PetscCall(KSPMatSolve(ksp, B, X));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(CheckColumns(pc, B, X, 5));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetTolerances(ksp, 1e-10, 0, PETSC_DEFAULT, 100));
  PetscCall(KSPMatSolve(ksp, B, X));
  PetscCall(MatMatMult(A, X, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &product));
  PetscCall(MatAXPY(product, -1, B, SAME_NONZERO_PATTERN));
  PetscCall(MatNorm(product, NORM_FROBENIUS, &residual));
  CHECK(residual < 1e-7, "residual %g", residual);
  PetscCall(KSPDestroy(&ksp));
  DESTROY(MatDestroy, &A, &B, &X, &product);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestKrylovMethods(void)
{
  static const char *const methods[] = {"-ksp_type gmres -ksp_pc_side symmetric", "-ksp_type gmres -ksp_pc_side right",
                                        "-ksp_type bicg", "-ksp_type minres", "-ksp_type pipecg"};
  Mat A;
  Outcome outcome;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 16, 16, &A));
  for (size_t k = 0; k < LENGTH(methods); k++) {
    PetscCall(SolveOnce(A, methods[k], NULL, &outcome));
    CHECK_SOLVED(outcome, 30, 1e-8, methods[k]);
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckFactorMatrixFacts(PC pc, Mat F)
{
  PCICFP16Stats stats;
  MatInfo info;
  MatFactorType type;
  MatSolverType solver;
  const char *text;

  PetscFunctionBeginUser;
  PetscCall(GetStats(pc, &stats));
  PetscCall(MatGetInfo(F, MAT_GLOBAL_SUM, &info));
  PetscCall(MatGetFactorType(F, &type));
  PetscCall(MatFactorGetSolverType(F, &solver));
  CHECK(info.nz_used == (double)stats.entries && info.fill_ratio_needed > 1, "%g entries", info.nz_used);
  CHECK(info.memory > 2 * info.nz_used && info.memory < (double)stats.bytes, "%g bytes", info.memory);
  CHECK(type == MAT_FACTOR_ICC && !strcmp(solver, PCICFP16), "type %d of %s", (int)type, solver);
  PetscCall(CaptureBegin());
  PetscCall(PetscViewerPushFormat(PETSC_VIEWER_STDOUT_WORLD, PETSC_VIEWER_ASCII_INFO));
  PetscCall(MatView(F, PETSC_VIEWER_STDOUT_WORLD));
  PetscCall(PetscViewerPopFormat(PETSC_VIEWER_STDOUT_WORLD));
  PetscCall(CaptureEnd(&text));
  CHECK_CONTAINS(text, "package used to perform factorization: icfp16");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The Mat may be fetched before the set-up, follows later set-ups, and outlives its PC. */
static PetscErrorCode TestFactorMatrix(void)
{
  Mat A, F, X, Y;
  Vec b, x, half, wanted;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateCoupled(PETSC_COMM_WORLD, 6, 2, &A));
  PetscCall(CreatePC(A, "-pc_icfp16_levels 1", &pc));
  PetscCall(PCFactorSetUpMatSolverType(pc));
  PetscCall(PCFactorGetMatrix(pc, &F));
  PetscCall(PetscObjectReference((PetscObject)F));
  PetscCall(CreateRandomVector(A, 4, &b));
  PetscCall(MatCreateVecs(F, &x, &wanted));
  PetscCall(VecDuplicate(x, &half));
  PetscCall(CreateBlock(A, 4, 0, &X));
  PetscCall(CreateBlock(A, 4, 1, &Y));
  CHECK_RAISES(MatSolve(F, b, x), "no factor yet");
  CHECK_RAISES(MatMatSolve(F, X, Y), "no factor yet");
  PetscCall(CheckFactorMatrixFacts(pc, F));
  PetscCall(MatShift(A, 1));
  PetscCall(PCApply(pc, b, wanted));
  PetscCall(MatMatSolve(F, X, Y));
  PetscCall(CheckColumns(pc, X, Y, 4));
  PetscCall(PCDestroy(&pc));

  PetscCall(MatSolve(F, b, x));
  PetscCall(CheckClose(x, wanted, "MatSolve"));
  PetscCall(MatForwardSolve(F, b, half));
  PetscCall(MatBackwardSolve(F, half, x));
  PetscCall(CheckClose(x, wanted, "forward and backward"));
  PetscCall(MatSolveTranspose(F, b, x));
  PetscCall(CheckClose(x, wanted, "MatSolveTranspose"));
  DESTROY(VecDestroy, &b, &x, &half, &wanted);
  DESTROY(MatDestroy, &A, &F, &X, &Y);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With the old size, MatSolve() would accept vectors that the factor overruns. */
static PetscErrorCode TestFactorMatrixFollowsSize(void)
{
  Mat small, large, F;
  PetscInt rows, columns;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 4, 4, &small));
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 8, 8, &large));
  PetscCall(CreatePC(small, "", &pc));
  PetscCall(PCFactorGetMatrix(pc, &F));
  PetscCall(PCSetOperators(pc, large, large));
  PetscCall(PCSetUp(pc));
  PetscCall(MatGetSize(F, &rows, &columns));
  CHECK(rows == 64 && columns == 64, "%d x %d", (int)rows, (int)columns);
  PetscCall(PCDestroy(&pc));
  DESTROY(MatDestroy, &small, &large);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestShellOperatorWithAssembledPmat(void)
{
  Mat A, shell, nearby;
  KSP ksp;
  PC pc;
  Outcome outcome;
  PetscReal difference;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 16, 16, &A));
  PetscCall(MatCreateTranspose(A, &shell));
  PetscCall(MatDuplicate(A, MAT_COPY_VALUES, &nearby));
  PetscCall(MatShift(nearby, 0.05));
  PetscCall(CreateSolver(A, "", &ksp));
  PetscCall(KSPSetOperators(ksp, shell, nearby));
  PetscCall(SolveFor(ksp, NULL, &outcome));
  CHECK_SOLVED(outcome, 30, 1e-8, "Amat is not Pmat");
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(CompareWithFresh(pc, nearby, "", &difference));
  CHECK(difference == 0, "the factor is not Pmat's: %g", difference);
  PetscCall(KSPDestroy(&ksp));
  DESTROY(MatDestroy, &shell, &A, &nearby);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestResetKeepsSettingsAlone(void)
{
  Mat small, large;
  PC pc;
  PCICFP16Stats stats;
  PetscReal difference;

  PetscFunctionBeginUser;
  PetscCall(CreateKershaw(PETSC_COMM_WORLD, &small));
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 8, 8, &large));
  PetscCall(CreatePC(small, "-pc_icfp16_levels 2", &pc));
  PetscCall(PCSetUp(pc));
  PetscCall(PCReset(pc));
  PetscCall(PCReset(pc));
  CHECK_RAISES(PCICFP16GetStats(pc, &stats), "PCSetUp()");
  PetscCall(PCSetOperators(pc, large, large));
  PetscCall(CompareWithFresh(pc, large, "-pc_icfp16_levels 2", &difference));
  CHECK(difference == 0, "after a reset: %g", difference);
  PetscCall(PCSetType(pc, PCJACOBI));
  CHECK_RAISES(PCICFP16GetStats(pc, &stats), "not jacobi");
  PetscCall(PCDestroy(&pc));
  DESTROY(MatDestroy, &small, &large);
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(contract)
{
  static const Test tests[] = {TestApplications,
                               TestMatSolve,
                               TestKrylovMethods,
                               TestFactorMatrix,
                               TestFactorMatrixFollowsSize,
                               TestShellOperatorWithAssembledPmat,
                               TestResetKeepsSettingsAlone};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
