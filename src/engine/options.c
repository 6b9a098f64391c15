/* The defaults of the options, and which values make sense. */
#include "engine/engine.h"
#include "kernels/formats.h"

ic_options ic_options_default(void)
{
  return (ic_options){.precision = IC_FP16,
                      .arithmetic = IC_PRECISION_AUTO,
                      .flush = -1,
                      .pivot_tol = -1,
                      .shift_initial = 1e-3,
                      .lookahead = true};
}

double ic_default_flush(ic_precision arithmetic)
{
  return arithmetic == IC_FP16 ? 1e-5 : 0;
}

/* The paper gives fp16 and fp64. In bf16 and fp32, a pivot this small against a scaled diagonal near 1 is far below
   the rounding errors, as in fp64, while its reciprocal is far from overflow. */
double ic_default_pivot_tol(ic_precision arithmetic)
{
  return arithmetic == IC_FP16 || arithmetic == IC_BF16 ? 1e-5 : arithmetic == IC_FP32 ? 1e-10 : 1e-20;
}

static bool holds(ic_precision arithmetic, ic_precision storage)
{
  if (storage == IC_PRECISION_AUTO) return arithmetic == IC_FP64;
  return arithmetic == storage || (arithmetic >= IC_FP32 && arithmetic > storage);
}

static const char *check_choices(const ic_options *options)
{
  if ((unsigned)options->layout > IC_LAYOUT_WAVEFRONTS) return "layout is not a known layout";
  if ((unsigned)options->precision > IC_PRECISION_AUTO) return "precision is not a known precision";
  if ((unsigned)options->arithmetic > IC_PRECISION_AUTO) return "arithmetic is not a known precision";
  if ((unsigned)options->scaling > IC_SCALE_USER) return "scaling is not a known scaling";
  if ((unsigned)options->detection > IC_DETECT_IEEE) return "detection is not a known kind of detection";
  if (!ic_kernel_available(options->kernel)) return "kernel names an instruction set that this machine lacks";
  if (options->arithmetic != IC_PRECISION_AUTO && !holds(options->arithmetic, options->precision))
    return "arithmetic must be that of the precision or a wider one, and fp64 under the precision auto";
  return NULL;
}

static const char *check_beta(const ic_options *options)
{
  const ic_precision arithmetic = options->arithmetic == IC_PRECISION_AUTO ? options->precision : options->arithmetic;
  const double smallest = arithmetic == IC_FP16 ? 0x1p-24 : arithmetic < IC_FP64 ? FLT_MIN : DBL_MIN;
  if (!isfinite(options->gmw_beta) || options->gmw_beta < 0) return "gmw_beta must be positive and finite";
  if (options->gmw_beta > 0 && options->gmw_beta < smallest)
    return "gmw_beta is below the smallest number of the arithmetic";
  return NULL;
}

const char *ic_options_check(const ic_options *options)
{
  const char *fault = check_choices(options);
  if (fault) return fault;
  if (options->levels < 0) return "levels must not be negative";
  if (!isfinite(options->max_fill) || (options->max_fill > 0 && options->max_fill < 1))
    return "max_fill must be finite and at least 1";
  if (!isfinite(options->flush)) return "flush must be finite";
  if (!isfinite(options->pivot_tol) || options->pivot_tol == 0) return "pivot_tol must be positive and finite";
  if (!isfinite(options->shift_initial) || options->shift_initial <= 0)
    return "shift_initial must be positive and finite";
  if (!isfinite(options->shift_start) || options->shift_start < 0) return "shift_start must be finite and not negative";
  return check_beta(options);
}
