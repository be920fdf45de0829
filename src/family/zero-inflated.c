/* Counts of which a share, the one constant, are 0 whatever their mean. The others are negative
 * binomial. With an exposure, nothing else could keep that share the same at every size. */
#include "family.h"

#include "../runtime/scratch.h"

extern const Family negative_binomial;

static const double FIRST_SHARE = 0.5, LEAST_SHARE = 1e-6;

/* What the share must gain to be worth having, in nats. */
static const double SHARE_COST = 2;

enum { SHARE_STEPS = 20 };

static void start(const Fit *fit) {
  double zeros = 0, total = 1;
  negative_binomial.start(fit);
  for (int row = 0; row < fit->rows.count; row++) {
    const bool zero = fit->rows.value[row] == 0;
    zeros += zero * fit->rows.weight[row];
    total += fit->rows.weight[row];
    /* A zero may say nothing of the mean. */
    fit->working[row].noise *= zero ? 1e3 : 1;
  }
  fit->constants[0] = fmax(FIRST_SHARE * zeros / total, LEAST_SHARE);
}

static void widen(int n_locations, int n_constants, const double *variances, double *parameters) {
  negative_binomial.widen(n_locations, n_constants, variances, parameters);
}

static double log_chance_of_zero(const Member *member) {
  const double zero = 0;
  double value = 0;
  negative_binomial.log_density(member, 1, 1, &zero, &value);
  return value;
}

static void log_density(const Member *member, double weight, int count, const double *values,
                        double *z) {
  const double share = between(member->constants[0], LEAST_SHARE, 1 - LEAST_SHARE);
  const double log_rest = log1p(-share);
  negative_binomial.log_density(member, weight, count, values, z);
  for (int i = 0; i < count; i++) {
    const double more =
        values[i] == 0 ? softplus(log(share) - log_rest - log_chance_of_zero(member)) : 0;
    z[i] += weight * (log_rest + more);
  }
}

/* The share takes steps of expectation and maximisation under the held-out distributions. */
static double judge(const Fit *fit, bool learn) {
  const void *mark = scratch_mark();
  double *zeros = scratch_doubles(fit->n_sites), *chances = scratch_doubles(fit->n_sites);
  double total = 1;
  for (int row = 0; row < fit->rows.count; row++) {
    zeros[row_site(fit, row)] += fit->rows.weight[row] * (fit->rows.value[row] == 0);
    total += fit->rows.weight[row];
  }
  for (ptrdiff_t site = 0; site < fit->n_sites; site++) {
    const double *own = fit->held_out + 2 * site;
    chances[site] = exp(log_chance_of_zero(&(Member){.locations = own, .scale = exp(own[1])}));
  }
  for (int step = 0; learn && step < SHARE_STEPS; step++) {
    const double share = fit->constants[0];
    double extra = 0;
    for (int site = 0; site < fit->n_sites; site++)
      extra += zeros[site] * share / (share + (1 - share) * chances[site]);
    fit->constants[0] = fmax(extra / total, LEAST_SHARE);
  }
  scratch_release(mark);
  return judge_by_density(fit) - SHARE_COST;
}

const Family zero_inflated = {
    .name = "zero-inflated negative binomial",
    .serves = "counts",
    .n_locations = 1,
    .scale = HAS_SCALE,
    .start = start,
    .score = score_by_quadrature,
    .widen = widen,
    .log_density = log_density,
    .judge = judge,
};
