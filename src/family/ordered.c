/* Ordered levels: the intervals of a variable with a location and a scale. The constants are the
 * cut points between them, and then a number b. The log-odds of lying below x are x sqrt(1 + (b
 * x)^2), so the variable is logistic at 0, and at NORMAL_BEND as good as normal. */
#include "family.h"

#include "../kernel/kernel.h"
#include "../runtime/scratch.h"

/* A logistic distribution's variance, and the share of a normal's that widens its scale as much. */
static const double LOGISTIC_VARIANCE = 3.289868133696453, PROBIT_FACTOR = 0.39269908169872414;

static const double LEAST_GAP = 1e-6, LONGEST_CUT_STEP = 1, NORMAL_BEND = 0.19;

static double log_odds_below(double x, double bend) {
  return x * sqrt(1 + bend * bend * x * x);
}

/* The share of the rows up to each cut. The levels share one more row, so that none is empty. */
static double *shares_below(const Fit *fit, double *total) {
  const int n_levels = fit->n_constants;
  double *shares = scratch_filled(n_levels, 1.0 / n_levels);
  for (int row = 0; row < fit->rows.count; row++)
    shares[nearest_level(fit->rows.value[row], n_levels)] += fit->rows.weight[row];
  for (int level = 1; level < n_levels; level++)
    shares[level] += shares[level - 1];
  *total = shares[n_levels - 1];
  kernels->scale(n_levels, 1 / *total, shares, shares);
  return shares;
}

static double logit(double share) {
  return log(share) - log1p(-share);
}

static void start_logistic(const Fit *fit) {
  double total, offset = 0;
  const double *shares = shares_below(fit, &total);
  for (int cut = 0; cut + 1 < fit->n_constants; cut++)
    fit->constants[cut] = logit(shares[cut]);
  for (int row = 0; row < fit->rows.count; row++) {
    const int level = nearest_level(fit->rows.value[row], fit->n_constants);
    const double middle = (shares[level] + (level > 0 ? shares[level - 1] : 0)) / 2;
    fit->working[row] = (Working){.target = logit(middle), .noise = LOGISTIC_VARIANCE, .weight = 1};
    offset += fit->rows.weight[row] * fit->parts->offset[row_site(fit, row)];
  }
  set_intercept(fit->parts, -offset / total, 0);
  /* The cuts have set the scale already. */
  fit->parts[1].prior[0] = 1;
}

static void start_normal(const Fit *fit) {
  start_logistic(fit);
  fit->constants[fit->n_constants - 1] = NORMAL_BEND;
}

static void widen(int n_locations, int n_constants, const double *variances, double *parameters) {
  (void)n_locations, (void)n_constants;
  parameters[1] = log(exp(2 * parameters[1]) + PROBIT_FACTOR * variances[0]) / 2;
}

static void log_density(const Member *member, double weight, int count, const double *values,
                        double *z) {
  const double *cuts = member->constants, location = member->locations[0];
  const int top = member->n_constants - 1;
  for (int i = 0; i < count; i++) {
    const int level = nearest_level(values[i], top + 1);
    const double low = level > 0
                           ? log_odds_below((cuts[level - 1] - location) / member->scale, cuts[top])
                           : -INFINITY;
    const double high = level < top
                            ? log_odds_below((cuts[level] - location) / member->scale, cuts[top])
                            : INFINITY;
    z[i] += weight * (log(-expm1(fmin(low - high, -1e-300))) - softplus(low) - softplus(-high));
  }
}

/* Each cut takes a Newton step to where the held-out distributions put the right share below it. */
static double judge(const Fit *fit, bool learn) {
  const void *mark = scratch_mark();
  double total, *cuts = fit->constants;
  const double *shares = shares_below(fit, &total);
  for (int cut = 0; learn && cut + 1 < fit->n_constants; cut++) {
    double below = 0, above = 0, slope = 0;
    for (ptrdiff_t site = 0; site < fit->n_sites; site++) {
      const double *own = fit->held_out + 2 * site, inverse = exp(-own[1]);
      const double gap = (own[0] - cuts[cut]) * inverse;
      const double chance = 1 / (1 + exp(log_odds_below(gap, cuts[fit->n_constants - 1])));
      below += fit->totals[site] * chance;
      above += fit->totals[site] * (1 - chance);
      slope += fit->totals[site] * chance * (1 - chance) * inverse;
    }
    const double step = (logit(shares[cut]) - log(below / above)) / (slope / below + slope / above);
    cuts[cut] += isnan(step) ? 0 : between(step, -LONGEST_CUT_STEP, LONGEST_CUT_STEP);
    cuts[cut] = cut > 0 ? fmax(cuts[cut], cuts[cut - 1] + LEAST_GAP) : cuts[cut];
  }
  /* No row is held out from the cuts, so a level costs what its share would lose by that: a nat if
   * it has many rows, and more if it has one. Two of those nats only repeat the intercepts. */
  double cost = -2;
  for (int level = 1; level < fit->n_constants; level++) {
    const double own = (shares[level] - shares[level - 1]) * total;
    const double rows = fmax(own - 1.0 / fit->n_constants, 0);
    cost += rows * log(own / (own - fmin(rows, 1)));
  }
  scratch_release(mark);
  return judge_by_density(fit) - fmax(cost, 0);
}

const Family ordered_logistic = {
    .name = "ordered logistic",
    .serves = "ordered",
    .n_locations = 1,
    .scale = HAS_SCALE,
    .start = start_logistic,
    .score = score_by_quadrature,
    .widen = widen,
    .log_density = log_density,
    .judge = judge,
};

const Family ordered_probit = {
    .name = "ordered probit",
    .serves = "ordered",
    .n_locations = 1,
    .scale = HAS_SCALE,
    .start = start_normal,
    .score = score_by_quadrature,
    .widen = widen,
    .log_density = log_density,
    .judge = judge,
};
