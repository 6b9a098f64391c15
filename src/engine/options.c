/* The table of options, and the rules that involve several. */
#include "engine/options.h"

#include "kernels/formats.h"

#define ROW(...) IC_OPTION_ROW(ic_options, __VA_ARGS__)
static const ic_option rows[] = {IC_OPTIONS(ROW)};
const ic_option_table ic_factor_options = {"pc_icfp16_", rows, IC_OPTION_COUNT};

ic_options ic_options_default(void)
{
  ic_options options = {0};
  ic_options_reset(&ic_factor_options, &options);
  return options;
}

/* The paper gives fp16 and fp64. In bf16 and fp32, a pivot this small against a scaled diagonal near 1 is far below
   the rounding errors, as in fp64, while its reciprocal is far from overflow. */
static double default_pivot_tol(ic_precision arithmetic)
{
  return arithmetic == IC_FP16 || arithmetic == IC_BF16 ? 1e-5 : arithmetic == IC_FP32 ? 1e-10 : 1e-20;
}

static bool leaves_choice(const ic_options *options, int row)
{
  return (row == IC_OPTION_precision && options->precision == IC_PRECISION_AUTO) ||
         (row == IC_OPTION_shift_search && options->shift_search == IC_SEARCH_LEAST);
}

/* A factor by value is not the paper's, and is too exact for its rounding: fp16 arithmetic would set the limit. */
ic_options ic_options_chosen(const ic_options *options, uint64_t given, bool pinned)
{
  ic_options o = *options;
  for (int row = 0; row < IC_OPTION_COUNT; row++)
    pinned |= rows[row].pins && given >> row & 1 && !leaves_choice(&o, row);
  if (!(given >> IC_OPTION_rescue & 1)) o.rescue = !pinned;
  if (o.complete && !(given >> IC_OPTION_precision & 1)) o.precision = IC_FP64;
  if (!ic_chooses_by_value(&o) && !o.complete) return o;
  o.scaling_is_default = !(given >> IC_OPTION_scaling & 1);
  if (o.scaling_is_default) o.scaling = IC_SCALE_DIAGONAL;
  if (!o.complete && !(given >> IC_OPTION_precision & 1) && o.arithmetic == IC_PRECISION_AUTO) o.arithmetic = IC_FP32;
  return o;
}

ic_options ic_options_in_force(const ic_options *options, ic_precision arithmetic)
{
  ic_options o = *options;
  if (arithmetic != IC_PRECISION_AUTO) o.arithmetic = arithmetic;
  if (o.arithmetic == IC_PRECISION_AUTO)
    o.arithmetic = o.precision == IC_PRECISION_AUTO || o.complete ? IC_FP64 : o.precision;
  if (o.flush < 0) o.flush = o.arithmetic == IC_FP16 ? 1e-5 : 0;
  if (o.pivot_tol < 0) o.pivot_tol = default_pivot_tol(o.arithmetic);
  if (o.gmw_beta > 0) o.lookahead = false; /* a small diagonal entry may yet be mended */
  return o;
}

static bool holds(ic_precision arithmetic, ic_precision storage)
{
  if (storage == IC_PRECISION_AUTO) return arithmetic == IC_FP64;
  return arithmetic == storage || (arithmetic >= IC_FP32 && arithmetic > storage);
}

const char *ic_options_conflict(const ic_options *options)
{
  const ic_precision arithmetic = ic_options_in_force(options, IC_PRECISION_AUTO).arithmetic;
  for (const ic_option *row = rows; row < rows + IC_OPTION_COUNT; row++)
    if (ic_option_get(row, options) != row->initial && !ic_option_allows(row, ic_option_get(row, options)))
      return row->name;
  const double smallest = arithmetic == IC_FP16 ? 0x1p-24 : arithmetic < IC_FP64 ? FLT_MIN : DBL_MIN;
  if (!ic_kernel_available(options->kernel))
    return "kernel names an instruction set that does not run on this processor";
  if (options->complete && options->diagonal) return "complete excludes -pc_icfp16_diagonal";
  if (options->complete && options->borders == IC_BORDERS_KEEP)
    return "complete excludes -pc_icfp16_borders keep. For the fullest factor across ranks, use -pc_icfp16_drop_tol 0";
  if (options->complete && (arithmetic != IC_FP64 || options->precision < IC_FP32 || options->gmw_beta > 0 ||
                            options->relax != 0 || options->flush > 0))
    return "complete is computed in fp64 and stored in fp32 or fp64, without GMW, relaxation or flush. For those, use "
           "-pc_icfp16_drop_tol 0";
  if (!holds(arithmetic, options->precision))
    return "arithmetic must be that of the precision or a wider one, and fp64 under the precision auto";
  if (options->drop_tol_second >= 0 && options->drop_tol_second > options->drop_tol)
    return "drop_tol_second needs a -pc_icfp16_drop_tol that is at least as large";
  if (options->max_fill > 0 && options->max_fill < 1 && !ic_chooses_by_value(options))
    return "max_fill must be at least 1, or 0, unless there is a drop tolerance";
  if (options->gmw_beta > 0 && options->gmw_beta < smallest)
    return "gmw_beta is below the smallest number of the arithmetic";
  return NULL;
}
