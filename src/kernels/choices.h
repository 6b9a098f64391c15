/* The number formats and instruction sets that there are kernels for. */
#pragma once

#include <stdbool.h>

typedef enum { IC_FP16, IC_BF16, IC_FP32, IC_FP64, IC_PRECISION_AUTO } ic_precision;
typedef enum { IC_KERNEL_AUTO, IC_KERNEL_PORTABLE, IC_KERNEL_AVX2, IC_KERNEL_NEON } ic_kernel;

bool ic_kernel_available(ic_kernel kernel);
ic_kernel ic_kernel_best(void);
