#ifndef FASTSLGP_HESSIAN_H
#define FASTSLGP_HESSIAN_H

#include "curvature.h"

/* Sets `out` (n_coefficients squared) to the prior precision plus each site's covariance of the
 * basis functions under the `expected` node weights. That is the information, which is positive
 * definite. Given the evaluation that took the gradient, as `mixed`, it subtracts the mixture rows'
 * term, which makes it the Hessian of the negative log-posterior.
 *
 * It leaves out a part whose trace times sigma2 is at most `tolerance`, which bounds the error of
 * the log-determinant. */
void model_hessian(const Model *model, const double *expected, const Evaluation *mixed,
                   double tolerance, int threads, double *out);

/* The trace that such a tolerance lets each unit of weight leave out. */
double hessian_tolerance(const Model *model, const double *expected, double tolerance);

/* About the operations of a rough information. */
double information_flops(const Field *field);

/* These two are for a product field, and may leave out `tolerance` of trace per unit of weight.
 */

/* Sets `out` (n_coefficients squared) to the curvature in the coefficients. */
void product_hessian(const Curvature *curvature, double tolerance, int threads, double *out);

/* Sets a table (n_sites x n_nodes) to the derivative, in the latent values, of minus half the
 * log-determinant of the posterior's Hessian, whose inverse is `covariance`. */
void product_skew(const Curvature *curvature, const double *covariance, double tolerance,
                  int threads, double *table);

/* About the operations that either takes. */
double product_hessian_flops(const Field *field);

#endif
