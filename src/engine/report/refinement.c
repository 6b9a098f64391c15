#include "engine/report/refinement.h"

#define DESCRIPTIONS(kind)                                                                                             \
  {                                                                                                                    \
    [IC_COPY_NOT_MADE] = "A itself: too few products so far to repay an " kind " copy",                                \
    [IC_COPY_IN_USE] = "an " kind " copy of A",                                                                        \
    [IC_COPY_INACCURATE] = "A itself: fell back from the " kind " copy, which is not accurate enough here",            \
    [IC_COPY_NO_REPLACEMENT] = "A itself: for adaptive CG to use an " kind " copy, choose -ir_ksp_type cgrr",          \
    [IC_COPY_OUT_OF_RANGE] = "A itself: it has entries that an " kind " copy cannot hold",                             \
    [IC_COPY_NOT_SYMMETRIC] = "A itself: it is not symmetric, as an " kind " copy must be",                            \
    [IC_COPY_NO_MEMORY] = "A itself: there was no memory for an " kind " copy",                                        \
    [IC_COPY_UNREADABLE] = "A itself: it has no entries to make an " kind " copy of"                                   \
  }

const char *ic_describe_copy(ic_copy_state state, bool exact)
{
  static const char *const of_fp32[] = DESCRIPTIONS("fp32"), *const of_exact[] = DESCRIPTIONS("exact");
  return (exact ? of_exact : of_fp32)[state];
}

static bool goes_by_residual(const ic_goal *goal)
{
  return goal->options.test == IC_TEST_RESIDUAL || !goal->has_rows;
}

const char *ic_error_name(const ic_goal *goal)
{
  return goes_by_residual(goal) ? "relative residual" : "backward error";
}

void ic_describe_iterate(const ic_goal *goal, const ic_iterate *x, int step, ic_text *text)
{
  ic_append(text, "%3d IR %s %.3e", step, ic_error_name(goal), x->backward);
  if (goes_by_residual(goal) && x->scaled > 0) ic_append(text, ", scaled %.3e", x->scaled);
  if (step > 0 && goal->options.test == IC_TEST_CORRECTION) ic_append(text, ", correction %.3e", x->correction);
}

static void describe_stagnation(const ic_failure *failure, const ic_goal *goal, const char *inner_reason, ic_text *text)
{
  const bool at_floor = failure->cause == IC_AT_FLOOR, by_residual = goal->options.test == IC_TEST_RESIDUAL;
  if (failure->attainable > 0)
    ic_append(text, "refinement stagnated at %.1e%s; %s %.0e can be had", failure->reached,
              at_floor ? ", the floor that rounding sets" : "", by_residual ? "-ksp_rtol" : "-ksp_ir_tol",
              failure->attainable);
  else if (at_floor && by_residual)
    ic_append(text, "rounding alone leaves a residual nearly as large as b; use -ksp_ir_test rowwise");
  else
    ic_append(text, "refinement stagnated at %.1e, and the inner solver ended with %s", failure->reached, inner_reason);
}

void ic_describe_verdict(const ic_failure *failure, const ic_goal *goal, const char *inner_reason, ic_text *text)
{
  switch (failure->cause) {
  case IC_LOOKS_SINGULAR:
    ic_append(text,
              "A looks singular, and b is outside its range: x grows along a vector that A maps to rounding noise. Add "
              "the missing boundary condition, or declare the null space with MatSetNullSpace(). If A is only "
              "ill-conditioned, try -ksp_ir_residual_precision extended");
    break;
  case IC_DIVERGED:
    ic_append(text, "the residual grew past -ksp_divtol, and the inner solver ended with %s", inner_reason);
    break;
  case IC_AT_INNER_LIMIT:
    ic_append(text, "the inner iterations reached -ksp_ir_max_inner_it %d", (int)goal->options.max_inner_it);
    break;
  default: describe_stagnation(failure, goal, inner_reason, text);
  }
}
