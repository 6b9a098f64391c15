/* Chooses the instruction set at run time. */
#include "kernels/kernels.h"

#ifdef ICFP16_HAVE_AVX2
  #include <cpuid.h>

static bool has_f16c;

/* cpuid takes microseconds in a virtual machine, so ask once, when the library is loaded. */
__attribute__((constructor)) static void detect_f16c(void)
{
  unsigned eax = 0, ebx = 0, ecx = 0, edx = 0;
  has_f16c = __get_cpuid(1, &eax, &ebx, &ecx, &edx) && (ecx & bit_F16C);
}
#endif

const ic_kernels *ic_kernel_table(ic_kernel kernel)
{
  if (kernel == IC_KERNEL_AUTO) kernel = ic_kernel_best();
#ifdef ICFP16_HAVE_AVX2
  if (kernel == IC_KERNEL_AVX2 && has_f16c && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    return &ic_avx2_kernels;
#endif
#ifdef ICFP16_HAVE_NEON
  if (kernel == IC_KERNEL_NEON) return &ic_neon_kernels;
#endif
  return kernel == IC_KERNEL_PORTABLE ? &ic_portable_kernels : NULL;
}

ic_front_kernels ic_front_kernels_for(ic_kernel kernel)
{
  ic_front_kernels fronts = ic_kernel_table(kernel)->fronts;
#ifdef ICFP16_HAVE_AVX2
  if (kernel == IC_KERNEL_AUTO && __builtin_cpu_supports("avx512f")) fronts.subtract = ic_avx512_subtract;
#endif
  return fronts;
}

const ic_block_kernels *ic_block_kernels_for(ic_kernel kernel)
{
#ifdef ICFP16_HAVE_AVX2
  if (kernel == IC_KERNEL_AUTO && ic_kernel_best() == IC_KERNEL_AVX2 && __builtin_cpu_supports("avx512f"))
    return &ic_avx512_blocks;
#endif
  return &ic_kernel_table(kernel)->blocks;
}

bool ic_kernel_available(ic_kernel kernel)
{
  return ic_kernel_table(kernel) != NULL;
}

ic_kernel ic_kernel_best(void)
{
  if (ic_kernel_available(IC_KERNEL_AVX2)) return IC_KERNEL_AVX2;
  return ic_kernel_available(IC_KERNEL_NEON) ? IC_KERNEL_NEON : IC_KERNEL_PORTABLE;
}
