/* Half-precision incomplete Cholesky (PCICFP16) and Krylov iterative refinement (KSPIR) for PETSc.
   Each call has its manual page above its definition, and a getter shares that of its setter. */
#pragma once

#include <petscksp.h>

#define PCICFP16 "icfp16"
#define MATSOLVERICFP16 "icfp16"
#define KSPIR "ir"
#define KSPCGRR "cgrr"

/* Registers these types. A program that links the library calls it after each PetscInitialize(). */
PETSC_EXTERN PetscErrorCode ICFP16Register(void);

/* The preconditioner. The first call reaches it behind a factor from MatGetFactor(). */

PETSC_EXTERN PetscErrorCode MatICFP16GetPC(Mat, PC *);

typedef enum {
  PC_ICFP16_PRECISION_FP16,
  PC_ICFP16_PRECISION_BF16,
  PC_ICFP16_PRECISION_FP32,
  PC_ICFP16_PRECISION_FP64,
  PC_ICFP16_PRECISION_AUTO /* as an arithmetic: that of the storage */
} PCICFP16Precision;

typedef enum {
  PC_ICFP16_SCALING_L2,
  PC_ICFP16_SCALING_DIAGONAL,
  PC_ICFP16_SCALING_EQUILIBRATE,
  PC_ICFP16_SCALING_NONE,
  PC_ICFP16_SCALING_USER /* chosen by PCICFP16SetScalingVector() */
} PCICFP16Scaling;

typedef enum { PC_ICFP16_DETECTION_SAFE, PC_ICFP16_DETECTION_IEEE } PCICFP16Detection;

typedef enum { PC_ICFP16_SHIFT_SEARCH_DOUBLE, PC_ICFP16_SHIFT_SEARCH_LEAST } PCICFP16ShiftSearch;

typedef enum { PC_ICFP16_COARSE_NONE, PC_ICFP16_COARSE_AGGREGATES, PC_ICFP16_COARSE_AUTO } PCICFP16Coarse;

typedef enum {
  PC_ICFP16_COARSE_MODES_AUTO,
  PC_ICFP16_COARSE_MODES_CONSTANTS,
  PC_ICFP16_COARSE_MODES_GIVEN,
  PC_ICFP16_COARSE_MODES_LEARNED,
  PC_ICFP16_COARSE_MODES_QUADRATIC
} PCICFP16CoarseModes;

typedef enum {
  PC_ICFP16_COARSE_SMOOTHING_AUTO,
  PC_ICFP16_COARSE_SMOOTHING_NEVER,
  PC_ICFP16_COARSE_SMOOTHING_ALWAYS
} PCICFP16CoarseSmoothing;

typedef enum { PC_ICFP16_BORDERS_DROP, PC_ICFP16_BORDERS_KEEP, PC_ICFP16_BORDERS_AUTO } PCICFP16Borders;

typedef enum { PC_ICFP16_REFRESH_ALWAYS, PC_ICFP16_REFRESH_AUTO } PCICFP16Refresh;

/* The default is AUTO. It falls to NONE once an option or a call shapes the factor or the coarse space, and is NONE
   under the name icc. A preset that is set holds, and combines with the other settings. */
typedef enum { PC_ICFP16_PRESET_NONE, PC_ICFP16_PRESET_PAPER, PC_ICFP16_PRESET_AUTO } PCICFP16Preset;

#define PC_ICFP16_RELAX_AUTO PETSC_DECIDE
#define PC_ICFP16_ORDERING_AUTO "auto"

typedef enum {
  PC_ICFP16_KERNEL_AUTO,
  PC_ICFP16_KERNEL_PORTABLE,
  PC_ICFP16_KERNEL_AVX2,
  PC_ICFP16_KERNEL_NEON
} PCICFP16Kernel;

typedef enum {
  PC_ICFP16_LAYOUT_AUTO,
  PC_ICFP16_LAYOUT_PANELS,
  PC_ICFP16_LAYOUT_DIAGONALS,
  PC_ICFP16_LAYOUT_WAVEFRONTS,
  PC_ICFP16_LAYOUT_SUPERNODES /* that of a complete factor, which cannot be chosen for another */
} PCICFP16Layout;

