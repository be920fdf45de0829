#include "spread.h"

#include <math.h>

#include "../runtime/scratch.h"

/* Points so close look even to every function that the nodes resolve. */
enum { POINTS_PER_STEP = 2 };

static double half_width_of(const Spread *spread, int row) {
  return spread->half_width[row] < spread->n_nodes ? spread->half_width[row] : spread->n_nodes;
}

int spread_parts(const Spread *spread, int row) {
  const double half_width = half_width_of(spread, row);
  return half_width > 0 ? max_int((int)(2 * half_width * POINTS_PER_STEP) + 1, 2) : 1;
}

void spread_row(const Spread *spread, int row, double *points, double *weights) {
  const int parts = spread_parts(spread, row);
  const double share = 1.0 / parts, half_width = half_width_of(spread, row);
  const double slope = spread->slope ? spread->slope[row] : 0;
  const double widening = parts > 1 ? 1 / sqrt(1 - share * share) : 1;
  /* An atom lies beyond the line, and stays there. */
  const double low = fmin(spread->positions[row], 0);
  const double high = fmax(spread->positions[row], spread->n_nodes - 1);
  for (int i = 0; i < parts; i++) {
    const double side = ((2 * i + 1) * share - 1) * widening;
    const double point = spread->positions[row] + half_width * (side - slope / 3);
    points[i] = point < low ? low : point > high ? high : point;
    weights[i] = spread->weights[row] * share * (1 + slope * side);
  }
}

void spread_counts(const Spread *spread, const int *site, double *counts) {
  const ptrdiff_t most = (ptrdiff_t)2 * spread->n_nodes * POINTS_PER_STEP + 2;
  double *points = scratch_doubles(most), *weights = scratch_doubles(most);
  for (int row = 0; row < spread->n_rows; row++) {
    double *own = counts + (ptrdiff_t)(site[row] - 1) * spread->n_nodes;
    spread_row(spread, row, points, weights);
    for (int i = spread_parts(spread, row) - 1; i >= 0; i--) {
      const int node = (int)fmax(fmin(points[i], spread->n_nodes - 2), 0);
      const double right = weights[i] * (points[i] - node);
      own[node] += weights[i] - right;
      own[node + 1] += right;
    }
  }
}
