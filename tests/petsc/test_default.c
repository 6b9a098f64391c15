/* The preset is auto until something shapes the factor. Nothing here depends on what auto chooses. */
#include "engine/options.h"
#include "petsc/support/solvers.h"

#define NONE "-pc_icfp16_preset none"
#define AUTO "-pc_icfp16_preset auto"
#define PACKAGE "-pc_type icc -pc_factor_mat_solver_type icfp16 "

/* An option, and the call that stands for it. A value that is the default counts like any other. */
#define SHAPING(X)                                                                                                     \
  X("-pc_icfp16_levels 0", PCICFP16SetLevels, 0)                                                                       \
  X("-pc_icfp16_drop_tol 0.01", PCICFP16SetDropTol, 0.01)                                                              \
  X("-pc_icfp16_drop_tol_second off", PCICFP16SetDropTolSecond, PETSC_DEFAULT)                                         \
  X("-pc_icfp16_reuse_pattern", PCICFP16SetReusePattern, PETSC_TRUE)                                                   \
  X("-pc_icfp16_diagonal", PCICFP16SetDiagonal, PETSC_TRUE)                                                            \
  X("-pc_icfp16_complete", PCICFP16SetComplete, PETSC_TRUE)                                                            \
  X("-pc_icfp16_borders drop", PCICFP16SetBorders, PC_ICFP16_BORDERS_DROP)                                             \
  X("-pc_icfp16_max_fill 2", PCICFP16SetMaxFill, 2)                                                                    \
  X("-pc_icfp16_ordering natural", PCICFP16SetOrdering, MATORDERINGNATURAL)                                            \
  X("-pc_icfp16_precision fp16", PCICFP16SetPrecision, PC_ICFP16_PRECISION_FP16)                                       \
  X("-pc_icfp16_arithmetic fp64", PCICFP16SetArithmetic, PC_ICFP16_PRECISION_FP64)                                     \
  X("-pc_icfp16_scaling diagonal", PCICFP16SetScaling, PC_ICFP16_SCALING_DIAGONAL)                                     \
  X("-pc_icfp16_flush 0.01", PCICFP16SetFlush, 0.01)                                                                   \
  X("-pc_icfp16_pivot_tol 0.01", PCICFP16SetPivotTol, 0.01)                                                            \
  X("-pc_icfp16_shift_initial 0.25", PCICFP16SetShiftInitial, 0.25)                                                    \
  X("-pc_icfp16_shift_start 0.125", PCICFP16SetShiftStart, 0.125)                                                      \
  X("-pc_icfp16_shift_search double", PCICFP16SetShiftSearch, PC_ICFP16_SHIFT_SEARCH_DOUBLE)                           \
  X("-pc_icfp16_relax 0.5", PCICFP16SetRelax, 0.5)                                                                     \
  X("-pc_icfp16_gmw_beta 10", PCICFP16SetGMWBeta, 10)                                                                  \
  X("-pc_icfp16_lookahead false", PCICFP16SetLookahead, PETSC_FALSE)                                                   \
  X("-pc_icfp16_detection ieee", PCICFP16SetDetection, PC_ICFP16_DETECTION_IEEE)                                       \
  X("-pc_icfp16_rescue false", PCICFP16SetRescue, PETSC_FALSE)                                                         \
  X("-pc_icfp16_coarse aggregates", PCICFP16SetCoarse, PC_ICFP16_COARSE_AGGREGATES)                                    \
  X("-pc_icfp16_coarse_size 10", PCICFP16SetCoarseSize, 10)                                                            \
  X("-pc_icfp16_coarse_modes constants", PCICFP16SetCoarseModes, PC_ICFP16_COARSE_MODES_CONSTANTS)                     \
  X("-pc_icfp16_coarse_smoothing never", PCICFP16SetCoarseSmoothing, PC_ICFP16_COARSE_SMOOTHING_NEVER)                 \
  X("-pc_icfp16_coarse_limit 100", PCICFP16SetCoarseLimit, 100)                                                        \
  X("-pc_icfp16_depth 1", PCICFP16SetDepth, 1)                                                                         \
  X("-pc_icfp16_coarse_deflation", PCICFP16SetCoarseDeflation, PETSC_TRUE)                                             \
  X("-pc_factor_levels 2", PCFactorSetLevels, 2)                                                                       \
  X("-pc_factor_mat_ordering_type rcm", PCFactorSetMatOrderingType, MATORDERINGRCM)                                    \
  X("-pc_factor_shift_type positive_definite", PCFactorSetShiftType, MAT_SHIFT_POSITIVE_DEFINITE)                      \
  X("-pc_factor_shift_amount 0.25", PCFactorSetShiftAmount, 0.25)                                                      \
  X("-pc_factor_zeropivot 0.01", PCFactorSetZeroPivot, 0.01)

