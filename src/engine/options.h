/* The options of a factorization. A new one needs a row here, and its setter and getter in petsc/pc/settings.c. */
#pragma once

#include "engine/option_table.h"
#include "kernels/choices.h"

typedef enum { IC_SCALE_L2, IC_SCALE_DIAGONAL, IC_SCALE_EQUILIBRATE, IC_SCALE_NONE, IC_SCALE_USER } ic_scaling;
typedef enum { IC_DETECT_SAFE, IC_DETECT_IEEE } ic_detection;
typedef enum { IC_SEARCH_DOUBLE, IC_SEARCH_LEAST } ic_shift_search;
typedef enum {
  IC_LAYOUT_AUTO,
  IC_LAYOUT_PANELS,
  IC_LAYOUT_DIAGONALS,
  IC_LAYOUT_WAVEFRONTS,
  IC_LAYOUT_SUPERNODES
} ic_layout;
typedef enum { IC_PRESET_NONE, IC_PRESET_PAPER, IC_PRESET_AUTO } ic_preset;
typedef enum { IC_COARSE_NONE, IC_COARSE_AGGREGATES, IC_COARSE_AUTO } ic_coarse_type;
typedef enum {
  IC_MODES_AUTO,
  IC_MODES_CONSTANTS,
  IC_MODES_GIVEN,
  IC_MODES_LEARNED,
  IC_MODES_QUADRATIC
} ic_coarse_modes;
typedef enum { IC_BORDERS_DROP, IC_BORDERS_KEEP, IC_BORDERS_AUTO } ic_borders_choice;
typedef enum { IC_REFRESH_ALWAYS, IC_REFRESH_AUTO } ic_refresh;
typedef enum { IC_SMOOTHING_AUTO, IC_SMOOTHING_NEVER, IC_SMOOTHING_ALWAYS } ic_smoothing;

#define IC_PRECISION_NAMES "fp16", "bf16", "fp32", "fp64", "auto"
#define IC_KERNEL_NAMES "auto", "portable", "avx2", "neon"
#define IC_SCALING_NAMES "l2", "diagonal", "equilibrate", "none", "user"
#define IC_DETECTION_NAMES "safe", "ieee"
#define IC_SEARCH_NAMES "double", "least"
#define IC_LAYOUT_CHOICES "auto", "panels", "diagonals", "wavefronts"
#define IC_LAYOUT_NAMES IC_LAYOUT_CHOICES, "supernodes"
#define IC_PRESET_NAMES "none", "paper", "auto"
#define IC_COARSE_NAMES "none", "aggregates", "auto"
#define IC_MODES_NAMES "auto", "constants", "given", "learned", "quadratic"
#define IC_BORDERS_NAMES "drop", "keep", "auto"
#define IC_REFRESH_NAMES "always", "auto"
#define IC_SMOOTHING_NAMES "auto", "never", "always"

/* The values of the words "auto" and "off", which are PETSc's numbers for "decide" and "default". */
enum { IC_RELAX_AUTO = -1, IC_SIZE_AUTO = -1, IC_OFF = -2 };

