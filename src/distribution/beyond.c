#include "beyond.h"

#include <math.h>

/* Keep the shares finite and positive, as multiples of one over the first cell's width. */
static const double LEAST_RATE = 1e-9, MOST_RATE = 1e9;

/* Lomax's survival function of order 4, whose hazard falls slowly, on a clock whose rate changes
 * from its `first` value to its `last`. */
static double survival(const Beyond *beyond, double first, double last, double distance) {
  if (isinf(distance))
    return 0;
  const double whole = beyond->onset + distance;
  const double root = whole / (whole + (first * beyond->onset + last * distance) * distance / 4);
  return root * root * root * root;
}

static double within_limits(double rate, double width) {
  return fmin(fmax(rate, LEAST_RATE / width), MOST_RATE / width);
}

void beyond_share(const Beyond *beyond, const Grid *grid, int draw, double *density,
                  ptrdiff_t stride) {
  const int first = beyond->first, count = grid->line - first;
  if (first == 0)
    return;
  const double *edges = beyond->edges, *weight = grid->weight + first;
  density += first * stride;
  double mass = 0;
  for (int t = 0; t < count; t++)
    mass += density[t * stride] * weight[t];
  const double hazard = within_limits(density[-stride] * beyond->slope / mass, edges[1]);
  const double changed =
      within_limits(fmax(hazard, -log(mass) * beyond->least) * beyond->factors[draw], edges[1]);
  const double scale = mass / (1 - survival(beyond, hazard, changed, edges[count]));
  double before = 1;
  for (int t = 0; t < count; t++) {
    const double after = survival(beyond, hazard, changed, edges[t + 1]);
    density[t * stride] = scale * (before - after) / weight[t];
    before = after;
  }
}
