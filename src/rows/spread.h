#ifndef FASTSLGP_SPREAD_H
#define FASTSLGP_SPREAD_H

/* Binned rows whose responses have a straight density on a grid: `half_width` nodes to each side,
 * with a `slope` from -1 to 1, and the mean at their position. Each becomes points of that mean and
 * variance. With millions of rows, the evidence would see a single point as a spike, and a flat
 * density as a saw. */
typedef struct {
  int n_rows, n_nodes;
  const double *positions, *half_width, *weights;
  const double *slope; /* NULL for flat densities */
} Spread;

int spread_parts(const Spread *spread, int row);

/* Sets a row's points and their weights, spread_parts() of each. */
void spread_row(const Spread *spread, int row, double *points, double *weights);

/* Adds the points' weights to counts (n_sites x n_nodes), shared linearly between the two nodes
 * around each. `site` counts from 1. */
void spread_counts(const Spread *spread, const int *site, double *counts);

#endif