PETSC_EXTERN const char *const PCICFP16Precisions[];
PETSC_EXTERN const char *const PCICFP16Scalings[];
PETSC_EXTERN const char *const PCICFP16Detections[];
PETSC_EXTERN const char *const PCICFP16ShiftSearches[];
PETSC_EXTERN const char *const PCICFP16Kernels[];
PETSC_EXTERN const char *const PCICFP16Layouts[];
PETSC_EXTERN const char *const PCICFP16Coarses[];
PETSC_EXTERN const char *const PCICFP16CoarseModesTypes[];
PETSC_EXTERN const char *const PCICFP16CoarseSmoothings[];
PETSC_EXTERN const char *const PCICFP16BordersTypes[];
PETSC_EXTERN const char *const PCICFP16Refreshes[];
PETSC_EXTERN const char *const PCICFP16Presets[];

PETSC_EXTERN PetscErrorCode PCICFP16SetPreset(PC, PCICFP16Preset);
PETSC_EXTERN PetscErrorCode PCICFP16GetPreset(PC, PCICFP16Preset *);
PETSC_EXTERN PetscErrorCode PCICFP16SetLevels(PC, PetscInt);
PETSC_EXTERN PetscErrorCode PCICFP16GetLevels(PC, PetscInt *);
PETSC_EXTERN PetscErrorCode PCICFP16SetDropTol(PC, PetscReal);
PETSC_EXTERN PetscErrorCode PCICFP16GetDropTol(PC, PetscReal *);
PETSC_EXTERN PetscErrorCode PCICFP16SetDropTolSecond(PC, PetscReal);
PETSC_EXTERN PetscErrorCode PCICFP16GetDropTolSecond(PC, PetscReal *);
PETSC_EXTERN PetscErrorCode PCICFP16SetReusePattern(PC, PetscBool);
PETSC_EXTERN PetscErrorCode PCICFP16GetReusePattern(PC, PetscBool *);
PETSC_EXTERN PetscErrorCode PCICFP16SetDiagonal(PC, PetscBool);
PETSC_EXTERN PetscErrorCode PCICFP16GetDiagonal(PC, PetscBool *);
PETSC_EXTERN PetscErrorCode PCICFP16SetComplete(PC, PetscBool);
PETSC_EXTERN PetscErrorCode PCICFP16GetComplete(PC, PetscBool *);
PETSC_EXTERN PetscErrorCode PCICFP16SetBorders(PC, PCICFP16Borders);
PETSC_EXTERN PetscErrorCode PCICFP16GetBorders(PC, PCICFP16Borders *);
PETSC_EXTERN PetscErrorCode PCICFP16SetMaxFill(PC, PetscReal);
PETSC_EXTERN PetscErrorCode PCICFP16GetMaxFill(PC, PetscReal *);
PETSC_EXTERN PetscErrorCode PCICFP16SetMaxEntries(PC, PetscInt64);
PETSC_EXTERN PetscErrorCode PCICFP16GetMaxEntries(PC, PetscInt64 *);
PETSC_EXTERN PetscErrorCode PCICFP16SetPrecision(PC, PCICFP16Precision);
PETSC_EXTERN PetscErrorCode PCICFP16GetPrecision(PC, PCICFP16Precision *);
PETSC_EXTERN PetscErrorCode PCICFP16SetArithmetic(PC, PCICFP16Precision);
PETSC_EXTERN PetscErrorCode PCICFP16GetArithmetic(PC, PCICFP16Precision *);
PETSC_EXTERN PetscErrorCode PCICFP16SetScaling(PC, PCICFP16Scaling);
PETSC_EXTERN PetscErrorCode PCICFP16GetScaling(PC, PCICFP16Scaling *);
PETSC_EXTERN PetscErrorCode PCICFP16SetScalingVector(PC, Vec);
PETSC_EXTERN PetscErrorCode PCICFP16GetScalingVector(PC, Vec *);
PETSC_EXTERN PetscErrorCode PCICFP16SetFlush(PC, PetscReal);
PETSC_EXTERN PetscErrorCode PCICFP16GetFlush(PC, PetscReal *);
PETSC_EXTERN PetscErrorCode PCICFP16SetPivotTol(PC, PetscReal);
PETSC_EXTERN PetscErrorCode PCICFP16GetPivotTol(PC, PetscReal *);
PETSC_EXTERN PetscErrorCode PCICFP16SetShiftInitial(PC, PetscReal);
PETSC_EXTERN PetscErrorCode PCICFP16GetShiftInitial(PC, PetscReal *);
PETSC_EXTERN PetscErrorCode PCICFP16SetShiftStart(PC, PetscReal);
PETSC_EXTERN PetscErrorCode PCICFP16GetShiftStart(PC, PetscReal *);
PETSC_EXTERN PetscErrorCode PCICFP16SetShiftSearch(PC, PCICFP16ShiftSearch);
PETSC_EXTERN PetscErrorCode PCICFP16GetShiftSearch(PC, PCICFP16ShiftSearch *);
PETSC_EXTERN PetscErrorCode PCICFP16SetRelax(PC, PetscReal);
PETSC_EXTERN PetscErrorCode PCICFP16GetRelax(PC, PetscReal *);
PETSC_EXTERN PetscErrorCode PCICFP16SetLookahead(PC, PetscBool);
PETSC_EXTERN PetscErrorCode PCICFP16GetLookahead(PC, PetscBool *);
PETSC_EXTERN PetscErrorCode PCICFP16SetGMWBeta(PC, PetscReal);
PETSC_EXTERN PetscErrorCode PCICFP16GetGMWBeta(PC, PetscReal *);
PETSC_EXTERN PetscErrorCode PCICFP16SetDetection(PC, PCICFP16Detection);
PETSC_EXTERN PetscErrorCode PCICFP16GetDetection(PC, PCICFP16Detection *);
PETSC_EXTERN PetscErrorCode PCICFP16SetRescue(PC, PetscBool);
PETSC_EXTERN PetscErrorCode PCICFP16GetRescue(PC, PetscBool *);
PETSC_EXTERN PetscErrorCode PCICFP16SetOrdering(PC, MatOrderingType);
PETSC_EXTERN PetscErrorCode PCICFP16GetOrdering(PC, MatOrderingType *);
PETSC_EXTERN PetscErrorCode PCICFP16SetCoarse(PC, PCICFP16Coarse);
PETSC_EXTERN PetscErrorCode PCICFP16GetCoarse(PC, PCICFP16Coarse *);
PETSC_EXTERN PetscErrorCode PCICFP16SetCoarseSize(PC, PetscInt);
PETSC_EXTERN PetscErrorCode PCICFP16GetCoarseSize(PC, PetscInt *);
PETSC_EXTERN PetscErrorCode PCICFP16SetCoarseModes(PC, PCICFP16CoarseModes);
PETSC_EXTERN PetscErrorCode PCICFP16GetCoarseModes(PC, PCICFP16CoarseModes *);
PETSC_EXTERN PetscErrorCode PCICFP16SetCoarseSmoothing(PC, PCICFP16CoarseSmoothing);
PETSC_EXTERN PetscErrorCode PCICFP16GetCoarseSmoothing(PC, PCICFP16CoarseSmoothing *);
PETSC_EXTERN PetscErrorCode PCICFP16SetCoarseLimit(PC, PetscInt64);
PETSC_EXTERN PetscErrorCode PCICFP16GetCoarseLimit(PC, PetscInt64 *);
PETSC_EXTERN PetscErrorCode PCICFP16SetDepth(PC, PetscInt);
PETSC_EXTERN PetscErrorCode PCICFP16GetDepth(PC, PetscInt *);
PETSC_EXTERN PetscErrorCode PCICFP16SetCoarseDeflation(PC, PetscBool);
PETSC_EXTERN PetscErrorCode PCICFP16GetCoarseDeflation(PC, PetscBool *);
PETSC_EXTERN PetscErrorCode PCICFP16GetCoarseKSP(PC, KSP *);
PETSC_EXTERN PetscErrorCode PCICFP16SetKernel(PC, PCICFP16Kernel);
PETSC_EXTERN PetscErrorCode PCICFP16GetKernel(PC, PCICFP16Kernel *);
PETSC_EXTERN PetscErrorCode PCICFP16SetLayout(PC, PCICFP16Layout);
PETSC_EXTERN PetscErrorCode PCICFP16GetLayout(PC, PCICFP16Layout *);
PETSC_EXTERN PetscErrorCode PCICFP16SetSolves(PC, PetscInt);
PETSC_EXTERN PetscErrorCode PCICFP16GetSolves(PC, PetscInt *);
PETSC_EXTERN PetscErrorCode PCICFP16SetRefresh(PC, PCICFP16Refresh);
PETSC_EXTERN PetscErrorCode PCICFP16GetRefresh(PC, PCICFP16Refresh *);
PETSC_EXTERN PetscErrorCode PCICFP16SetPreonlyWarning(PC, PetscBool);
PETSC_EXTERN PetscErrorCode PCICFP16GetPreonlyWarning(PC, PetscBool *);
PETSC_EXTERN PetscErrorCode PCICFP16SetMonitor(PC, PetscBool);
PETSC_EXTERN PetscErrorCode PCICFP16GetMonitor(PC, PetscBool *);
PETSC_EXTERN PetscErrorCode PCICFP16SetStatsFile(PC, const char[]);
PETSC_EXTERN PetscErrorCode PCICFP16GetStatsFile(PC, const char *[]);
PETSC_EXTERN PetscErrorCode PCICFP16SetFactorViewer(PC, PetscViewer, PetscViewerFormat);
PETSC_EXTERN PetscErrorCode PCICFP16GetFactorViewer(PC, PetscViewer *, PetscViewerFormat *);
PETSC_EXTERN PetscErrorCode PCICFP16SetConditionViewer(PC, PetscViewer, PetscViewerFormat);
PETSC_EXTERN PetscErrorCode PCICFP16GetConditionViewer(PC, PetscViewer *, PetscViewerFormat *);

