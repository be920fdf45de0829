#include "beyond.h"

#include <math.h>

#include "../kernel/kernel.h"

/* Keep the shares finite and positive, as multiples of one over the first cell's width. */
static const double LEAST_RATE = 1e-9, MOST_RATE = 1e9;

/* Lomax's survival function of order 4, whose hazard starts at the rate and falls slowly, on a
 * clock that comes to run faster by the factor. */
static double survival(const Beyond *beyond, double rate, double factor, double distance) {
  const double pace = factor + (1 - factor) / (1 + distance / beyond->onset);
  const double root = 1 / (1 + rate * pace * distance / 4);
  return root * root * root * root;
}

void beyond_share(const Beyond *beyond, const Grid *grid, int draw, double *density) {
  const int first = beyond->first, count = grid->line - first;
  if (first == 0)
    return;
  const double *edges = beyond->edges, *weight = grid->weight + first;
  const double mass = kernels->dot(count, density + first, weight);
  const double hazard = density[first - 1] * beyond->slope / mass, factor = beyond->factors[draw];
  const double rate = fmin(fmax(hazard, LEAST_RATE / edges[1]), MOST_RATE / edges[1]);
  const double scale = mass / (1 - survival(beyond, rate, factor, edges[count]));
  double before = 1;
  for (int t = 0; t < count; t++) {
    const double after = survival(beyond, rate, factor, edges[t + 1]);
    density[first + t] = scale * (before - after) / weight[t];
    before = after;
  }
}
