#include "ascent.h"

#include <math.h>

#include "../runtime/scratch.h"

enum { MAX_STEPS = 5, SWEEPS = 100 };

/* A step that promises less, in nats per parameter, is the last, and is taken on trust. */
static const double SURE_GAIN = 0.1;

/* Maximises the quadratic model in a box, one coordinate at a time, and returns its gain. */
static double bounded_step(ptrdiff_t n, const double *gradient, const double *curvature,
                           const double *low, const double *high, double *step) {
  zero_doubles(step, n);
  double gain = 0;
  for (int sweep = 0; sweep < SWEEPS; sweep++) {
    for (ptrdiff_t i = 0; i < n; i++) {
      const double slope = gradient[i] - kernels->dot(n, curvature + i * n, step);
      const double bend = fmax(curvature[i * n + i], 1e-8);
      const double move = fmin(fmax(step[i] + slope / bend, low[i]), high[i]) - step[i];
      step[i] += move;
      gain += move * (slope - move * bend / 2);
    }
  }
  return gain;
}

Ascent ascend(WorkingModel *model, const Parameters *parameters, const double *reach, double *theta,
              double *gradient, double *curvature) {
  const int n = parameters->count;
  double *start = scratch_doubles(n), *trial = scratch_doubles(n), *slope = scratch_doubles(n);
  double *low = scratch_doubles(n), *high = scratch_doubles(n), *step = scratch_doubles(n);
  const double first = working_evidence(model, theta);
  if (!isfinite(first))
    return (Ascent){NAN, 1};
  working_slopes(model, theta, gradient, curvature);
  copy_doubles(start, theta, n);
  copy_doubles(slope, gradient, n);
  double best = first, trust = 1;
  int steps = 1;
  for (; steps < MAX_STEPS; steps++) {
    for (int i = 0; i < n; i++) {
      low[i] = fmax(fmax(parameters->lower[i], start[i] - reach[i]) - theta[i], -trust * reach[i]);
      high[i] = fmin(fmin(parameters->upper[i], start[i] + reach[i]) - theta[i], trust * reach[i]);
    }
    const double promised = bounded_step(n, slope, curvature, low, high, step);
    for (int i = 0; i < n; i++)
      trial[i] = theta[i] + step[i];
    const bool last = promised < SURE_GAIN * count_free(parameters);
    const double gain = last ? promised : working_evidence(model, trial) - best;
    if (gain > 0) {
      copy_doubles(theta, trial, n);
      best += gain;
    }
    if (last)
      break;
    if (!(gain > promised / 4))
      trust /= 2;
    if (gain > 0)
      working_slopes(model, theta, slope, curvature);
  }
  return (Ascent){best - first, steps};
}
