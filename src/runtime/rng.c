#include "rng.h"

#include <math.h>

static uint64_t rotate_left(uint64_t bits, int by) {
  return (bits << by) | (bits >> (64 - by));
}

/* SplitMix64's finaliser, which turns neighbouring integers into unrelated ones. */
static uint64_t scramble(uint64_t bits) {
  bits = (bits ^ (bits >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
  bits = (bits ^ (bits >> 27)) * UINT64_C(0x94d049bb133111eb);
  return bits ^ (bits >> 31);
}

Rng rng_new(uint64_t seed, int stream) {
  Rng rng;
  for (int i = 0; i < 4; i++) {
    const uint64_t counter = 4 * (uint64_t)stream + (uint64_t)i + 1;
    rng.state[i] = scramble(scramble(seed) + counter * UINT64_C(0x9e3779b97f4a7c15));
  }
  return rng;
}

double rng_uniform(Rng *rng) {
  uint64_t *s = rng->state;
  const uint64_t bits = rotate_left(s[0] + s[3], 23) + s[0];
  const uint64_t shifted = s[1] << 17;
  s[2] ^= s[0];
  s[3] ^= s[1];
  s[1] ^= s[2];
  s[0] ^= s[3];
  s[2] ^= shifted;
  s[3] = rotate_left(s[3], 45);
  return ((double)(int64_t)(bits >> 12) + 0.5) * 0x1p-52;
}

/* Marsaglia's polar method. The pairs are found first and stretched afterwards, so that no
 * mispredicted branch waits for a logarithm. */
static void normal_pairs(Rng *rng, double *out, ptrdiff_t paired) {
  for (ptrdiff_t i = 0; i < paired;) {
    const double u = out[i] = 2 * rng_uniform(rng) - 1, v = out[i + 1] = 2 * rng_uniform(rng) - 1;
    i += (ptrdiff_t)2 * (u * u + v * v < 1);
  }
  for (ptrdiff_t i = 0; i < paired; i += 2) {
    const double radius2 = out[i] * out[i] + out[i + 1] * out[i + 1];
    const double factor = sqrt(-2 * log(radius2) / radius2);
    out[i] *= factor;
    out[i + 1] *= factor;
  }
}

void rng_normals(Rng *rng, double *out, ptrdiff_t count) {
  normal_pairs(rng, out, count - count % 2);
  if (count % 2 == 1) {
    double last[2];
    normal_pairs(rng, last, 2);
    out[count - 1] = last[0];
  }
}
