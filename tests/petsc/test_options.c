/* Options, setters and getters, the interface of PETSc's factor PCs, and what bad values are told. */
#include <petsc/private/pcimpl.h>
#include "petsc/support/solvers.h"

#define CHECK_GETS(Getter, Type, wanted)                                                                               \
  do {                                                                                                                 \
    Type got;                                                                                                          \
    PetscCall(Getter(pc, &got));                                                                                       \
    CHECK(got == (wanted), #Getter " gives %g", (double)got);                                                          \
  } while (0)

#define CHECK_GETS_NAME(Getter, wanted)                                                                                \
  do {                                                                                                                 \
    const char *got;                                                                                                   \
    PetscCall(Getter(pc, &got));                                                                                       \
    CHECK(!strcmp(got, wanted), #Getter " gives %s", got);                                                             \
  } while (0)

static PetscErrorCode CreateBare(PC *pc)
{
  PetscFunctionBeginUser;
  PetscCall(PCCreate(PETSC_COMM_SELF, pc));
  PetscCall(PCSetType(*pc, PCICFP16));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestDefaults(void)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateBare(&pc));
  PetscCall(PCSetFromOptions(pc));
  CHECK_GETS(PCICFP16GetLevels, PetscInt, 0);
  CHECK_GETS(PCICFP16GetPrecision, PCICFP16Precision, PC_ICFP16_PRECISION_FP16);
  CHECK_GETS(PCICFP16GetArithmetic, PCICFP16Precision, PC_ICFP16_PRECISION_FP16);
  CHECK_GETS(PCICFP16GetScaling, PCICFP16Scaling, PC_ICFP16_SCALING_L2);
  CHECK_GETS(PCICFP16GetFlush, PetscReal, 1e-5);
  CHECK_GETS(PCICFP16GetPivotTol, PetscReal, 1e-5);
  CHECK_GETS(PCICFP16GetShiftInitial, PetscReal, 1e-3);
  CHECK_GETS(PCICFP16GetLookahead, PetscBool, PETSC_TRUE);
  CHECK_GETS(PCICFP16GetGMWBeta, PetscReal, 0);
  CHECK_GETS(PCICFP16GetDetection, PCICFP16Detection, PC_ICFP16_DETECTION_SAFE);
  CHECK_GETS(PCICFP16GetKernel, PCICFP16Kernel, PC_ICFP16_KERNEL_AUTO);
  CHECK_GETS(PCICFP16GetRescue, PetscBool, PETSC_TRUE);
  CHECK_GETS_NAME(PCICFP16GetOrdering, MATORDERINGNATURAL);

  /* Some defaults follow other settings, also after PCSetFromOptions(). */
  PetscCall(PCICFP16SetPrecision(pc, PC_ICFP16_PRECISION_AUTO));
  CHECK_GETS(PCICFP16GetArithmetic, PCICFP16Precision, PC_ICFP16_PRECISION_FP64);
  CHECK_GETS(PCICFP16GetFlush, PetscReal, 0);
  CHECK_GETS(PCICFP16GetPivotTol, PetscReal, 1e-20);
  PetscCall(PCICFP16SetGMWBeta(pc, 10));
  CHECK_GETS(PCICFP16GetLookahead, PetscBool, PETSC_FALSE);
  CHECK_GETS(PCICFP16GetRescue, PetscBool, PETSC_FALSE);
  PetscCall(PCICFP16SetGMWBeta(pc, PETSC_DEFAULT));
  CHECK_GETS(PCICFP16GetLookahead, PetscBool, PETSC_TRUE);
  CHECK_GETS(PCICFP16GetRescue, PetscBool, PETSC_TRUE);
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestDefaultsByValue(void)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateBare(&pc));
  CHECK_GETS(PCICFP16GetDropTol, PetscReal, PETSC_DEFAULT);
  CHECK_GETS(PCICFP16GetDropTolSecond, PetscReal, PETSC_DEFAULT);
  CHECK_GETS(PCICFP16GetReusePattern, PetscBool, PETSC_FALSE);
  CHECK_GETS(PCICFP16GetRelax, PetscReal, 0);
  CHECK_GETS(PCICFP16GetShiftSearch, PCICFP16ShiftSearch, PC_ICFP16_SHIFT_SEARCH_DOUBLE);
  PetscCall(PCICFP16SetDropTol(pc, 0.01));
  PetscCall(PCICFP16SetDropTolSecond(pc, 0.001));
  PetscCall(PCICFP16SetReusePattern(pc, PETSC_TRUE));
  PetscCall(PCICFP16SetRelax(pc, PC_ICFP16_RELAX_AUTO));
  PetscCall(PCICFP16SetShiftSearch(pc, PC_ICFP16_SHIFT_SEARCH_LEAST));
  CHECK_GETS(PCICFP16GetDropTol, PetscReal, 0.01);
  CHECK_GETS(PCICFP16GetDropTolSecond, PetscReal, 0.001);
  CHECK_GETS(PCICFP16GetReusePattern, PetscBool, PETSC_TRUE);
  CHECK_GETS(PCICFP16GetRelax, PetscReal, PC_ICFP16_RELAX_AUTO);
  CHECK_GETS(PCICFP16GetShiftSearch, PCICFP16ShiftSearch, PC_ICFP16_SHIFT_SEARCH_LEAST);
  CHECK_GETS(PCICFP16GetScaling, PCICFP16Scaling, PC_ICFP16_SCALING_DIAGONAL);
  CHECK_GETS(PCICFP16GetArithmetic, PCICFP16Precision, PC_ICFP16_PRECISION_FP32);
  CHECK_GETS(PCICFP16GetRescue, PetscBool, PETSC_TRUE);
  PetscCall(PCICFP16SetPrecision(pc, PC_ICFP16_PRECISION_FP16));
  CHECK_GETS(PCICFP16GetArithmetic, PCICFP16Precision, PC_ICFP16_PRECISION_FP16);
  PetscCall(PCICFP16SetDropTol(pc, PETSC_DEFAULT));
  CHECK_GETS(PCICFP16GetScaling, PCICFP16Scaling, PC_ICFP16_SCALING_L2);
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestEveryOptionUnderAPrefix(void)
{
  PC pc;
  PetscViewer factor_viewer, condition_viewer;
  PetscViewerFormat format;

  PetscFunctionBeginUser;
  PetscCall(UseOptions(
      "-pc_icfp16_levels 9 -prefix_push my_pc_icfp16_ -levels 3 -max_fill 2.5 -max_entries 1e10 "
      "-precision bf16 -arithmetic fp32 -scaling equilibrate -flush 1e-7 -pivot_tol 1e-4 "
      "-shift_initial 0.01 -shift_start 0.5 -lookahead false -gmw_beta 10 -detection ieee -ordering rcm "
      "-kernel portable -layout diagonals -monitor -preonly_warning 0 -stats figures.json -view_factor ::ascii_info "
      "-view_condition -prefix_pop"));
  PetscCall(CreateBare(&pc));
  PetscCall(PCSetOptionsPrefix(pc, "my_"));
  PetscCall(PCSetFromOptions(pc));
  CHECK_GETS(PCICFP16GetLevels, PetscInt, 3);
  CHECK_GETS(PCICFP16GetMaxFill, PetscReal, 2.5);
  CHECK_GETS(PCICFP16GetMaxEntries, PetscInt64, 10000000000);
  CHECK_GETS(PCICFP16GetPrecision, PCICFP16Precision, PC_ICFP16_PRECISION_BF16);
  CHECK_GETS(PCICFP16GetArithmetic, PCICFP16Precision, PC_ICFP16_PRECISION_FP32);
  CHECK_GETS(PCICFP16GetScaling, PCICFP16Scaling, PC_ICFP16_SCALING_EQUILIBRATE);
  CHECK_GETS(PCICFP16GetFlush, PetscReal, 1e-7);
  CHECK_GETS(PCICFP16GetPivotTol, PetscReal, 1e-4);
  CHECK_GETS(PCICFP16GetShiftInitial, PetscReal, 0.01);
  CHECK_GETS(PCICFP16GetShiftStart, PetscReal, 0.5);
  CHECK_GETS(PCICFP16GetGMWBeta, PetscReal, 10);
  CHECK_GETS(PCICFP16GetDetection, PCICFP16Detection, PC_ICFP16_DETECTION_IEEE);
  CHECK_GETS(PCICFP16GetKernel, PCICFP16Kernel, PC_ICFP16_KERNEL_PORTABLE);
  CHECK_GETS(PCICFP16GetLayout, PCICFP16Layout, PC_ICFP16_LAYOUT_DIAGONALS);
  CHECK_GETS(PCICFP16GetMonitor, PetscBool, PETSC_TRUE);
  CHECK_GETS(PCICFP16GetPreonlyWarning, PetscBool, PETSC_FALSE);
  CHECK_GETS_NAME(PCICFP16GetOrdering, MATORDERINGRCM);
  CHECK_GETS_NAME(PCICFP16GetStatsFile, "figures.json");
  PetscCall(PCICFP16SetGMWBeta(pc, PETSC_DEFAULT));
  CHECK_GETS(PCICFP16GetLookahead, PetscBool, PETSC_FALSE);
  PetscCall(PCICFP16GetFactorViewer(pc, &factor_viewer, &format));
  PetscCall(PCICFP16GetConditionViewer(pc, &condition_viewer, NULL));
  CHECK(factor_viewer && condition_viewer && format == PETSC_VIEWER_ASCII_INFO, "format %d", (int)format);
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestOtherTypesAreLeftAlone(void)
{
  PC pc;
  PetscInt levels;

  PetscFunctionBeginUser;
  PetscCall(CreateBare(&pc));
  PetscCall(PCSetType(pc, PCILU));
  PetscCall(PCICFP16SetLevels(pc, 2));
  PetscCall(PCICFP16SetOrdering(pc, MATORDERINGRCM));
  PetscCall(PCICFP16SetScalingVector(pc, NULL));
  PetscCall(PCICFP16SetStatsFile(pc, "stdout"));
  CHECK_GETS(PCFactorGetLevels, PetscInt, 0);
  CHECK_RAISES(PCICFP16GetLevels(pc, &levels), "type icfp16, not ilu");
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestFactorInterface(void)
{
  PC pc;
  PetscInt unused;
  const char *view;

  PetscFunctionBeginUser;
  PetscCall(CreateBare(&pc));
  CHECK_GETS(PCFactorGetShiftType, MatFactorShiftType, MAT_SHIFT_POSITIVE_DEFINITE);
  PetscCall(UseOptions("-prefix_push pc_factor_ -levels 2 -mat_ordering_type nd -zeropivot 1e-4 -shift_amount 0.1 "
                       "-shift_type nonzero -mat_solver_type cusparse -fill 3 -in_place -reuse_fill -reuse_ordering "
                       "-column_pivot 0.1 -pivot_in_blocks -prefix_pop"));
  PetscCall(PCSetFromOptions(pc));
  PetscCall(PetscOptionsAllUsed(NULL, &unused));
  CHECK(unused == 0, "%d options were not read", (int)unused);
  CHECK_GETS(PCICFP16GetLevels, PetscInt, 2);
  CHECK_GETS(PCICFP16GetPivotTol, PetscReal, 1e-4);
  CHECK_GETS(PCICFP16GetShiftInitial, PetscReal, 0.1);
  CHECK_GETS(PCFactorGetUseInPlace, PetscBool, PETSC_FALSE);
  CHECK_GETS(PCFactorGetAllowDiagonalFill, PetscBool, PETSC_TRUE);
  CHECK_GETS_NAME(PCICFP16GetOrdering, MATORDERINGND);
  CHECK_GETS_NAME(PCFactorGetMatSolverType, PCICFP16);
  PetscCall(CaptureView(pc, &view));
  CHECK_CONTAINS(view, "shift type NONZERO: acts as POSITIVE_DEFINITE");
  CHECK_CONTAINS(view, "solver type cusparse is ignored");

  PetscCall(PCFactorSetLevels(pc, 4));
  PetscCall(PCFactorSetMatOrderingType(pc, MATORDERINGQMD));
  PetscCall(PCFactorSetShiftAmount(pc, PETSC_DECIDE));
  PetscCall(PCFactorSetMatSolverType(pc, MATSOLVERPETSC));
  CHECK_GETS(PCFactorGetLevels, PetscInt, 4);
  CHECK_GETS(PCFactorGetShiftAmount, PetscReal, 1e-3);
  CHECK_GETS_NAME(PCICFP16GetOrdering, MATORDERINGQMD);
  PetscCall(CaptureView(pc, &view));
  CHECK_LACKS(view, "ignored");
  PetscCall(UseOptions("-pc_icfp16_levels 1 -pc_factor_levels 5"));
  PetscCall(PCSetFromOptions(pc));
  CHECK_GETS(PCFactorGetLevels, PetscInt, 1);
  PetscCall(UseOptions("-pc_factor_levels 3.0"));
  PetscCall(PCSetFromOptions(pc));
  CHECK_GETS(PCFactorGetLevels, PetscInt, 3);
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestForbiddenShift(void)
{
  Mat A;
  KSP ksp;
  PC pc;
  Outcome outcome;
  PCICFP16Stats stats;
  const char *view;

  PetscFunctionBeginUser;
  PetscCall(CreateKershaw(PETSC_COMM_SELF, &A));
  PetscCall(CreateSolver(A, "-pc_factor_shift_type none", &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(SolveFor(ksp, NULL, &outcome));
  CHECK(outcome.reason == KSP_DIVERGED_PC_FAILED, "%s", KSPConvergedReasons[outcome.reason]);
  CHECK_GETS(PCGetFailedReason, PCFailedReason, PC_FACTOR_NUMERIC_ZEROPIVOT);
  PetscCall(CaptureView(pc, &view));
  CHECK_CONTAINS(view, "broke down at row 3, and -pc_factor_shift_type none");
  PetscCall(PCICFP16GetStats(pc, &stats));
  CHECK(stats.b1 == 1 && stats.restarts == 0 && stats.shift == 0, "%d breakdowns", (int)stats.b1);
  PetscCall(PCFactorSetShiftType(pc, MAT_SHIFT_POSITIVE_DEFINITE));
  PetscCall(SolveFor(ksp, NULL, &outcome));
  CHECK_SOLVED(outcome, 5, 1e-9, "with a shift");
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A pivot of exactly zero is a breakdown under any tolerance, also one that the arithmetic cannot hold. */
static PetscErrorCode TestZeroPivotTolerance(void)
{
  static const double ones[] = {1, 1, 1, 1};
  static const char *const variants[] = {"-pc_factor_zeropivot 0 -pc_icfp16_scaling none",
                                         "-pc_factor_zeropivot 1e-12 -pc_icfp16_scaling none",
                                         "-pc_factor_zeropivot 0 -pc_icfp16_scaling none -pc_icfp16_precision fp32"};
  Mat A;
  PC pc;
  PCICFP16Stats stats;

  PetscFunctionBeginUser;
  PetscCall(CreateFromArray(PETSC_COMM_SELF, 2, ones, &A));
  for (size_t k = 0; k < LENGTH(variants); k++) {
    PetscCall(CreatePC(A, variants[k], &pc));
    PetscCall(GetStats(pc, &stats));
    CHECK(stats.shift == 1e-3 && stats.b1 == 1, "%s: shift %g", variants[k], stats.shift);
    PetscCall(PCDestroy(&pc));
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestUserScaling(void)
{
  Mat A;
  PC pc;
  Vec scale, used;
  PetscReal difference;

  PetscFunctionBeginUser;
  PetscCall(CreateCoupled(PETSC_COMM_SELF, 5, 2, &A));
  PetscCall(MatCreateVecs(A, &scale, NULL));
  PetscCall(MatGetDiagonal(A, scale));
  PetscCall(VecSqrtAbs(scale));
  PetscCall(CreatePC(A, "-pc_icfp16_ordering rcm", &pc));
  PetscCall(PCICFP16SetScalingVector(pc, scale));
  CHECK_GETS(PCICFP16GetScaling, PCICFP16Scaling, PC_ICFP16_SCALING_USER);
  PetscCall(PCICFP16GetScalingVector(pc, &used));
  CHECK(used == scale, "another vector");
  PetscCall(CompareWithFresh(pc, A, "-pc_icfp16_ordering rcm -pc_icfp16_scaling diagonal", &difference));
  CHECK(difference < 1e-13, "not the diagonal scaling: %g", difference);
  PetscCall(PCICFP16CreateScale(pc, &used));
  PetscCall(RelativeDifference(used, scale, &difference));
  CHECK(difference < 1e-15, "the scaling comes back changed: %g", difference);
  PetscCall(VecDestroy(&used));

  PetscCall(VecSetValue(scale, 7, 0, INSERT_VALUES));
  PetscCall(PCICFP16SetScalingVector(pc, scale));
  CHECK_RAISES(PCSetUp(pc), "entry for row 7 is not positive");
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, 3, &used));
  PetscCall(PCICFP16SetScalingVector(pc, used));
  CHECK_RAISES(PCSetUp(pc), "must have the matrix's size");
  PetscCall(PCICFP16SetScalingVector(pc, NULL));
  CHECK_GETS(PCICFP16GetScaling, PCICFP16Scaling, PC_ICFP16_SCALING_L2);
  DESTROY(VecDestroy, &scale, &used);
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PCSetFromOptions(), but closing the block of options, which PETSc leaks after an error. */
static PetscErrorCode ConfigureAndSetUp(PC pc)
{
  PetscErrorCode code = PETSC_SUCCESS;

  PetscFunctionBeginUser;
  PetscObjectOptionsBegin((PetscObject)pc);
  code = pc->ops->setfromoptions(pc, PetscOptionsObject);
  PetscOptionsEnd();
  PetscFunctionReturn(code ? code : PCSetUp(pc));
}

static PetscErrorCode TestBadValuesAreNamed(void)
{
  static const char *const cases[][2] = {{"gmw_beta", "0"},
                                         {"gmw_beta", "-1"},
                                         {"gmw_beta", "-2"},
                                         {"gmw_beta", "1e-9"},
                                         {"gmw_beta", ""},
                                         {"levels", "-1"},
                                         {"levels", ""},
                                         {"levels", "two"},
                                         {"levels", "1.5"},
                                         {"levels", "4294967296"},
                                         {"lookahead", "perhaps"},
                                         {"precision", ""},
                                         {"flush", "nan"},
                                         {"precision", "fp61"},
                                         {"scaling", "l3"},
                                         {"scaling", "user"},
                                         {"scaling", "none"},
                                         {"ordering", "rmc"},
                                         {"flush", "-1"},
                                         {"pivot_tol", "-1e-3"},
                                         {"shift_initial", "0"},
                                         {"shift_start", "-1"},
                                         {"max_fill", "0.5"},
                                         {"max_fill", "0.2 -pc_icfp16_drop_tol 0.01"},
                                         {"drop_tol", "-1e-3"},
                                         {"drop_tol", "-1"},
                                         {"drop_tol", "-2"},
                                         {"drop_tol", "nan"},
                                         {"drop_tol", "inf"},
                                         {"drop_tol", ""},
                                         {"drop_tol_second", "1e-3"},
                                         {"drop_tol_second", "0.1 -pc_icfp16_drop_tol 0.01"},
                                         {"drop_tol_second", "-1e-3 -pc_icfp16_drop_tol 0.01"},
                                         {"relax", "1.01"},
                                         {"relax", "-0.5"},
                                         {"relax", "-1"},
                                         {"relax", "nan"},
                                         {"relax", "automatic"},
                                         {"shift_search", "most"},
                                         {"max_entries", "-5"},
                                         {"detection", "unsafe"},
                                         {"arithmetic", "fp16 -pc_icfp16_precision fp32"},
                                         {"stats", "no/such/folder/figures.json"}};
  char name[64];
  Mat A;
  PC pc;
  PCICFP16Kernel best;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_SELF, 3, 3, &A));
  PetscCall(MatScale(A, 16400));
  for (size_t k = 0; k < LENGTH(cases); k++) {
    snprintf(name, sizeof name, "pc_icfp16_%s", cases[k][0]);
    PetscCall(UseOptions("-%s %s", name, cases[k][1]));
    PetscCall(CreateBare(&pc));
    PetscCall(PCSetOperators(pc, A, A));
    CHECK_RAISES(ConfigureAndSetUp(pc), name);
    PetscCall(PCDestroy(&pc));
  }
  PetscCall(CreateBare(&pc));
  PetscCall(ICFP16GetBestKernel(&best));
  PetscCall(PCICFP16SetKernel(pc, best));
  CHECK_RAISES(PCICFP16SetKernel(pc, best == PC_ICFP16_KERNEL_NEON ? PC_ICFP16_KERNEL_AVX2 : PC_ICFP16_KERNEL_NEON),
               "does not run on this processor");
  CHECK_RAISES(PCICFP16SetGMWBeta(pc, 0), "-pc_icfp16_gmw_beta");
  CHECK_RAISES(PCICFP16SetGMWBeta(pc, INFINITY), "-pc_icfp16_gmw_beta");
  CHECK_RAISES(PCICFP16SetPrecision(pc, (PCICFP16Precision)17), "-pc_icfp16_precision");
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewHardCodedICC(Mat A, const char **view)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(PCCreate(PETSC_COMM_SELF, &pc));
  PetscCall(PCSetOperators(pc, A, A));
  PetscCall(PCSetType(pc, PCICC));
  PetscCall(PCFactorSetLevels(pc, 2));
  PetscCall(PCSetUp(pc));
  PetscCall(CaptureView(pc, view));
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Runs last, since the replacement lasts. */
static PetscErrorCode TestReplacingICC(void)
{
  Mat A;
  const char *view;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_SELF, 5, 5, &A));
  PetscCall(ViewHardCodedICC(A, &view));
  CHECK_LACKS(view, "fp16");
  PetscCall(UseOptions("-icfp16_replace_icc"));
  PetscCall(ICFP16Register());
  PetscCall(ViewHardCodedICC(A, &view));
  CHECK_CONTAINS(view, "replaced by icfp16");
  CHECK_CONTAINS(view, "entries at level 2");
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(options)
{
  static const Test tests[] = {
      TestDefaults,          TestDefaultsByValue, TestEveryOptionUnderAPrefix, TestOtherTypesAreLeftAlone,
      TestFactorInterface,   TestForbiddenShift,  TestZeroPivotTolerance,      TestUserScaling,
      TestBadValuesAreNamed, TestReplacingICC};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
