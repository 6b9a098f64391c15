#include "engine/refinement/options.h"

#define ROW(...) IC_OPTION_ROW(ic_refinement_options, __VA_ARGS__)
static const ic_option rows[] = {IC_REFINEMENT_OPTIONS(ROW)};
const ic_option_table ic_refinement_table = {"ksp_ir_", rows, IC_REFINEMENT_COUNT};

void ic_follow_loop_preset(ic_refinement_options *options, uint64_t given)
{
  ic_refinement_options wanted;
  ic_options_reset(&ic_refinement_table, &wanted);
  if (options->preset == IC_LOOP_PAPER) wanted.test = IC_TEST_NORMWISE;
  if (options->preset == IC_LOOP_FAST) {
    wanted.test = IC_TEST_RESIDUAL;
    wanted.adaptive = true;
    wanted.operator_precision = IC_OPERATOR_EXACT;
  }
  for (int row = 0; row < IC_REFINEMENT_COUNT; row++)
    if (!(given >> row & 1)) ic_option_set(rows + row, options, ic_option_get(rows + row, &wanted));
}
