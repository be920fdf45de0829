#ifndef FASTSLGP_WORKING_MODEL_H
#define FASTSLGP_WORKING_MODEL_H

#include "../model/product.h"
#include "parameters.h"

/* Around a mode the log-likelihood is nearly quadratic in the coefficients b and in the change d of
 * the base law's weight. Under that working model the evidence has a closed form, at any
 * hyperparameters that the basis can still describe. */
typedef struct {
  const double *hessian; /* p x p, without the prior */
  /* p x N_PULLS: the slope at b = 0; the slope of minus half the log-determinant at the mode, which
   * a quadratic alone would miss; and minus the cross derivative in b and d. */
  const double *pulls;
  double weight, weight_slope, weight_curvature; /* the weight where d = 0, and derivatives in d */
} Quadratic;

enum { PULL_DATA, PULL_SKEW, PULL_WEIGHT, N_PULLS };

typedef struct WorkingModel WorkingModel;

/* `factor` and `covariance` are buffers of p x p. */
WorkingModel *working_model_new(const Product *product, const Parameters *parameters,
                                const Quadratic *quadratic, double *factor, double *covariance,
                                int threads);

/* The log of the evidence times the prior, up to a constant; -Inf if it has no value. */
double working_evidence(WorkingModel *model, const double *theta);

/* After a finite working_evidence(), its gradient, and a positive semi-definite stand-in for minus
 * its Hessian (count x count): the mean of the observed and the expected one. Both are 0 for fixed
 * parameters. */
void working_slopes(WorkingModel *model, const double *theta, double *gradient, double *curvature);

#endif
