#include "integral.h"

#include <math.h>

#include "../kernel/kernel.h"
#include "../runtime/scratch.h"

/* The binomial theorem on (node's value - origin) + offset. */
double law_moment(const Law *law, const Values *values, double origin, int power, double *work) {
  const ptrdiff_t m = law->grid->size;
  double *terms = work, *gaps = work + m;
  kernels->multiply(m, 1, law->density, law->grid->weight, terms);
  kernels->shift((int)m, -origin, values->nodes, gaps);
  const double mass = kernels->sum(m, terms);
  double total = 0, choices = 1;
  for (int j = power; j > 0; j--) {
    total += choices * kernels->dot(m, terms, values->offsets + (j - 1) * m);
    kernels->multiply(m, 1, terms, gaps, terms);
    choices *= (double)j / (power - j + 1);
  }
  return (total + kernels->sum(m, terms)) / mass;
}

/* By parts, the score is an integral over the law itself, which an infinite tail does not upset: of
 * 2 F (low - value) below the outcome, and of 2 (1 - F) (value - high) above it. */
typedef struct {
  const Law *law;
  Outcome outcome;
  double missed; /* the mass below the entry */
} Score;

static double integrand(const Score *score, double cdf, double value) {
  const Outcome *outcome = &score->outcome;
  return 2 * (value < outcome->low    ? (cdf - score->missed) * (outcome->low - value)
              : value > outcome->high ? (1 - cdf) * (value - outcome->high)
                                      : 0);
}

static double score_point(const Score *score, double position, double mass, double value) {
  if (position < score->outcome.entry)
    return 0;
  const double middle = (law_below(score->law, position) + law_cdf(score->law, position)) / 2;
  return mass * integrand(score, middle, value);
}

static const double OFFSETS[GAUSS_POINTS] = {0.1127016653792583, 0.5, 0.8872983346207417};
static const double WEIGHTS[GAUSS_POINTS] = {5.0 / 18, 8.0 / 18, 5.0 / 18};

/* The parabola through a piece's inner values, at a share of its length. */
static double value_within(const double *inner, double share) {
  const double x = (share - OFFSETS[1]) / (OFFSETS[2] - OFFSETS[1]);
  const double up = inner[2] - inner[1], down = inner[1] - inner[0];
  return inner[1] + x * (up + down + x * (up - down)) / 2;
}

/* Part of a piece. Where the values are linear the integrand is a quartic, so this is exact. */
static double score_part(const Score *score, const Values *values, ptrdiff_t piece, double from,
                         double to) {
  const Law *law = score->law;
  const double start = values->from[piece], length = values->to[piece] - start;
  from = fmax(fmax(from, score->outcome.entry), start);
  to = fmin(to, values->to[piece]);
  double total = 0;
  for (int i = 0; i < GAUSS_POINTS && from < to; i++) {
    const double position = from + OFFSETS[i] * (to - from);
    const double held = fmin(fmax(position, 0), law->grid->line - 1);
    const int t = min_int((int)held, law->grid->line - 2);
    const double density = law->density[t] + (held - t) * (law->density[t + 1] - law->density[t]);
    const double value =
        value_within(values->inner + piece * GAUSS_POINTS, (position - start) / length);
    total += WEIGHTS[i] * (to - from) * law->grid->step * density *
             integrand(score, law_cdf(law, position), value);
  }
  return total;
}

double law_crps(const Law *law, const Values *values, Outcome outcome) {
  const Grid *grid = law->grid;
  const Score score = {law, outcome, law_below(law, outcome.entry)};
  double total = 0;
  for (int piece = 0; piece < values->n_pieces; piece++) {
    if (values->from[piece] < outcome.lower)
      total += score_part(&score, values, piece, -INFINITY, outcome.lower);
    if (values->to[piece] > outcome.upper)
      total += score_part(&score, values, piece, outcome.upper, INFINITY);
  }
  for (int t = 0; grid->discrete && t < grid->line; t++)
    total += score_point(&score, t, law->density[t], values->nodes[t]);
  for (int t = grid->line; t < grid->size; t++)
    total += score_point(&score, grid->atoms[t - grid->line], grid->weight[t] * law->density[t],
                         values->nodes[t]);
  return total / ((1 - score.missed) * (1 - score.missed));
}
