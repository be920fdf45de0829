#ifndef FASTSLGP_LAW_H
#define FASTSLGP_LAW_H

#include "grid.h"

/* One conditional law: the piecewise-linear density through the line's node values, or the mass
 * function on those nodes, with the tails and the atoms. */
typedef struct {
  const Grid *grid;
  const double *density;
  double *cumulative; /* the line's mass up to each of its nodes, after law_accumulate() */
  ptrdiff_t stride;   /* between nodes; negative if mirrored */
} Law;

/* The law seen from the top, whose small probabilities are exact where those of the upper tail
 * would round away. Positions keep their meaning. */
static inline Law law_mirrored(Law law) {
  const ptrdiff_t last = (law.grid->line - 1) * law.stride;
  return (Law){law.grid, law.density + last, law.cumulative + last, -law.stride};
}

/* In a panel, each law lies one double after the one before. */
static inline Law law_beside(const Law *law, int offset) {
  return (Law){law->grid, law->density + offset, law->cumulative + offset, law->stride};
}

/* The reach of the tail that a law starts with (0) or ends with (1). */
static inline double law_reach(const Law *law, int side) {
  return law->grid->reach[law->stride < 0 ? 1 - side : side];
}

/* Whether the line's last node has all of the mass at or before it. */
static inline bool law_ends_on_line(const Law *law) {
  return law_reach(law, 1) == 0 && grid_atoms(law->grid) == 0;
}

void law_accumulate(const Law *law);

/* These three need the cumulative values. */

/* The probability of at most a position; if mirrored, that of more. */
double law_cdf(const Law *law, double position);
/* The probability of less than a position. The law is not mirrored. */
double law_below(const Law *law, double position);
/* The quantiles of up to PANEL_DRAWS laws side by side. If those are mirrored, the first positions
 * with at most this probability above them. */
void law_quantiles(const Law *laws, int count, double probability, double *out);

/* Writes the ends of the pieces of the highest-density region to `ends` (room for two per node, and
 * four more), and returns the number of pieces. The atoms' come last. The density that counts is a
 * node's value times its `slope`. */
int law_region(const Law *law, const double *slope, double probability, double *ends);

#endif
