/* The core of the residuals' distribution: Student's, times a series that reshapes it and a taper
 * on each tail; see `Residuals` in kernel.h. An error of shape moves with the ridge, where a
 * stationary field can neither mend it nor show it in its bands.
 *
 * The log-density is linear in the series' coefficients and the tapers' rates. So the fit matches
 * the rows' sum of each term, and far out a taper's term is the response in its own units: that is
 * why fitted totals match observed ones. The posterior of the series is a variational Gaussian, as
 * Laplace's would put mass in the empty tails. A rate is found at the mean of a gamma posterior,
 * and its changes are measured as shares of itself. */
#include "residuals.h"

#include "../linalg/cholesky.h"
#include "../linalg/dense.h"
#include "../linalg/eigen.h"
#include "../runtime/scratch.h"
#include <stdlib.h>
static double knob(const char *n, double d) { const char *v = getenv(n); return v ? atof(v) : d; }

enum { D = SHAPE_RATES, P = SHAPE_TERMS, MOST_STEPS = 40 };

/* The prior sd of the coefficient of order k is a scale over k to this power. The scale is learnt,
 * but within bounds: a few rows cannot vouch for Student's shape, and a hard edge would take it to
 * infinity. */
#define DECAY knob("DECAY", 1)
#define LEAST_SCALE knob("LEAST_SCALE", 0.5)
static const double MOST_SCALE = 10;

/* The prior sd of a tail's weight. */
#define WEIGHT_SD knob("WEIGHT_SD", 0.5)

/* A rate's gamma prior. It allows Student's own tail, and an edge far steeper than a normal's. */
#define RATE_SHAPE knob("RATE_SHAPE", 0.25)
#define RATE_SCALE knob("RATE_SCALE", 10)

/* In a node's log-density, or as a share of a rate. */
static const double SETTLED_MOVE = 0.01, LONGEST_MOVE = 1;

#define MOST_VARIANCE knob("MV", 4)

/* A core while it is fitted. */
typedef struct {
  double coefficients[P], df, gain;
  double information[P * P], covariance[P * P];
  double response[P * P], series_response[P * P]; /* to a pull; the second holds the rates */
  Far far[MOST_FAR];
  /* At the nodes: the terms as Newton's steps see them, less their `mean`. */
  double shares[NODES], centred[NODES][P], mean[P];
} Core;

/* Returns the log of the core over Student's where it has some `terms`, and sets their `slopes` in
 * what Newton's steps move. */
static double log_factor(const double *coefficients, const double *terms, double *slopes) {
  double total = kernels->dot(D, terms, coefficients);
  copy_doubles(slopes, terms, D);
  for (int k = D; k < P; k++) {
    const double taper = coefficients[k] * terms[k];
    slopes[k] = taper > -DEEPEST_TAPER ? taper : 0;
    total += taper > -DEEPEST_TAPER ? taper : -DEEPEST_TAPER;
  }
  return total;
}

static double overlap(const Bin *bin, int node) {
  return (min_int(bin->upper, PARTS * (node + 1)) - max_int(bin->lower, PARTS * node)) /
         (double)PARTS;
}

/* Sets the core's values at the nodes, where its log has some `variance`, and the bins' under it.
 */
static void evaluate(Sample *sample, Core *core, const double *variance) {
  double logs[NODES], slopes[P];
  for (int node = 0; node < NODES; node++)
    logs[node] = variance[node] / 2 +
                 log_factor(core->coefficients, sample->terms[node], core->centred[node]);
  const double log_mass = kernels->normalise(NODES, logs, sample->mass, core->shares);
  kernels->multiply(NODES, 1, core->shares, sample->mass, core->shares);
  kernels->combine(NODES, P, core->shares, core->centred[0], core->mean);
  for (int node = 0; node < NODES; node++)
    kernels->axpy(P, -1, core->mean, core->centred[node]);
  for (Bin *bin = sample->known.bins; bin < sample->known.bins + sample->known.count; bin++)
    bin->shaped = bin->plain + log_factor(core->coefficients, bin->means, slopes) - log_mass;
  for (int i = 0; i < sample->intervals.count; i++) {
    Bin *bin = sample->intervals.bins + i;
    const int first = bin->lower / PARTS, count = count_blocks(bin->upper, PARTS) - first;
    for (int node = first; node < first + count; node++)
      logs[node] = overlap(bin, node) * core->shares[node];
    const double chance = kernels->sum(count, logs + first) + 1e-300;
    kernels->combine(count, P, logs + first, core->centred[first], bin->means);
    kernels->scale(P, 1 / chance, bin->means, bin->means);
    bin->shaped = log(chance);
  }
}

static void add_outer(double weight, const double *x, double *matrix) {
  for (ptrdiff_t k = 0; k < P; k++)
    kernels->axpy(P, weight * x[k], x, matrix + k * P);
}

/* The sum over the nodes of the centred terms' squares, with some `weights`. */
static void weigh_nodes(const Core *core, const double *weights, double *out) {
  double weighed[NODES][P];
  for (int node = 0; node < NODES; node++)
    kernels->scale(P, weights[node], core->centred[node], weighed[node]);
  kernels->product(PRODUCT_SET, P, P, NODES, transposed(weighed[0], P), core->centred[0], P, out,
                   P);
}

