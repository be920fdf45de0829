/* A smooth correction to the Student log-density of the standardised residuals: a Chebyshev series
 * in the sine of their arctangent. An error of shape moves with the ridge, where a stationary field
 * can neither mend it nor show it in its bands. The posterior is a variational Gaussian, as
 * Laplace's would put mass in the empty tails. */
#include "student.h"

#include "../linalg/cholesky.h"
#include "../linalg/dense.h"
#include "../linalg/eigen.h"
#include "../runtime/scratch.h"

/* The nodes are evenly spaced in the angle. An interval's ends are rounded to a part of one. */
enum { D = SHAPE_DEGREE, NODES = 96, PARTS = 4, EDGES = PARTS * NODES + 1, MOST_STEPS = 40 };

static const double PI = 3.141592653589793;

/* The prior sd of the coefficient of order k is a scale over k to this power. The scale is learnt,
 * but within bounds: a few rows cannot vouch for Student's shape, and a hard edge would take it to
 * infinity. */
static const double DECAY = 1.5, LEAST_SCALE = 0.3, MOST_SCALE = 10;

/* In a node's log-density. */
static const double SETTLED_MOVE = 0.01, LONGEST_MOVE = 1;

/* The rows whose intervals are the same. An entry is one of negative weight. */
typedef struct {
  int lower, upper; /* in parts of a node */
  double weight, chance, means[D];
} Bin;

typedef struct {
  double terms[NODES][D], mass[NODES]; /* at the nodes; the mass is Student's */
  double sums[D];                      /* of the known rows' terms */
  double total, entered;               /* the rows' weight, and that of their entries */
  int n_bins, *lookup;                 /* EDGES squared: each bin's number from 1 */
  Bin *bins;
} Data;

static void add_terms(double sine, double weight, double *terms) {
  double before = 1, own = sine;
  for (int k = 0; k < D; k++) {
    terms[k] += weight * own;
    const double next = 2 * sine * own - before;
    before = own;
    own = next;
  }
}

/* Each row is judged without itself, but with its site's other rows, as a new row there would be.
 */
static double row_scale(const Fit *fit, int row) {
  return sqrt(pow(fitted_scale(fit, row), 2) + fit->working[row].held_out.variance);
}

/* Three points have the variance of the rounding. */
static void add_known(const Fit *fit, int row, double weight, double *terms) {
  const double residual = fit->rows.value[row] - fit->working[row].held_out.mean;
  const double width = SHAPE_WIDTH * row_scale(fit, row),
               side = sqrt(1.5 * fit->rows.rounding[row]);
  for (int k = -1; k <= 1; k++)
    add_terms((residual + k * side) / hypot(residual + k * side, width), weight / 3, terms);
}

static Bin *bin_of(const Fit *fit, Data *data, int row, double lower, double upper) {
  const double location = fit->working[row].held_out.mean,
               width = SHAPE_WIDTH * row_scale(fit, row);
  const double first = (EDGES - 1) * (atan((lower - location) / width) / PI + 0.5),
               last = (EDGES - 1) * (atan((upper - location) / width) / PI + 0.5);
  const int low = (int)between(first, 0, EDGES - 2),
            high = (int)between(ceil(last), low + 1, EDGES - 1);
  int *number = data->lookup + (ptrdiff_t)low * EDGES + high;
  if (*number == 0) {
    data->bins[data->n_bins] = (Bin){.lower = low, .upper = high};
    *number = ++data->n_bins;
  }
  return data->bins + *number - 1;
}

