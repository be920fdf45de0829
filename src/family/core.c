/* The core of the residuals' distribution; see `Residuals` in kernel.h.
 *
 * Its log-density is linear in the series' coefficients, the tails' weights and the tapers' rates.
 * So the fit matches the rows' sum of each term, and far out a taper's term is the response in its
 * own units: that is why fitted totals match observed ones. The posterior of the series is a
 * variational Gaussian, as Laplace's would put mass in the empty tails. A rate is found at the mean
 * of a gamma posterior, and its changes are measured as shares of itself. */
#include "residuals.h"

#include "../linalg/cholesky.h"
#include "../linalg/dense.h"
#include "../linalg/eigen.h"
#include "../runtime/scratch.h"

enum { D = SHAPE_RATES, P = SHAPE_TERMS, MOST_STEPS = 40 };

/* The prior sd of the coefficient of order k is a scale over k, as it is for a density with an
 * edge. The scale is learnt, but within bounds: a few rows cannot rule out a cusp, and a hard edge
 * would take it to infinity. */
static const double LEAST_SCALE = 0.5, MOST_SCALE = 10;

/* Taking blur out adds noise, which few rows would take for an edge. So the scale of a blurred
 * sample counts for a degree of freedom at so many rows, and for more at fewer. */
static const double SHARPENING_ROWS = 400;

/* A tail's weight has this prior sd: its index may well be half or twice Student's. */
static const double WEIGHT_SD = 0.5;

/* A rate's gamma prior. It leaves much weight on next to no taper, and allows an edge far steeper
 * than a normal's. */
static const double RATE_SHAPE = 0.25, RATE_SCALE = 10;

/* Of the log-density. Far out it has no limit but the taper, which the Gaussian does not see. */
static const double MOST_VARIANCE = 4;

/* A precision that holds a coefficient where it is. */
static const double FIRM = 1e12;

/* In a node's log-density, or as a share of a rate. */
static const double SETTLED_MOVE = 0.02, LONGEST_MOVE = 1;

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
    firm[k] = k < D ? prior[k] : FIRM;
  invert(information, firm, intervals, out);
}

