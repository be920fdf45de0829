#include "residuals.h"

#include "../runtime/scratch.h"

/* The nodes are evenly spaced in asinh(asinh(u / SHAPE_WIDTH)), so that they follow the series in
 * the centre. They reach this far, and so many times as far as any row: a core that paid nothing
 * for its mass out there would win against the components. */
static const double LEAST_REACH = 400, BEYOND_ROWS = 10;

/* Known rows that may be far share a bin if their residuals differ by less than this share. */
static const double BIN_WIDTH = 0.03;

enum { SIDE_BINS = 1500, KNOWN_BINS = 2 * SIDE_BINS + 1 };

/* Blur is taken out to first order, which holds up to these variances: the location's, as a share
 * of the noise's, and the log-scale's. */
static const double MOST_LOCATION_BLUR = 0.1, MOST_SCALE_BLUR = 0.02;

/* The taper's formula divides by a growth's square. */
static const double LEAST_GROWTH = 0.02;

static double node_scale(double residual) {
  return asinh(asinh(residual / SHAPE_WIDTH));
}

double residual_at(const Sample *sample, double nodes) {
  return SHAPE_WIDTH * sinh(sinh(sample->reach * (2 * nodes / NODES - 1)));
}

double nodes_before(const Sample *sample, double residual) {
  return between(NODES * (node_scale(residual) / sample->reach + 1) / 2, 0, NODES);
}

static void add_terms(const Sample *sample, double residual, double weight, double *terms) {
  const double sine = residual / sqrt(residual * residual + SHAPE_WIDTH * SHAPE_WIDTH);
  double before = 1, own = sine;
  for (int k = 0; k < SHAPE_DEGREE; k++) {
    terms[k] += weight * own;
    const double next = 2 * sine * own - before;
    before = own;
    own = next;
  }
  const int side = residual > 0;
  terms[SHAPE_WEIGHTS + side] +=
      weight * (sample->degrees + 1) / 2 * log1p(residual * residual / sample->degrees);
  const double growth = sample->growths[side], depth = fabs(residual) - TAPER_START;
  if (depth > 0) {
    const double power = fmin(growth * depth, MOST_GROWN);
    terms[SHAPE_RATES + side] -= weight * (expm1(power) - power) / (growth * growth);
  }
}

/* An entry cuts the residuals off after they were blurred, so a late row stays as it is. */
static bool is_sharpened(const Fit *fit, const Sample *sample, int row) {
  return sample->sharp && fit->rows.entry[row] == -INFINITY;
}

/* The part of the variance of a row's held-out location that a sample is to be rid of. An error
 * that all sites share blurs nothing. */
static double location_blur(const Fit *fit, const Sample *sample, int row) {
  const double noise = pow(fitted_scale(fit, row), 2);
  const double own = fit->working[row].held_out.variance - noise * sample->shared;
  return is_sharpened(fit, sample, row) * between(own, 0, MOST_LOCATION_BLUR * noise);
}

/* Each row is judged without itself, but with its site's other rows, as a new row there would be.
 */
static double row_scale(const Fit *fit, const Sample *sample, int row) {
  return sqrt(pow(fitted_scale(fit, row), 2) + fit->working[row].held_out.variance -
              location_blur(fit, sample, row));
}

static double standardised(const Fit *fit, const Sample *sample, int row, double value) {
  return (value - fit->working[row].held_out.mean) / row_scale(fit, sample, row);
}

/* A known row's residual at the typical scale; 0 unless it may be far. */
static FarResidual typical_residual(const Fit *fit, const Sample *sample, int row) {
  const double residual = standardised(fit, sample, row, fit->rows.value[row]);
  if (!(fabs(residual) > NEAREST_FAR))
    return (FarResidual){0, 1};
  const double ratio = sample->scale / row_scale(fit, sample, row);
  return far_residual(residual, sample->growths[residual > 0] / ratio, ratio);
}

