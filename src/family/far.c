/* Far components: normal distributions for the residuals that lie apart from all others, each with
 * its own share. So one such row counts for as much as each of thirty does.
 *
 * From site to site, a component's distance in the response's own units is in proportion to the
 * scale. On a log-like transform the standardised residual would not do: an error of a tenth in the
 * scale would double a far value. */
#include "residuals.h"

#include <Rmath.h>

#include "../runtime/scratch.h"

/* A core that must reach very far rows fits the others badly, and then makes needless components
 * seem to gain. One that is rid of its far rows does better than it seems. So components are sought
 * with each of these surcharges in turn, until there are some. */
static const double SURCHARGES[] = {10, 0, -5};

enum { N_SURCHARGES = sizeof SURCHARGES / sizeof SURCHARGES[0] };

/* Before its rows are seen, its sd is this share of its distance in the response's own units. That
 * guess is worth so many rows. */
static const double GUESSED_WIDTH = 0.25, GUESS_ROWS = 1;

FarResidual far_residual(double residual, double growth, double ratio) {
  if (!(growth > 0))
    return (FarResidual){residual, 1};
  const double rest = ratio + (1 - ratio) * exp(-growth * fabs(residual));
  return (FarResidual){copysign(fabs(residual) + log(rest) / growth, residual) / ratio, 1 / rest};
}

void place_far(int size, const double *shape, ptrdiff_t stride, double scale, double shift,
               double *out) {
  for (ptrdiff_t k = 0; k < size; k++)
    out[k * stride] = shape[k * stride];
  for (ptrdiff_t k = SHAPE_FAR; k < size; k += FAR_ENTRIES) {
    double *own = out + k * stride;
    const FarResidual centre = far_residual(own[stride], own[3 * stride], scale / own[4 * stride]);
    const double width = own[2 * stride] * centre.slope;
    own[0] += shift - log(width) - M_LN_SQRT_2PI;
    own[stride] = centre.value;
    own[2 * stride] = 1 / width;
  }
}

typedef struct {
  double weight, mean, squares; /* the last are about the mean */
} Sums;

static void add_bin(Sums *sums, const Bin *bin, double weight) {
  if (!(weight > 0))
    return;
  const double gap = bin->residual - sums->mean;
  sums->weight += weight;
  sums->mean += gap * weight / sums->weight;
  sums->squares += weight * (gap * (bin->residual - sums->mean) + bin->variance);
}

static Far component_of(const Sample *sample, Sums sums) {
  const double distance = fabs(sums.mean), growth = sample->growths[sums.mean > 0];
  const double guess =
      GUESSED_WIDTH * (growth > 0 ? -expm1(-growth * distance) / growth : distance);
  const double rows = fmax(sums.weight - 1, 0) + GUESS_ROWS;
  return (Far){sums.weight, sums.weight / fmax(sample->total - sums.weight, 1),
               sums.mean,   sqrt((sums.squares + GUESS_ROWS * guess * guess) / rows),
               growth,      sample->scale};
}

/* What a component must gain, in nats: vague priors for its centre, its width and its share lose
 * this much to the precision that its rows give them. */
static double cost(const Far *one) {
  return log(fmax(fabs(one->centre) / one->width, 1)) + 1.5 * log(fmax(one->rows, 1));
}

/* The core's mass below the gap that comes before a known bin. */
static double mass_before(const Sample *sample, const double *shares, int bin) {
  const Bin *bins = sample->known.bins;
  if (bin == 0 || bin == sample->known.count)
    return bin > 0;
  const double low = bins[bin - 1].residual, high = bins[bin].residual;
  const double middle = fabs(low) <= NEAREST_FAR    ? (NEAREST_FAR + high) / 2
                        : fabs(high) <= NEAREST_FAR ? (low - NEAREST_FAR) / 2
                                                    : (low + high) / 2;
  const double nodes = nodes_before(sample, middle);
  const int whole = min_int((int)nodes, NODES - 1);
  return kernels->sum(whole, shares) + (nodes - whole) * shares[whole];
}

/* The best components among the bins before some bin: their `gain` and `count`, and the last one,
 * which starts at the bin `first`. That is -1 if the bin just before is the core's. */
typedef struct {
  double gain;
  int count, first;
  Far last;
} Choice;

/* By dynamic programming, where each component has a `surcharge`. */
static void choose_runs(const Sample *sample, const double *masses, double surcharge,
                        Choice *choices) {
  const Bin *bins = sample->known.bins;
  for (int end = 1; end <= sample->known.count; end++) {
    Choice *best = choices + end;
    *best = (Choice){.gain = best[-1].gain, .count = best[-1].count, .first = -1};
    Sums sums = {0};
    double under_core = 0;
    for (int first = end - 1; first >= 0; first--) {
      const Bin *bin = bins + first;
      if (fabs(bin->residual) <= NEAREST_FAR || bin->residual * bins[end - 1].residual < 0)
        break;
      add_bin(&sums, bin, bin->weight);
      under_core += bin->weight * bin->shaped;
      const Far own = component_of(sample, sums);
      const double log_peak = log(own.rows / sample->total / own.width) - M_LN_SQRT_2PI;
      const double freed = fmin(sample->total * (masses[end] - masses[first]), 2 * own.rows);
      const double gain = choices[first].gain + own.rows * (log_peak - 1) + freed - under_core -
                          sums.squares / (2 * own.width * own.width) - cost(&own) - surcharge;
      if (gain > best->gain)
        *best = (Choice){gain, choices[first].count + 1, first, own};
    }
  }
}