/* Type, name, setter, default, the phase that a change repeats, help, and range. */
#define IC_OPTIONS(OPTION)                                                                                             \
  OPTION(ic_preset, preset, PCICFP16SetPreset, IC_PRESET_NONE, SYMBOLIC,                                               \
         "Sets the defaults of the other options; auto unless one of them shapes the factor",                          \
         IC_CHOICES(IC_PRESET_NAMES))                                                                                  \
  OPTION(int32_t, levels, PCICFP16SetLevels, 0, SYMBOLIC, "Levels of fill", .below = 0x1p31)                           \
  OPTION(double, drop_tol, PCICFP16SetDropTol, IC_OFF, SYMBOLIC,                                                       \
         "Choose the pattern by value: drop the entries below this", .word = "off", .word_value = IC_OFF)              \
  OPTION(double, drop_tol_second, PCICFP16SetDropTolSecond, IC_OFF, SYMBOLIC,                                          \
         "Dropped entries above this take part in the updates", .word = "off", .word_value = IC_OFF)                   \
  OPTION(bool, reuse_pattern, PCICFP16SetReusePattern, false, NONE,                                                    \
         "Keep the pattern that the values chose for later set-ups")                                                   \
  OPTION(bool, diagonal, PCICFP16SetDiagonal, false, SYMBOLIC, "The diagonal alone, as in Jacobi's method")            \
  OPTION(bool, complete, PCICFP16SetComplete, false, SYMBOLIC,                                                         \
         "The complete factor, in its own minimum degree ordering and in dense blocks")                                \
  OPTION(ic_borders_choice, borders, PCICFP16SetBorders, IC_BORDERS_DROP, SYMBOLIC,                                    \
         "Whether the factor keeps the couplings between ranks", IC_CHOICES(IC_BORDERS_NAMES))                         \
  OPTION(double, max_fill, PCICFP16SetMaxFill, 0, SYMBOLIC, "The most entries, as a multiple of level 0's; 0: no cap", \
         .least = 0)                                                                                                   \
  OPTION(int64_t, max_entries, PCICFP16SetMaxEntries, 0, SYMBOLIC,                                                     \
         "Refuse a larger factor on a rank; 0: the larger of 1e8 and 100 times level 0", .least = 0, .neutral = true)  \
  OPTION(ic_layout, layout, PCICFP16SetLayout, IC_LAYOUT_AUTO, SYMBOLIC, "How the factor is packed for the solves",    \
         IC_CHOICES(IC_LAYOUT_CHOICES), .neutral = true)                                                               \
  OPTION(ic_kernel, kernel, PCICFP16SetKernel, IC_KERNEL_AUTO, NUMERIC, "Instruction set",                             \
         IC_CHOICES(IC_KERNEL_NAMES), .neutral = true)                                                                 \
  OPTION(ic_precision, precision, PCICFP16SetPrecision, IC_FP16, NUMERIC, "How the factor is stored",                  \
         IC_CHOICES(IC_PRECISION_NAMES), .pins = true)                                                                 \
  OPTION(ic_precision, arithmetic, PCICFP16SetArithmetic, IC_PRECISION_AUTO, NUMERIC,                                  \
         "What it is computed in: the precision, or a wider one", IC_CHOICES(IC_PRECISION_NAMES), .pins = true)        \
  OPTION(ic_scaling, scaling, PCICFP16SetScaling, IC_SCALE_L2, NUMERIC, "Symmetric scaling of the matrix",             \
         IC_CHOICES(IC_SCALING_NAMES), .pins = true)                                                                   \
  OPTION(double, flush, PCICFP16SetFlush, -1, NUMERIC, "Zero the scaled off-diagonal entries below this",              \
         .resets = true, .pins = true)                                                                                 \
  OPTION(double, pivot_tol, PCICFP16SetPivotTol, -1, NUMERIC, "A pivot below this is a breakdown", .positive = true,   \
         .resets = true, .pins = true)                                                                                 \
  OPTION(double, shift_initial, PCICFP16SetShiftInitial, 1e-3, NUMERIC, "The first shift after a breakdown",           \
         .positive = true, .resets = true, .pins = true)                                                               \
  OPTION(double, shift_start, PCICFP16SetShiftStart, 0, NUMERIC, "The shift of the first attempt", .pins = true)       \
  OPTION(ic_shift_search, shift_search, PCICFP16SetShiftSearch, IC_SEARCH_DOUBLE, NUMERIC,                             \
         "least also tries smaller shifts, and starts from the last set-up's", IC_CHOICES(IC_SEARCH_NAMES),            \
         .pins = true)                                                                                                 \
  OPTION(double, relax, PCICFP16SetRelax, 0, NUMERIC, "The share of the dropped entries that goes to the diagonal",    \
         .most = 1, .word = "auto", .word_value = IC_RELAX_AUTO)                                                       \
  OPTION(double, gmw_beta, PCICFP16SetGMWBeta, 0, NUMERIC,                                                             \
         "Raise pivots to keep the entries of L below this; off unless given", .positive = true, .pins = true)         \
  OPTION(bool, lookahead, PCICFP16SetLookahead, true, NUMERIC, "Find a small pivot as soon as it arises")              \
  OPTION(ic_detection, detection, PCICFP16SetDetection, IC_DETECT_SAFE, NUMERIC,                                       \
         "Test before an operation, or see the overflow after it", IC_CHOICES(IC_DETECTION_NAMES))                     \
  OPTION(bool, rescue, PCICFP16SetRescue, false, NUMERIC,                                                              \
         "Rescale or widen a factor that rounding spoils; on unless a precision, scaling, shift or GMW is chosen")     \
  OPTION(ic_coarse_type, coarse, PCICFP16SetCoarse, IC_COARSE_NONE, SYMBOLIC,                                          \
         "The coarse correction; auto adds it where it pays", IC_CHOICES(IC_COARSE_NAMES))                             \
  OPTION(int32_t, coarse_size, PCICFP16SetCoarseSize, IC_SIZE_AUTO, SYMBOLIC, "Nodes in an aggregate", .least = 1,     \
         .below = 0x1p31, .word = "auto", .word_value = IC_SIZE_AUTO, .resets = true)                                  \
  OPTION(ic_coarse_modes, coarse_modes, PCICFP16SetCoarseModes, IC_MODES_AUTO, SYMBOLIC,                               \
         "What the coarse space holds on each aggregate", IC_CHOICES(IC_MODES_NAMES))                                  \
  OPTION(ic_smoothing, coarse_smoothing, PCICFP16SetCoarseSmoothing, IC_SMOOTHING_AUTO, SYMBOLIC,                      \
         "Whether a step of Jacobi's method smooths the prolongation", IC_CHOICES(IC_SMOOTHING_NAMES))                 \
  OPTION(int64_t, coarse_limit, PCICFP16SetCoarseLimit, IC_SIZE_AUTO, SYMBOLIC,                                        \
         "Coarsen until a complete factor has at most so many entries", .least = 1, .word = "auto",                    \
         .word_value = IC_SIZE_AUTO, .resets = true)                                                                   \
  OPTION(int32_t, depth, PCICFP16SetDepth, IC_SIZE_AUTO, SYMBOLIC, "The most levels of the hierarchy", .least = 1,     \
         .below = 0x1p31, .word = "auto", .word_value = IC_SIZE_AUTO, .resets = true)                                  \
  OPTION(bool, coarse_deflation, PCICFP16SetCoarseDeflation, false, SYMBOLIC,                                          \
         "Let KSPIR's own CG deflate the coarse space, which takes half of the cycle's coarse work")                   \
  OPTION(int32_t, solves, PCICFP16SetSolves, 1, NONE, "The right-hand sides to expect for each matrix", .least = 1,    \
         .below = 0x1p31, .neutral = true)                                                                             \
  OPTION(ic_refresh, refresh, PCICFP16SetRefresh, IC_REFRESH_ALWAYS, NONE,                                             \
         "auto keeps the preconditioner for new values while that is faster", IC_CHOICES(IC_REFRESH_NAMES),            \
         .neutral = true)                                                                                              \
  OPTION(bool, preonly_warning, PCICFP16SetPreonlyWarning, true, NONE, "Warn once if used as a direct solver",         \
         .neutral = true, .unlisted = true)                                                                            \
  OPTION(bool, monitor, PCICFP16SetMonitor, false, NONE, "A line for each attempt: shift, breakdown, row",             \
         .neutral = true)