#define NEUTRAL(X)                                                                                                     \
  X("-pc_icfp16_kernel portable", PCICFP16SetKernel, PC_ICFP16_KERNEL_PORTABLE)                                        \
  X("-pc_icfp16_layout panels", PCICFP16SetLayout, PC_ICFP16_LAYOUT_PANELS)                                            \
  X("-pc_icfp16_max_entries 1000000", PCICFP16SetMaxEntries, 1000000)                                                  \
  X("-pc_icfp16_solves 2", PCICFP16SetSolves, 2)                                                                       \
  X("-pc_icfp16_refresh always", PCICFP16SetRefresh, PC_ICFP16_REFRESH_ALWAYS)                                         \
  X("-pc_icfp16_monitor", PCICFP16SetMonitor, PETSC_TRUE)                                                              \
  X("-pc_icfp16_preonly_warning false", PCICFP16SetPreonlyWarning, PETSC_FALSE)                                        \
  X("-pc_icfp16_stats", PCICFP16SetStatsFile, "stdout")                                                                \
  X("-pc_icfp16_view_factor ::ascii_info", PCICFP16SetFactorViewer, PETSC_VIEWER_STDOUT_WORLD,                         \
    PETSC_VIEWER_ASCII_INFO)                                                                                           \
  X("-pc_icfp16_view_condition", PCICFP16SetConditionViewer, PETSC_VIEWER_STDOUT_WORLD, PETSC_VIEWER_DEFAULT)          \
  X("-pc_factor_fill 3", PCFactorSetFill, 3)

typedef struct {
  const char *option;
  PetscErrorCode (*call)(PC);
} Setting;

#define DEFINE_CALL(option, Setter, ...)                                                                               \
  static PetscErrorCode Call##Setter(PC pc)                                                                            \
  {                                                                                                                    \
    return Setter(pc, __VA_ARGS__);                                                                                    \
  }
#define SETTING(option, Setter, ...) {option, Call##Setter},

SHAPING(DEFINE_CALL)
NEUTRAL(DEFINE_CALL)
static const Setting shaping[] = {SHAPING(SETTING)}, neutral[] = {NEUTRAL(SETTING)};

#define TEXT_OF(option, ...) option " "
#define NAME_OF(Type, name, ...) "-pc_icfp16_" #name " ",

static PetscErrorCode TestEveryOptionIsListed(void)
{
  static const char *const names[] = {IC_OPTIONS(NAME_OF)};

  for (size_t k = 0; k < LENGTH(names); k++) CHECK_CONTAINS(NONE " " SHAPING(TEXT_OF) NEUTRAL(TEXT_OF), names[k]);
  return PETSC_SUCCESS;
}

/* The PC has this preset, and is bit for bit the one that the options make. Destroys it. */
static PetscErrorCode CheckIs(PC pc, PCICFP16Preset wanted, const char *options)
{
  PCICFP16Preset preset;
  PetscReal difference;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(PCICFP16GetPreset(pc, &preset));
  PetscCall(PCGetOperators(pc, &A, NULL));
  PetscCall(PCSetUp(pc));
  PetscCall(CompareWithFresh(pc, A, options, &difference));
  CHECK(preset == wanted && difference == 0, "%s: preset %s, differs by %g", options, PCICFP16Presets[preset],
        difference);
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestBareTypeIsAuto(void)
{
  const char *view;
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 18, 18, &A));
  PetscCall(CreatePC(A, "", &pc));
  PetscCall(PCSetUp(pc));
  PetscCall(CaptureView(pc, &view));
  CHECK_CONTAINS(view, "preset auto");
  PetscCall(PCSetFromOptions(pc)); /* must not take what auto chose for the user's wish */
  PetscCall(CheckIs(pc, PC_ICFP16_PRESET_AUTO, AUTO));
  PetscCall(PCCreate(PETSC_COMM_WORLD, &pc));
  PetscCall(PCSetOperators(pc, A, A));
  PetscCall(PCSetType(pc, PCICFP16));
  PetscCall(CheckIs(pc, PC_ICFP16_PRESET_AUTO, AUTO));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Beside an explicit preset, before it and after it. */
