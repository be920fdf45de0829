/* Angles. The two locations are the means of the cosine and the sine, so the direction can wind
 * round the circle. The concentration is one over the square of the scale. */
#include "family.h"

#include "../kernel/kernel.h"
#include "../runtime/scratch.h"

static const double LOG_TWO_PI = 1.8378770664093453;

/* Bessel's I0 and I1 by their power series below this, and by their asymptotic ones above. */
static const double SERIES_LIMIT = 15;

typedef struct {
  double log_mass; /* of exp(concentration (cos(angle) - 1)) over the circle */
  double length;   /* the mean cosine */
  double variance; /* of the cosine */
} Moments;

static Moments moments_of(double concentration) {
  const double x = concentration;
  if (x > SERIES_LIMIT) {
    const double r = 1 / x;
    return (Moments){(LOG_TWO_PI - log(x)) / 2 + r * (1.0 / 8 + r * (1.0 / 16 + r * 25 / 384)),
                     1 - r * (0.5 + r * (0.125 + r * 0.125)),
                     r * r * (0.5 + r * (0.25 + r * 0.375))};
  }
  double term = 1, zeroth = 0, first = 0;
  for (int k = 1; term > 1e-12 * zeroth; k++) {
    zeroth += term;
    first += term / (2 * k);
    term *= x * x / (4.0 * k * k);
  }
  const double length = x * first / zeroth;
  return (Moments){LOG_TWO_PI + log(zeroth) - x, length, 1 - first / zeroth - length * length};
}

/* That of the direction, where its two parts are normal. */
static double direction_variance(Normal cosine, Normal sine) {
  const double c = cosine.mean * cosine.mean, s = sine.mean * sine.mean;
  return (s * cosine.variance + c * sine.variance + 1e-200) / ((c + s) * (c + s) + 1e-250);
}

/* The noise is that across the direction: the mean square of the residual's sine. */
static void set_working(const Fit *fit, int row, double scale) {
  const double angle = fit->rows.value[row], noise = 1 / (1 / (scale * scale) + 2);
  for (ptrdiff_t k = 0; k < 2; k++) {
    Working *working = fit->working + k * fit->rows.count + row;
    *working = (Working){k == 0 ? cos(angle) : sin(angle), noise, 1, working->held_out};
  }
}

static void start(const Fit *fit) {
  for (int row = 0; row < fit->rows.count; row++)
    set_working(fit, row, 1);
  set_intercept(fit->parts + 2, 0, 0);
}

static void score(const Fit *fit) {
  for (int row = 0; row < fit->rows.count; row++) {
    const Normal cosine = fit->working[row].held_out,
                 sine = fit->working[fit->rows.count + row].held_out;
    const double scale = fitted_scale(fit, row);
    const double concentration = 1 / (scale * scale + direction_variance(cosine, sine));
    const Moments moments = moments_of(concentration);
    const double along = cos(fit->rows.value[row] - atan2(sine.mean, cosine.mean)) *
                         exp(-fit->rows.rounding[row] / 2);
    fit->scale[row] = (ScaleWorking){2 * concentration * (moments.length - along),
                                     4 * concentration * concentration * moments.variance,
                                     concentration * scale * scale};
    /* Near a flat density the information vanishes faster than the score. */
    fit->scale[row].information =
        fmax(fit->scale[row].information, fabs(fit->scale[row].score) / 4);
    set_working(fit, row, scale);
  }
}

static void widen(int n_locations, int n_constants, const double *variances, double *parameters) {
  (void)n_locations, (void)n_constants;
  const double doubt = direction_variance((Normal){parameters[0], variances[0]},
                                          (Normal){parameters[1], variances[1]});
  parameters[2] = log(exp(2 * parameters[2]) + doubt) / 2;
}

static void log_density(const Member *member, double weight, int count, const double *values,
                        double *z) {
  enum { CHUNK = 64 };
  const double concentration = 1 / (member->scale * member->scale);
  const double direction = atan2(member->locations[1], member->locations[0]);
  kernels->shift(count, -weight * (moments_of(concentration).log_mass + concentration), z, z);
  for (int first = 0; first < count; first += CHUNK) {
    const int size = min_int(CHUNK, count - first);
    double pairs[2 * CHUNK];
    kernels->shift(size, -direction, values + first, pairs);
    kernels->cos_sin(size, pairs);
    kernels->axpy(size, weight * concentration, pairs, z + first);
  }
}

const Family von_mises = {
    .name = "von Mises",
    .serves = "angles",
    .n_locations = 2,
    .scale = HAS_SCALE,
    .start = start,
    .score = score,
    .widen = widen,
    .log_density = log_density,
};
