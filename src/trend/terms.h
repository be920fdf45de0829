#ifndef FASTSLGP_TERMS_H
#define FASTSLGP_TERMS_H

#include <stdbool.h>
#include <stddef.h>

/* One parameter of the trend as a sum of terms: groups of columns, the effects of factors, and an
 * offset. Each group and each factor has a prior variance that is learnt (shrinkage.h), so a
 * term without support in the data shrinks away. Terms see only each site's information and pull,
 * and never the family that those come from. */

typedef struct {
  double mean, variance;
} Normal;

/* A factor of many levels; smoother.h explains the last three. */
typedef struct {
  int n_levels;
  const int *level; /* n_sites, from 1 */
  double *prior;    /* one variance */
  double *shift, *spare, *loadings;
} Effects;

typedef struct {
  int n_sites, n_columns, n_groups, n_pools, n_effects;
  const double *columns; /* n_sites x n_columns; the first is the intercept */
  const int *group;      /* n_columns, from 1; the intercept is alone in the first */
  const int *pool;       /* n_groups, from 1: groups of one pool learn their variances together */
  double *prior;         /* n_groups variances; the intercept's is not learnt */
  double *paces;         /* n_groups: how they last moved; 0 at first */
  double pool_sd;        /* of the sum of a pool's terms, before any row is seen */
  double *centre;        /* the intercept's prior mean */
  Effects *effects;      /* the first is solved for with the columns, and any others in turn */
  const double *offset;  /* n_sites */
  /* n_sites: the variance that the last group's columns miss of a process, at a prior of 1 */
  const double *missed;
  /* If not NULL, each site's held-out value is known already, and no step is taken. */
  const Normal *settled;

  /* What the last step found. `target` and `information` are the regression that it solved. */
  double *coefficients, *covariance, *df;
  double *fitted, *variance, *target, *information; /* n_sites */
} Terms;

/* One scoring step, then an update of the prior variances. The caller has set `information`, and
 * `target` to where each site alone would go. False if the step has no solution. */
bool terms_step(const Terms *terms, int threads);

static inline double terms_missed(const Terms *terms, int site) {
  return terms->missed[site] * terms->prior[terms->n_groups - 1];
}

/* A site's value without some `information` about it that pointed to a `target`. */
Normal terms_without(const Terms *terms, int site, double information, double target);

#endif