/* What the last set-up did, under the keys of -pc_icfp16_stats. Over the ranks, sizes and counts add up, the other
   figures are the largest, and the precisions the widest. */
typedef struct {
  /* The pattern */
  PetscInt64 n, entries, bytes;
  PetscReal drop_tol;
  PetscInt levels;
  PetscBool reused_pattern;
  char ordering[64];
  PCICFP16Kernel kernel;
  PCICFP16Layout layout;
  PCICFP16Borders borders; /* kept or dropped */

  /* The values */
  PetscBool kept; /* they are those of an earlier set-up */
  PetscInt64 restarts, b1, b2, b3, b4, modifications, zero_pivots;
  PetscReal shift, relax, growth, inverse_growth, probe;
  PCICFP16Precision precision, arithmetic;
  PCICFP16Scaling scaling;
  PetscBool tiny_diagonal, false_breakdown, sensitive_factor; /* why the rescue acted */

  /* The coarse space */
  PetscInt64 coarse_size;           /* of the second level */
  PetscInt depth;                   /* 1 for the factor alone */
  PCICFP16CoarseModes coarse_modes; /* PC_ICFP16_COARSE_MODES_AUTO where there is none */

  /* The warnings of the view */
  PetscInt64 bad_diagonals;   /* entries that are zero, missing or of the wrong sign */
  PetscInt bad_modes;         /* given, but left out */
  PetscBool excessive_growth; /* so large that the factor is unlikely to help */
  PetscBool large_shift;      /* the matrix may be indefinite */
  PetscBool missing_modes;    /* given or quadratic ones were asked for, and others stand in */
} PCICFP16Stats;

