/* The options of refinement. A new one needs a row here, and its setter and getter in petsc/ksp/settings.c. */
#pragma once

#include "engine/option_table.h"

#define IC_UNIT_ROUNDOFF 0x1p-53
#define IC_DEFAULT_TOL (1e3 * IC_UNIT_ROUNDOFF)
#define IC_INNER_TOL sqrt(sqrt(IC_UNIT_ROUNDOFF)) /* the paper's */

typedef enum { IC_TEST_ROWWISE, IC_TEST_NORMWISE, IC_TEST_RESIDUAL, IC_TEST_CORRECTION } ic_test;
typedef enum { IC_RESIDUAL_WORKING, IC_RESIDUAL_EXTENDED } ic_residual_precision;
typedef enum { IC_OPERATOR_WORKING, IC_OPERATOR_FP32, IC_OPERATOR_EXACT } ic_operator_precision;
typedef enum { IC_LOOP_NONE, IC_LOOP_PAPER, IC_LOOP_FAST } ic_loop_preset;

#define IC_TEST_NAMES "rowwise", "normwise", "residual", "correction"
#define IC_RESIDUAL_NAMES "working", "extended"
#define IC_OPERATOR_NAMES "working", "fp32", "exact"
#define IC_LOOP_NAMES "none", "paper", "fast"

#define IC_REFINEMENT_OPTIONS(OPTION)                                                                                  \
  OPTION(ic_loop_preset, preset, KSPIRSetPreset, IC_LOOP_NONE, NONE, "Sets the defaults of the other options",         \
         IC_CHOICES(IC_LOOP_NAMES))                                                                                    \
  OPTION(ic_test, test, KSPIRSetTest, IC_TEST_ROWWISE, NONE, "When to stop", IC_CHOICES(IC_TEST_NAMES))                \
  OPTION(double, tol, KSPIRSetTol, IC_DEFAULT_TOL, NONE, "Tolerance of every test but residual", .below = 1)           \
  OPTION(bool, scaled_residual, KSPIRSetScaledResidual, true, NONE,                                                    \
         "Under the residual test, let no heavy rows hide the others")                                                 \
  OPTION(int32_t, max_inner_it, KSPIRSetMaxInnerIt, 0, NONE, "The most inner iterations of all steps; 0: no bound",    \
         .below = 0x1p31)                                                                                              \
  OPTION(bool, adaptive, KSPIRSetAdaptive, false, NONE, "Solve no further than the test needs")                        \
  OPTION(ic_residual_precision, residual_precision, KSPIRSetResidualPrecision, IC_RESIDUAL_WORKING, NONE,              \
         "Precision of b - A x", IC_CHOICES(IC_RESIDUAL_NAMES))                                                        \
  OPTION(ic_operator_precision, operator_precision, KSPIRSetOperatorPrecision, IC_OPERATOR_WORKING, NONE,              \
         "Precision of the inner solver's matrix", IC_CHOICES(IC_OPERATOR_NAMES))                                      \
  OPTION(bool, monitor, KSPIRSetMonitor, false, NONE, "Print a line for each step")

#define IC_REFINEMENT_NUMBER(Type, name, ...) IC_REFINEMENT_##name,
enum { IC_REFINEMENT_OPTIONS(IC_REFINEMENT_NUMBER) IC_REFINEMENT_COUNT };

typedef struct {
  IC_REFINEMENT_OPTIONS(IC_OPTION_FIELD)
} ic_refinement_options;

extern const ic_option_table ic_refinement_table;

/* Gives the rows without a bit in `given` the values of the preset. */
void ic_follow_loop_preset(ic_refinement_options *options, uint64_t given);
