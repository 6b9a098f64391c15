/* The way in through MatGetFactor() gives the factor of -pc_type icfp16. */
#include "petsc/support/solvers.h"

#define AS_PACKAGE "-pc_type icc -pc_factor_mat_solver_type icfp16 "

/* The options are read at the set-up, as for any package. */
static PetscErrorCode CreatePackagePC(Mat A, const char *options, PC *pc)
{
  char all[512];

  PetscFunctionBeginUser;
  snprintf(all, sizeof all, AS_PACKAGE "%s", options);
  PetscCall(CreatePC(A, all, pc));
  PetscCall(PCSetUp(*pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckEqualsOwnType(PC pc, Mat A, const char *options)
{
  PetscReal difference;

  PetscFunctionBeginUser;
  PetscCall(PCSetUp(pc));
  PetscCall(CompareWithFresh(pc, A, options, &difference));
  CHECK(difference == 0, "%s: differs by %g", options, difference);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckOptions(Mat A)
{
  static const char *const options[] = {"",
                                        "-pc_factor_levels 2",
                                        "-pc_factor_levels 2 -pc_icfp16_levels 1",
                                        "-pc_factor_levels 1 -pc_factor_mat_ordering_type rcm",
                                        "-pc_factor_mat_ordering_type nd -pc_icfp16_ordering rcm",
                                        "-pc_factor_shift_amount 0.25 -pc_factor_zeropivot 0.01",
                                        "-pc_icfp16_drop_tol 0.01 -pc_icfp16_precision bf16",
                                        "-pc_icfp16_coarse aggregates",
                                        "-pc_icfp16_preset auto",
                                        "-pc_icfp16_preset paper",
                                        "-pc_icfp16_preset paper -pc_factor_levels 0"};
  PC pc;

  PetscFunctionBeginUser;
  for (size_t k = 0; k < LENGTH(options); k++) {
    PetscCall(CreatePackagePC(A, options[k], &pc));
    PetscCall(CheckEqualsOwnType(pc, A, options[k]));
    PetscCall(PCDestroy(&pc));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestSameFactor(void)
{
  static const MatType types[] = {MATBAIJ, MATSBAIJ};
  Mat A, B;

  PetscFunctionBeginUser;
  PetscCall(CreateRandomGram(PETSC_COMM_WORLD, 150, 3, &A));
  PetscCall(CheckOptions(A));
  PetscCall(MatDestroy(&A));
  PetscCall(CreateCoupled(PETSC_COMM_WORLD, 8, 2, &A));
  PetscCall(MatSetOption(A, MAT_SYMMETRIC, PETSC_TRUE));
  for (size_t k = 0; k < LENGTH(types); k++) {
    PetscCall(MatConvert(A, types[k], MAT_INITIAL_MATRIX, &B));
    PetscCall(CheckOptions(B));
    PetscCall(MatDestroy(&B));
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestCallsAndPrefix(void)
{
  PCICFP16Stats stats;
  const char *text;
  PC pc, own;
  Mat A, F;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_SELF, 9, 7, &A));
  PetscCall(UseOptions("-a_pc_icfp16_precision fp32 -pc_icfp16_precision bf16 -a_pc_factor_levels 3"));
  PetscCall(PCCreate(PETSC_COMM_SELF, &pc));
  PetscCall(PCSetOptionsPrefix(pc, "a_"));
  PetscCall(PCSetOperators(pc, A, A));
  PetscCall(PCSetType(pc, PCICC));
  PetscCall(PCFactorSetMatSolverType(pc, MATSOLVERICFP16));
  PetscCall(PCFactorSetLevels(pc, 1));
  PetscCall(PCFactorSetMatOrderingType(pc, MATORDERINGND));
  PetscCall(PCFactorSetUpMatSolverType(pc));
  PetscCall(PCFactorGetMatrix(pc, &F));
  PetscCall(MatICFP16GetPC(F, &own));
  PetscCall(PCICFP16SetShiftStart(own, 0.125));
  PetscCall(CheckEqualsOwnType(
      pc, A, "-pc_icfp16_precision fp32 -pc_icfp16_levels 1 -pc_icfp16_ordering nd -pc_icfp16_shift_start 0.125"));
  PetscCall(PCICFP16GetStats(own, &stats));
  CHECK(stats.shift == 0.125, "shift %g", stats.shift);
  PetscCall(CaptureView(pc, &text));
  CHECK_CONTAINS(text, "package used to perform factorization: icfp16");
  CHECK_CONTAINS(text, "precision fp32");
  CHECK_RAISES(MatICFP16GetPC(A, &own), "MatGetFactor");
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestNewValuesAndPattern(void)
{
  static const char options[] = "-pc_icfp16_levels 1 -pc_icfp16_precision fp32";
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 8, 8, &A));
  PetscCall(CreatePackagePC(A, options, &pc));
  PetscCall(SetEntry(A, 3, 3, 7));
  PetscCall(CheckEqualsOwnType(pc, A, options));
  PetscCall(SetEntry(A, 0, 20, 0.5));
  PetscCall(SetEntry(A, 20, 0, 0.5));
  PetscCall(CheckEqualsOwnType(pc, A, options));
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestBreakdown(void)
{
  Outcome outcome;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateKershaw(PETSC_COMM_SELF, &A));
  PetscCall(SolveOnce(A, AS_PACKAGE, NULL, &outcome));
  CHECK_SOLVED(outcome, 6, 1e-8, "with shifts");
  PetscCall(SolveOnce(A, AS_PACKAGE "-pc_factor_shift_type none", NULL, &outcome));
  CHECK(outcome.reason == KSP_DIVERGED_PC_FAILED, "%s", KSPConvergedReasons[outcome.reason]);
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A complete factor in fp64 must solve the system that it was given, whatever becomes of A. */
static PetscErrorCode TestWithoutPC(void)
{
  MatFactorInfo info;
  PetscReal error;
  IS rows, columns;
  Vec exact, b, x;
  Mat A, F;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_SELF, 6, 5, &A));
  PetscCall(CreateRandomVector(A, 1, &exact));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(MatMult(A, exact, b));
  PetscCall(UseOptions("-pc_icfp16_precision fp64"));
  PetscCall(MatGetOrdering(A, MATORDERINGQMD, &rows, &columns));
  PetscCall(MatFactorInfoInitialize(&info));
  info.fill = 1;
  info.levels = 30;
  PetscCall(MatGetFactor(A, MATSOLVERICFP16, MAT_FACTOR_ICC, &F));
  PetscCall(MatICCFactorSymbolic(F, A, rows, &info));
  CHECK_RAISES(MatSolve(F, b, x), "no factor yet");
  PetscCall(MatCholeskyFactorNumeric(F, A, &info));
  PetscCall(MatScale(A, 3));
  PetscCall(MatDestroy(&A));
  PetscCall(MatSolve(F, b, x));
  PetscCall(RelativeDifference(x, exact, &error));
  CHECK(error < 1e-13, "error %g", error);
  DESTROY(VecDestroy, &exact, &b, &x);
  DESTROY(ISDestroy, &rows, &columns);
  PetscCall(MatDestroy(&F));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestBadPermutations(void)
{
  static const PetscInt lists[][4] = {{0, 3, 3, 1}, {0, 9, 1, 2}};
  const MatFactorInfo info = {.fill = 1};
  IS rows;
  Mat A, F;

  PetscFunctionBeginUser;
  PetscCall(CreateKershaw(PETSC_COMM_SELF, &A));
  PetscCall(MatGetFactor(A, MATSOLVERICFP16, MAT_FACTOR_ICC, &F));
  for (size_t k = 0; k < LENGTH(lists); k++) {
    PetscCall(ISCreateGeneral(PETSC_COMM_SELF, 4, lists[k], PETSC_USE_POINTER, &rows));
    PetscCall(MatICCFactorSymbolic(F, A, rows, &info));
    CHECK_RAISES(MatCholeskyFactorNumeric(F, A, &info), "permutation");
    PetscCall(ISDestroy(&rows));
  }
  DESTROY(MatDestroy, &F, &A);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestOthersStay(void)
{
  MatSolverType type;
  PetscBool direct;
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_SELF, 4, 4, &A));
  PetscCall(CreatePC(A, "-pc_type icc", &pc));
  PetscCall(PCSetUp(pc));
  PetscCall(PCFactorGetMatSolverType(pc, &type));
  CHECK(!strcmp(type, MATSOLVERPETSC), "ICC's default is %s", type);
  PetscCall(MatGetFactorAvailable(A, MATSOLVERICFP16, MAT_FACTOR_CHOLESKY, &direct));
  CHECK(!direct, "offered as a direct solver");
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* MatRetrieveValues() leaves the state of the Mat as it is, like a write to the host's own array. */
static PetscErrorCode TestNumericAlwaysFactorizes(void)
{
  const MatFactorInfo info = {.fill = 1, .levels = 30};
  PetscReal error;
  IS rows, columns;
  Vec exact, b, x;
  Mat A, F;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_SELF, 6, 5, &A));
  PetscCall(CreateRandomVector(A, 1, &exact));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(MatMult(A, exact, b));
  PetscCall(MatSetOption(A, MAT_NEW_NONZERO_LOCATIONS, PETSC_FALSE));
  PetscCall(MatStoreValues(A));
  PetscCall(MatShift(A, 3));
  PetscCall(UseOptions("-pc_icfp16_precision fp64"));
  PetscCall(MatGetOrdering(A, MATORDERINGNATURAL, &rows, &columns));
  PetscCall(MatGetFactor(A, MATSOLVERICFP16, MAT_FACTOR_ICC, &F));
  PetscCall(MatICCFactorSymbolic(F, A, rows, &info));
  PetscCall(MatCholeskyFactorNumeric(F, A, &info));
  PetscCall(MatRetrieveValues(A));
  PetscCall(MatCholeskyFactorNumeric(F, A, &info));
  PetscCall(MatSolve(F, b, x));
  PetscCall(RelativeDifference(x, exact, &error));
  CHECK(error < 1e-13, "error %g", error);
  DESTROY(VecDestroy, &exact, &b, &x);
  DESTROY(ISDestroy, &rows, &columns);
  DESTROY(MatDestroy, &F, &A);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From a NaN, and from a breakdown that no shift may mend. */
static PetscErrorCode TestRecovers(void)
{
  static const double entries[] = {4, NAN, 5, 4, -4, 4, INFINITY, 4};
  Outcome outcome;
  KSP ksp;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 8, 8, &A));
  PetscCall(CreateSolver(A, AS_PACKAGE "-pc_factor_shift_type none", &ksp));
  for (size_t k = 0; k < LENGTH(entries); k++) {
    PetscCall(SetEntry(A, 9, 9, entries[k]));
    if (k == 5) PetscCall(KSPSetOperators(ksp, A, A)); /* without which a KSP remembers a failed PC */
    PetscCall(SolveFor(ksp, NULL, &outcome));
    if (isnormal(entries[k]) && entries[k] > 0) CHECK_SOLVED(outcome, 20, 1e-8, "a good matrix");
    else
      CHECK(outcome.reason == (k == 4 ? KSP_DIVERGED_PC_FAILED : KSP_DIVERGED_NANORINF), "matrix %d: %s", (int)k,
            KSPConvergedReasons[outcome.reason]);
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(solver_type)
{
  static const Test tests[] = {
      TestSameFactor,      TestCallsAndPrefix, TestNewValuesAndPattern,     TestBreakdown, TestWithoutPC,
      TestBadPermutations, TestOthersStay,     TestNumericAlwaysFactorizes, TestRecovers};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
