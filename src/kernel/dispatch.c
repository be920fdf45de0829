#include "kernel.h"

const Kernels *kernels = &kernels_portable;

int kernels_available(const Kernels *found[MAX_BACKENDS]) {
  int count = 0;
#ifdef KERNELS_X86
  __builtin_cpu_init();
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#ifdef FASTSLGP_EMULATE_AVX512
  const bool avx512 = true;
#else
  const bool avx512 = avx2 && __builtin_cpu_supports("avx512f");
#endif
  if (avx512)
    found[count++] = &kernels_avx512;
  if (avx2)
    found[count++] = &kernels_avx2;
#endif
  found[count++] = &kernels_portable;
  return count;
}
