/* Numbers on a line: Student's distribution, whose one constant is its degrees of freedom. A row
 * may be known, rounded or censored, and may have entered late. */
#include "student.h"

#include <Rmath.h>

#include "../runtime/scratch.h"

static const double DEGREES[] = {2, 3, 5, 8, 15, 30}, FIRST_DEGREES = 5;

enum { N_DEGREES = sizeof DEGREES / sizeof DEGREES[0] };

/* A row far inside its interval tells nothing. It keeps this weight, so that it has a target. */
static const double LEAST_WEIGHT = 1e-4;

/* In scales. Distribution functions cannot tell closer ends apart. */
static const double NARROWEST_INTERVAL = 1e-5;

/* What remains of a late row's weight keeps its target within so many scales. */
static const double FARTHEST_LATE_TARGET = 4;

/* In the response's standard deviations. Rows further out start with less weight. */
static const double FIRST_FAR = 4;

/* An interval in scales from a location. */
typedef struct {
  double lower, upper;
} Interval;

static Interval standardised(double lower, double upper, double location, double scale) {
  const Interval ends = {(lower - location) / scale, (upper - location) / scale};
  const double least = ends.lower + NARROWEST_INTERVAL * fmax(fabs(ends.lower), 1);
  return (Interval){ends.lower, fmax(ends.upper, least)};
}

/* Precise in both tails. */
static double log_chance(Interval ends, double degrees) {
  if (ends.lower > 0 || ends.upper == INFINITY)
    ends = (Interval){-ends.upper, -ends.lower};
  const double top = pt(ends.upper, degrees, true, true);
  return ends.lower == -INFINITY ? top
                                 : top + log(-expm1(pt(ends.lower, degrees, true, true) - top));
}

static double log_kernel(double residual, double degrees) {
  return -(degrees + 1) / 2 * log1p(residual * residual / degrees);
}

/* The slopes of a log-likelihood in the location, in scales, and in the log-scale, and the robust
 * weight that goes with its curvature in the location. */
typedef struct {
  double pull, scale_score, weight;
} Slopes;

static Slopes interval_slopes(Interval ends, double degrees, double log_peak) {
  const double log_mass = log_chance(ends, degrees) - log_peak;
  double pull = 0, scale_score = 0, bend = 0;
  for (int side = 0; side < 2; side++) {
    const double end = side == 0 ? ends.lower : ends.upper;
    if (isinf(end))
      continue;
    const double rate = (1 - 2 * side) * exp(log_kernel(end, degrees) - log_mass);
    pull += rate;
    scale_score += rate * end;
    bend += rate * end * (degrees + 1) / (degrees + end * end);
  }
  /* Where the curvature is negative, the weight is a known row's. */
  const double weight =
      fmax((pull * pull - bend) * (degrees + 3) / (degrees + 1), pull * pull / (1 + scale_score));
  return (Slopes){pull, scale_score, between(weight, LEAST_WEIGHT, 1 + 1 / degrees)};
}

/* A censored or late row stands in the location's step as the known response that would move it as
 * far and tell it as much. */
static void score_row(const Fit *fit, int row, double log_peak) {
  const Rows *rows = &fit->rows;
  Working *working = fit->working + row;
  const Normal held = working->held_out;
  const double degrees = fit->constants[0], noise = pow(fitted_scale(fit, row), 2);
  const double share = noise / (noise + held.variance), scale = sqrt(noise + held.variance);
  const double residual = (rows->value[row] - held.mean) / scale;
  const double squares = residual * residual + rows->rounding[row] / (scale * scale);
  /* Only the noise's share of a residual speaks against its row. */
  const double robust = (degrees + 1) / (degrees + share * squares + 1 - share);
  Slopes own = {robust * residual, (degrees + 1) / (degrees + squares) * squares - 1, robust};
  const bool censored = rows->lower[row] != rows->upper[row], late = rows->entry[row] > -INFINITY;
  double information = 2 * degrees / (degrees + 3);
  *working = (Working){rows->value[row], noise, robust, held};
  if (censored) {
    const Interval ends = standardised(rows->lower[row], rows->upper[row], held.mean, scale);
    own = interval_slopes(ends, degrees, log_peak);
  }
  if (late) {
    const Interval ends = standardised(rows->entry[row], INFINITY, held.mean, scale);
    const Slopes entry = interval_slopes(ends, degrees, log_peak);
    own.pull -= entry.pull;
    own.scale_score -= entry.scale_score;
    const double least = fmin(fabs(own.pull) / FARTHEST_LATE_TARGET, own.weight);
    own.weight = fmax(own.weight - entry.weight, fmax(least, LEAST_WEIGHT));
  }
  if (censored || late) {
    working->target = held.mean + scale * own.pull / own.weight;
    working->weight = own.weight / (1 + fmax(1 - own.weight, 0) * held.variance / noise);
    information = fmax(own.scale_score * own.scale_score, fabs(own.scale_score) / 2);
  }
  fit->scale[row] = (ScaleWorking){own.scale_score, information, share};
}

