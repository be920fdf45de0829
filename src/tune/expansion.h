#ifndef FASTSLGP_EXPANSION_H
#define FASTSLGP_EXPANSION_H

#include "../model/field.h"

/* Builds a product basis for some data. A product's *signal* is its prior variance times what the
 * data say about it. Where that is far below 1, the posterior is the prior, and the product is
 * better left to the rest. */

typedef struct {
  double least_signal;
  int most; /* products */
} RankRule;

typedef struct {
  Correlation correlation;
  int dims[2];
  const double *scale; /* all dims: one over the length-scale */
  double sigma2;
} Covariance;

/* `expected` (n_sites x n_nodes) says where the data are. The centres are some of the domain's
 * sites and nodes. False if there is nothing to expand. */
bool expand_covariance(const Covariance *covariance, Domain domain, const double *expected,
                       RankRule rule, Product *out);

#endif
