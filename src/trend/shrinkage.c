/* A group's variance has a spike-and-slab prior: it is 0, or its root is exponential. The groups of
 * a pool share the chance of the slab and its mean, which they learn together. So where most terms
 * do nothing, each must show more to be believed. No group is selected: it gets the one variance
 * under which it has the degrees of freedom that it has on average. */
#include "shrinkage.h"

#include <math.h>

#include "../kernel/kernel.h"
#include "../runtime/scratch.h"

/* Variances are evenly spaced in logs, and the first stands for the spike. The slab's mean is the
 * root of every few of them. */
enum { N_VARIANCES = 97, MEAN_STRIDE = 4, N_MEANS = N_VARIANCES / MEAN_STRIDE, N_CHANCES = 4 };

/* The chances of the slab, and their prior. The rows say little about terms that repeat each other,
 * and those do best if they share the work. */
static const double CHANCES[N_CHANCES] = {0.95, 0.6, 0.25, 0.08};
static const double CHANCE_PRIOR[N_CHANCES] = {8, 4, 2, 1};

/* The share of its step that a variance takes. Terms that repeat each other would all leave
 * together, and all come back. So one that turns halves its pace, and regains it more slowly. */
static const double FULL_PACE = 0.7, PACE_REGAINED = 1.2;

/* In nats. No probability of a slab rounds to 0. */
static const double STEEPEST = 300;

/* Of a log-variance. A slope says nothing about what lies further off. */
static const double MOST_DOUBT = 25;

static double log_variance(double index) {
  return log(LEAST_PRIOR) + index * log(MOST_PRIOR / LEAST_PRIOR) / (N_VARIANCES - 1);
}

/* What a group would be under each variance, with the other groups as they are. */
typedef struct {
  double likelihood[N_VARIANCES]; /* relative to the largest */
  double in_slab[N_MEANS];        /* its mean under each slab */
  double df[N_VARIANCES], posterior[N_VARIANCES];
} Group;

/* A group's columns count as independent, which is exact to first order at the present variance. */
static Group *weigh_variances(const Terms *terms, const double *sds, const double *slabs) {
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
    for (ptrdiff_t m = 0; m < N_MEANS; m++)
      group->in_slab[m] = kernels->dot(N_VARIANCES, slabs + m * N_VARIANCES, group->likelihood);
  }
  return groups;
}

/* Each slab's probabilities of the variances, one slab after the other. */
static const double *slabs_over(const double *sds) {
  double *slabs = scratch_doubles((ptrdiff_t)N_MEANS * N_VARIANCES);
  for (ptrdiff_t m = 0; m < N_MEANS; m++) {
    double *slab = slabs + m * N_VARIANCES;
    for (int i = 1; i < N_VARIANCES; i++)
      slab[i] = sds[i] * exp(-fmin(sds[i] / sds[(m + 1) * MEAN_STRIDE], STEEPEST));
    kernels->scale(N_VARIANCES, 1 / kernels->sum(N_VARIANCES, slab), slab, slab);
  }
  return slabs;
}

static double marginal(const Group *group, int m, int c) {
  return CHANCES[c] * group->in_slab[m] + (1 - CHANCES[c]) * group->likelihood[0];
}

/* The posterior of a pool's slab and its chance. The slab's mean is half-Cauchy, about a size that
 * is the smaller the more groups there are. */
static void weigh_slabs(const Terms *terms, int pool, const Group *groups, const double *sds,
                        double weights[N_MEANS][N_CHANCES]) {
  double members = 0, top = -INFINITY;
  for (int g = 1; g < terms->n_groups; g++)
    members += terms->pool[g] == pool;
  for (int m = 0; m < N_MEANS; m++) {
    const double ratio = sds[(ptrdiff_t)(m + 1) * MEAN_STRIDE] * sqrt(members) / terms->pool_sd;
    for (int c = 0; c < N_CHANCES; c++) {
      weights[m][c] = log(CHANCE_PRIOR[c] * ratio / (1 + ratio * ratio));
      for (int g = 1; g < terms->n_groups; g++)
        weights[m][c] += terms->pool[g] == pool ? log(marginal(groups + g, m, c)) : 0;
      top = fmax(top, weights[m][c]);
    }
  }
  for (int m = 0; m < N_MEANS; m++) {
    for (int c = 0; c < N_CHANCES; c++)
      weights[m][c] = exp(weights[m][c] - top);
  }
}

/* Sets the posteriors of one pool's groups. */
static void learn_pool(const Terms *terms, int pool, const double *sds, const double *slabs,
                       Group *groups) {
  double weights[N_MEANS][N_CHANCES];
  bool weighed = false;
  for (int g = 1; g < terms->n_groups; g++) {
    if (terms->pool[g] != pool)
      continue;
    if (!weighed)
      weigh_slabs(terms, pool, groups, sds, weights);
    weighed = true;
    double *posterior = groups[g].posterior;
    for (int m = 0; m < N_MEANS; m++) {
      double share = 0;
      for (int c = 0; c < N_CHANCES; c++) {
        const double others = weights[m][c] / marginal(groups + g, m, c);
        share += others * CHANCES[c];
        posterior[0] += others * (1 - CHANCES[c]);
      }
      kernels->axpy(N_VARIANCES, share, slabs + (ptrdiff_t)m * N_VARIANCES, posterior);
    }
    const double total = kernels->dot(N_VARIANCES, posterior, groups[g].likelihood);
    kernels->multiply(N_VARIANCES, 1 / total, posterior, groups[g].likelihood, posterior);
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
  const double *slabs = slabs_over(sds);
  Group *groups = weigh_variances(terms, sds, slabs);
  for (int pool = 1; pool <= terms->n_pools; pool++)
    learn_pool(terms, pool, sds, slabs, groups);
  double *factors = scratch_doubles(terms->n_groups);
  for (int g = 1; g < terms->n_groups; g++) {
    const Normal found = matching_log_variance(groups + g);
    if (isnan(found.mean))
      continue;
    factors[g] = sqrt(found.variance) / terms->prior[g];
    const double step = found.mean - log(terms->prior[g]), last = terms->paces[g];
    const double pace =
        last == 0 ? FULL_PACE : fabs(last) * (last * step < 0 ? 0.5 : PACE_REGAINED);
    terms->paces[g] = copysign(fmin(pace, FULL_PACE), step);
    terms->prior[g] *= exp(fabs(terms->paces[g]) * step);
  }
  zero_doubles(moves, terms->n_groups * q);
  for (ptrdiff_t k = 1; k < q; k++) {
    const ptrdiff_t g = terms->group[k] - 1;
    kernels->axpy(q, factors[g] * terms->coefficients[k], terms->covariance + k * q, moves + g * q);
  }
}
