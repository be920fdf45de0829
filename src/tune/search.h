#ifndef FASTSLGP_SEARCH_H
#define FASTSLGP_SEARCH_H

#include "../model/model.h"
#include "expansion.h"
#include "parameters.h"

/* Chooses the hyperparameters of a product basis by the Laplace evidence, and the basis with them.
 */
typedef struct {
  Model data;             /* counts, and mixture rows by site; its field has only the domain */
  const double *weights;  /* n_sites: of all rows */
  const double *proposal; /* n_sites x n_nodes: the trend to weigh, or NULL */
  double proposal_offset; /* its log-likelihood on the rows, less that on the counts */
  Correlation correlation;
  int dims[2];
  Parameters parameters;
  RankRule search_rule, final_rule;
  double data_share; /* of the weight that the final basis is for */
  double tolerance;  /* of a log-determinant, in nats */
  int max_rounds, threads;
  Progress progress;
} Search;

typedef struct {
  double *theta; /* the start, on entry */
  /* Of the last round. The slopes are those of the evidence times the prior at its mode. */
  double evidence, *gradient, *curvature;
  int rounds, steps;
  /* For the final basis: coefficients near the mode, and its derivatives (count x p). */
  Product product;
  double *mode, *sensitivity;
} Choice;

/* The caller supplies `theta`, `gradient` and `curvature`. False if the evidence has no value. */
bool search_evidence(const Search *search, Choice *choice);

#endif
