#ifndef FASTSLGP_SHRINKAGE_H
#define FASTSLGP_SHRINKAGE_H

#include "terms.h"

static const double LEAST_PRIOR = 1e-8, MOST_PRIOR = 1e4;

/* Updates the prior variances of the groups of columns, after a step has solved for them. Sets
 * `moves` (n_groups x n_columns) to how far the coefficients follow one standard deviation of each
 * group's variance. */
void learn_groups(const Terms *terms, double *moves);

#endif