enum { IC_OPTIONS(IC_OPTION_NUMBER) IC_OPTION_COUNT };

typedef struct ic_attempt ic_attempt;
typedef struct ic_peers ic_peers;
typedef struct ic_part ic_part;

/* For a complete factor. The cost is that of symbolic/complete.h. */
typedef struct {
  double entries, cost;
} ic_fill_budget;

typedef struct { // NOLINT(clang-analyzer-optin.performance.Padding): in the table's order, and few exist
  IC_OPTIONS(IC_OPTION_FIELD)

  /* What a host supplies besides. */
  const int32_t *ordering;  /* row k of the factor is row ordering[k] of the matrix; NULL: natural. Copied. */
  bool chooses_ordering;    /* in place of that */
  const double *user_scale; /* the diagonal of S for IC_SCALE_USER, in the matrix's own numbering */
  bool scaling_is_default;  /* and so gives way to l2 where it would leave large entries */
  bool forbid_shift;        /* the first breakdown is a failure */
  ic_fill_budget budget;    /* beyond it a complete factor is refused; zeros: no limit but max_entries */
  void (*report)(void *context, const ic_attempt *attempt); /* the monitor; runs in the host's floating-point state */
  void *report_context;
  const ic_peers *peers; /* with them the factor spans the ranks, and all its calls are collective */
  const ic_part *part;   /* the engine's own: it stands for the matrix */
} ic_options;

extern const ic_option_table ic_factor_options;

ic_options ic_options_default(void);
/* Fills in the defaults that depend on what the user has chosen: a bit of `given` for each row, and whether anything
   else pins the factorization. */
ic_options ic_options_chosen(const ic_options *options, uint64_t given, bool pinned);
/* Fills in the options that follow from others, as for an attempt in this arithmetic; IC_PRECISION_AUTO: the first. */
ic_options ic_options_in_force(const ic_options *options, ic_precision arithmetic);
/* NULL, or words that start with the name of an option that is out of its range or at odds with another. */
const char *ic_options_conflict(const ic_options *options);

static inline __attribute__((unused)) bool ic_chooses_by_value(const ic_options *options)
{
  return options->drop_tol >= 0 && !options->complete && !options->diagonal;
}

static inline __attribute__((unused)) bool ic_may_keep_borders(const ic_options *options)
{
  return options->borders != IC_BORDERS_DROP && !options->complete && !options->diagonal;
}