/* Sets the slope of the log-likelihood, and its curvature, which lacks what intervals hide. Returns
 * the rows that the core has. */
static double find_slopes(const Sample *sample, const Core *core, double *pull, double *curvature) {
  double slopes[P], weights[NODES], rows = 0, known = 0;
  zero_doubles(pull, P);
  for (const Bin *bin = sample->known.bins; bin < sample->known.bins + sample->known.count; bin++) {
    log_factor(core->coefficients, bin->means, slopes);
    kernels->axpy(P, bin->weight * bin->core, slopes, pull);
    known += bin->weight * bin->core;
  }
  kernels->axpy(P, -known, core->mean, pull);
  const double net = (sample->total - sample->entered) * core_share(core->far);
  kernels->scale(NODES, net, core->shares, weights);
  const Bins *all = &sample->intervals;
  for (const Bin *bin = all->bins; bin < all->bins + all->count; bin++) {
    const double weight = bin->weight * bin->core, factor = weight * exp(-bin->shaped);
    kernels->axpy(P, weight, bin->means, pull);
    rows += fmax(weight, 0);
    for (int node = bin->lower / PARTS; PARTS * node < bin->upper; node++)
      weights[node] -= factor * overlap(bin, node) * core->shares[node];
  }
  weigh_nodes(core, weights, curvature);
  for (const Bin *bin = all->bins; bin < all->bins + all->count; bin++)
    add_outer(bin->weight * bin->core, bin->means, curvature);
  return rows + known;
}

/* The inverse of a prior's precision plus an information. `Intervals` may leave that with negative
 * eigenvalues, whose signs are dropped. */
static void invert(const double *information, const double *prior, bool intervals, double *out) {
  double values[P], vectors[P * P], vector[P], sum[P * P];
  copy_doubles(sum, information, (ptrdiff_t)P * P);
  if (intervals && eigen_symmetric(P, sum, values, vectors)) {
    zero_doubles(sum, (ptrdiff_t)P * P);
    for (int k = 0; k < P; k++) {
      for (int i = 0; i < P; i++)
        vector[i] = vectors[i * P + k];
      add_outer(fabs(values[k]), vector, sum);
    }
  }
  for (int k = 0; k < P; k++)
    sum[k * P + k] += prior[k];
  cholesky_with_nugget(P, sum, vectors, 1);
  factor_inverse_in_task(P, vectors, out);
}

static void invert_given_rates(const double *information, const double *prior, bool intervals,
                               double *out) {
  double firm[P];
  for (int k = 0; k < P; k++)
    firm[k] = k < D ? prior[k] : 1e12;
  invert(information, firm, intervals, out);
}

/* Moves the nodes' `variance` halfway to that of the series, given the rates. */
static void update_variance(const Core *core, const double *prior, double *variance) {
  double covariance[P * P], rows[NODES][P];
  invert_given_rates(core->information, prior, false, covariance);
  kernels->product(PRODUCT_SET, NODES, P, P, plain(core->centred[0], P), covariance, P, rows[0], P);
  for (int node = 0; node < NODES; node++)
    variance[node] = (variance[node] + fmin(kernels->dot(P, rows[node], core->centred[node]), MOST_VARIANCE)) / 2;
}

/* Takes a Newton step, or as much of it as is safe, and returns its full length. */
static double take_step(Core *core, const double *pull) {
  double step[P], move = 0;
  kernels->combine(P, P, pull, core->response, step);
  for (int node = 0; node < NODES; node++)
    move = fmax(move, fabs(kernels->dot(SHAPE_DEGREE, core->centred[node], step)));
  for (int k = SHAPE_DEGREE; k < P; k++)
    move = fmax(move, fabs(step[k]));
  kernels->scale(P, 1 / fmax(move / LONGEST_MOVE, 1), step, step);
  kernels->axpy(D, 1, step, core->coefficients);
  for (int k = D; k < P; k++)
    core->coefficients[k] *= step[k] > 0 ? 1 + step[k] : 1 / (1 - step[k]);
  return move;
}

/* No rate is below these, which are right if the core expects no row in its tails. */
static void start_rates(const Sample *sample, double *coefficients) {
  for (int k = D; k < P; k++) {
    double sum = 1 / RATE_SCALE;
    for (const Bin *bin = sample->known.bins; bin < sample->known.bins + sample->known.count; bin++)
      sum -= bin->weight * bin->core * bin->means[k];
    for (int i = 0; i < sample->intervals.count; i++) {
      const Bin *bin = sample->intervals.bins + i;
      const int inner = k == D ? (bin->upper - 1) / PARTS : bin->lower / PARTS;
      sum -= fmax(bin->weight, 0) * sample->terms[inner][k];
    }
    coefficients[k] = RATE_SHAPE / sum;
  }
}

/* The `response` allows for what intervals hide. The covariance does not: wide draws would move
 * mass across the intervals' ends, which the rows do tell. */