static PetscErrorCode CheckWithPreset(Mat A, const Setting *setting, PCICFP16Preset preset)
{
  char options[128];
  PC pc;

  PetscFunctionBeginUser;
  snprintf(options, sizeof options, "-pc_icfp16_preset %s %s", PCICFP16Presets[preset], setting->option);
  for (int first = 0; first < 2; first++) {
    PetscCall(CreatePC(A, "", &pc));
    if (first) PetscCall(setting->call(pc));
    PetscCall(PCICFP16SetPreset(pc, preset));
    if (!first) PetscCall(setting->call(pc));
    PetscCall(CheckIs(pc, preset, options));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With no preset named: as an option, as a call, and as a call after a set-up under auto. */
static PetscErrorCode CheckAlone(Mat A, const Setting *setting, PCICFP16Preset wanted)
{
  char options[128];
  PC pc;

  PetscFunctionBeginUser;
  snprintf(options, sizeof options, "%s -pc_icfp16_preset %s", setting->option, PCICFP16Presets[wanted]);
  PetscCall(CreatePC(A, setting->option, &pc));
  PetscCall(CheckIs(pc, wanted, options));
  for (int late = 0; late < 2; late++) {
    PetscCall(CreatePC(A, "", &pc));
    if (late) PetscCall(PCSetUp(pc));
    PetscCall(setting->call(pc));
    PetscCall(CheckIs(pc, wanted, options));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Level 0 breaks down on the second matrix, so that the pivots and shifts count. */
static PetscErrorCode TestShapingEndsAuto(void)
{
  Mat A[2];

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 18, 18, &A[0]));
  PetscCall(CreateRandomGram(PETSC_COMM_WORLD, 150, 3, &A[1]));
  for (size_t k = 0; k < 2 * LENGTH(shaping); k++) {
    PetscCall(CheckAlone(A[k % 2], shaping + k / 2, PC_ICFP16_PRESET_NONE));
    PetscCall(CheckWithPreset(A[k % 2], shaping + k / 2, PC_ICFP16_PRESET_NONE));
    PetscCall(CheckWithPreset(A[k % 2], shaping + k / 2, PC_ICFP16_PRESET_AUTO));
  }
  DESTROY(MatDestroy, &A[0], &A[1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestScalingVectorEndsAuto(void)
{
  PCICFP16Preset preset;
  Vec scale;
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 18, 18, &A));
  PetscCall(MatCreateVecs(A, &scale, NULL));
  PetscCall(VecSet(scale, 2));
  PetscCall(CreatePC(A, "", &pc));
  PetscCall(PCICFP16SetScalingVector(pc, scale));
  PetscCall(PCICFP16GetPreset(pc, &preset));
  CHECK(preset == PC_ICFP16_PRESET_NONE, "preset %s", PCICFP16Presets[preset]);
  PetscCall(PCSetUp(pc));
  PetscCall(PCICFP16SetScalingVector(pc, NULL));
  PetscCall(CheckIs(pc, PC_ICFP16_PRESET_AUTO, AUTO));
  PetscCall(VecDestroy(&scale));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestOthersKeepAuto(void)
{
  const char *reports;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 8, 8, &A));
  PetscCall(CaptureBegin());
  for (size_t k = 0; k < LENGTH(neutral); k++) PetscCall(CheckAlone(A, neutral + k, PC_ICFP16_PRESET_AUTO));
  PetscCall(CaptureEnd(&reports));
  CHECK_CONTAINS(reports, "icfp16 attempt");
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestExplicitAutoCombines(void)
{
  PCICFP16Stats stats;
  const char *view;
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 18, 18, &A));
  PetscCall(CreatePC(A, AUTO " -pc_factor_levels 2 -pc_icfp16_precision bf16", &pc));
  PetscCall(GetStats(pc, &stats));
  CHECK(stats.levels == 2 && stats.precision == PC_ICFP16_PRECISION_BF16, "level %d in %s", (int)stats.levels,
        PCICFP16Precisions[stats.precision]);
  PetscCall(CaptureView(pc, &view));
  CHECK_CONTAINS(view, "preset auto");
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckUnderTheNameICC(const char *options, const char *wanted)
{
  PetscReal difference;
  const char *view;
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 18, 18, &A));
  PetscCall(CreatePC(A, options, &pc));
  PetscCall(PCSetUp(pc));
  PetscCall(CaptureView(pc, &view));
  CHECK_CONTAINS(view, wanted + strlen("-pc_icfp16_"));
  PetscCall(CompareWithFresh(pc, A, wanted, &difference));
  CHECK(difference == 0, "%s: differs by %g", options, difference);
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestPackageOfICC(void)
{
  PetscFunctionBeginUser;
  PetscCall(CheckUnderTheNameICC(PACKAGE, NONE));
  PetscCall(CheckUnderTheNameICC(PACKAGE AUTO, AUTO));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestReplacedICC(void)
{
  PetscFunctionBeginUser;
  PetscCall(UseOptions("-icfp16_replace_icc"));
  PetscCall(ICFP16Register());
  PetscCall(CheckUnderTheNameICC("-pc_type icc", NONE));
  PetscCall(CheckUnderTheNameICC("-pc_type icc " AUTO, AUTO));
  PetscCall(TestBareTypeIsAuto());
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(default)
{
  /* The last replaces ICC for good. */
  static const Test tests[] = {TestEveryOptionIsListed,   TestBareTypeIsAuto, TestShapingEndsAuto,
                               TestScalingVectorEndsAuto, TestOthersKeepAuto, TestExplicitAutoCombines,
                               TestPackageOfICC,          TestReplacedICC};

  return RunTestsWithDefaultPreset(argc, argv, tests, LENGTH(tests));
}
