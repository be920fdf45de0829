#ifndef FASTSLGP_DISTRIBUTION_H
#define FASTSLGP_DISTRIBUTION_H

#include "grid.h"

/* One conditional distribution: the piecewise-linear density through the line's node values, or the
 * mass function on those nodes, with the tails and the atoms. */
typedef struct {
  const Grid *grid;
  const double *density;
  double *cumulative; /* the line's mass up to each of its nodes, after dist_accumulate() */
  ptrdiff_t stride;   /* between nodes; negative if mirrored */
} Distribution;

/* The distribution seen from the top, whose small probabilities are exact where those of the upper
 * tail would round away. Positions keep their meaning. */
static inline Distribution dist_mirrored(Distribution dist) {
  const ptrdiff_t last = (dist.grid->line - 1) * dist.stride;
  return (Distribution){dist.grid, dist.density + last, dist.cumulative + last, -dist.stride};
}

/* In a panel, each distribution lies one double after the one before. */
static inline Distribution dist_beside(const Distribution *dist, int offset) {
  return (Distribution){dist->grid, dist->density + offset, dist->cumulative + offset,
                        dist->stride};
}

/* The length of the tail that a distribution starts with (0) or ends with (1). */
static inline double dist_tail(const Distribution *dist, int side) {
  return dist->grid->tail_length[dist->stride < 0 ? 1 - side : side];
}

/* Whether the line's last node has all of the mass at or before it. */
static inline bool dist_ends_on_line(const Distribution *dist) {
  return dist_tail(dist, 1) == 0 && grid_atoms(dist->grid) == 0;
}

void dist_accumulate(const Distribution *dist);

/* These three need the cumulative values. */

/* The probability of at most a position; if mirrored, that of more. */
double dist_cdf(const Distribution *dist, double position);
/* The probability of less than a position. The distribution is not mirrored. */
double dist_below(const Distribution *dist, double position);
/* The quantiles of up to PANEL_DRAWS distributions side by side. If those are mirrored, the first
 * positions with at most this probability above them. */
void dist_quantiles(const Distribution *dists, int count, double probability, double *out);

/* Writes the ends of the pieces of the highest-density region to `ends` (room for two per node, and
 * four more), and returns the number of pieces. The atoms' come last. The density that counts is a
 * node's value times its `slope`. */
int dist_region(const Distribution *dist, const double *slope, double probability, double *ends);

#endif