static void find_posterior(Sample *sample, Core *core) {
  double variance[NODES] = {0}, weights[NODES], prior[P], pull[P], curvature[P * P], scale2 = 1;
  start_rates(sample, core->coefficients);
  for (int iteration = 0; iteration < MOST_STEPS; iteration++) {
    evaluate(sample, core, variance);
    if (iteration > 0 && core_share(core->far) < 1)
      step_far(sample, core->far);
    kernels->scale(NODES, find_slopes(sample, core, pull, curvature), core->shares, weights);
    weigh_nodes(core, weights, core->information);
    for (int k = 0; k < P; k++) {
      prior[k] = k < SHAPE_DEGREE ? pow(k + 1, 2 * DECAY) / scale2 : k < D ? 1 / (WEIGHT_SD * WEIGHT_SD) : RATE_SHAPE;
      pull[k] += k < D ? -prior[k] * core->coefficients[k]
                       : RATE_SHAPE - core->coefficients[k] / RATE_SCALE;
    }
    invert(curvature, prior, sample->intervals.count > 0, core->response);
    update_variance(core, prior, variance);
    const double move = take_step(core, pull);
    double squares = 0;
    for (int k = SHAPE_WEIGHTS; k < D; k++)
      core->coefficients[k] = fmin(core->coefficients[k], sample->degrees / (sample->degrees + 1));
    core->df = SHAPE_DEGREE;
    for (int k = 0; k < SHAPE_DEGREE; k++) {
      core->df -= prior[k] * core->response[k * P + k];
      squares += scale2 * prior[k] * pow(core->coefficients[k], 2);
    }
    if (move < SETTLED_MOVE)
      break;
    scale2 = between(squares / core->df, LEAST_SCALE * LEAST_SCALE, MOST_SCALE * MOST_SCALE);
  }
  invert(core->information, prior, false, core->covariance);
  invert_given_rates(curvature, prior, sample->intervals.count > 0, core->series_response);
  evaluate(sample, core, (const double[NODES]){0});
}

static void add_pull(const Fit *fit, const Sample *sample, const Core *core, int row,
                     double *pull) {
  const Rows *rows = &fit->rows;
  const double weight = rows->weight[row];
  if (rows->lower[row] == rows->upper[row]) {
    double terms[P], slopes[P];
    const double own = weight * known_bin(fit, sample, row, terms)->core;
    log_factor(core->coefficients, terms, slopes);
    kernels->axpy(P, own, slopes, pull);
    kernels->axpy(P, -own, core->mean, pull);
  } else {
    const Bin *bin = interval_bin(fit, sample, row, rows->lower[row], rows->upper[row]);
    kernels->axpy(P, weight * bin->core, bin->means, pull);
  }
  if (rows->entry[row] > -INFINITY) {
    const Bin *bin = interval_bin(fit, sample, row, rows->entry[row], INFINITY);
    kernels->axpy(P, -weight * bin->core, bin->means, pull);
  }
}

/* Fits the core and its components, and sets their held-out gain and the series without each site.
 */
static void fit_core(const Fit *fit, Sample *sample, Core *core, double *held_out) {
  find_posterior(sample, core);
  core->gain = mixture_gain(sample, core->far);
  double *pulls = scratch_doubles((ptrdiff_t)fit->n_sites * P), move[P];
  for (int row = 0; row < fit->rows.count; row++)
    add_pull(fit, sample, core, row, pulls + (ptrdiff_t)row_site(fit, row) * P);
  for (ptrdiff_t site = 0; site < fit->n_sites; site++) {
    kernels->combine(P, P, pulls + site * P, core->response, move);
    core->gain -= fit->share[site] * kernels->dot(P, move, pulls + site * P);
    kernels->combine(P, P, pulls + site * P, core->series_response, move);
    copy_doubles(held_out + site * D, core->coefficients, D);
    kernels->axpy(D, -fit->share[site], move, held_out + site * D);
  }
}

double fit_shape(const Fit *fit) {
  const Shape *shape = &fit->shape;
  Sample *sample = gather_residuals(fit);
  Core *best = scratch(2, sizeof(Core)), *mixed = best + 1;
  fit_core(fit, sample, best, shape->held_out);
  if (seed_far(sample, best->shares, mixed->far)) {
    double *held_out = scratch_doubles((ptrdiff_t)fit->n_sites * D);
    fit_core(fit, sample, mixed, held_out);
    if (mixed->gain > best->gain) {
      best = mixed;
      copy_doubles(shape->held_out, held_out, (ptrdiff_t)fit->n_sites * D);
    }
  }
  copy_doubles(shape->coefficients, best->coefficients, D);
  copy_doubles(shape->rates, best->coefficients + D, 2);
  copy_doubles(shape->growths, sample->growths, 2);
  copy_doubles(shape->covariance, best->covariance, (ptrdiff_t)P * P);
  copy_doubles(shape->information, best->information, (ptrdiff_t)P * P);
  *shape->df = best->df;
  for (int k = 0; k < MOST_FAR; k++) {
    shape->far[k] = best->far[k];
    *shape->df += best->far[k].rows > 0 ? FAR_ENTRIES : 0;
  }
  return best->gain;
}
