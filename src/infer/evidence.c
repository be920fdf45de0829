#include "evidence.h"

#include <math.h>

#include "../linalg/cholesky.h"

enum { MAX_ITERATIONS = 2000 };

double laplace_evidence(const Target *target, double *x, double tolerance, double *factor) {
  /* The log-determinant is not stationary at the mode, so it needs the mode to first order. */
  const Optimum optimum = find_mode(target, x, NULL, fmax(tolerance / 20, 1e-7), MAX_ITERATIONS);
  target->hessian(target, tolerance, factor);
  if (!cholesky(target->dim, factor, target->threads))
    return NAN;
  return optimum.value - factor_log_det(target->dim, factor) / 2 -
         target->dim * log(target->prior_sd);
}
