#ifndef FASTSLGP_BLOCKS_H
#define FASTSLGP_BLOCKS_H

#include <stdbool.h>

#include "covariance.h"

/* The marginal likelihood of a regression on the process, as a sum over independent blocks of
 * consecutive points. Their covariance is the process's, plus the cross product of some terms, plus
 * the noise. */
typedef struct {
  Covariance covariance;
  Cloud points;
  int n_blocks, n_terms, n_scales;
  const int *start;             /* n_blocks + 1 */
  const int *owner;             /* dims, rising: the scale of each coordinate */
  const double *terms;          /* n_terms x count */
  const double *target, *noise; /* count */
} Blocks;

/* The derivatives are in the logs of these, and then in those of the scales, which multiply the
 * coordinates. */
enum { OF_SMOOTH, OF_ROUGH, OF_RATE, OF_TERMS, OF_NOISE, FIRST_SCALE };

/* Returns the log-likelihood less its constant; -Inf if a covariance is not positive definite. Sets
 * its gradient, and the mean of its observed and its expected information. */
double blocks_evidence(const Blocks *blocks, int threads, double *gradient, double *information);

#endif
