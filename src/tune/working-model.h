#ifndef FASTSLGP_WORKING_MODEL_H
#define FASTSLGP_WORKING_MODEL_H

#include "../model/product.h"
#include "ascent.h"
#include "parameters.h"

/* Around a mode the log-likelihood is nearly quadratic in the coefficients b and in the change d of
 * the trend's weight. Under that working model the evidence has a closed form, at any
 * hyperparameters that the basis can still describe. */
typedef struct {
  const double *hessian; /* p x p, without the prior */
  /* p x N_PULLS: the slope at b = 0; the slope of minus half the log-determinant at the mode, which
   * a quadratic alone would miss; and minus the cross derivative in b and d. */
  const double *pulls;
  double weight, weight_slope, weight_curvature; /* the weight where d = 0, and derivatives in d */
} Quadratic;

enum { PULL_DATA, PULL_SKEW, PULL_WEIGHT, N_PULLS };

/* The log of that evidence times the prior, up to a constant. Its curvature is the mean of the
 * observed and the expected one, and its slopes are 0 for fixed parameters. A value costs one
 * Cholesky factor, and the slopes its inverse. `factor` and `covariance` are buffers of p x p. */
Objective working_objective(const Product *product, const Parameters *parameters,
                            const Quadratic *quadratic, double *factor, double *covariance,
                            int threads);

#endif
