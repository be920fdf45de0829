#ifndef FASTSLGP_GRID_H
#define FASTSLGP_GRID_H

#include <stdbool.h>
#include <stddef.h>

#include "frame.h"

/* The response's nodes: first those of a regular line, then one for each atom. Positions count the
 * line's nodes from 0, whatever the units. A tail carries an end node's density on, for some
 * positions more, and a map may stretch those to infinity. */
typedef struct {
  int size, line;
  bool discrete;
  double step;          /* the rescaled length of a segment; 1 if discrete */
  double reach[2];      /* of the lower and the upper tail */
  const double *atoms;  /* their positions, rising */
  const double *weight; /* a node's mass at density 1: the trapezoid rule on [0, 1], or ones */
  Frame frame;
} Grid;

/* The frames of some laws whose nodes move. Their grid has no tails, and the positions of its own
 * atoms mean nothing. */
typedef struct {
  const double *centre, *width; /* NULL for fixed nodes */
  const double *reach, *atoms;  /* as a grid of fixed nodes would have them */
} Frames;

/* The grid of one of those laws. */
Grid grid_framed(const Grid *grid, const Frames *frames, ptrdiff_t law);

/* An atom's `odds` are its mass over the line's, where all densities are equal. */
Grid grid_new(int line, bool discrete, const double *reach, int n_atoms, const double *atoms,
              const double *odds);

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

/* Weights on the nodes whose sum with any law's node values is the probability of [lower, upper].
 * If the two are equal and no mass lies there, it is the density. Sets `weights` from its start,
 * one per node of the span, which is empty when the event is impossible. */
Span grid_event(const Grid *grid, double lower, double upper, double *weights);

#endif
