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
