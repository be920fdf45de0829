#include "ascent.h"

#include <math.h>

#include "../kernel/kernel.h"
#include "../runtime/scratch.h"

enum { SWEEPS = 100 };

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

Ascent ascend(const Objective *objective, const AscentLimits *limits, double *theta,
              double *gradient, double *curvature) {
  const int n = objective->count;
  double *trial = scratch_doubles(n), *slope = scratch_doubles(n);
  double *low = scratch_doubles(n), *high = scratch_doubles(n), *step = scratch_doubles(n);
  const double first = objective->value(objective->self, theta);
  if (!isfinite(first))
    return (Ascent){NAN, 1};
  objective->slopes(objective->self, theta, gradient, curvature);
  copy_doubles(slope, gradient, n);
  double best = first, radius = 1; /* of the trust region, as a share of the longest step */
  int evaluations = 1;
  for (; evaluations <= limits->max_steps; evaluations++) {
    for (int i = 0; i < n; i++) {
      low[i] = fmax(limits->lower[i] - theta[i], -radius * limits->longest[i]);
      high[i] = fmin(limits->upper[i] - theta[i], radius * limits->longest[i]);
    }
    const double promised = bounded_step(n, slope, curvature, low, high, step);
    for (int i = 0; i < n; i++)
      trial[i] = theta[i] + step[i];
    const bool last = !(promised > limits->least_gain);
    const double gain = last ? promised : objective->value(objective->self, trial) - best;
    if (gain > 0) {
      copy_doubles(theta, trial, n);
      best += gain;
    }
    if (last)
      break;
    if (!(gain > promised / 4))
      radius /= 2;
    if (gain > 0)
      objective->slopes(objective->self, theta, slope, curvature);
  }
  return (Ascent){best - first, evaluations};
}
