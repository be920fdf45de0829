/* Successes in some trials. The location is the log-odds of the mean chance, and the scale is about
 * the standard deviation of a row's own log-odds, so that a scale of 0 is the binomial. */
#include "family.h"

#include "../kernel/kernel.h"

/* Beyond these, the differences of log-gammas have no digits left. */
static const double MOST_LOG_ODDS = 30, MOST_PRECISION = 1e10;

static void start(const Fit *fit) {
  const double first_log_scale = -1;
  double hits = 0.5, misses = 0.5, offset = 0;
  for (int row = 0; row < fit->rows.count; row++) {
    const int site = row_site(fit, row);
    const double own = fit->rows.value[row], rest = fit->trials[site] - own;
    hits += fit->rows.weight[row] * own;
    misses += fit->rows.weight[row] * rest;
    offset += fit->rows.weight[row] * (own + rest) * fit->parts->offset[site];
    const double noise = 1 / (own + 0.5) + 1 / (rest + 0.5) + exp(2 * first_log_scale);
    fit->working[row] =
        (Working){.target = log((own + 0.5) / (rest + 0.5)), .noise = noise, .weight = 1};
  }
  set_intercept(fit->parts, log(hits / misses) - offset / (hits + misses), fmin(hits, misses));
  set_intercept(fit->parts + 1, first_log_scale, 0);
}

static void widen(int n_locations, int n_constants, const double *variances, double *parameters) {
  (void)n_locations, (void)n_constants;
  parameters[0] = mean_log_odds(parameters[0], variances[0]);
  parameters[1] = log(exp(2 * parameters[1]) + variances[0]) / 2;
}

static void log_density(const Member *member, double weight, int count, const double *values,
                        double *z) {
  const double odds = exp(between(member->locations[0], -MOST_LOG_ODDS, MOST_LOG_ODDS));
  const double n = member->trials, zero = 0;
  const double precision =
      fmin((2 + odds + 1 / odds) / (member->scale * member->scale), MOST_PRECISION * (n + 1));
  const double first = precision * odds / (1 + odds), second = precision / (1 + odds);
  double constant = 0;
  kernels->add_log_gammas(1, weight, 1, n + 1, first, &zero, &constant);
  kernels->add_log_gammas(1, weight, 1, precision, second, &zero, &constant);
  kernels->add_log_gammas(1, weight, 1, 1, n + precision, &zero, &constant);
  kernels->add_log_gammas(count, weight, 1, first, 1, values, z);
  kernels->add_log_gammas(count, weight, -1, n + second, n + 1, values, z);
  kernels->shift(count, constant, z, z);
}

const Family beta_binomial = {
    .name = "beta-binomial",
    .serves = "trials",
    .n_locations = 1,
    .scale = HAS_SCALE,
    .start = start,
    .score = score_by_quadrature,
    .widen = widen,
    .log_density = log_density,
};
