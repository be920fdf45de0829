#ifndef FASTSLGP_SAMPLE_H
#define FASTSLGP_SAMPLE_H

#include <stdbool.h>

/* Summaries of a sample that may run on threads, which R's own may not. */

/* The quantile that R calls type 7. Reorders the values, none of which may be NaN. */
double sample_quantile(int n, double *values, double probability);

/* The value of a rank, counted from 0. Reorders the values. */
double sample_ranked(int n, double *values, int rank);

/* For n > 1. Equal values give 0, even infinite ones. */
double sample_sd(int n, const double *values);

typedef struct {
  double sd, lower, upper;
} Summary;

/* The standard deviation and the central interval of some level; NaN for one value. If the values
 * are `stepped`, the interval widens to two of them. Reorders the values, none of which may be NaN.
 */
Summary sample_summary(int n, double *values, double level, bool stepped);

/* The log of the mean of exp(values). */
double log_mean_exp(int n, const double *values);

#endif
