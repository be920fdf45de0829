#ifndef FASTSLGP_SENSITIVITY_H
#define FASTSLGP_SENSITIVITY_H

#include "model.h"

/* Derivatives of the Laplace evidence. */
typedef struct {
  double log_sigma2;
  double *log_lengthscale; /* one per coordinate */
  double *trend;           /* n_sites x n_nodes */
} Sensitivity;

/* For a wave basis whose linear rows are all counts. `evaluation` holds the gradient at the mode,
 * with its residual table, and `covariance` is the inverse of model_information() there, taken with
 * the same tolerance. With mixture rows, the mode's own movement is approximate. */
void evidence_sensitivity(const Model *model, const Evaluation *evaluation, const double *mode,
                          const double *covariance, double tolerance, int threads,
                          Sensitivity *out);

#endif
