#ifndef FASTSLGP_EVIDENCE_H
#define FASTSLGP_EVIDENCE_H

#include "optimise.h"

/* The Laplace approximation of the log marginal likelihood, for a log-density that includes the
 * exponent of an isotropic Gaussian prior of scale prior_sd. Moves x to the mode and sets `factor`
 * (dim x dim) to that of the Hessian there, taken with `tolerance`. NaN on failure. */
double laplace_evidence(const Target *target, double *x, double tolerance, double *factor);

#endif
