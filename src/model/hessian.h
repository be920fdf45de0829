#ifndef FASTSLGP_HESSIAN_H
#define FASTSLGP_HESSIAN_H

#include "model.h"

/* Both set a symmetric matrix (n_coefficients squared) for the negative log-posterior. They leave
 * out a part whose trace times sigma2 is at most `tolerance`, which bounds the error of the
 * log-determinant. */

/* The prior precision plus each site's covariance of the basis functions under the `expected` node
 * weights. It is positive definite, and it is the Hessian when there are no mixture rows. */
void model_information(const Model *model, const double *expected, double tolerance, int threads,
                       double *out);

/* The true Hessian where `evaluation` last took a gradient. */
void model_hessian(const Model *model, const Evaluation *evaluation, double tolerance, int threads,
                   double *out);

/* The trace that such a tolerance lets each unit of weight leave out. */
double hessian_tolerance(const Model *model, const double *expected, double tolerance);

/* About the operations of a rough model_information(). */
double information_flops(const Field *field);

#endif