#define PC_ICFP16_STATS_SIZE 4096

PETSC_EXTERN PetscErrorCode PCICFP16GetStats(PC, PCICFP16Stats *);
PETSC_EXTERN PetscErrorCode PCICFP16FormatAllStats(PC, char[], size_t);
PETSC_EXTERN PetscErrorCode PCICFP16GetFailureMessage(PC, const char *[]);
PETSC_EXTERN PetscErrorCode PCICFP16CreateScale(PC, Vec *);
PETSC_EXTERN PetscErrorCode PCICFP16CreatePermutation(PC, IS *);
PETSC_EXTERN PetscErrorCode PCICFP16CreateFactor(PC, Mat *);
PETSC_EXTERN PetscErrorCode PCICFP16CreateProlongation(PC, Mat *);
PETSC_EXTERN PetscErrorCode ICFP16GetBestKernel(PCICFP16Kernel *);

/* Condition estimates */

typedef enum {
  PC_ICFP16_CONDITION_MATRIX,
  PC_ICFP16_CONDITION_SCALED,
  PC_ICFP16_CONDITION_PRECONDITIONED
} PCICFP16ConditionTarget;

typedef struct {
  PetscReal lambda_min, lambda_max, kappa;
  PetscBool lower_bound; /* the true kappa is at least this: no convergence, or an unsymmetric operator */
  PetscBool unresolved;  /* lambda_min is lost in the rounding of fp64 */
} PCICFP16Condition;

