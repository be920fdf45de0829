/* Working responses from a family's density alone. A row's likelihood times its held-out normal is
 * integrated by Gauss and Hermite's rule about its mode, and the working response is the normal
 * that would give the same mean and variance. */
#include "family.h"

#include "../runtime/parallel.h"
#include "../runtime/scratch.h"

enum { ROW_BLOCK = 512, MOST_POINTS = 9, NEWTON_STEPS = 20 };

typedef struct {
  int count;
  double points[MOST_POINTS], weights[MOST_POINTS];
} Rule;

static const Rule COARSE = {
    3, {-1.7320508075688772, 0, 1.7320508075688772}, {1.0 / 6, 2.0 / 3, 1.0 / 6}};

static const Rule FINE = {9,
                          {-4.512745863399783, -3.20542900285647, -2.07684797867783,
                           -1.023255663789133, 0, 1.023255663789133, 2.07684797867783,
                           3.20542900285647, 4.512745863399783},
                          {2.23458440077466e-05, 0.00278914132123177, 0.0499164067652179,
                           0.244097502894939, 0.406349206349206, 0.244097502894939,
                           0.0499164067652179, 0.00278914132123177, 2.23458440077466e-05}};

/* The coarse rule is as good where the held-out variance and a row's leverage are below this. */
static const double COARSE_LIMIT = 0.02;

/* A narrower normal would lose the curvature in rounding error: a share of the row's noise, and at
 * most a variance over which no likelihood bends. */
static const double LEAST_VARIANCE_SHARE = 1e-2, LEAST_VARIANCE = 1e-4;

static const double SCALE_DIFFERENCE = 0.01, LONGEST_NEWTON_STEP = 3;

/* A row that tells nothing keeps some curvature, so that it has a target. No row tells
 * more than all but this share of what is known at its site. */
static const double LEAST_CURVATURE = 1e-10, LEAST_LEFT_SHARE = 1e-6;

void match_moments(const Fit *fit, Working *working, double slope, double curvature) {
  const double reined = fmin(fabs(slope) / fit->farthest, 0.75 / working->held_out.variance);
  curvature = fmax(curvature, reined + LEAST_CURVATURE);
  const double target = working->held_out.mean + slope / curvature;
  const double own = curvature / fmax(1 - working->held_out.variance * curvature, LEAST_LEFT_SHARE);
  const double kept = fit->damping > 0 ? fit->damping / working->noise : 0;
  const double added = (1 - fit->damping) * own;
  working->target = target + kept / (kept + added) * (working->target - target);
  working->noise = 1 / (kept + added);
  working->weight = 1;
}

/* The first is the probit approximation, and the second is exact for long odds. */
double mean_log_odds(double mean, double variance) {
  const double size = fabs(mean), probit_factor = 0.39269908169872414; /* pi / 8 */
  return copysign(fmax(size / sqrt(1 + probit_factor * variance), size - variance / 2), mean);
}

void set_intercept(const Terms *terms, double centre, double events) {
  const double least = 4, most = 100;
  *terms->centre = centre;
  terms->prior[0] = fmin(least + events, most);
}

static double log_likelihood(const Fit *fit, int row, double location, double scale) {
  const Member member = {.n_locations = 1,
                         .n_constants = fit->n_constants,
                         .locations = &location,
                         .scale = scale,
                         .trials = fit->trials[row_site(fit, row)],
                         .constants = fit->constants};
  double value = 0;
  fit->family->log_density(&member, 1, 1, fit->rows.value + row, &value);
  return value;
}

/* Newton's method with differences as wide as the peak, from where the last step had it. */
static Normal find_peak(const Fit *fit, int row, Normal prior, double scale) {
  const Working *working = fit->working + row;
  const double gain = prior.variance / (prior.variance + working->noise);
  Normal peak = {prior.mean + gain * (working->target - prior.mean), gain * working->noise};
  for (int step = 0; step < NEWTON_STEPS; step++) {
    const double width = sqrt(peak.variance), here = log_likelihood(fit, row, peak.mean, scale);
    const double up = log_likelihood(fit, row, peak.mean + width, scale),
                 down = log_likelihood(fit, row, peak.mean - width, scale);
    const double variance =
        1 / (1 / prior.variance + fmax(2 * here - up - down, 0) / peak.variance);
    const double move =
        variance * ((up - down) / (2 * width) - (peak.mean - prior.mean) / prior.variance);
    const bool close = move * move < variance / 4 && fabs(log(variance / peak.variance)) < 0.5;
    peak = (Normal){peak.mean + between(move, -LONGEST_NEWTON_STEP, LONGEST_NEWTON_STEP), variance};
    if (close)
      break;
  }
  return peak;
}

static void score_row(const Fit *fit, int row) {
  Working *working = fit->working + row;
  const double scale = fitted_scale(fit, row), wider = scale * exp(SCALE_DIFFERENCE);
  const double least = fmin(LEAST_VARIANCE_SHARE * working->noise, LEAST_VARIANCE);
  const Normal prior = {working->held_out.mean, fmax(working->held_out.variance, least)};
  const Normal peak = find_peak(fit, row, prior, scale);
  const bool coarse = fmax(prior.variance, 1 - peak.variance / prior.variance) < COARSE_LIMIT;
  const Rule *rule = coarse ? &COARSE : &FINE;
  double logs[MOST_POINTS], changes[MOST_POINTS], top = -INFINITY;
  for (int i = 0; i < rule->count; i++) {
    const double point = rule->points[i], location = peak.mean + sqrt(peak.variance) * point;
    const double own = log_likelihood(fit, row, location, scale), gap = location - prior.mean;
    changes[i] = log_likelihood(fit, row, location, wider) - own;
    logs[i] = own + (point * point - gap * gap / prior.variance) / 2;
    top = fmax(top, logs[i]);
  }
  double mass = 0, first = 0, second = 0, score = 0;
  for (int i = 0; i < rule->count; i++) {
    const double share = rule->weights[i] * exp(logs[i] - top);
    mass += share;
    first += share * rule->points[i];
    second += share * rule->points[i] * rule->points[i];
    score += share * changes[i] / SCALE_DIFFERENCE;
  }
  first /= mass;
  score /= mass;
  const double mean = peak.mean + sqrt(peak.variance) * first;
  const double variance = peak.variance * (second / mass - first * first);
  match_moments(fit, working, (mean - prior.mean) / prior.variance,
                (1 - variance / prior.variance) / prior.variance);
  /* The square has the information for its mean. The bounds keep a step from 0.5 to 2 long, where
   * all rows ask for the same. */
  const double size = fabs(score);
  fit->scale[row] = (ScaleWorking){score, between(size * size, size / 2, 2 * size + 2), 1};
}

static void score_block(void *context, int block, int seat) {
  const Fit *fit = context;
  (void)seat;
  for (int row = block * ROW_BLOCK; row < min_int(fit->rows.count, (block + 1) * ROW_BLOCK); row++)
    score_row(fit, row);
}

void score_by_quadrature(const Fit *fit) {
  Fit copy = *fit;
  parallel_batches(score_block, &copy, count_blocks(fit->rows.count, ROW_BLOCK), fit->threads,
                   (Progress){0});
}
