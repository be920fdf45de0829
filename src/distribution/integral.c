#include "integral.h"

#include <math.h>

#include "../kernel/kernel.h"
#include "../runtime/scratch.h"

/* The binomial theorem on (node's value - origin) + offset. */
double dist_moment(const Distribution *dist, const Values *values, double origin, int power,
                   double *work) {
  const ptrdiff_t m = dist->grid->size;
  double *terms = work, *gaps = work + m;
  kernels->multiply(m, 1, dist->density, dist->grid->weight, terms);
  kernels->shift((int)m, -origin, values->nodes, gaps);
  const double mass = kernels->dot(m, dist->density, dist->grid->weight);
  double total = 0, choices = 1;
  for (int j = power; j > 0; j--) {
    total += choices * kernels->dot(m, terms, values->offsets + (j - 1) * m);
    if (j > 1)
      kernels->multiply(m, 1, terms, gaps, terms);
    choices *= (double)j / (power - j + 1);
  }
  return power > 0 ? (total + kernels->dot(m, terms, gaps)) / mass : 1;
}

/* By parts, the score is an integral over the distribution itself, which an infinite tail does not
 * upset: of 2 F (low - value) below the outcome, and of 2 (1 - F) (value - high) above it. */
typedef struct {
  const Distribution *dist;
  Outcome outcome;
  double missed; /* the mass below the entry */
  double total;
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
  const double middle = (dist_below(score->dist, position) + dist_cdf(score->dist, position)) / 2;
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

/* A Gauss point. It lies a `share` of the way from a `node` to the next, or is one of theirs
 * in a tail, and its `weight` is a length in node indices. */
typedef struct {
  int node;
  double share, weight, position, value;
} Point;

typedef void (*Visit)(void *context, Point point);

static double value_at(const Values *values, ptrdiff_t piece, double position) {
  const double *inner = values->inner + piece * GAUSS_POINTS, start = values->from[piece];
  const Map *map = values->map;
  const double mapped = map && inner[0] != inner[2] ? map_at(map, position) : NAN;
  /* Rounding may carry a position of the last piece onto an infinite end. */
  return isfinite(mapped) ? map_round(map, mapped)
                          : value_within(inner, (position - start) / (values->to[piece] - start));
}

/* As `summed_counts` in R/grid-integrals.R. Steps of fewer counts are too large to smooth over. */
enum { SUMMED_COUNTS = 8, HALVINGS = 20 };

/* The node index before `end` at which the count at `start` ends, if few counts lie between
 * those. */
static double count_end(const Grid *grid, const Values *values, ptrdiff_t piece, double start,
                        double end) {
  const double step = values->map ? values->map->step : 0;
  if (step == 0)
    return end;
  const double edge = value_at(values, piece, node_position(&grid->placement, start)) + step / 2;
  const double last = value_at(values, piece, node_position(&grid->placement, end));
  if (!(last > edge && last - edge < SUMMED_COUNTS * step))
    return end;
  for (int i = 0; i < HALVINGS; i++) {
    const double middle = (start + end) / 2;
    if (value_at(values, piece, node_position(&grid->placement, middle)) > edge)
      end = middle;
    else
      start = middle;
  }
  return end;
}

/* Visits the Gauss points of part of a piece, between each two of the nodes that move into it. */
static void visit_part(const Grid *grid, const Values *values, ptrdiff_t piece, double from,
                       double to, Visit visit, void *context) {
  /* Runs of counts may end before the pieces do. */
  const double top = grid->line - 1, most = top + grid->tail_length[1],
               last = fmin(node_index(&grid->placement, fmin(to, values->to[piece])), most);
  double end = node_index(&grid->placement, fmax(from, values->from[piece]));
  while (end < last) {
    const double start = end;
    end = start >= 0 && start < top ? fmin(floor(start) + 1, last)
          : start < 0               ? fmin(0, last)
                                    : last;
    end = count_end(grid, values, piece, start, end);
    for (int i = 0; i < GAUSS_POINTS; i++) {
      const double index = start + OFFSETS[i] * (end - start), held = fmin(fmax(index, 0), top);
      const double position = node_position(&grid->placement, index);
      const int node = min_int((int)held, grid->line - 2);
      visit(context, (Point){node, grid->slant * (held - node), WEIGHTS[i] * (end - start),
                             position, value_at(values, piece, position)});
    }
  }
}

/* Where the values are linear the integrand is a quartic, so the rule is exact. */
static void add_to_score(void *context, Point point) {
  Score *score = context;
  const Distribution *dist = score->dist;
  const double *sides = dist->density + point.node;
  score->total += point.weight * dist->grid->step *
                  (sides[0] + point.share * (sides[1] - sides[0])) *
                  integrand(score, dist_cdf(dist, point.position), point.value);
}

double dist_crps(const Distribution *dist, const Values *values, Outcome outcome) {
  const Grid *grid = dist->grid;
  Score score = {dist, outcome, dist_below(dist, outcome.entry), 0};
  for (int piece = 0; piece < values->n_pieces; piece++) {
    if (values->from[piece] < outcome.lower)
      visit_part(grid, values, piece, outcome.entry, outcome.lower, add_to_score, &score);
    if (values->to[piece] > outcome.upper)
      visit_part(grid, values, piece, fmax(outcome.upper, outcome.entry), INFINITY, add_to_score,
                 &score);
  }
  double total = score.total;
  for (int t = 0; grid->discrete && t < grid->line; t++)
    total += score_point(&score, t, dist->density[t], values->nodes[t]);
  for (int t = grid->line; t < grid->size; t++)
    total += score_point(&score, grid->atoms[t - grid->line], grid->weight[t] * dist->density[t],
                         values->nodes[t]);
  return total / ((1 - score.missed) * (1 - score.missed));
}

typedef struct {
  int size, highest;
  double cap;
  const double *nodes;
  double *offsets, *masses;
} Moments;

static void add_to_moments(void *context, Point point) {
  const Moments *moments = context;
  for (int node = point.node; node <= point.node + 1; node++) {
    double term = point.weight * (node == point.node ? 1 - point.share : point.share);
    moments->masses[node] += term;
    for (ptrdiff_t power = 0; term != 0 && power < moments->highest; power++) {
      term *= fmin(point.value, moments->cap) - moments->nodes[node];
      moments->offsets[power * moments->size + node] += term;
    }
  }
}

void placed_values(const Grid *grid, const Values *values, int highest, double *nodes,
                   double *offsets, double *work) {
  const ptrdiff_t m = grid->size;
  const Map *map = values->map;
  copy_doubles(nodes, values->nodes, m);
  for (int t = 0; t < grid->line; t++) {
    const double position = fmin(fmax(node_position(&grid->placement, t), 0), grid->line - 1);
    nodes[t] = map_at(map, position);
  }
  for (int t = 0; t < m; t++)
    nodes[t] = fmin(nodes[t], values->cap);
  zero_doubles(offsets, highest * m);
  zero_doubles(work, m);
  Moments moments = {(int)m, highest, values->cap, nodes, offsets, work};
  for (int piece = 0; piece < values->n_pieces; piece++)
    visit_part(grid, values, piece, -INFINITY, INFINITY, add_to_moments, &moments);
  for (ptrdiff_t i = 0; i < highest * m; i++)
    offsets[i] = isnan(offsets[i]) ? INFINITY : work[i % m] > 0 ? offsets[i] / work[i % m] : 0;
}
