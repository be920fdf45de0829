#ifndef FASTSLGP_CURVATURE_H
#define FASTSLGP_CURVATURE_H

#include "model.h"

/* The likelihood's curvature in one site's latent values is a signed sum of covariances over its
 * nodes: one under the site's expected weights, less one for each of its censored rows, plus one
 * for each truncation. */
typedef struct {
  const Model *model;
  const double *expected;     /* n_sites x n_nodes */
  const Evaluation *censored; /* NULL leaves the mixture rows out; else they must lie by site */
  /* The sum may be indefinite. That is ruled out, by the distribution of total variance, if each
   * censored row's term is scaled by the probability of its interval. `caution`, from 0 to 1, is
   * how much of the way to go there. */
  double caution;
} Curvature;

/* Whether the mixture has a cell for each site, in order. */
bool mixture_by_site(const Model *model);

typedef struct {
  Span span;
  const double *weights; /* on the span */
  double total, sign;
} CurvatureTerm;

int curvature_terms(const Curvature *curvature, int site);

static inline ptrdiff_t curvature_work_size(const Model *model) {
  return 2 * (ptrdiff_t)model->grid.size + 1;
}

/* The weights may lie in `work`. */
CurvatureTerm curvature_term(const Curvature *curvature, int site, int index, double *work);

/* Adds to `out` (n_nodes) a factor times the term's covariance applied to `values`, on its span.
 * That destroys the values. */
void term_apply(CurvatureTerm term, double factor, double *values, double *out);

/* Adds a factor times the curvature, applied to a table of latent values, to the table `out`. */
void curvature_apply(const Curvature *curvature, double factor, const double *table, double *out);

#endif
