#ifndef FASTSLGP_OPTIMISE_H
#define FASTSLGP_OPTIMISE_H

#include <stdbool.h>

#include "target.h"

typedef struct {
  double value, gradient_norm;
  int iterations, evaluations;
  bool converged;
} Optimum;

/* Moves x to the mode, to within `tolerance` posterior standard deviations. The target's last
 * gradient is taken at the result. A start that is worse than the origin is replaced by it.
 * `factor` is NULL, or that of a Hessian near the mode, and may be overwritten. */
Optimum find_mode(const Target *target, double *x, double *factor, double tolerance,
                  int max_iterations);

#endif
