#ifndef FASTSLGP_KRIGING_H
#define FASTSLGP_KRIGING_H

#include "covariance.h"

/* Predicts, from each query's nearest points, the part of the process that its features miss. */
typedef struct {
  Covariance covariance;
  Cloud points, queries;
  int n_near, n_terms, n_features;
  const int *near;                /* queries x (n_near + 1), from 1; the last only sets the reach */
  const double *terms;            /* points x n_terms, of which the last are the features */
  const double *query_terms;      /* queries x n_terms */
  const double *residual, *noise; /* points */
} Kriging;

typedef struct {
  double *terms;    /* queries x n_terms: a query's own, less its neighbours' in their weights */
  double *mean;     /* queries: the neighbours' residuals in those weights */
  double *variance; /* what is left of the missed part's */
  double *squares, *counted; /* the neighbours' standardised residuals, and how many those are */
} Kriged;

void krige(const Kriging *kriging, int threads, const Kriged *out);

#endif
