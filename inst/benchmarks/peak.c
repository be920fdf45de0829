/* Independent chains of multiply-adds that never leave the registers, for engine.R. */
#if defined(__AVX512F__)
#define LANES 8
#elif defined(__AVX2__)
#define LANES 4
#else
#define LANES 2
#endif

typedef double Vec __attribute__((vector_size(LANES * 8)));

enum { CHAINS = 12, STEPS = 20000000 };

void multiply_adds(double *flops, double *total);

void multiply_adds(double *flops, double *total) {
  const Vec factor = *total + 0.999 - (Vec){0}, term = *total + 1e-3 - (Vec){0};
  Vec chain[CHAINS];
  for (int i = 0; i < CHAINS; i++)
    chain[i] = term * (double)i;
  for (int step = 0; step < STEPS; step++) {
#pragma GCC unroll 12
    for (int i = 0; i < CHAINS; i++)
      chain[i] = chain[i] * factor + term;
  }
  Vec sum = {0};
  for (int i = 0; i < CHAINS; i++)
    sum += chain[i];
  for (int lane = 0; lane < LANES; lane++)
    *total += sum[lane];
  *flops = 2.0 * LANES * CHAINS * STEPS;
}
