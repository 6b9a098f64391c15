/* A preset's choice in words. */
#include "engine/report/account.h"

void ic_append_choice(const ic_proposal *proposal, const char *prefix, ic_text *text)
{
  if (proposal->options.chooses_ordering)
    ic_append(text, "-%s%sordering auto%s", prefix, ic_factor_options.prefix, proposal->rows ? " " : "");
  ic_append_command_line(&ic_factor_options, &proposal->options, proposal->rows, prefix, text);
}

void ic_describe_policy(const ic_policy *policy, ic_text *text)
{
  static const char *const reasons[] = {
      [IC_NO_REASON] = "it chooses at the set-up",
      [IC_SINCE_NESTED] = "the PC is a part of another solver, so it has the cheapest factor unless its KSP needs more",
      [IC_SINCE_UNSYMMETRIC] = "the matrix is not symmetric, so a stronger factor of one triangle would not help",
      [IC_SINCE_DOMINANT] = "the diagonal of the matrix dominates its rows",
      [IC_SINCE_MASSIVE] = "the matrix has large row sums, as from a mass term",
      [IC_SINCE_EXPANDING] = "the matrix couples unknowns that are far apart, so fill and coarse levels would be dense",
      [IC_SINCE_FILL_IS_CHEAP] = "the complete factor costs less than iterating would",
      [IC_SINCE_SOFT_MODES] = "the matrix nearly annihilates smooth modes",
      [IC_SINCE_STENCIL] = "the matrix is a short diffusion stencil on a grid of few layers, which relaxation suits",
      [IC_SINCE_NO_SIGN] = "nothing in the matrix spoke against the cheapest factor",
      [IC_FOR_MANY_SOLVES] =
          "the solves with this matrix became so many that the complete factor would repay its set-up",
      [IC_AFTER_TRIAL] = "a few steps of CG showed that a stronger preconditioner would repay its set-up",
      [IC_AFTER_SLOW_SOLVE] = "a solve converged so slowly that a stronger preconditioner would repay its set-up",
      [IC_AFTER_BREAKDOWN] = "that factor broke down, so a stronger one was made",
      [IC_AFTER_FAILURE] = "the matrix proved indefinite, or a stronger factor had no room, so this one stays",
      [IC_WITHOUT_SOLUTION] =
          "a load or a null space did not fit the singular matrix, which misleads CG with an exact factor",
      [IC_UNDER_RICHARDSON] = "Richardson's iteration used it, which fill or relaxation could make diverge"};
  ic_append(text, "preset auto: %s\n", reasons[policy->first_reason]);
  if (policy->choice.reason != policy->first_reason) ic_append(text, "then %s\n", reasons[policy->choice.reason]);
}
