#include "kernel.h"

#ifdef KERNELS_X86
#include <immintrin.h>

#define LANES 4
#define TARGET __attribute__((target("avx2,fma")))
#define NATIVE_FMA _mm256_fmadd_pd
#define NATIVE_SQRT _mm256_sqrt_pd
#define NATIVE_LOAD_FLOATS(from) _mm256_cvtps_pd(_mm_loadu_ps(from))
#define NATIVE_MAX _mm256_max_pd
#define NATIVE_MIN _mm256_min_pd
#define KERNELS_TABLE kernels_avx2
#define KERNELS_NAME "avx2"
#include "instantiate.h"
#endif
