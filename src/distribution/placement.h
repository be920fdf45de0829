#ifndef FASTSLGP_PLACEMENT_H
#define FASTSLGP_PLACEMENT_H

#include <math.h>
#include <stdbool.h>

/* Where one distribution's nodes lie, if they move: at even steps in the arctangent of a position's
 * distance from a centre, or if they `reach` far in its inverse hyperbolic sine. A node index
 * counts those nodes from 0, and has a fraction between them. R/grid-moving.R has the same. */
typedef struct {
  double centre, width; /* the width is 0 for fixed nodes, whose indices are positions */
  double low, high;     /* the positions of the first and the last node */
  double first, step;   /* the angle at the first, and between two */
  double top;           /* the index of the last */
  /* If not NULL, the nodes lie at these positions instead, and indices are linear between them.
   * Neighbours may coincide. */
  const double *edges;
  bool stops; /* whether the last edge lies before the line's end */
  bool reach;
} Placement;

static inline double placed_angle(const Placement *placement, double position) {
  const double away = (position - placement->centre) / placement->width;
  return placement->reach ? asinh(away) : atan(away);
}

/* The last node at or before a position, but for the very last. */
static inline int edge_before(const Placement *placement, double position) {
  int node = 0;
  for (int count = (int)placement->top; count > 1; count -= count / 2)
    node += placement->edges[node + count / 2] <= position ? count / 2 : 0;
  return node;
}

/* A position off the line gets an index off it. */
static inline double node_index(const Placement *placement, double position) {
  if (placement->width == 0)
    return position;
  if (position <= placement->low || position >= placement->high)
    return position <= placement->low ? -(position < placement->low)
                                      : placement->top + (position > placement->high);
  if (placement->edges) {
    const int node = edge_before(placement, position);
    const double *sides = placement->edges + node;
    return node + fmin(fmax((position - sides[0]) / (sides[1] - sides[0]), 0), 1);
  }
  const double angle = placed_angle(placement, position);
  return fmin(fmax((angle - placement->first) / placement->step, 0), placement->top);
}

static inline double node_position(const Placement *placement, double index) {
  if (placement->width == 0)
    return index;
  if (index <= 0 || index >= placement->top)
    return index <= 0 ? placement->low : placement->high;
  if (placement->edges) {
    const int node = index > 0 ? (int)index : 0;
    return placement->edges[node] +
           (index - node) * (placement->edges[node + 1] - placement->edges[node]);
  }
  const double angle = placement->first + index * placement->step;
  const double position =
      placement->centre + placement->width * (placement->reach ? sinh(angle) : tan(angle));
  return position < placement->low    ? placement->low
         : position > placement->high ? placement->high
                                      : position;
}

/* Nodes per position. */
static inline double node_slope(const Placement *placement, double position) {
  if (placement->width == 0)
    return 1;
  if (placement->edges) {
    const double *sides = placement->edges + edge_before(placement, position);
    return sides[1] > sides[0] ? 1 / (sides[1] - sides[0]) : 0;
  }
  const double away = (position - placement->centre) / placement->width;
  const double spread = placement->reach ? sqrt(1 + away * away) : 1 + away * away;
  return 1 / (placement->width * placement->step * spread);
}

#endif
