#ifndef FASTSLGP_PRIOR_H
#define FASTSLGP_PRIOR_H

#include "../model/product.h"
#include "parameters.h"

/* The prior of a product basis's coefficients, at other length-scales than the basis's own. The
 * weights of a factor's functions then have the covariance t(mixing) K mixing = t(U) U. Since U is
 * triangular and the products form a staircase, the Kronecker product of the two U is a factor of
 * the coefficients' covariance over sigma2. */
typedef struct {
  Factor factor; /* at the trial length-scales */
  const int *owners;
  double *scale;
  double *squares, *kernel; /* centres x centres */
  double *upper;            /* U: rank x rank */
} Side;

typedef struct {
  const Product *product;
  const Parameters *parameters;
  Side sides[2];
} Prior;

Prior prior_new(const Product *product, const Parameters *parameters);

/* Sets the two U; false on failure. */
bool prior_rescale(Prior *prior, const double *theta);

/* Let D be the derivative of the covariance in a free parameter, in the coordinates that the factor
 * whitens. Sets that parameter's row of `moves` (count x p) to D `mode` and, unless `covariance` is
 * NULL, its entry of `traces` to the trace of (covariance - I) D. The other rows are left as they
 * are. Once after each prior_rescale(). */
void prior_slopes(const Prior *prior, const double *mode, const double *covariance, double *moves,
                  double *traces);

#endif
