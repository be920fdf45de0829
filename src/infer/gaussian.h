#ifndef FASTSLGP_GAUSSIAN_H
#define FASTSLGP_GAUSSIAN_H

#include <stdbool.h>
#include <stdint.h>

#include "target.h"

typedef struct {
  int dim;
  double *mean;
  double *factor; /* of the precision; see cholesky.h */
  double nugget;  /* added to its diagonal to factor it; NaN if nothing helped */
} Gaussian;

/* Sets the factor to that of the true Hessian at the mean, which should be the mode. */
void gaussian_laplace(const Target *target, Gaussian *gaussian);

/* The Laplace approximation of the log marginal likelihood, for a log-density that includes the
 * exponent of an isotropic Gaussian prior of scale prior_sd. Moves x to the mode, and takes the
 * Hessian there with `tolerance`. NaN on failure. */
double laplace_evidence(const Target *target, double *x, double tolerance);

typedef struct {
  int iterations;
  double residual; /* what the last step still wanted to change, as a Kullback-Leibler divergence */
  bool converged;
} Refinement;

/* From the mode in `mean`, moves the mean to a zero of the expected gradient and the precision to
 * the expected curvature, until the residual is below the tolerance. Unless the target can
 * `average`, it needs one seat per thread. The precision starts as that of an `earlier` factor, or
 * if that is NULL as the curvature at the mean. */
Refinement gaussian_refine(const Target *target, Gaussian *gaussian, const double *earlier,
                           int max_iterations);

enum { MIRROR_GROUP = 64 };

/* Sets draws (dim x n_draws). The second half of each group of them mirrors the
 * first in the mean. Much of their noise then cancels, and predictions do half of the work. */
void gaussian_draw(const Gaussian *gaussian, int n_draws, uint64_t seed, int threads,
                   double *draws);

#endif
