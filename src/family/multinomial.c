/* Classes, each with a location that is the log of its chance, but for a constant. With one
 * location fewer than classes, the first has none: so it is with two classes, and with the line
 * beside point masses. A constant for each class holds its count. */
#include "family.h"

#include "../runtime/scratch.h"

static const double HALF_PI = 1.5707963267948966;

static double location_of(int n_locations, int n_classes, const double *values, int level) {
  const int own = level - (n_classes - n_locations);
  return own >= 0 ? values[own] : 0;
}

/* Of the classes but one, in units of exp(top): their total, and the sums of themselves and of
 * their squares times their variances. */
typedef struct {
  double top, total, lift, spread;
} Rivals;

static Rivals rivals_of(int n, int n_classes, const double *means, const double *variances,
                        int passed) {
  Rivals rivals = {-INFINITY, 0, 0, 0};
  for (int level = 0; level < n_classes; level++) {
    if (level != passed)
      rivals.top = fmax(rivals.top, location_of(n, n_classes, means, level));
  }
  for (int level = 0; level < n_classes; level++) {
    const double own =
        level == passed ? 0 : exp(location_of(n, n_classes, means, level) - rivals.top);
    rivals.total += own;
    const double lift = variances ? own * location_of(n, n_classes, variances, level) : 0;
    rivals.lift += lift;
    rivals.spread += own * lift;
  }
  return rivals;
}

/* Each class's mean chance against the others together, whose log is taken for normal. */
static void widen(int n, int n_classes, const double *variances, double *parameters) {
  const Rivals all = rivals_of(n, n_classes, parameters, variances, -1);
  int best = 0;
  while (best + 1 < n_classes && location_of(n, n_classes, parameters, best) < all.top)
    best++;
  /* Taking the best one from all would leave no digits. */
  const Rivals others = rivals_of(n, n_classes, parameters, variances, best);
  double reference = 0;
  for (int level = 0; level < n_classes; level++) {
    const double mean = location_of(n, n_classes, parameters, level);
    const double variance = location_of(n, n_classes, variances, level), own = exp(mean - all.top);
    const Rivals rivals =
        level == best ? others
                      : (Rivals){all.top, all.total - own, fmax(all.lift - own * variance, 0),
                                 fmax(all.spread - own * own * variance, 0)};
    const double spread = rivals.spread / (rivals.total * rivals.total);
    /* The mean of their log: the excess over 2 for little doubt, and its root for much. */
    const double excess = fmax(rivals.lift / rivals.total - spread, 0);
    const double log_rivals = rivals.top + log(rivals.total) + sqrt(1 + excess) - 1;
    const double log_odds = mean_log_odds(mean - log_rivals, variance + spread);
    if (level < n_classes - n)
      reference = -softplus(-log_odds);
    else
      parameters[level - (n_classes - n)] = -softplus(-log_odds) - reference;
  }
}

static void log_density(const Member *member, double weight, int count, const double *values,
                        double *z) {
  const int n = member->n_locations, n_classes = member->n_constants;
  const Rivals all = rivals_of(n, n_classes, member->locations, NULL, -1);
  const double log_total = all.top + log(all.total);
  for (int i = 0; i < count; i++) {
    const int level = nearest_level(values[i], n_classes);
    z[i] += weight * (location_of(n, n_classes, member->locations, level) - log_total);
  }
}

/* The held-out chances take the place of the fitted ones in Fisher's scoring. Doubt flattens them,
 * and a row's slopes by one factor for all classes, so that those still sum to 0. */
static void score(const Fit *fit) {
  const void *mark = scratch_mark();
  const ptrdiff_t n = fit->n_locations, n_rows = fit->rows.count, first = fit->n_constants - n;
  double *chances = scratch_doubles(n), *variances = scratch_doubles(n);
  for (int row = 0; row < n_rows; row++) {
    for (int k = 0; k < n; k++) {
      chances[k] = fit->working[k * n_rows + row].held_out.mean;
      variances[k] = fit->working[k * n_rows + row].held_out.variance;
    }
    widen((int)n, fit->n_constants, variances, chances);
    const Rivals all = rivals_of((int)n, fit->n_constants, chances, NULL, -1);
    double sum = 0, most = 0;
    for (int k = 0; k < n; k++) {
      chances[k] = exp(chances[k] - all.top) / all.total;
      sum += variances[k] * chances[k] * (1 - chances[k]);
      most = fmax(most, variances[k] * chances[k] * (1 - chances[k]));
    }
    const double squared = 1 / (1 + HALF_PI * fmin(sum, 2 * most));
    const int own = nearest_level(fit->rows.value[row], fit->n_constants);
    for (int k = 0; k < n; k++)
      match_moments(fit, fit->working + k * n_rows + row,
                    sqrt(squared) * ((own == first + k) - chances[k]),
                    squared * chances[k] * (1 - chances[k]));
  }
  scratch_release(mark);
}

static void start(const Fit *fit) {
  const ptrdiff_t n = fit->n_locations, n_rows = fit->rows.count, first = fit->n_constants - n;
  double *counts = fit->constants, total = 0, offset = 0, n_empty = 0;
  zero_doubles(counts, fit->n_constants);
  for (int row = 0; row < n_rows; row++) {
    counts[nearest_level(fit->rows.value[row], fit->n_constants)] += fit->rows.weight[row];
    total += fit->rows.weight[row];
    offset += fit->rows.weight[row] * fit->parts->offset[row_site(fit, row)];
  }
  for (int level = 0; level < fit->n_constants; level++)
    n_empty += counts[level] == 0;
  /* The classes without rows share half of one. */
  for (int level = 0; level < fit->n_constants; level++)
    counts[level] += counts[level] > 0 ? 0 : 0.5 / n_empty;
  for (int k = 0; k < n; k++) {
    const double own = counts[first + k], rest = first ? counts[0] : total;
    set_intercept(fit->parts + k, log(own / rest) - offset / total, fmin(own, rest));
    /* As wide as a prior, so that the first step is short. */
    for (int row = 0; row < n_rows; row++)
      fit->working[k * n_rows + row].held_out =
          (Normal){*fit->parts[k].centre + fit->parts[k].offset[row_site(fit, row)], 4};
  }
  score(fit);
}

const Family multinomial = {
    .name = "logistic",
    .serves = "classes",
    .scale = NO_SCALE,
    .start = start,
    .score = score,
    .widen = widen,
    .log_density = log_density,
};
