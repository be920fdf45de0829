#ifndef FASTSLGP_MODEL_H
#define FASTSLGP_MODEL_H

#include "../distribution/grid.h"
#include "../runtime/parallel.h"
#include "cells.h"
#include "field.h"

/* Rows whose likelihood is a weighted sum of node densities: all rows under WNN, and censored rows
 * under any scheme. Cells of one colour share no site, so threads can take them side by side. */
typedef struct {
  Cells cells;
  int n_colours;
  const int *colour_start;     /* n_colours + 1: each colour's first cell */
  const double *lower, *upper; /* positions on the grid, equal for a response that is known */
  /* A negative weight divides by the probability, for a row that was seen only because it got that
   * far. Such rows lie by site, each at the site of the row that it belongs to. */
  const double *weight; /* NULL for ones */
  bool truncated;       /* whether any are negative */
} Mixture;

static inline double mixture_weight(const Mixture *mixture, int row) {
  return mixture->weight ? mixture->weight[row] : 1;
}

/* The posterior. Other rows enter linearly, as counts on the nodes (NN) or through the sum of the
 * basis functions over their points (exact). */
typedef struct {
  Field field;
  Grid grid;
  double sigma2;
  const double *trend;     /* n_sites x n_nodes, or NULL */
  const double *totals;    /* n_sites: the weight of the linear rows */
  const double *counts;    /* n_sites x n_nodes, or NULL */
  const double *statistic; /* n_coefficients, or NULL */
  double constant;         /* the trend's sum over the points */
  Mixture mixture;
} Model;

static inline bool sweeps_in_threads(const Model *model) {
  return worth_threads(model->field.sweep_flops);
}

static inline ptrdiff_t model_table_size(const Model *model) {
  return (ptrdiff_t)model->field.domain.n_sites * model->grid.size;
}

/* The buffers of one evaluation, and what it leaves behind. Tables are n_sites x n_nodes. */
typedef struct {
  int threads, n_stripes;
  double *expected; /* after a gradient: each site's weight times its node probabilities */
  /* Those weights plus the truncating rows' own, whose covariance bounds the curvature. Without
   * such rows, it is `expected` itself. */
  double *exposed;
  double *residual; /* the caller may supply a table for the derivative in the latent values */
  /* With mixture rows only: */
  double *latent, *density, *log_mass, *cell_values;

  double *raw, *prepared;
  double *partials, *stripe_values; /* per stripe of sites */
  ptrdiff_t worker_size;
  double *workers; /* per thread */
} Evaluation;

Evaluation evaluation_new(const Model *model, int threads);

/* The log-posterior, and its gradient unless that is NULL. May run on a thread if
 * evaluation->threads is 1. */
double log_posterior(const Model *model, Evaluation *evaluation, const double *coefficients,
                     double *gradient);

/* The log-likelihood of the mixture rows, from the evaluation's densities. Adds each row's weight,
 * shared among the nodes that explain it, to evaluation->expected. */
double mixture_claim(const Model *model, Evaluation *evaluation);

/* Shares one mixture row among its corners and nodes: shares (n_corners x span.count) sums to 1.
 * Returns the row's log-likelihood. `work` holds n_corners + n_nodes values. */
double mixture_shares(const Model *model, const Evaluation *evaluation, int cell, int row,
                      Span *span, double *shares, double *work);

#endif
