#ifndef FASTSLGP_PRIOR_RANGE_H
#define FASTSLGP_PRIOR_RANGE_H

#include <stdint.h>

#include "field.h"

/* The mean, over draws of standard normal coefficients, of the largest range that the latent values
 * have at any one site. */
double mean_prior_range(const Field *field, int n_draws, uint64_t seed, int threads);

#endif
