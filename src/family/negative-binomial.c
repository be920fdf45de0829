/* Counts. The location is the log of their mean, and the scale is the coefficient of variation of
 * the gamma rate behind them, so that a scale of 0 is Poisson's distribution. */
#include "family.h"

#include "../kernel/kernel.h"

static void start(const Fit *fit) {
  const double first_log_scale = -1;
  double events = 0.5, exposure = 0;
  for (int row = 0; row < fit->rows.count; row++) {
    const double count = fit->rows.value[row];
    events += fit->rows.weight[row] * count;
    exposure += fit->rows.weight[row] * exp(fit->parts->offset[row_site(fit, row)]);
    const double noise = 1 / (count + 0.5) + exp(2 * first_log_scale);
    fit->working[row] = (Working){.target = log(count + 0.5), .noise = noise, .weight = 1};
  }
  set_intercept(fit->parts, log(events / exposure), events);
  set_intercept(fit->parts + 1, first_log_scale, 0);
}

static void widen(int n_locations, int n_constants, const double *variances, double *parameters) {
  (void)n_locations, (void)n_constants;
  /* A very wide lognormal has its mean far beyond all of its mass. */
  parameters[0] += fmin(variances[0] / 2, sqrt(variances[0]));
  parameters[1] = log(exp(2 * parameters[1]) + variances[0]) / 2;
}

static void log_density(const Member *member, double weight, int count, const double *values,
                        double *z) {
  const double size = 1 / (member->scale * member->scale), zero = 0;
  const double log_odds = member->locations[0] - log(size);
  double constant = 0;
  kernels->add_log_gammas(1, weight, 1, 1, size, &zero, &constant);
  kernels->add_log_gammas(count, weight, 1, size, 1, values, z);
  kernels->shift(count, constant - weight * size * softplus(log_odds), z, z);
  kernels->axpy(count, -weight * softplus(-log_odds), values, z);
}

const Family negative_binomial = {
    .name = "negative binomial",
    .serves = "counts",
    .n_locations = 1,
    .scale = HAS_SCALE,
    .start = start,
    .score = score_by_quadrature,
    .widen = widen,
    .log_density = log_density,
};
