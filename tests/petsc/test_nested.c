/* The type alone, inside other preconditioners and in the hands of a program. */
#include "petsc/support/solvers.h"

/* Twice, since auto may get stronger after a solve. */
static PetscErrorCode CheckSolves(KSP ksp, const char *label)
{
  Outcome outcome;
  Vec exact;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  for (uint64_t seed = 1; seed <= 2; seed++) {
    PetscCall(CreateRandomVector(A, seed, &exact));
    PetscCall(SolveFor(ksp, exact, &outcome));
    CHECK_SOLVED(outcome, 2000, 1e-6, label);
    PetscCall(VecDestroy(&exact));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Destroys the solver. */
static PetscErrorCode CheckSolvesUnderAuto(KSP ksp, const char *label)
{
  const char *view;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CheckSolves(ksp, label));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(CaptureView(pc, &view));
  CHECK_CONTAINS(view, "preset auto");
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckUse(Mat A, const char *options)
{
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateSolver(A, options, &ksp));
  PetscCall(CheckSolvesUnderAuto(ksp, options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One field has the first tenth of each rank's rows, and the other the rest. */
static PetscErrorCode CheckInFieldSplit(Mat A)
{
  PetscInt first, end;
  KSP ksp;
  IS rows;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateSolver(A,
                         "-pc_type fieldsplit -pc_fieldsplit_type additive -fieldsplit_0_pc_type icfp16 "
                         "-fieldsplit_1_pc_type icfp16",
                         &ksp));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  PetscCall(ISCreateStride(PETSC_COMM_WORLD, (end - first) / 10, first, 1, &rows));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCFieldSplitSetIS(pc, "0", rows));
  PetscCall(ISDestroy(&rows));
  PetscCall(CheckSolvesUnderAuto(ksp, "fieldsplit"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One field has all rows but the first, and so decides the outer iterations. Level 0 takes over 100. */
static PetscErrorCode TestSmallBlockIsStrong(void)
{
  PetscInt first, end;
  Outcome outcome;
  KSP ksp;
  Mat A;
  PC pc;
  IS rows[2];

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 120, 120, &A));
  PetscCall(CreateSolver(
      A, "-pc_type fieldsplit -pc_fieldsplit_type additive -fieldsplit_0_pc_type icfp16 -fieldsplit_1_pc_type jacobi",
      &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(ISCreateStride(PETSC_COMM_WORLD, PetscGlobalRank == 0, 0, 1, &rows[1]));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  PetscCall(ISComplement(rows[1], first, end, &rows[0]));
  PetscCall(PCFieldSplitSetIS(pc, "0", rows[0]));
  PetscCall(PCFieldSplitSetIS(pc, "1", rows[1]));
  PetscCall(SolveFor(ksp, NULL, &outcome));
  CHECK_SOLVED(outcome, 40, 1e-6, "a small block");
  DESTROY(ISDestroy, &rows[0], &rows[1]);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckManyColumns(Mat A)
{
  PetscReal error;
  PetscInt n, N;
  Mat exact, B, X;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(MatGetLocalSize(A, &n, NULL));
  PetscCall(MatGetSize(A, &N, NULL));
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, n, PETSC_DECIDE, N, 3, NULL, &exact));
  PetscCall(MatSetRandom(exact, NULL));
  PetscCall(MatMatMult(A, exact, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &B));
  PetscCall(MatDuplicate(B, MAT_DO_NOT_COPY_VALUES, &X));
  PetscCall(CreateSolver(A, "", &ksp));
  PetscCall(KSPMatSolve(ksp, B, X));
  PetscCall(MatAXPY(X, -1, exact, SAME_NONZERO_PATTERN));
  PetscCall(MatNorm(X, NORM_INFINITY, &error));
  CHECK(error <= 1e-6, "KSPMatSolve: error %g", error);
  PetscCall(KSPDestroy(&ksp));
  DESTROY(MatDestroy, &exact, &B, &X);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Through a block of two columns, of which the first is zero. */
static PetscErrorCode ApplyAsBlock(PC shell, Vec x, Vec y)
{
  PetscInt n, N;
  Vec column;
  Mat X, Y;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(shell, &pc));
  PetscCall(VecGetLocalSize(x, &n));
  PetscCall(VecGetSize(x, &N));
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, n, PETSC_DECIDE, N, 2, NULL, &X));
  PetscCall(Assemble(X));
  PetscCall(MatDuplicate(X, MAT_DO_NOT_COPY_VALUES, &Y));
  PetscCall(MatDenseGetColumnVecWrite(X, 1, &column));
  PetscCall(VecCopy(x, column));
  PetscCall(MatDenseRestoreColumnVecWrite(X, 1, &column));
  PetscCall(PCMatApply(pc, X, Y));
  PetscCall(MatGetColumnVector(Y, y, 1));
  DESTROY(MatDestroy, &X, &Y);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyFactoredMatrix(PC shell, Vec x, Vec y)
{
  Mat F;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(shell, &pc));
  PetscCall(PCFactorGetMatrix(pc, &F));
  PetscCall(MatSolve(F, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* CG, preconditioned by what a program makes of the bare type. */
static PetscErrorCode CheckInShell(Mat A, PetscErrorCode (*apply)(PC, Vec, Vec), const char *label)
{
  PC pc, shell;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(CreatePC(A, "", &pc));
  PetscCall(PCSetUp(pc));
  PetscCall(CreateSolver(A, "-pc_type shell", &ksp));
  PetscCall(KSPGetPC(ksp, &shell));
  PetscCall(PCShellSetContext(shell, pc));
  PetscCall(PCShellSetApply(shell, apply));
  PetscCall(CheckSolves(ksp, label));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestNestedUses(void)
{
  static const char *const uses[] = {
      "",
      "-ksp_type richardson",
      "-ksp_type gmres -ksp_pc_side symmetric",
      "-pc_type gamg -mg_levels_pc_type icfp16",
      "-pc_type gamg -mg_levels_pc_type icfp16 -mg_levels_ksp_type richardson",
      "-pc_type gamg -mg_levels_pc_type bjacobi -mg_levels_sub_pc_type icfp16 -mg_levels_ksp_type richardson",
      "-pc_type bjacobi -sub_pc_type icfp16",
      "-pc_type bjacobi -sub_pc_type icfp16 -ksp_type richardson",
      "-pc_type asm -pc_asm_type basic -sub_pc_type icfp16"};
  Mat A[2];

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 18, 18, &A[0]));
  PetscCall(CreateCube(30, &A[1]));
  for (size_t size = 0; size < LENGTH(A); size++) {
    PetscCall(CheckInFieldSplit(A[size]));
    for (size_t k = 0; k < LENGTH(uses); k++) PetscCall(CheckUse(A[size], uses[k]));
    PetscCall(CheckManyColumns(A[size]));
    PetscCall(CheckInShell(A[size], ApplyAsBlock, "PCMatApply"));
    PetscCall(CheckInShell(A[size], ApplyFactoredMatrix, "PCFactorGetMatrix"));
  }
  DESTROY(MatDestroy, &A[0], &A[1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A square on each rank, which shares an edge with the next. */
static PetscErrorCode CreateSubdomains(PetscInt side, Mat *A)
{
  const PetscInt own = side * (side - 1), n = PetscGlobalSize * own + side;
  ISLocalToGlobalMapping map;
  Mat square;
  IS rows;

  PetscFunctionBeginUser;
  PetscCall(ISCreateStride(PETSC_COMM_WORLD, side * side, PetscGlobalRank * own, 1, &rows));
  PetscCall(ISLocalToGlobalMappingCreateIS(rows, &map));
  PetscCall(MatCreateIS(PETSC_COMM_WORLD, 1, PETSC_DECIDE, PETSC_DECIDE, n, n, map, map, A));
  PetscCall(CreateLaplacian(PETSC_COMM_SELF, side, side, &square));
  PetscCall(MatISSetLocalMat(*A, square));
  PetscCall(Assemble(*A));
  PetscCall(MatDestroy(&square));
  PetscCall(ISLocalToGlobalMappingDestroy(&map));
  PetscCall(ISDestroy(&rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestInBDDC(void)
{
  Mat A;

  PetscFunctionBeginUser;
  for (PetscInt side = 12; side <= 150; side += 138) {
    PetscCall(CreateSubdomains(side, &A));
    PetscCall(CheckUse(A, "-pc_type bddc -pc_bddc_dirichlet_pc_type icfp16 -pc_bddc_dirichlet_approximate "
                          "-pc_bddc_neumann_pc_type icfp16 -pc_bddc_neumann_approximate"));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(nested)
{
  static const Test tests[] = {TestSmallBlockIsStrong, TestNestedUses, TestInBDDC};

  return RunTestsWithDefaultPreset(argc, argv, tests, LENGTH(tests));
}
