#ifndef FASTSLGP_LAW_H
#define FASTSLGP_LAW_H

#include <stdbool.h>
#include <stddef.h>

/* Regular response nodes. Positions count nodes from 0 to size - 1, whatever the units. */
typedef struct {
  int size;
  bool discrete;
  double step;          /* the rescaled length of a segment; 1 if discrete */
  const double *weight; /* the trapezoid rule on [0, 1]; ones if discrete */
} Grid;

Grid grid_new(int size, bool discrete);

/* A run of nodes. */
typedef struct {
  int first, count;
} Span;

/* Weights on the nodes whose sum with any law's node values is the probability of [lower, upper],
 * or the density at `lower` if the two are equal. Sets `weights` from its start, one per node of
 * the span, which is empty when the event is off the grid. */
Span grid_event(const Grid *grid, double lower, double upper, double *weights);

/* One conditional law: the piecewise-linear density through the node values, or the mass function
 * on the nodes. */
typedef struct {
  const Grid *grid;
  double *density;
  double *cumulative; /* the CDF at the nodes, after law_accumulate() */
  ptrdiff_t stride;   /* between nodes; only law_cdf() and the quantiles take other than 1 */
} Law;

void law_accumulate(Law *law);

/* Turns the law of T into that of size - 1 - T, whose lower tail is exact where T's upper is. */
void law_mirror(Law *law);

/* In a panel, each law lies one double after the one before. */
static inline Law law_beside(const Law *law, int offset) {
  return (Law){law->grid, law->density + offset, law->cumulative + offset, law->stride};
}

/* These three need the cumulative values. */
double law_cdf(const Law *law, double position);
/* The quantiles of up to PANEL_DRAWS laws side by side. From the `mirrored` laws, the first
 * positions with at most this probability above them. */
void law_quantiles(const Law *laws, int count, double probability, bool mirrored, double *out);
/* The integral of F^2 below `lower` plus that of (1 - F)^2 above `upper`, over positions: the
 * continuous ranked probability score, or the part of it that a censored response determines. */
double law_crps(const Law *law, double lower, double upper);

enum { MAX_POWER = 64 };

/* The mean of (origin + unit T)^power. `work` holds one value per node. */
double law_moment(const Law *law, double origin, double unit, int power, double *work);

/* Writes the ends of the pieces of the highest-density region to `ends` (room for two per node),
 * and returns the number of pieces. */
int law_region(const Law *law, double probability, double *ends);

#endif
