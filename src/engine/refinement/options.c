#include "engine/refinement/options.h"

#define ROW(...) IC_OPTION_ROW(ic_refinement_options, __VA_ARGS__)
static const ic_option rows[] = {IC_REFINEMENT_OPTIONS(ROW)};
const ic_option_table ic_refinement_table = {"ksp_ir_", rows, IC_REFINEMENT_COUNT};
