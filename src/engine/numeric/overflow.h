/* The paper's safe tests, which tell that an operation would overflow without carrying it out, and the look for the
   infinity that IEEE arithmetic leaves where one did. */
#pragma once

#include "kernels/kernels.h"

/* For a >= 0 and b > 0. */
IC_INLINE bool ic_quotient_is_safe(ic_precision arithmetic, double a, double b)
{
  return b >= 1 || b * ic_largest(arithmetic) >= a;
}

IC_INLINE bool ic_square_is_safe(ic_precision arithmetic, double a)
{
  return a < (arithmetic == IC_FP16 ? 0x1p8 : arithmetic == IC_FP64 ? 0x1p512 : 0x1p64);
}

/* A column with smaller entries cannot overflow any update: its products are less than half the last place of the
   largest number, which therefore absorbs them. */
IC_INLINE double ic_harmless_entry(ic_precision arithmetic)
{
  return arithmetic == IC_FP16 ? 3.9 : arithmetic == IC_FP64 ? 0x1p484 : 0x1p51;
}

/* These look at the updates by column update->begin alone, inside its node and outside. */
bool ic_updates_are_safe(ic_precision arithmetic, const ic_update *update, double largest_entry);
bool ic_updates_overflowed(ic_precision arithmetic, const ic_column_kernels *kernels, const ic_update *update);
