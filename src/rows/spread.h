#ifndef FASTSLGP_SPREAD_H
#define FASTSLGP_SPREAD_H

/* Responses that each stand for an interval of a grid, `reach` nodes to each side. A rounded one is
 * spread evenly. A pool has a straight density with a `lean` from -1 to 1, and its points keep its
 * mean and its variance. */
typedef struct {
  int n_rows, n_nodes;
  const double *positions, *reach, *weights;
  const double *lean; /* NULL for rounded responses */
  double per_node;    /* points for each step between nodes */
} Spread;

int spread_parts(const Spread *spread, int row);

/* Sets a row's points and their weights, spread_parts() of each. */
void spread_row(const Spread *spread, int row, double *points, double *weights);

/* Adds the points' weights to counts (n_sites x n_nodes), shared linearly between the two nodes
 * around each. `site` counts from 1. */
void spread_counts(const Spread *spread, const int *site, double *counts);

#endif