static void gather(const Fit *fit, Data *data) {
  const Rows *rows = &fit->rows;
  const double degrees = fit->constants[0];
  for (int node = 0; node < NODES; node++) {
    const double angle = PI * ((node + 0.5) / NODES - 0.5), residual = SHAPE_WIDTH * tan(angle);
    add_terms(sin(angle), 1, data->terms[node]);
    data->mass[node] =
        pow(1 + residual * residual / degrees, -(degrees + 1) / 2) / pow(cos(angle), 2);
  }
  kernels->scale(NODES, 1 / kernels->sum(NODES, data->mass), data->mass, data->mass);
  int n_intervals = 0;
  for (int row = 0; row < rows->count; row++)
    n_intervals += (rows->lower[row] != rows->upper[row]) + (rows->entry[row] > -INFINITY);
  data->lookup = scratch_ints(n_intervals > 0 ? EDGES * EDGES : 1);
  data->bins = scratch(min_int(n_intervals, EDGES * EDGES) + 1, sizeof(Bin));
  for (int row = 0; row < rows->count; row++) {
    data->total += rows->weight[row];
    if (rows->lower[row] == rows->upper[row])
      add_known(fit, row, rows->weight[row], data->sums);
    else
      bin_of(fit, data, row, rows->lower[row], rows->upper[row])->weight += rows->weight[row];
    if (rows->entry[row] > -INFINITY) {
      bin_of(fit, data, row, rows->entry[row], INFINITY)->weight -= rows->weight[row];
      data->entered += rows->weight[row];
    }
  }
}

static double overlap(const Bin *bin, int node) {
  return (min_int(bin->upper, PARTS * (node + 1)) - max_int(bin->lower, PARTS * node)) /
         (double)PARTS;
}

static void add_outer(double weight, const double *x, double *matrix) {
  for (ptrdiff_t k = 0; k < D; k++)
    kernels->axpy(D, weight * x[k], x, matrix + k * D);
}

/* Sets each bin's chance and mean terms, where the nodes have some `mass`, and takes what the
 * intervals hide from the `information`. */
static void weigh_bins(const Data *data, const double *mass, double *information) {
  double filled[NODES] = {0};
  for (Bin *bin = data->bins; bin < data->bins + data->n_bins; bin++) {
    bin->chance = 1e-300;
    zero_doubles(bin->means, D);
    for (int node = bin->lower / PARTS; PARTS * node < bin->upper; node++)
      bin->chance += overlap(bin, node) * mass[node];
    for (int node = bin->lower / PARTS; PARTS * node < bin->upper; node++) {
      const double share = overlap(bin, node) * mass[node] / bin->chance;
      kernels->axpy(D, share, data->terms[node], bin->means);
      filled[node] += bin->weight * share;
    }
    add_outer(bin->weight, bin->means, information);
  }
  for (int node = 0; node < NODES; node++)
    add_outer(-filled[node], data->terms[node], information);
}

/* Sets the nodes' `shares` and their `mean` terms, and returns the log of the total mass. */
static double tilt(const Data *data, const double *coefficients, const double *variance,
                   double *shares, double *mean) {
  double logs[NODES];
  for (int node = 0; node < NODES; node++)
    logs[node] = kernels->dot(D, data->terms[node], coefficients) + variance[node] / 2;
  const double log_mass = kernels->normalise(NODES, logs, data->mass, shares);
  kernels->multiply(NODES, 1, shares, data->mass, shares);
  kernels->combine(NODES, D, shares, data->terms[0], mean);
  return log_mass;
}

/* The inverse of a prior's precision plus an information, which is destroyed. Intervals may leave
 * that with negative eigenvalues, whose signs are dropped. */
static void invert(double *information, const double *prior, bool intervals, double *out) {
  double values[D], vectors[D * D], vector[D];
  if (intervals && eigen_symmetric(D, information, values, vectors)) {
    zero_doubles(information, (ptrdiff_t)D * D);
    for (int k = 0; k < D; k++) {
      for (int i = 0; i < D; i++)
        vector[i] = vectors[i * D + k];
      add_outer(fabs(values[k]), vector, information);
    }
  }
  for (int k = 0; k < D; k++)
    information[k * D + k] += prior[k];
  cholesky_with_nugget(D, information, vectors, 1);
  factor_inverse_in_task(D, vectors, out);
}

/* Sets the shape but for its held-out values, and the coefficients' `response` to a pull. That
 * allows for what intervals hide. The covariance does not: wide draws would move mass across the
 * intervals' ends, which the rows do tell. */
