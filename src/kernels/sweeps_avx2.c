/* The sweeps and products with AVX2, FMA and F16C. */
#include "kernels/vec_avx2.h"

#include "kernels/generic/layouts.h"

const ic_kernels ic_avx2_kernels = ALL_KERNELS(ic_avx2_columns);
