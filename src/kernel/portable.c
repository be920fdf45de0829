/* 128-bit vectors, which the compiler maps to SSE2, NEON or plain scalars. */
#include "kernel.h"

#define LANES 2
#define TARGET
#define KERNELS_TABLE kernels_portable
#define KERNELS_NAME "portable"
#include "instantiate.h"