static int known_place(const Fit *fit, const Sample *sample, int row) {
  const double residual = typical_residual(fit, sample, row).value;
  if (!(fabs(residual) > NEAREST_FAR))
    return SIDE_BINS;
  const int steps = 1 + (int)fmin(log(fabs(residual) / NEAREST_FAR) / BIN_WIDTH, SIDE_BINS - 1);
  return SIDE_BINS + (residual > 0 ? steps : -steps);
}

/* Three points add the variance of the rounding, less that of the blur. If that is negative, so are
 * the outer points' weights. */
const Bin *known_bin(const Fit *fit, const Sample *sample, int row, double *terms) {
  const double residual = standardised(fit, sample, row, fit->rows.value[row]);
  const double scale_blur =
      between(fit->parts[1].variance[row_site(fit, row)] - sample->shared / 2, 0, MOST_SCALE_BLUR);
  const double variance = (fit->rows.rounding[row] - location_blur(fit, sample, row)) /
                              pow(row_scale(fit, sample, row), 2) -
                          is_sharpened(fit, sample, row) * scale_blur *
                              fmin(residual * residual, SHAPE_WIDTH * SHAPE_WIDTH);
  const double side = sqrt(1.5 * fabs(variance)), outer = variance > 0 ? 1.0 / 3 : -1.0 / 3;
  zero_doubles(terms, SHAPE_TERMS);
  for (int k = -1; k <= 1; k++)
    add_terms(sample, residual + k * side, k == 0 ? 1 - 2 * outer : outer, terms);
  return sample->known.bins + sample->known_lookup[known_place(fit, sample, row)] - 1;
}

static int interval_place(const Fit *fit, const Sample *sample, int row, double lower,
                          double upper) {
  const double first = PARTS * nodes_before(sample, standardised(fit, sample, row, lower));
  const double last = PARTS * nodes_before(sample, standardised(fit, sample, row, upper));
  const int low = min_int((int)lround(first), EDGES - 2), high = (int)lround(last);
  return low * EDGES + max_int(high, low + 1);
}

const Bin *interval_bin(const Fit *fit, const Sample *sample, int row, double lower, double upper) {
  const int place = interval_place(fit, sample, row, lower, upper);
  return sample->intervals.bins + sample->interval_lookup[place] - 1;
}

static void add_interval(Sample *sample, int place, double weight) {
  int *number = sample->interval_lookup + place;
  Bins *all = &sample->intervals;
  if (*number == 0) {
    Bin bin = {.lower = place / EDGES, .upper = place % EDGES, .core = 1};
    double chance = 1e-300;
    for (int part = bin.lower; part < bin.upper; part++)
      chance += sample->mass[part / PARTS] / PARTS;
    bin.plain = log(chance);
    all->bins[all->count] = bin;
    *number = ++all->count;
  }
  all->bins[*number - 1].weight += weight;
}

static void gather_intervals(const Fit *fit, Sample *sample) {
  const Rows *rows = &fit->rows;
  int count = 0;
  for (int row = 0; row < rows->count; row++)
    count += (rows->lower[row] != rows->upper[row]) + (rows->entry[row] > -INFINITY);
  sample->interval_lookup = scratch_ints(count > 0 ? EDGES * EDGES : 1);
  sample->intervals.bins = scratch(min_int(count, EDGES * EDGES) + 1, sizeof(Bin));
  for (int row = 0; row < rows->count; row++) {
    const double weight = rows->weight[row];
    if (rows->lower[row] != rows->upper[row])
      add_interval(sample, interval_place(fit, sample, row, rows->lower[row], rows->upper[row]),
                   weight);
    if (rows->entry[row] > -INFINITY) {
      add_interval(sample, interval_place(fit, sample, row, rows->entry[row], INFINITY), -weight);
      sample->entered += weight;
    }
  }
}

