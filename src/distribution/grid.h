#ifndef FASTSLGP_GRID_H
#define FASTSLGP_GRID_H

#include <stdbool.h>
#include <stddef.h>

#include "placement.h"

/* The response's nodes: first those of a regular line, then one for each atom. Positions count the
 * line's nodes from 0, whatever the units. A tail carries an end node's density on, for some
 * positions more, and a map may stretch those to infinity. */
typedef struct {
  int size, line;
  bool discrete;
  double step; /* the rescaled length of a segment; 1 if discrete */
  /* 1 if the density is linear between two nodes. At 0 it stays at the first one's, as where each
   * segment is a run of counts. */
  double slant;
  double tail_length[2]; /* in positions: the lower and the upper */
  const double *atoms;   /* their positions, rising */
  const double *weight;  /* a node's mass at density 1: the trapezoid rule on [0, 1], or ones */
  Placement placement;
} Grid;

/* The placements of some distributions whose nodes move. Their grid has no tails, and the positions
 * of its own atoms mean nothing. */
typedef struct {
  const double *centre, *width;      /* NULL for fixed nodes */
  const double *tail_length, *atoms; /* as a grid of fixed nodes would have them */
  const double
      *edges; /* if not NULL, the positions of each one's nodes in place of the first two */
  bool reach;
} Placements;

/* The grid of one of those distributions. */
Grid grid_placed(const Grid *grid, const Placements *placements, ptrdiff_t dist);

/* An atom's `odds` are its mass over the line's, where all densities are equal. */
Grid grid_new(int line, bool discrete, bool flat, const double *tail_length, int n_atoms,
              const double *atoms, const double *odds);

static inline int grid_atoms(const Grid *grid) {
  return grid->size - grid->line;
}

/* The node of the atom at a position; 0 if there is none. */
static inline int grid_atom_at(const Grid *grid, double position) {
  for (int j = 0; j < grid_atoms(grid); j++) {
    if (grid->atoms[j] == position)
      return grid->line + j;
  }
  return 0;
}

/* A run of nodes. */
typedef struct {
  int first, count;
} Span;

/* Weights on the nodes whose sum with any distribution's node values is the probability of [lower,
 * upper]. If the two are equal and no mass lies there, it is the density. Sets `weights` from its
 * start, one per node of the span, which is empty when the event is impossible. */
Span grid_event(const Grid *grid, double lower, double upper, double *weights);

#endif
