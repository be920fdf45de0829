/* A group's variance has a spike-and-slab prior: it is 0, or log-normal. The groups of a pool share
 * the chance of the slab and its median, which they learn together. So where most terms do nothing,
 * each must show more to be believed. No group is selected: it gets the one variance under which
 * its coefficients have the mean square that they have under all. */
#include "shrinkage.h"

#include <math.h>

#include "../kernel/kernel.h"
#include "../runtime/scratch.h"

/* Variances are evenly spaced in logs. The first stands for the spike. */
enum { N_VARIANCES = 97 };

/* The sd of a log-variance in the slab, which lets terms differ tenfold in size. */
static const double SLAB_SD = 2.3;

/* Before any group is seen, the slab's median is this, as surely as if one had shown it. Responses
 * are standardised, so a term then explains about a tenth of their variance. */
static const double USUAL_LOG_VARIANCE = -2.5;

/* So many groups are taken to be in the slab, beside those at hand. */
static const double SURE_GROUPS = 2;

enum { POOL_ROUNDS = 12 };

/* Terms that repeat each other would all leave together, and all come back, in whole steps. */
static const double STEP_SHARE = 0.6;

static double log_variance(double index) {
  return log(LEAST_PRIOR) + index * log(MOST_PRIOR / LEAST_PRIOR) / (N_VARIANCES - 1);
}

/* What a group would be under each variance, with the other groups as they are. */
typedef struct {
  double likelihood[N_VARIANCES]; /* relative to the largest */
  double square[N_VARIANCES];     /* of its coefficients, each in its standard errors */
  double posterior[N_VARIANCES];
} Group;

/* A group's columns count as independent, which is exact to first order at the present variance. */
static Group *weigh_variances(const Terms *terms) {
  const ptrdiff_t q = terms->n_columns;
  Group *groups = scratch(terms->n_groups, sizeof(Group));
  double variances[N_VARIANCES];
  for (int i = 0; i < N_VARIANCES; i++)
    variances[i] = exp(log_variance(i));
  for (ptrdiff_t k = 1; k < q; k++) {
    Group *group = groups + terms->group[k] - 1;
    const double precision = 1 / terms->covariance[k * q + k];
    const double information = fmax(precision - 1 / terms->prior[terms->group[k] - 1], 0);
    const double pull = terms->coefficients[k] * precision;
    for (int i = 0; i < N_VARIANCES; i++) {
      const double left = variances[i] / (1 + variances[i] * information);
      group->likelihood[i] += (pull * pull * left + log(left / variances[i])) / 2;
      group->square[i] += information * left * (1 + pull * pull * left);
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
static void learn_pool(const Terms *terms, int pool, Group *groups) {
  double logs[N_VARIANCES], prior[N_VARIANCES], members = 0;
  for (int i = 0; i < N_VARIANCES; i++)
    logs[i] = log_variance(i);
  for (int g = 1; g < terms->n_groups; g++)
    members += terms->pool[g] == pool;
  const double all = members + terms->nulls[pool - 1] + SURE_GROUPS;
  double chance = (members / 2 + SURE_GROUPS) / all, median = USUAL_LOG_VARIANCE;
  for (int round = 0; members > 0 && round < POOL_ROUNDS; round++) {
    for (int i = 0; i < N_VARIANCES; i++)
      prior[i] = i > 0 ? exp(-pow((logs[i] - median) / SLAB_SD, 2) / 2) : 0;
    kernels->scale(N_VARIANCES, chance / kernels->sum(N_VARIANCES, prior), prior, prior);
    prior[0] = 1 - chance;
    double in_slab = 0, sum = USUAL_LOG_VARIANCE;
    for (int g = 1; g < terms->n_groups; g++) {
      if (terms->pool[g] != pool)
        continue;
      double *posterior = groups[g].posterior;
      const double total = kernels->dot(N_VARIANCES, prior, groups[g].likelihood);
      kernels->multiply(N_VARIANCES, 1 / total, prior, groups[g].likelihood, posterior);
      in_slab += 1 - posterior[0];
      sum += kernels->dot(N_VARIANCES - 1, posterior + 1, logs + 1);
    }
    chance = (in_slab + SURE_GROUPS) / all;
    median = sum / (in_slab + 1);
  }
}

/* NaN if the rows say nothing about the group. */
static double matching_log_variance(const Group *group) {
  const double square = kernels->dot(N_VARIANCES, group->posterior, group->square);
  int i = 1;
  while (i + 1 < N_VARIANCES && group->square[i] < square)
    i++;
  const double share = (group->square[i] - square) / (group->square[i] - group->square[i - 1]);
  return isfinite(share) ? log_variance(i - fmin(fmax(share, 0), 1)) : NAN;
}

void learn_groups(const Terms *terms) {
  Group *groups = weigh_variances(terms);
  for (int pool = 1; pool <= terms->n_pools; pool++)
    learn_pool(terms, pool, groups);
  for (int g = 1; g < terms->n_groups; g++) {
    const double move = matching_log_variance(groups + g) - log(terms->prior[g]);
    if (!isnan(move))
      terms->prior[g] *= exp(STEP_SHARE * move);
  }
}
