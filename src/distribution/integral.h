#ifndef FASTSLGP_INTEGRAL_H
#define FASTSLGP_INTEGRAL_H

#include "distribution.h"
#include "map.h"

/* Integrals over the response's own values, which need not be linear in the positions. The
 * distributions have a stride of 1. */

enum { MAX_POWER = 64, GAUSS_POINTS = 3 };

typedef struct {
  const double *nodes; /* the value at each node */
  /* For moments: highest power x n_nodes. The moments, about a node's value, of the mass that the
   * node stands for. */
  const double *offsets;
  /* For the CRPS: pieces that cover the positions where the distribution has a density, and have no
   * fixed node or atom inside them. `inner` has the values at the Gauss points of each. */
  int n_pieces;
  const double *from, *to, *inner;
  const Map *map; /* if not NULL, it gives the values within any piece where they vary */
  double cap;     /* placed_values() takes no value above this, at which a piece must end */
} Values;

/* Sets the `nodes` and the `offsets` that the values have on a placed grid, up to the highest
 * power. `work` holds a value per node. */
void placed_values(const Grid *grid, const Values *values, int highest, double *nodes,
                   double *offsets, double *work);

/* The mean of (value - origin)^power. `work` holds two values per node. */
double dist_moment(const Distribution *dist, const Values *values, double origin, int power,
                   double *work);

/* What is known of a response: the positions and the values that bound it, and the position that it
 * had to reach to be seen at all. */
typedef struct {
  double lower, upper, low, high, entry;
} Outcome;

/* The integral of F^2 below the outcome plus that of (1 - F)^2 above it, where F is conditional on
 * the entry: the continuous ranked probability score, or the part of it that a censored response
 * determines. It needs the cumulative values. */
double dist_crps(const Distribution *dist, const Values *values, Outcome outcome);

#endif