static void score(const Fit *fit) {
  const double log_peak = dt(0, fit->constants[0], true);
  for (int row = 0; row < fit->rows.count; row++)
    score_row(fit, row, log_peak);
}

static void start(const Fit *fit) {
  fit->constants[0] = FIRST_DEGREES;
  for (int row = 0; row < fit->rows.count; row++) {
    const double value = fit->rows.value[row];
    const double excess = fabs(value - fit->parts->offset[row_site(fit, row)]) / FIRST_FAR;
    fit->working[row] =
        (Working){.target = value, .noise = 1, .weight = 1 / fmax(excess * excess, 1)};
  }
}

static void widen(int n_locations, int n_constants, const double *variances, double *parameters) {
  (void)n_locations, (void)n_constants;
  parameters[1] = log(exp(2 * parameters[1]) + variances[0]) / 2;
}

/* Up to a constant. The panels of src/kernel/panel.h have the same for many draws at once. */
static void log_density(const Member *member, double weight, int count, const double *values,
                        double *z) {
  double shape[LONGEST_SHAPE];
  Residuals residuals = {member->constants[0], min_int(member->shape_size, SHAPE_FAR),
                         member->shape};
  if (has_far(member->shape_size, member->shape, 1)) {
    place_far(member->shape_size, member->shape, 1, member->scale, member->far_shift, shape);
    residuals = (Residuals){member->constants[0], member->shape_size, shape};
  }
  kernels->add_residuals(count, weight, &residuals, member->locations[0], member->scale, values, z);
}

static double score_under(const Fit *fit, double degrees) {
  const Rows *rows = &fit->rows;
  const double log_peak = dt(0, degrees, true);
  double total = 0;
  for (int row = 0; row < rows->count; row++) {
    const double *held = fit->held_out + 2 * (ptrdiff_t)row_site(fit, row);
    const double location = held[0], scale = exp(held[1]);
    double own =
        rows->lower[row] == rows->upper[row]
            ? log_peak + log_kernel((rows->value[row] - location) / scale, degrees) - held[1]
            : log_chance(standardised(rows->lower[row], rows->upper[row], location, scale),
                         degrees);
    if (rows->entry[row] > -INFINITY)
      own -= log_chance(standardised(rows->entry[row], INFINITY, location, scale), degrees);
    total += rows->weight[row] * own;
  }
  return total;
}

/* The degrees of freedom climb from where they are, for as long as the score rises. */
static double judge(const Fit *fit, bool learn) {
  double best = score_under(fit, fit->constants[0]);
  int at = 0;
  while (at + 1 < N_DEGREES && DEGREES[at] < fit->constants[0])
    at++;
  for (int direction = 1; learn && direction >= -1; direction -= 2) {
    for (int next = at + direction; next >= 0 && next < N_DEGREES; next += direction) {
      const double other = score_under(fit, DEGREES[next]);
      if (!(other > best))
        break;
      best = other;
      fit->constants[0] = DEGREES[next];
      learn = false;
    }
  }
  for (int row = 0; row < fit->rows.count; row++)
    fit->working[row].noise = pow(fitted_scale(fit, row), 2);
  return best;
}

const Family student = {
    .name = "Student",
    .serves = "line",
    .n_locations = 1,
    .scale = SCALE_IS_NOISE,
    .start = start,
    .score = score,
    .widen = widen,
    .log_density = log_density,
    .judge = judge,
    .finish = fit_shape,
};