static void find_posterior(const Data *data, const Shape *shape, double *response) {
  double variance[NODES] = {0}, shares[NODES], centred[NODES][D], scale2 = 1;
  double mean[D], prior[D], pull[D], step[D], work[D * D];
  const double net = data->total - data->entered;
  zero_doubles(shape->coefficients, D);
  for (int iteration = 0; iteration < MOST_STEPS; iteration++) {
    tilt(data, shape->coefficients, variance, shares, mean);
    zero_doubles(shape->information, (ptrdiff_t)D * D);
    for (int node = 0; node < NODES; node++) {
      copy_doubles(centred[node], data->terms[node], D);
      kernels->axpy(D, -1, mean, centred[node]);
      add_outer(data->total * shares[node], centred[node], shape->information);
    }
    for (int k = 0; k < D; k++) {
      prior[k] = pow(k + 1, 2 * DECAY) / scale2;
      pull[k] = data->sums[k] - net * mean[k] - prior[k] * shape->coefficients[k];
    }
    copy_doubles(work, shape->information, (ptrdiff_t)D * D);
    invert(work, prior, false, shape->covariance);
    kernels->scale((ptrdiff_t)D * D, net / data->total, shape->information, work);
    weigh_bins(data, shares, work);
    invert(work, prior, data->n_bins > 0, response);
    for (int i = 0; i < data->n_bins; i++)
      kernels->axpy(D, data->bins[i].weight, data->bins[i].means, pull);
    kernels->combine(D, D, pull, response, step);
    double move = 0, squares = 0;
    for (int node = 0; node < NODES; node++) {
      move = fmax(move, fabs(kernels->dot(D, centred[node], step)));
      kernels->combine(D, D, centred[node], shape->covariance, work);
      variance[node] = (variance[node] + kernels->dot(D, work, centred[node])) / 2;
    }
    kernels->axpy(D, 1 / fmax(move / LONGEST_MOVE, 1), step, shape->coefficients);
    *shape->df = D;
    for (int k = 0; k < D; k++) {
      *shape->df -= prior[k] * response[k * D + k];
      squares += scale2 * prior[k] * pow(shape->coefficients[k], 2);
    }
    if (move < SETTLED_MOVE)
      break;
    scale2 = between(squares / *shape->df, LEAST_SCALE * LEAST_SCALE, MOST_SCALE * MOST_SCALE);
  }
}

static void add_pull(const Fit *fit, Data *data, int row, const double *mean, double *pull) {
  const Rows *rows = &fit->rows;
  const double weight = rows->weight[row];
  if (rows->lower[row] == rows->upper[row])
    add_known(fit, row, weight, pull);
  else
    kernels->axpy(D, weight, bin_of(fit, data, row, rows->lower[row], rows->upper[row])->means,
                  pull);
  const bool late = rows->entry[row] > -INFINITY;
  kernels->axpy(D, -weight, late ? bin_of(fit, data, row, rows->entry[row], INFINITY)->means : mean,
                pull);
}

double fit_shape(const Fit *fit) {
  const Shape *shape = &fit->shape;
  const double no_variance[NODES] = {0};
  double response[D * D], work[D * D] = {0}, shares[NODES], mean[D], move[D];
  Data *data = scratch(1, sizeof(Data));
  gather(fit, data);
  find_posterior(data, shape, response);
  double gain = kernels->dot(D, data->sums, shape->coefficients);
  weigh_bins(data, data->mass, work);
  for (int i = 0; i < data->n_bins; i++)
    gain -= data->bins[i].weight * log(data->bins[i].chance);
  const double log_mass = tilt(data, shape->coefficients, no_variance, shares, mean);
  gain -= (data->total - data->entered) * log_mass;
  weigh_bins(data, shares, work);
  for (int i = 0; i < data->n_bins; i++)
    gain += data->bins[i].weight * (log(data->bins[i].chance) + log_mass);
  zero_doubles(shape->held_out, (ptrdiff_t)fit->n_sites * D);
  for (int row = 0; row < fit->rows.count; row++)
    add_pull(fit, data, row, mean, shape->held_out + (ptrdiff_t)row_site(fit, row) * D);
  for (ptrdiff_t site = 0; site < fit->n_sites; site++) {
    double *own = shape->held_out + site * D;
    kernels->combine(D, D, own, response, move);
    gain -= fit->share[site] * kernels->dot(D, move, own);
    copy_doubles(own, shape->coefficients, D);
    kernels->axpy(D, -fit->share[site], move, own);
  }
  return gain;
}
