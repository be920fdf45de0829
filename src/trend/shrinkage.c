/* A group's variance has a spike-and-slab prior: it is 0, or its root is exponential. The groups of
 * a pool share the chance of the slab and its mean, which they learn together. So where most terms
 * do nothing, each must show more to be believed. No group is selected: it gets the one variance
 * under which it has the degrees of freedom that it has on average. */
#include "shrinkage.h"

#include <math.h>

#include "../kernel/kernel.h"
#include "../runtime/scratch.h"

/* Variances are evenly spaced in logs. The first stands for the spike. */
enum { N_VARIANCES = 97, POOL_ROUNDS = 12 };

/* So many groups are taken to be in the slab and in the spike, beside those at hand. The rows say
 * little about terms that repeat each other, and those do best if they share the work. */
static const double IN_SLAB = 2, IN_SPIKE = 0.5;

/* In whole steps, such terms would all leave together, and all come back. */
static const double STEP_SHARE = 0.6;

/* Of a log-variance. A slope says nothing about what lies further off. */
static const double MOST_DOUBT = 25;

static double log_variance(double index) {
  return log(LEAST_PRIOR) + index * log(MOST_PRIOR / LEAST_PRIOR) / (N_VARIANCES - 1);
}

/* What a group would be under each variance, with the other groups as they are. */
typedef struct {
  double likelihood[N_VARIANCES]; /* relative to the largest */
  double df[N_VARIANCES], posterior[N_VARIANCES];
} Group;

/* A group's columns count as independent, which is exact to first order at the present variance. */
static Group *weigh_variances(const Terms *terms, const double *sds) {
  const ptrdiff_t q = terms->n_columns;
  Group *groups = scratch(terms->n_groups, sizeof(Group));
  for (ptrdiff_t k = 1; k < q; k++) {
    Group *group = groups + terms->group[k] - 1;
    const double precision = 1 / terms->covariance[k * q + k];
    const double information = fmax(precision - 1 / terms->prior[terms->group[k] - 1], 0);
    const double pull = terms->coefficients[k] * precision;
    for (int i = 0; i < N_VARIANCES; i++) {
      const double variance = sds[i] * sds[i], left = 1 / (1 + variance * information);
      group->likelihood[i] += (pull * pull * variance * left + log(left)) / 2;
      group->df[i] += information * variance * left;
    }
  }
  for (Group *group = groups + 1; group < groups + terms->n_groups; group++) {
    double top = -INFINITY;
    for (int i = 0; i < N_VARIANCES; i++)
      top = fmax(top, group->likelihood[i]);
    for (int i = 0; i < N_VARIANCES; i++)
      group->likelihood[i] = exp(group->likelihood[i] - top);
  }
  return groups;
}

/* Sets the posteriors of one pool's groups, by expectation-maximisation. */
static void learn_pool(const Terms *terms, int pool, const double *sds, Group *groups) {
  double members = 0, prior[N_VARIANCES];
  for (int g = 1; g < terms->n_groups; g++)
    members += terms->pool[g] == pool;
  /* The more groups there are, the less each is expected to do. This counts as one that is seen. */
  const double usual = terms->pool_sd / sqrt(members);
  double chance = IN_SLAB / (IN_SLAB + IN_SPIKE), mean = usual;
  for (int round = 0; members > 0 && round < POOL_ROUNDS; round++) {
    for (int i = 0; i < N_VARIANCES; i++)
      prior[i] = i > 0 ? sds[i] * exp(-fmin(sds[i] / mean, 600)) : 0;
    kernels->scale(N_VARIANCES, chance / kernels->sum(N_VARIANCES, prior), prior, prior);
    prior[0] = 1 - chance;
    double in_slab = 0, sum = usual;
    for (int g = 1; g < terms->n_groups; g++) {
      if (terms->pool[g] != pool)
        continue;
      double *posterior = groups[g].posterior;
      const double total = kernels->dot(N_VARIANCES, prior, groups[g].likelihood);
      kernels->multiply(N_VARIANCES, 1 / total, prior, groups[g].likelihood, posterior);
      in_slab += 1 - posterior[0];
      sum += kernels->dot(N_VARIANCES - 1, posterior + 1, sds + 1);
    }
    chance = (in_slab + IN_SLAB) / (members + IN_SLAB + IN_SPIKE);
    mean = sum / (in_slab + 1);
  }
}

/* The log-variance that has the mean of the group's degrees of freedom, and the variance about it
 * that gives theirs. The mean is NaN if the rows say nothing about the group. */
static Normal matching_log_variance(const Group *group) {
  const double mean = kernels->dot(N_VARIANCES, group->posterior, group->df);
  double variance = 0;
  for (int i = 0; i < N_VARIANCES; i++)
    variance += group->posterior[i] * (group->df[i] - mean) * (group->df[i] - mean);
  int i = 1;
  while (i + 1 < N_VARIANCES && group->df[i] < mean)
    i++;
  const double rise = group->df[i] - group->df[i - 1], share = (group->df[i] - mean) / rise;
  if (!isfinite(share))
    return (Normal){NAN, 0};
  const double slope = rise / (log_variance(1) - log_variance(0));
  return (Normal){log_variance(i - fmin(fmax(share, 0), 1)),
                  fmin(variance / slope / slope, MOST_DOUBT)};
}

void learn_groups(const Terms *terms, double *moves) {
  const ptrdiff_t q = terms->n_columns;
  double sds[N_VARIANCES];
  for (int i = 0; i < N_VARIANCES; i++)
    sds[i] = exp(log_variance(i) / 2);
  Group *groups = weigh_variances(terms, sds);
  for (int pool = 1; pool <= terms->n_pools; pool++)
    learn_pool(terms, pool, sds, groups);
  double *factors = scratch_doubles(terms->n_groups);
  for (int g = 1; g < terms->n_groups; g++) {
    const Normal found = matching_log_variance(groups + g);
    if (isnan(found.mean))
      continue;
    factors[g] = sqrt(found.variance) / terms->prior[g];
    terms->prior[g] *= exp(STEP_SHARE * (found.mean - log(terms->prior[g])));
  }
  zero_doubles(moves, terms->n_groups * q);
  for (ptrdiff_t k = 1; k < q; k++) {
    const ptrdiff_t g = terms->group[k] - 1;
    kernels->axpy(q, factors[g] * terms->coefficients[k], terms->covariance + k * q, moves + g * q);
  }
}
