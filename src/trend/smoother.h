#ifndef FASTSLGP_SMOOTHER_H
#define FASTSLGP_SMOOTHER_H

#include <stdbool.h>

/* A weighted ridge regression on a few terms, perhaps with an effect for each of many levels. The
 * effects are eliminated first, so the cost does not grow with their number. */
typedef struct {
  int n_rows, n_terms, n_levels;  /* no levels if there are no effects */
  const double *terms;            /* n_rows x n_terms */
  const double *weights, *target; /* n_rows */
  const double *precisions;       /* n_terms: of the coefficients' priors */
  const int *level;               /* n_rows, from 1 */
  double level_precision;
} Regression;

/* Given the coefficients, a level's effect is normal with mean `shift - loadings coefficients` and
 * variance `spare`. Its whole variance is that plus `linked`. */
typedef struct {
  double *coefficients, *covariance;         /* n_terms, and n_terms x n_terms */
  double *fitted, *variance;                 /* n_rows */
  double *shift, *spare, *linked, *loadings; /* n_levels, and n_levels x n_terms */
} Smooth;

/* False if the normal equations have no solution. */
bool smooth_rows(const Regression *regression, const Smooth *out, int threads);

#endif
