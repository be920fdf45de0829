#ifndef FASTSLGP_SENSITIVITY_H
#define FASTSLGP_SENSITIVITY_H

#include "model.h"

/* Derivatives of the Laplace evidence. */
typedef struct {
  double log_sigma2;
  double *log_lengthscale; /* one per coordinate */
  double *trend;           /* n_sites x n_nodes */
} Sensitivity;

/* True for a wave basis whose linear rows are counts, and whose mixture has a cell for each site.
 */
bool has_sensitivity(const Model *model);

/* `evaluation` holds the gradient at the mode, with its residual table, and `covariance` is the
 * inverse of model_hessian() there, taken with the same tolerance. */
void evidence_sensitivity(const Model *model, const Evaluation *evaluation, const double *mode,
                          const double *covariance, double tolerance, int threads,
                          Sensitivity *out);

#endif
