#include "law.h"

#include <math.h>

#include "../runtime/scratch.h"

Grid grid_new(int size, bool discrete) {
  const double step = discrete ? 1 : 1.0 / (size - 1);
  double *weight = scratch_doubles(size);
  for (int t = 0; t < size; t++)
    weight[t] = !discrete && (t == 0 || t == size - 1) ? step / 2 : step;
  return (Grid){size, discrete, step, weight};
}

static Span support_within(const Grid *grid, double lower, double upper, double *weights) {
  const int first = (int)ceil(lower), count = max_int(0, (int)floor(upper) - first + 1);
  copy_doubles(weights, grid->weight, count);
  return (Span){first, count};
}

Span grid_event(const Grid *grid, double lower, double upper, double *weights) {
  const double top = grid->size - 1;
  if (!(lower <= top && upper >= 0 && lower <= upper))
    return (Span){0, 0};
  const bool point = lower == upper;
  lower = fmax(lower, 0);
  upper = fmin(upper, top);
  if (grid->discrete)
    return support_within(grid, lower, upper, weights);
  const int first = min_int((int)lower, grid->size - 2);
  if (point) {
    weights[1] = lower - first;
    weights[0] = 1 - weights[1];
    return (Span){first, 2};
  }
  const int last = max_int((int)ceil(upper), first + 1);
  weights[0] = 0;
  for (int t = first; t < last; t++) {
    const double from = fmax(lower - t, 0), to = fmin(upper - t, 1);
    const double length = (to - from) * grid->step, middle = (from + to) / 2;
    weights[t - first] += length * (1 - middle);
    weights[t - first + 1] = length * middle;
  }
  return (Span){first, last - first + 1};
}
