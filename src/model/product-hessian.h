#ifndef FASTSLGP_PRODUCT_HESSIAN_H
#define FASTSLGP_PRODUCT_HESSIAN_H

#include "curvature.h"

/* Both are for a product field, and may leave out `tolerance` of trace per unit of weight. */

/* Sets `out` (n_coefficients squared) to the curvature in the coefficients. */
void product_hessian(const Curvature *curvature, double tolerance, int threads, double *out);

/* Sets a table (n_sites x n_nodes) to the derivative, in the latent values, of minus half the
 * log-determinant of the posterior's Hessian, whose inverse is `covariance`. */
void product_skew(const Curvature *curvature, const double *covariance, double tolerance,
                  int threads, double *table);

/* About the operations that either takes. */
double product_hessian_flops(const Field *field);

#endif
