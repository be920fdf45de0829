#ifndef FASTSLGP_EXPANSION_H
#define FASTSLGP_EXPANSION_H

#include "../model/field.h"

/* Builds a product basis for some data. A product's *signal* is its prior variance times what the
 * data say about it. Where that is far below 1, the posterior is the prior, and the product
 * changes little. */

/* Products enter by falling signal. Each costs more than the one before, so the k-th must have a
 * signal of at least least_signal + (k / even_rank)^3, and more still if it brings a new response
 * function. With a least signal of 0, only `most` limits the centres. */
typedef struct {
  double least_signal, even_rank;
  int most;
} RankRule;

typedef struct {
  Correlation correlation;
  int dims[2];
  const double *scale; /* all dims: one over the length-scale */
  double sigma2;
} ProductKernel;

/* `expected` (n_sites x n_nodes) says where the data are. The centres are some of the domain's
 * sites and nodes. `cut` is about the signal of the weakest product that will be kept, or 0
 * if that is not known, and is set to it. False if there is nothing to expand. */
bool expand_covariance(const ProductKernel *covariance, Domain domain, const double *expected,
                       RankRule rule, double *cut, Product *out);

#endif
