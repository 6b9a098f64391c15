/* A preset's choice in words. */
#include "engine/report/account.h"

void ic_append_choice(const ic_proposal *proposal, const char *prefix, ic_text *text)
{
  if (proposal->options.chooses_ordering)
    ic_append(text, "-%s%sordering auto%s", prefix, ic_factor_options.prefix, proposal->rows ? " " : "");
  ic_append_command_line(&ic_factor_options, &proposal->options, proposal->rows, prefix, text);
}

void ic_describe_ladder(const ic_ladder *ladder, ic_text *text)
{
  static const char *const moves[] = {
      [IC_AFTER_SLOW_SOLVE] = "then a solve converged so slowly that a stronger preconditioner would repay its set-up",
      [IC_AFTER_BREAKDOWN] = "then that factor broke down, so the values choose the pattern",
      [IC_AFTER_NO_ROOM] = "then there was no room for the factor, so it has no fill",
      [IC_AFTER_FAILED_CLIMB] = "then a stronger factor broke down or had no room, so this one stays",
      [IC_UNDER_RICHARDSON] = "then Richardson's iteration used it, which fill or relaxation could make diverge"};
  ic_append(text, "preset auto: the matrix %s\n", ic_recipe_of(ladder->first)->suits);
  if (ladder->move != IC_FROM_MATRIX) ic_append(text, "%s\n", moves[ladder->move]);
}
