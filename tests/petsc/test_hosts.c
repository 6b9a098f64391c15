/* What a host may do around the PC: change its state between calls, set flags, hand over odd types, and fail. */
#include <unistd.h>
#include <petsc/private/petscimpl.h>
#include "petsc/support/solvers.h"

/* A setter lets PETSc accept a matrix of another size. */
static PetscErrorCode CreateOutdated(Mat large, Mat small, PC *pc, Mat *held)
{
  PetscFunctionBeginUser;
  PetscCall(CreatePC(large, "", pc));
  PetscCall(PCSetUp(*pc));
  if (held) PetscCall(PCFactorGetMatrix(*pc, held));
  PetscCall(PCICFP16SetLevels(*pc, 1));
  PetscCall(PCSetOperators(*pc, small, small));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckOutdatedCopies(Mat large, Mat small)
{
  PetscReal largest;
  PetscInt n;
  Vec scale;
  Mat L;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateOutdated(large, small, &pc, NULL));
  PetscCall(PCICFP16CreateScale(pc, &scale));
  PetscCall(VecMax(scale, NULL, &largest));
  CHECK(largest > 20, "the scale, up to %g, is not that of the new matrix", largest);
  PetscCall(PCDestroy(&pc));
  PetscCall(CreateOutdated(large, small, &pc, NULL));
  PetscCall(PCICFP16CreateFactor(pc, &L));
  PetscCall(MatGetSize(L, &n, NULL));
  CHECK(n == 10, "a factor of order %d", (int)n);
  PetscCall(MatDestroy(&L));
  PetscCall(VecDestroy(&scale));
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckOutdatedSolves(Mat large, Mat small, bool held_before)
{
  PetscReal difference;
  const char *view;
  MatInfo info;
  Vec x, y, z;
  Mat F;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateOutdated(large, small, &pc, held_before ? &F : NULL));
  PetscCall(PCFactorGetMatrix(pc, &F));
  PetscCall(MatCreateVecs(held_before ? large : small, &x, &y));
  CHECK_RAISES(MatSolve(F, x, y), "PCSetUp()");
  CHECK_RAISES(MatGetInfo(F, MAT_LOCAL, &info), "PCSetUp()");
  DESTROY(VecDestroy, &x, &y);
  PetscCall(CaptureView(pc, &view));
  CHECK_LACKS(view, "entries at level");
  PetscCall(CreateRandomVector(small, 1, &x));
  PetscCall(MatCreateVecs(small, &y, &z));
  PetscCall(PCApply(pc, x, y));
  PetscCall(MatSolve(F, x, z));
  PetscCall(RelativeDifference(y, z, &difference));
  CHECK(difference == 0, "the Mat differs from the new factor by %g", difference);
  DESTROY(VecDestroy, &x, &y, &z);
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* So does taking the operators away, and a reused preconditioner is then not set up again. */
static PetscErrorCode CheckReusedForAnotherSize(Mat large, Mat small)
{
  Vec x, y, scale;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreatePC(large, "", &pc));
  PetscCall(PCSetUp(pc));
  PetscCall(PCSetReusePreconditioner(pc, PETSC_TRUE));
  PetscCall(PCSetOperators(pc, NULL, NULL));
  PetscCall(PCSetOperators(pc, small, small));
  PetscCall(MatCreateVecs(small, &x, &y));
  CHECK_RAISES(PCICFP16CreateScale(pc, &scale), "another size");
  CHECK_RAISES(PCApplySymmetricLeft(pc, x, y), "another size");
  DESTROY(VecDestroy, &x, &y);
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestOutdatedFactor(void)
{
  Mat large, small;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 10, 10, &large));
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 5, 2, &small));
  PetscCall(MatScale(small, 100));
  PetscCall(CheckOutdatedCopies(large, small));
  PetscCall(CheckOutdatedSolves(large, small, false));
  PetscCall(CheckOutdatedSolves(large, small, true));
  PetscCall(CheckReusedForAnotherSize(large, small));
  DESTROY(MatDestroy, &large, &small);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestRowFlagIsKept(void)
{
  const char *const solvers[] = {
      "", "-ksp_type ir -ksp_ir_test rowwise -ksp_ir_operator_precision fp32 -pc_icfp16_ordering rcm"};
  PetscInt length;
  Outcome outcome;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_SELF, 5, 5, &A));
  PetscCall(MatSetOption(A, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(MatConvert(A, MATSBAIJ, MAT_INPLACE_MATRIX, &A));
  for (size_t k = 0; k < LENGTH(solvers); k++) {
    PetscCall(MatSetOption(A, MAT_GETROW_UPPERTRIANGULAR, PETSC_FALSE));
    PetscCall(SolveOnce(A, solvers[k], NULL, &outcome));
    CHECK_RAISES(MatGetRow(A, 0, &length, NULL, NULL), "MatGetRow");
    PetscCall(MatSetOption(A, MAT_GETROW_UPPERTRIANGULAR, PETSC_TRUE));
    PetscCall(SolveOnce(A, solvers[k], NULL, &outcome));
    PetscCall(MatGetRow(A, 0, &length, NULL, NULL));
    CHECK(length == 3 && outcome.reason > 0, "%d entries in the first row", (int)length);
    PetscCall(MatRestoreRow(A, 0, &length, NULL, NULL));
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestConstantDiagonal(void)
{
  Outcome outcome;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(MatCreateConstantDiagonal(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 9, 9, 7, &A));
  PetscCall(SolveOnce(A, "-ksp_type preonly -pc_icfp16_ordering rcm", NULL, &outcome));
  CHECK_SOLVED(outcome, 1, 1e-15, "a constant diagonal");
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSetUpRaises(const char *option, const char *value, const char *message)
{
  char options[256];
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  snprintf(options, sizeof options, "%s%s", option, value);
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 6, 6, &A));
  PetscCall(CreatePC(A, options, &pc));
  CHECK_RAISES(PCSetUp(pc), PetscGlobalRank == 0 ? message : "another rank");
  CatchErrors();
  (void)PCDestroy(&pc); /* closing a full file fails too */
  PetscCall(PetscPopErrorHandler());
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestNothingIsLost(void)
{
  static const char matrix[] = "%%MatrixMarket matrix coordinate real general\n1 1 1\n1 1 2\n";
  char path[] = "matrix-XXXXXX", contents[sizeof matrix + 8] = "";

  PetscFunctionBeginUser;
  const int file = mkstemp(path);
  CHECK(write(file, matrix, strlen(matrix)) > 0, "cannot write %s", path);
  PetscCall(CheckSetUpRaises("-pc_icfp16_stats ", path, "holds a matrix"));
  CHECK(pread(file, contents, sizeof contents - 1, 0) > 0 && !strcmp(contents, matrix), "%s", contents);
  close(file);
  unlink(path);
  if (access("/dev/full", W_OK) != 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CheckSetUpRaises("-pc_icfp16_stats ", "/dev/full", "No space left"));
  PetscCall(CheckSetUpRaises("-pc_icfp16_view_factor ", ":/dev/full", "-pc_icfp16_view_factor: cannot write"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsLastRank(void)
{
  return PetscGlobalRank == PetscGlobalSize - 1;
}

static PetscErrorCode OrderOrFail(Mat A, PETSC_UNUSED MatOrderingType type, IS *rows, IS *columns)
{
  PetscCheck(!IsLastRank(), PETSC_COMM_SELF, PETSC_ERR_LIB, "A planned failure");
  return MatGetOrdering(A, MATORDERINGNATURAL, rows, columns);
}

static __typeof__(PetscTrMalloc) real_malloc;

static PetscErrorCode MallocSmall(size_t bytes, PetscBool clear, int line, const char function[], const char file[],
                                  void **memory)
{
  if (bytes < 100000 || !IsLastRank()) return real_malloc(bytes, clear, line, function, file, memory);
  return PetscError(PETSC_COMM_SELF, line, function, file, PETSC_ERR_MEM, PETSC_ERROR_INITIAL, "A planned failure");
}

/* A rank that went on would hang the test. */
static PetscErrorCode TestErrorOnOneRank(void)
{
  Mat A, L;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(MatOrderingRegister("failing", OrderOrFail));
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 100, 100, &A));
  PetscCall(CreatePC(A, "-pc_icfp16_ordering failing", &pc));
  CHECK_RAISES(PCSetUp(pc), IsLastRank() ? "A planned failure" : "another rank");
  PetscCall(PCICFP16SetOrdering(pc, MATORDERINGRCM));
  PetscCall(PCSetUp(pc));
  real_malloc = PetscTrMalloc;
  PetscTrMalloc = MallocSmall;
  CHECK_RAISES(PCICFP16CreateFactor(pc, &L), "Out of memory");
  PetscTrMalloc = real_malloc;
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(hosts)
{
  static const Test tests[] = {TestOutdatedFactor, TestRowFlagIsKept, TestConstantDiagonal, TestNothingIsLost,
                               TestErrorOnOneRank};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