/* Moves the nodes' `variance` halfway to that of the series, given the rates. */
static void update_variance(const Core *core, const double *prior, double *variance) {
  double covariance[P * P], rows[NODES][P];
  invert_given_rates(core->information, prior, false, covariance);
  kernels->product(PRODUCT_SET, NODES, P, P, plain(core->centred[0], P), covariance, P, rows[0], P);
  for (int node = 0; node < NODES; node++)
    variance[node] =
        (variance[node] + fmin(kernels->dot(P, rows[node], core->centred[node]), MOST_VARIANCE)) /
        2;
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
void start_core(const Sample *sample, Core *core) {
  core->series_variance = 1;
  for (int k = D; k < P; k++) {
    double sum = 1 / RATE_SCALE;
    for (const Bin *bin = sample->known.bins; bin < sample->known.bins + sample->known.count; bin++)
      sum -= bin->weight * bin->core * bin->means[k];
    for (int i = 0; i < sample->intervals.count; i++) {
      const Bin *bin = sample->intervals.bins + i;
      const int inner = k == D ? (bin->upper - 1) / PARTS : bin->lower / PARTS;
      sum -= fmax(bin->weight, 0) * sample->terms[inner][k];
    }
    core->coefficients[k] = RATE_SHAPE / sum;
  }
}

/* Sets the `prior`'s curvature, and adds its `pull`. */
static void add_prior(const Core *core, double *prior, double *pull) {
  for (int k = 0; k < D; k++) {
    prior[k] = k < SHAPE_DEGREE ? pow(k + 1, 2) / core->series_variance : pow(WEIGHT_SD, -2);
    pull[k] -= prior[k] * core->coefficients[k];
  }
  for (int k = D; k < P; k++) {
    prior[k] = RATE_SHAPE;
    pull[k] += RATE_SHAPE - core->coefficients[k] / RATE_SCALE;
  }
}

/* MacKay's update, where an `earlier` variance counts as so many degrees of freedom. */
static void learn_series_variance(Core *core, const double *prior, double earlier, double df) {
  double squares = earlier * df, series_df = df;
  core->df = 0;
  for (int k = 0; k < P; k++) {
    const double own = 1 - prior[k] * core->response[k * P + k];
    core->df += own;
    series_df += k < SHAPE_DEGREE ? own : 0;
    squares += k < SHAPE_DEGREE ? pow((k + 1) * core->coefficients[k], 2) : 0;
  }
  core->series_variance =
      between(squares / series_df, LEAST_SCALE * LEAST_SCALE, MOST_SCALE * MOST_SCALE);
}

/* The `response` allows for what intervals hide. The covariance does not: wide draws would move
 * mass across the intervals' ends, which the rows do tell. */
void fit_core(Sample *sample, Core *core) {
  double weights[NODES], prior[P] = {0}, pull[P], curvature[P * P] = {0}, move = INFINITY;
  const bool intervals = sample->intervals.count > 0, started = core->df == 0;
  const double earlier = core->series_variance;
  /* No tail falls more slowly than Cauchy's. Rows beyond that are for the components. */
  const double heaviest = (sample->degrees - 1) / (sample->degrees + 1);
  for (int step = 0; step < MOST_STEPS && move > SETTLED_MOVE; step++) {
    evaluate(sample, core, core->variance);
    if ((step > 0 || !started) && core_share(core->far) < 1)
      step_far(sample, core->far);
    core->rows = find_slopes(sample, core, pull, curvature);
    kernels->scale(NODES, core->rows, core->shares, weights);
    weigh_nodes(core, weights, core->information);
    add_prior(core, prior, pull);
    /* A weight that presses against its limit stays there. */
    for (int k = SHAPE_WEIGHTS; k < D; k++)
      curvature[k * P + k] += core->coefficients[k] >= heaviest && pull[k] > 0 ? FIRM : 0;
    invert(curvature, prior, intervals, core->response);
    if (sample->sharp)
      update_variance(core, prior, core->variance);
    move = take_step(core, pull);
    for (int k = SHAPE_WEIGHTS; k < D; k++)
      core->coefficients[k] = fmin(core->coefficients[k], heaviest);
    learn_series_variance(core, prior, earlier, started ? 0 : SHARPENING_ROWS / sample->total);
  }
  invert(core->information, prior, false, core->covariance);
  invert_given_rates(curvature, prior, intervals, core->series_response);
  evaluate(sample, core, core->variance);
  zero_doubles(pull, P);
  add_prior(core, core->prior, pull);
  for (int k = 0; k < P; k++)
    core->sums[k] = core->rows * core->mean[k] - pull[k];
}

void add_pull(const Fit *fit, const Sample *sample, const Core *core, int row, double *pull) {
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

void weigh_cores(double degrees, const Rival *rival, int count, const double *cores, double *out) {
  Sample *sample = scratch(1, sizeof(Sample));
  sample->degrees = degrees;
  sample->reach = rival->reach;
  copy_doubles(sample->growths, rival->form.growths, 2);
  set_nodes(sample);
  double logs[NODES], shares[NODES], slopes[P];
  for (const double *own = cores; count > 0; count--, own += P, out++) {
    for (int node = 0; node < NODES; node++)
      logs[node] = log_factor(own, sample->terms[node], slopes);
    *out = -rival->rows * kernels->normalise(NODES, logs, sample->mass, shares);
    for (int k = 0; k < D; k++)
      *out += own[k] * (rival->sums[k] - rival->prior[k] * own[k] / 2);
    for (int k = D; k < P; k++)
      *out += own[k] * (rival->sums[k] / rival->form.coefficients[k] - 1 / RATE_SCALE) +
              (RATE_SHAPE - 1) * log(own[k]);
  }
}

double log_taper_prior(const Core *core) {
  return RATE_SHAPE *
         log(core->coefficients[D] * core->coefficients[D + 1] / RATE_SCALE / RATE_SCALE);
}
