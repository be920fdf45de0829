#include "kernel.h"

#ifdef KERNELS_X86
#include <immintrin.h>

#define LANES 8
/* Emulation runs the eight-lane code on any CPU, slowly, so that it can be tested there. */
#ifdef FASTSLGP_EMULATE_AVX512
#define TARGET
#else
#define TARGET __attribute__((target("avx512f,avx2,fma")))
#define NATIVE_FMA _mm512_fmadd_pd
#define NATIVE_SQRT _mm512_sqrt_pd
#define NATIVE_ROUGH_INVERSE_ROOT _mm512_rsqrt14_pd
#define NATIVE_LOAD_FLOATS(from) _mm512_cvtps_pd(_mm256_loadu_ps(from))
#define NATIVE_MAX _mm512_max_pd
#define NATIVE_MIN _mm512_min_pd
#define NATIVE_SCALE_UNLESS_BELOW(v, doublings, x, floor)                                          \
  _mm512_maskz_scalef_pd(_mm512_cmp_pd_mask(x, floor, _CMP_NLT_UQ), v, doublings)
#define FIRST_LANES(count) ((__mmask8)((1U << (count)) - 1))
#define NATIVE_LOAD_SOME(from, count, filler) _mm512_mask_loadu_pd(filler, FIRST_LANES(count), from)
#define NATIVE_STORE_SOME(to, count, v) _mm512_mask_storeu_pd(to, FIRST_LANES(count), v)
#endif
#define KERNELS_TABLE kernels_avx512
#define KERNELS_NAME "avx512"
#include "instantiate.h"
#endif