PETSC_EXTERN PetscErrorCode PCICFP16EstimateCondition(PC, PCICFP16ConditionTarget, PCICFP16Condition *);
PETSC_EXTERN PetscErrorCode PCICFP16ViewCondition(PC, PetscViewer);

/* Iterative refinement */

typedef enum { KSP_IR_TEST_ROWWISE, KSP_IR_TEST_NORMWISE, KSP_IR_TEST_RESIDUAL, KSP_IR_TEST_CORRECTION } KSPIRTest;

typedef enum { KSP_IR_RESIDUAL_WORKING, KSP_IR_RESIDUAL_EXTENDED } KSPIRResidualPrecision;
typedef enum { KSP_IR_OPERATOR_WORKING, KSP_IR_OPERATOR_FP32, KSP_IR_OPERATOR_EXACT } KSPIROperatorPrecision;
typedef enum { KSP_IR_PRESET_NONE, KSP_IR_PRESET_PAPER, KSP_IR_PRESET_FAST } KSPIRPreset;

typedef enum {
  KSP_IR_FAILURE_NONE,
  KSP_IR_FAILURE_SINGULAR,
  KSP_IR_FAILURE_ROUNDING,
  KSP_IR_FAILURE_STAGNATION,
  KSP_IR_FAILURE_DIVERGENCE,
  KSP_IR_FAILURE_INNER_LIMIT
} KSPIRFailure;

PETSC_EXTERN const char *const KSPIRTests[];
PETSC_EXTERN const char *const KSPIRResidualPrecisions[];
PETSC_EXTERN const char *const KSPIROperatorPrecisions[];
PETSC_EXTERN const char *const KSPIRPresets[];

PETSC_EXTERN PetscErrorCode KSPIRSetPreset(KSP, KSPIRPreset);
PETSC_EXTERN PetscErrorCode KSPIRGetPreset(KSP, KSPIRPreset *);
PETSC_EXTERN PetscErrorCode KSPIRSetTest(KSP, KSPIRTest);
PETSC_EXTERN PetscErrorCode KSPIRGetTest(KSP, KSPIRTest *);
PETSC_EXTERN PetscErrorCode KSPIRSetTol(KSP, PetscReal);
PETSC_EXTERN PetscErrorCode KSPIRGetTol(KSP, PetscReal *);
PETSC_EXTERN PetscErrorCode KSPIRSetScaledResidual(KSP, PetscBool);
PETSC_EXTERN PetscErrorCode KSPIRGetScaledResidual(KSP, PetscBool *);
PETSC_EXTERN PetscErrorCode KSPIRSetMaxInnerIt(KSP, PetscInt);
PETSC_EXTERN PetscErrorCode KSPIRGetMaxInnerIt(KSP, PetscInt *);
PETSC_EXTERN PetscErrorCode KSPIRSetAdaptive(KSP, PetscBool);
PETSC_EXTERN PetscErrorCode KSPIRGetAdaptive(KSP, PetscBool *);
PETSC_EXTERN PetscErrorCode KSPIRSetResidualPrecision(KSP, KSPIRResidualPrecision);
PETSC_EXTERN PetscErrorCode KSPIRGetResidualPrecision(KSP, KSPIRResidualPrecision *);
PETSC_EXTERN PetscErrorCode KSPIRSetOperatorPrecision(KSP, KSPIROperatorPrecision);
PETSC_EXTERN PetscErrorCode KSPIRGetOperatorPrecision(KSP, KSPIROperatorPrecision *);
PETSC_EXTERN PetscErrorCode KSPIRSetMonitor(KSP, PetscBool);
PETSC_EXTERN PetscErrorCode KSPIRGetMonitor(KSP, PetscBool *);
PETSC_EXTERN PetscErrorCode KSPIRGetInnerKSP(KSP, KSP *);
PETSC_EXTERN PetscErrorCode KSPIRGetInnerIterations(KSP, PetscInt *);
PETSC_EXTERN PetscErrorCode KSPIRGetTotalInnerIterations(KSP, PetscInt64 *);
PETSC_EXTERN PetscErrorCode KSPIRGetUnfinishedSolves(KSP, PetscInt *);
PETSC_EXTERN PetscErrorCode KSPIRGetBackwardError(KSP, PetscReal *);
PETSC_EXTERN PetscErrorCode KSPIRGetFailure(KSP, KSPIRFailure *, PetscReal *);
PETSC_EXTERN PetscErrorCode KSPIRGetFailureMessage(KSP, const char *[]);
