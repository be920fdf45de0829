#ifndef FASTSLGP_RNG_H
#define FASTSLGP_RNG_H

#include <stddef.h>
#include <stdint.h>

/* A generator that a thread can own: Blackman and Vigna's xoshiro256++. */
typedef struct {
  uint64_t state[4];
} Rng;

/* Stream number `stream` of a seed, which R's generator supplies. */
Rng rng_new(uint64_t seed, int stream);

/* Uniform on (0, 1). */
double rng_uniform(Rng *rng);

void rng_normals(Rng *rng, double *out, ptrdiff_t count);

#endif
