/* Counts of which a share are 0 whatever their mean, and among trials another share are all of
 * those. The constants are these one or two shares. The other rows are negative binomial or
 * beta-binomial. Nothing else could keep such a share the same at every exposure. */
#include "family.h"

#include "../runtime/scratch.h"

extern const Family negative_binomial, beta_binomial;

static const double FIRST_SHARE = 0.5, LEAST_SHARE = 1e-6;

/* What a share must gain to be worth having, in nats. */
static const double SHARE_COST = 2;

enum { SHARE_STEPS = 20, MOST_ENDS = 2 };

static const Family *plain_family(int n_ends) {
  return n_ends == MOST_ENDS ? &beta_binomial : &negative_binomial;
}

static bool is_at_end(const Fit *fit, int row, int end) {
  return fit->rows.value[row] == end * fit->trials[row_site(fit, row)];
}

static void start(const Fit *fit) {
  double heaps[MOST_ENDS] = {0}, total = 1;
  plain_family(fit->n_constants)->start(fit);
  for (int row = 0; row < fit->rows.count; row++) {
    total += fit->rows.weight[row];
    for (int end = 0; end < min_int(fit->n_constants, MOST_ENDS); end++) {
      heaps[end] += is_at_end(fit, row, end) * fit->rows.weight[row];
      /* Such a row may say nothing of the mean. */
      fit->working[row].noise *= is_at_end(fit, row, end) ? 1e3 : 1;
    }
  }
  for (int end = 0; end < min_int(fit->n_constants, MOST_ENDS); end++)
    fit->constants[end] = fmax(FIRST_SHARE * heaps[end] / total, LEAST_SHARE);
}

static void widen(int n_locations, int n_constants, const double *variances, double *parameters) {
  plain_family(n_constants)->widen(n_locations, n_constants, variances, parameters);
}

static double plain_log_chance(const Member *member, double count) {
  double value = 0;
  plain_family(member->n_constants)->log_density(member, 1, 1, &count, &value);
  return value;
}

/* The shares that lie at a count. */
static double extra_share(const Member *member, double count) {
  double share = 0;
  for (int end = 0; end < member->n_constants; end++)
    share += count == end * member->trials ? member->constants[end] : 0;
  return share;
}

static double plain_share(int n_ends, const double *shares) {
  return fmax(1 - shares[0] - (n_ends == MOST_ENDS ? shares[1] : 0), LEAST_SHARE);
}

static void log_density(const Member *member, double weight, int count, const double *values,
                        double *z) {
  const double log_rest = log(plain_share(member->n_constants, member->constants));
  plain_family(member->n_constants)->log_density(member, weight, count, values, z);
  /* Empty runs repeat a count. */
  double known = NAN, more = 0;
  for (int i = 0; i < count; i++) {
    if (values[i] != known) {
      const double extra = extra_share(member, known = values[i]);
      more = extra > 0 ? softplus(log(extra) - log_rest - plain_log_chance(member, known)) : 0;
    }
    z[i] += weight * (log_rest + more);
  }
}

static Member held_out_member(const Fit *fit, int row) {
  const double *own = fit->held_out + 2 * (ptrdiff_t)row_site(fit, row);
  return (Member){.n_constants = fit->n_constants,
                  .locations = own,
                  .scale = exp(own[1]),
                  .trials = fit->trials[row_site(fit, row)],
                  .constants = fit->constants};
}

/* The shares take steps of expectation and maximisation under the held-out distributions. */
static void learn_shares(const Fit *fit) {
  const void *mark = scratch_mark();
  const int n_ends = min_int(fit->n_constants, MOST_ENDS);
  double *chances = scratch_doubles(fit->rows.count), total = 1;
  for (int row = 0; row < fit->rows.count; row++) {
    const Member member = held_out_member(fit, row);
    if (extra_share(&member, fit->rows.value[row]) > 0)
      chances[row] = exp(plain_log_chance(&member, fit->rows.value[row]));
    total += fit->rows.weight[row];
  }
  for (int step = 0; step < SHARE_STEPS; step++) {
    const double rest = plain_share(n_ends, fit->constants);
    double claimed[MOST_ENDS] = {0};
    for (int row = 0; row < fit->rows.count; row++) {
      double own[MOST_ENDS] = {0};
      for (int end = 0; end < n_ends; end++)
        own[end] = is_at_end(fit, row, end) * fit->constants[end];
      for (int end = 0; end < n_ends && own[0] + own[1] > 0; end++)
        claimed[end] += fit->rows.weight[row] * own[end] / (own[0] + own[1] + rest * chances[row]);
    }
    for (int end = 0; end < n_ends; end++)
      fit->constants[end] = fmax(claimed[end] / total, LEAST_SHARE);
  }
  scratch_release(mark);
}

static double judge(const Fit *fit, bool learn) {
  if (learn)
    learn_shares(fit);
  return judge_by_density(fit) - SHARE_COST * fit->n_constants;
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

const Family inflated_trials = {
    .name = "inflated beta-binomial",
    .serves = "trials",
    .n_locations = 1,
    .scale = HAS_SCALE,
    .start = start,
    .score = score_by_quadrature,
    .widen = widen,
    .log_density = log_density,
    .judge = judge,
};
