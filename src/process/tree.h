#ifndef FASTSLGP_TREE_H
#define FASTSLGP_TREE_H

#include <stdbool.h>

#include "covariance.h"

/* Finds the `count` nearest of the points to each query, nearest first, through a k-d tree. There
 * must be more points than that. If the queries are the points' `own`, each passes over itself.
 * Sets out (queries x count) to their numbers from 1. */
void nearest_points(const Cloud *points, const Cloud *queries, bool own, int count, int threads,
                    int *out);

#endif
