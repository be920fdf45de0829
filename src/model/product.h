#ifndef FASTSLGP_PRODUCT_H
#define FASTSLGP_PRODUCT_H

#include "../kernel/kernel.h"

/* The kernel k(x, x') k(t, t'), with each factor expanded in a few functions. The basis holds the
 * products of a response function and a site function that matter most. So the latent
 * values are Z = Phi B t(Psi), for site functions Phi and response functions Psi, where only a
 * staircase in the corner of B is kept. tune/expansion.c builds it. */

/* The two parts of a point, whose coordinates are the response's and then the site's. */
typedef enum { PART_RESPONSE, PART_SITE } Part;

/* A correlation at squared distance s: the sum over the terms of weight times radial(rate s). */
typedef struct {
  Radial radial;
  int n_terms;
  const double *weights, *rates;
} Correlation;

/* `work` holds n values. */
void correlate(const Correlation *correlation, int n, const double *squares, double *out,
               double *work);

/* One part's functions: the correlations with some centres, mixed. Their squares sum to at most 1
 * at any point, and fall short of that by the variance that they omit. */
typedef struct {
  Correlation correlation;
  int dims, n_centres, rank;
  const double *scale;   /* dims: one over the length-scale */
  const double *centres; /* dims x n_centres */
  const double *mixing;  /* n_centres x rank */
} Factor;

/* Adds the squared distances from a point to the centres, along one coordinate. */
void factor_add_squares(const Factor *factor, int dim, double coordinate, double *squares);

/* Sets out (n_centres) to a point's correlations with the centres. `work` holds twice that. */
void factor_correlations(const Factor *factor, const double *point, double *out, double *work);

static inline ptrdiff_t factor_work_size(const Factor *factor, int count) {
  return (ptrdiff_t)(count + 2) * factor->n_centres;
}

/* Sets out (count x rank) to the functions at some points (count x dims). */
void factor_at(const Factor *factor, int count, const double *points, double *out, double *work);

/* Response function j is paired with the first product_count(j) site functions, and their
 * coefficients begin at start[j]. The counts are positive, and never rise.
 *
 * With a remainder, one more coefficient per response function follows. Its site function grows
 * with the variance that the paired ones miss: from 0, where the root of that is as `usual` among
 * the data, to 1, where they miss all. So far from the data the prior's variance is whole again.
 * The usual share is left out, since the evidence judged the model without it. The remainder is one
 * number per draw for all sites, so it is right at each site, but too strongly correlated between
 * distant ones. */
typedef struct {
  Factor factors[2];
  const int *start;    /* response rank + 1 */
  const double *usual; /* response rank, each below 1; NULL without a remainder */
} Product;

static inline int product_modes(const Product *product) {
  return product->factors[PART_RESPONSE].rank;
}

static inline int product_count(const Product *product, int j) {
  return product->start[j + 1] - product->start[j];
}

static inline int product_pairs(const Product *product) {
  return product->start[product_modes(product)];
}

/* Sets out (response rank) to the remainder's site functions, from the paired ones. */
void product_remainder(const Product *product, const double *site_functions, double *out);

/* Sets out to the basis functions, from the response functions or any weights in their place. */
void product_spread(const Product *product, const double *response_functions,
                    const double *site_functions, double *out);

ptrdiff_t product_work_size(const Product *product);

/* Sets out to the weighted sum of the basis functions over `count` responses at one site. */
void product_sum(const Product *product, int count, const double *responses, const double *weights,
                 const double *site, double *out, double *work);

#endif
