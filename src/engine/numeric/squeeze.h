/* How entries of A become those of the matrix that is factorized: scale, flush, round, and add the shift. */
#pragma once

#include "engine/matrix/upper.h"
#include "kernels/formats.h"

typedef struct {
  const ic_upper *upper;
  const double *inverse_scale;
  ic_precision arithmetic;
  double flush, shift; /* the shift is rounded already */
} ic_squeeze;

IC_INLINE double ic_squeeze_diagonal(ic_precision arithmetic, double scaled, double shift)
{
  const double rounded = ic_round_in_range(arithmetic, scaled);
  return shift > 0 ? ic_round(arithmetic, rounded + shift) : rounded;
}

/* Flushes by a mask: whether an entry is small is as hard to predict as it gets. */
IC_INLINE double ic_squeeze_entry(ic_precision arithmetic, double scaled, double flush)
{
  const uint64_t bits = ic_double_bits(scaled), kept = -(uint64_t)(bits << 1 >= ic_double_bits(flush) << 1);
  return ic_round_in_range(arithmetic, ic_double_from_bits(bits & kept));
}
