#ifndef FASTSLGP_BEYOND_H
#define FASTSLGP_BEYOND_H

#include "grid.h"

/* After the last follow-up, the data say how much mass is left but not where it lies. A smooth
 * field would place it all the same, and with confidence. So each draw shares that mass out anew,
 * which leaves its likelihood as it was: from its own last hazard, which changes by a factor of its
 * own. */
typedef struct {
  int first;             /* the first node that no row can tell from those after it; 0 for none */
  const double *edges;   /* of those nodes' cells, as distances in the response's units */
  double slope;          /* turns the value of the node before into a density in those units */
  double onset;          /* the distance by which three quarters of the change have set in */
  double least;          /* the least hazard to change from, per unit of cumulative hazard */
  const double *factors; /* one per draw */
} Beyond;

/* The distribution's node values lie `stride` apart. */
void beyond_share(const Beyond *beyond, const Grid *grid, int draw, double *density,
                  ptrdiff_t stride);

#endif
