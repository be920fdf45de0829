#ifndef FASTSLGP_GAPS_H
#define FASTSLGP_GAPS_H

#include <stdbool.h>

/* Rows of a normal distribution about 0, of which some entries are NaN. */
typedef struct {
  int n_rows, n_columns, n_draws;
  const double *scores;    /* n_rows x n_columns */
  const double *precision; /* n_columns x n_columns */
  const double *normals;   /* n_draws x n_columns */
} Gaps;

/* Draws each row's missing entries given its others, once for each row of `normals`. Sets `drawn`
 * (missing entries x n_draws), row by row, and `covariance` (n_columns x n_columns) to the sum of
 * the rows' conditional ones. False if the precision is not positive definite. */
bool fill_gaps(const Gaps *gaps, double *drawn, double *covariance);

#endif
