#include "terms.h"

#include <math.h>

#include "../kernel/kernel.h"
#include "../linalg/dense.h"
#include "../runtime/scratch.h"
#include "shrinkage.h"
#include "smoother.h"

static const double LEAST_DF = 1e-8;

/* The other rows are taken to say at least this share of what is known at a site. */
static const double LEAST_LEFT_SHARE = 1e-9;

/* By MacKay's update. */
static void learn_effects(const Terms *terms, const Effects *effects, int n_terms,
                          const Smooth *found) {
  double squares = 0, df = 0;
  for (ptrdiff_t level = 0; level < effects->n_levels; level++) {
    const double mean = found->shift[level] - kernels->dot(n_terms, found->coefficients,
                                                           found->loadings + level * n_terms);
    squares += mean * mean;
    df += 1 - (found->spare[level] + found->linked[level]) / *effects->prior;
  }
  *terms->df += fmax(df, LEAST_DF);
  *effects->prior = fmin(fmax(squares / fmax(df, LEAST_DF), LEAST_PRIOR), MOST_PRIOR);
}

static bool solve(const Terms *terms, const Effects *effects, Regression regression, Smooth found,
                  int threads) {
  if (effects) {
    regression.n_levels = effects->n_levels;
    regression.level = effects->level;
    regression.level_precision = 1 / *effects->prior;
    found.shift = effects->shift;
    found.spare = effects->spare;
    found.loadings = effects->loadings;
    found.linked = scratch_doubles(effects->n_levels);
  }
  if (!smooth_rows(&regression, &found, threads))
    return false;
  if (effects)
    learn_effects(terms, effects, regression.n_terms, &found);
  return true;
}

static void add_effects(const Terms *terms, const Effects *effects, double sign, double *values) {
  for (int site = 0; site < terms->n_sites; site++)
    values[site] += sign * effects->shift[effects->level[site] - 1];
}

/* A further factor is a regression on one empty column. Its draws are taken to be independent. */
static bool solve_in_turn(const Terms *terms, const Effects *effects, double *rest, int threads) {
  const int n = terms->n_sites;
  const double precision = 1;
  double coefficient, covariance;
  const Smooth found = {.coefficients = &coefficient,
                        .covariance = &covariance,
                        .fitted = scratch_doubles(n),
                        .variance = scratch_doubles(n)};
  add_effects(terms, effects, -1, terms->fitted);
  for (int site = 0; site < n; site++)
    rest[site] = terms->target[site] - terms->fitted[site];
  const Regression regression = {.n_rows = n,
                                 .n_terms = 1,
                                 .terms = scratch_doubles(n),
                                 .weights = terms->information,
                                 .target = rest,
                                 .precisions = &precision};
  if (!solve(terms, effects, regression, found, threads))
    return false;
  for (int site = 0; site < n; site++) {
    terms->fitted[site] += found.fitted[site];
    terms->variance[site] +=
        found.variance[site] * (1 - terms->information[site] * terms->variance[site]);
  }
  return true;
}

/* The first factor's effects are their shifts less their loadings on the coefficients, and must not
 * change with the intercept's. */
static void add_centre(const Terms *terms) {
  const Effects *first = terms->effects;
  terms->coefficients[0] += *terms->centre;
  for (ptrdiff_t level = 0; terms->n_effects > 0 && level < first->n_levels; level++)
    first->shift[level] += *terms->centre * first->loadings[level * terms->n_columns];
}

enum { DOUBT_BLOCK = 256 };

/* The variances were learnt from the rows too, so each row has more say in its own fit than a ridge
 * regression gives it. Unless the variances' doubt is counted, held-out scores flatter a fit with
 * many groups, and its noise may shrink to nothing. */
static void learn_with_doubt(const Terms *terms) {
  const ptrdiff_t q = terms->n_columns, n_groups = terms->n_groups;
  double *moves = scratch_doubles(n_groups * q), *across = scratch_doubles(q * n_groups);
  double *at_sites = scratch_doubles(DOUBT_BLOCK * n_groups), *at_levels = NULL;
  learn_groups(terms, moves);
  update_gram(PRODUCT_ADD, (int)n_groups, (int)q, moves, terms->covariance);
  mirror_upper((int)q, terms->covariance);
  transpose((int)n_groups, (int)q, moves, across);
  const Effects *first = terms->effects;
  if (terms->n_effects > 0) {
    at_levels = scratch_doubles(first->n_levels * n_groups);
    matrix_product(PRODUCT_SET, first->n_levels, (int)n_groups, (int)q, plain(first->loadings, q),
                   across, at_levels);
  }
  for (int site = 0; site < terms->n_sites; site++) {
    if (site % DOUBT_BLOCK == 0)
      matrix_product(PRODUCT_SET, min_int(DOUBT_BLOCK, terms->n_sites - site), (int)n_groups,
                     (int)q, plain(terms->columns + site * q, q), across, at_sites);
    double *own = at_sites + site % DOUBT_BLOCK * n_groups;
    if (at_levels)
      kernels->axpy(n_groups, -1, at_levels + (first->level[site] - 1) * n_groups, own);
    /* The other rows' share of what is known at a site falls, but never to 0. */
    const double doubt = kernels->dot(n_groups, own, own), information = terms->information[site];
    const double left = fmax(1 - information * terms->variance[site], LEAST_LEFT_SHARE);
    terms->variance[site] += doubt * left / (left + information * doubt);
  }
}

bool terms_step(const Terms *terms, int threads) {
  const void *mark = scratch_mark();
  const int n = terms->n_sites;
  double *known = scratch_doubles(n), *rest = scratch_doubles(n);
  double *precisions = scratch_doubles(terms->n_columns);
  kernels->shift(n, *terms->centre, terms->offset, known);
  for (int k = 1; k < terms->n_effects; k++)
    add_effects(terms, terms->effects + k, 1, known);
  for (int site = 0; site < n; site++)
    rest[site] = terms->target[site] - known[site];
  for (int k = 0; k < terms->n_columns; k++)
    precisions[k] = 1 / terms->prior[terms->group[k] - 1];
  const Regression regression = {.n_rows = n,
                                 .n_terms = terms->n_columns,
                                 .terms = terms->columns,
                                 .weights = terms->information,
                                 .target = rest,
                                 .precisions = precisions};
  const Smooth found = {.coefficients = terms->coefficients,
                        .covariance = terms->covariance,
                        .fitted = terms->fitted,
                        .variance = terms->variance};
  *terms->df = 0;
  bool solved =
      solve(terms, terms->n_effects > 0 ? terms->effects : NULL, regression, found, threads);
  kernels->axpy(n, 1, known, terms->fitted);
  for (int k = 1; solved && k < terms->n_effects; k++)
    solved = solve_in_turn(terms, terms->effects + k, rest, threads);
  for (ptrdiff_t k = 0; k < terms->n_columns; k++)
    *terms->df += fmax(1 - terms->covariance[k * terms->n_columns + k] * precisions[k], LEAST_DF);
  if (solved)
    learn_with_doubt(terms);
  add_centre(terms);
  scratch_release(mark);
  return solved && isfinite(kernels->sum(n, terms->fitted));
}

Normal terms_without(const Terms *terms, int site, double information, double target) {
  if (terms->settled)
    return terms->settled[site];
  const double left = fmax(1 - information * terms->variance[site], LEAST_LEFT_SHARE);
  return (Normal){target - (target - terms->fitted[site]) / left,
                  terms->variance[site] / left + terms_missed(terms, site)};
}