bool seed_far(Sample *sample, const double *shares, Far *far) {
  const int n = sample->known.count;
  double *masses = scratch_doubles(n + 1);
  for (int bin = 0; bin <= n; bin++)
    masses[bin] = mass_before(sample, shares, bin);
  Choice *choices = scratch(n + 1, sizeof(Choice));
  for (int i = 0; i < N_SURCHARGES && choices[n].count == 0; i++)
    choose_runs(sample, masses, SURCHARGES[i], choices);
  for (int doublings = 0; choices[n].count > MOST_FAR; doublings++)
    choose_runs(sample, masses, ldexp(1, doublings) - 1, choices);
  for (int end = n; end > 0; end = choices[end].first < 0 ? end - 1 : choices[end].first) {
    if (choices[end].first < 0)
      continue;
    far[choices[end].count - 1] = choices[end].last;
    for (int bin = choices[end].first; bin < end; bin++)
      sample->known.bins[bin].core = 0;
  }
  return choices[n].count > 0;
}

/* The log of a component's odds times its density or its chance at a bin. */
static double log_odds_at(const Sample *sample, const Far *one, const Bin *bin) {
  if (bin->lower == bin->upper) {
    const double squares = pow(bin->residual - one->centre, 2) + bin->variance;
    return log(one->odds / one->width) - M_LN_SQRT_2PI - squares / (2 * one->width * one->width);
  }
  const double lower = bin->lower > 0 ? residual_at(sample, (double)bin->lower / PARTS) : -INFINITY;
  const double upper =
      bin->upper < EDGES - 1 ? residual_at(sample, (double)bin->upper / PARTS) : INFINITY;
  return log(one->odds * (pnorm(upper, one->centre, one->width, true, false) -
                          pnorm(lower, one->centre, one->width, true, false)));
}

/* Sets the share of a bin that each component explains, and then the core. Returns the log of the
 * sum of their odds. */
static double explain(const Sample *sample, const Far *far, const Bin *bin, double *shares) {
  double logs[MOST_FAR + 1], ones[MOST_FAR + 1];
  for (int k = 0; k <= MOST_FAR; k++) {
    logs[k] = k == MOST_FAR     ? bin->shaped
              : far[k].rows > 0 ? log_odds_at(sample, far + k, bin)
                                : -1e300;
    logs[k] = fmax(logs[k], -1e300);
    ones[k] = 1;
  }
  return kernels->normalise(MOST_FAR + 1, logs, ones, shares);
}

double core_share(const Far *far) {
  double odds = 1;
  for (int k = 0; k < MOST_FAR; k++)
    odds += far[k].odds;
  return 1 / odds;
}

static Bin *bin_number(const Sample *sample, int number) {
  return number < sample->known.count ? sample->known.bins + number
                                      : sample->intervals.bins + (number - sample->known.count);
}

void step_far(Sample *sample, Far *far) {
  /* The rows that each has, and those that it would expect; the last are the core's. */
  double seen[MOST_FAR + 1] = {0}, expected[MOST_FAR + 1], shares[MOST_FAR + 1];
  Sums sums[MOST_FAR] = {0};
  for (int k = 0; k <= MOST_FAR; k++)
    expected[k] =
        (sample->total - sample->entered) * core_share(far) * (k < MOST_FAR ? far[k].odds : 1);
  for (int number = 0; number < sample->known.count + sample->intervals.count; number++) {
    Bin *bin = bin_number(sample, number);
    explain(sample, far, bin, shares);
    if (bin->lower == bin->upper && fabs(bin->residual) <= NEAREST_FAR) {
      zero_doubles(shares, MOST_FAR);
      shares[MOST_FAR] = 1;
    }
    bin->core = shares[MOST_FAR];
    kernels->axpy(MOST_FAR + 1, fabs(bin->weight), shares, bin->weight > 0 ? seen : expected);
    for (int k = 0; bin->lower == bin->upper && k < MOST_FAR; k++)
      add_bin(sums + k, bin, bin->weight * shares[k]);
  }
  for (int k = 0; k < MOST_FAR; k++) {
    const double odds = far[k].odds * seen[k] / expected[k] * expected[MOST_FAR] / seen[MOST_FAR];
    far[k] = (Far){0};
    if (sums[k].weight > 1e-9 && odds > 0 && isfinite(odds)) {
      far[k] = component_of(sample, sums[k]);
      far[k].odds = odds;
    }
  }
}

double mixture_gain(const Sample *sample, const Far *far) {
  double gain = (sample->total - sample->entered) * log(core_share(far)), shares[MOST_FAR + 1];
  for (int number = 0; number < sample->known.count + sample->intervals.count; number++) {
    const Bin *bin = bin_number(sample, number);
    const bool near = bin->lower == bin->upper && fabs(bin->residual) <= NEAREST_FAR;
    gain += bin->weight * ((near ? bin->shaped : explain(sample, far, bin, shares)) - bin->plain);
  }
  for (int k = 0; k < MOST_FAR; k++)
    gain -= far[k].rows > 0 ? cost(far + k) : 0;
  return gain;
}
