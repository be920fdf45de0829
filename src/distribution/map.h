#ifndef FASTSLGP_MAP_H
#define FASTSLGP_MAP_H

#include "grid.h"

/* From the scale on which the nodes are evenly spaced back to the response's values.
 * R/response-map.R has the other direction, and says what the parts are. */

typedef struct {
  double anchor, length; /* on the even scale; the length is 0 if there is no tail */
  double joint, width;   /* in values */
  double shape;
} Tail;

typedef struct {
  const double *centres, *scales; /* two each; NULL if the map does not bend, */
  double offset;                  /* and then only adds this */
  Tail tails[2];
  double start, spacing;         /* of the nodes, on the even scale */
  double support[2];             /* the line's least and greatest value */
  double origin, step, decimals; /* the lattice that values are rounded to; step 0 for none */
} Map;

double map_inverse(const Map *map, double even);

static inline double map_at(const Map *map, double position) {
  return map_inverse(map, map->start + position * map->spacing);
}

/* The nearest value of the lattice, if there is one. */
double map_round(const Map *map, double value);

/* The response at a position. `nodes` has the value of each node. Without a map, values are linear
 * between those. */
double map_response(const Map *map, const Grid *grid, const double *nodes, double position);

#endif
