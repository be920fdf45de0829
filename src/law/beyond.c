#include "beyond.h"

#include <math.h>

#include "../kernel/kernel.h"

/* Keep the shares finite and positive, as multiples of one over the first cell's width. */
static const double LEAST_RATE = 1e-9, MOST_RATE = 1e9;

/* Lomax's survival function of order 4. Its hazard starts at the rate and falls slowly. */
static double survival(double rate, double distance) {
  const double root = 1 / (1 + rate * distance / 4);
  return root * root * root * root;
}

void beyond_share(const Beyond *beyond, const Grid *grid, int draw, double *density) {
  const int first = beyond->first, count = grid->line - first;
  if (first == 0)
    return;
  const double *edges = beyond->edges, *weight = grid->weight + first;
  const double mass = kernels->dot(count, density + first, weight);
  const double hazard = density[first - 1] * beyond->slope / mass * beyond->factors[draw];
  const double rate = fmin(fmax(hazard, LEAST_RATE / edges[1]), MOST_RATE / edges[1]);
  const double scale = mass / (1 - survival(rate, edges[count]));
  double before = 1;
  for (int t = 0; t < count; t++) {
    const double after = survival(rate, edges[t + 1]);
    density[first + t] = scale * (before - after) / weight[t];
    before = after;
  }
}
