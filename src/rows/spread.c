#include "spread.h"

#include <math.h>

#include "../runtime/scratch.h"

/* The nodes cannot tell a shorter interval from a point. */
static const double LEAST_ROUNDING = 0.25;

typedef struct {
  double from, to;
} Interval;

static Interval interval_of(const Spread *spread, int row) {
  const double position = spread->positions[row], top = spread->n_nodes - 1;
  const double reach = fmin(spread->reach[row], top);
  if (spread->lean) {
    const double middle = position - reach * spread->lean[row] / 3;
    return (Interval){middle - reach, middle + reach};
  }
  if (reach <= LEAST_ROUNDING)
    return (Interval){position, position};
  return (Interval){fmax(position - reach, 0), fmin(position + reach, top)};
}

int spread_parts(const Spread *spread, int row) {
  const Interval ends = interval_of(spread, row);
  const double length = fmin(ends.to - ends.from, 2.0 * spread->n_nodes);
  return length > 0 ? max_int((int)ceil(spread->per_node * length), spread->lean ? 2 : 1) : 1;
}

void spread_row(const Spread *spread, int row, double *points, double *weights) {
  const Interval ends = interval_of(spread, row);
  const int parts = spread_parts(spread, row);
  const double share = 1.0 / parts, lean = spread->lean ? spread->lean[row] : 0;
  const double stretch = spread->lean && parts > 1 ? 1 / sqrt(1 - share * share) : 1;
  /* An atom lies beyond the line, and stays there. */
  const double low = fmin(spread->positions[row], 0);
  const double high = fmax(spread->positions[row], spread->n_nodes - 1);
  for (int i = 0; i < parts; i++) {
    const double side = ((2 * i + 1) * share - 1) * stretch;
    const double point = (ends.from + ends.to) / 2 + (ends.to - ends.from) / 2 * side;
    points[i] = point < low ? low : point > high ? high : point;
    weights[i] = spread->weights[row] * share * (1 + lean * side);
  }
}

void spread_counts(const Spread *spread, const int *site, double *counts) {
  const ptrdiff_t most = (ptrdiff_t)(2 * spread->n_nodes * spread->per_node) + 2;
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