static double log_student(double residual, double degrees) {
  return lgamma((degrees + 1) / 2) - lgamma(degrees / 2) - log(degrees * 3.141592653589793) / 2 -
         (degrees + 1) / 2 * log1p(residual * residual / degrees);
}

static void gather_known(const Fit *fit, Sample *sample) {
  const Rows *rows = &fit->rows;
  Bins *all = &sample->known;
  int *lookup = sample->known_lookup = scratch_ints(KNOWN_BINS);
  for (int row = 0; row < rows->count; row++) {
    if (rows->lower[row] == rows->upper[row])
      lookup[known_place(fit, sample, row)] = 1;
  }
  for (int place = 0; place < KNOWN_BINS; place++)
    lookup[place] = lookup[place] ? ++all->count : 0;
  all->bins = scratch(all->count + 1, sizeof(Bin));
  for (int row = 0; row < rows->count; row++) {
    if (rows->lower[row] != rows->upper[row])
      continue;
    double terms[SHAPE_TERMS];
    Bin *bin = all->bins + (known_bin(fit, sample, row, terms) - all->bins);
    const double weight = rows->weight[row];
    bin->weight += weight;
    const FarResidual typical = typical_residual(fit, sample, row);
    bin->residual += weight * typical.value;
    if (typical.value != 0) {
      const double residual = standardised(fit, sample, row, rows->value[row]);
      bin->plain += weight * (log_student(residual, sample->degrees) - log(typical.slope));
    }
    bin->variance += weight * rows->rounding[row] / pow(row_scale(fit, sample, row), 2);
    kernels->axpy(SHAPE_TERMS, weight, terms, bin->means);
  }
  for (Bin *bin = all->bins; bin < all->bins + all->count; bin++) {
    const double share = 1 / fmax(bin->weight, 1e-300);
    bin->residual *= share;
    bin->variance = share * bin->variance + pow(BIN_WIDTH * bin->residual, 2) / 12;
    kernels->scale(SHAPE_TERMS, share, bin->means, bin->means);
    bin->plain *= share;
    bin->core = 1;
  }
}

void set_nodes(Sample *sample) {
  for (int node = 0; node < NODES; node++) {
    const double residual = residual_at(sample, node + 0.5);
    add_terms(sample, residual, 1, sample->terms[node]);
    sample->mass[node] = exp(log_student(residual, sample->degrees)) *
                         (residual_at(sample, node + 0.51) - residual_at(sample, node + 0.49));
  }
  kernels->scale(NODES, 1 / kernels->sum(NODES, sample->mass), sample->mass, sample->mass);
}

Sample *gather_residuals(const Fit *fit, bool sharp) {
  Sample *sample = scratch(1, sizeof(Sample));
  sample->degrees = fit->constants[0];
  sample->sharp = sharp;
  double log_scale = 0, log_noise = 0, farthest = 0;
  sample->total = kernels->sum(fit->rows.count, fit->rows.weight);
  sample->shared = (sample->degrees + 3) / (sample->degrees * fmax(sample->total - 1, 1));
  for (int row = 0; row < fit->rows.count; row++) {
    log_scale += fit->rows.weight[row] * log(row_scale(fit, sample, row));
    farthest = fmax(farthest, fabs(standardised(fit, sample, row, fit->rows.value[row])));
    log_noise += fit->rows.weight[row] * log(fitted_scale(fit, row));
  }
  sample->scale = exp(log_scale / sample->total);
  sample->reach = node_scale(between(BEYOND_ROWS * farthest, LEAST_REACH, 1e100));
  sample->widening = exp((log_scale - log_noise) / sample->total);
  for (int side = 0; side < 2; side++) {
    const double growth = fit->shape.curvatures[side] * sample->scale;
    sample->growths[side] = fabs(growth) > LEAST_GROWTH ? growth : -LEAST_GROWTH;
  }
  set_nodes(sample);
  gather_known(fit, sample);
  gather_intervals(fit, sample);
  return sample;
}
