#include "distribution.h"

#include <float.h>
#include <math.h>

#include "../kernel/kernel.h"
#include "../runtime/scratch.h"

/* Nodes and their indices count in the distribution's own direction, and positions from the
 * bottom. */

static inline double density_at(const Distribution *dist, int node) {
  return dist->density[node * dist->stride];
}

/* The density at the start or the end of the segment after a node. A flat one has that of its lower
 * node, whichever way the distribution runs. */
static inline double segment_end(const Distribution *dist, int node, int end) {
  return density_at(dist, node + (dist->grid->slant > 0 ? end : dist->stride < 0));
}

static inline double cumulative_at(const Distribution *dist, int node) {
  return dist->cumulative[node * dist->stride];
}

static inline double turned(const Distribution *dist, double index) {
  return dist->stride < 0 ? dist->grid->line - 1 - index : index;
}

static inline double index_of(const Distribution *dist, double position) {
  return turned(dist, node_index(&dist->grid->placement, position));
}

static inline double position_of(const Distribution *dist, double index) {
  return node_position(&dist->grid->placement, turned(dist, index));
}

static inline double atom_mass(const Distribution *dist, int atom) {
  const Grid *grid = dist->grid;
  return grid->weight[grid->line + atom] *
         density_at(dist, dist->stride < 0 ? -1 - atom : grid->line + atom);
}

void dist_accumulate(const Distribution *dist) {
  const Grid *grid = dist->grid;
  const int last = grid->line - 1;
  const ptrdiff_t stride = dist->stride;
  /* In halves of a step, unless discrete. */
  const double per_step = grid->discrete ? 1 : 2;
  double total = dist->cumulative[0] =
      (grid->discrete + per_step * dist_tail(dist, 0)) * density_at(dist, 0);
  for (int t = 1; t <= last; t++) {
    total += grid->discrete ? density_at(dist, t)
                            : segment_end(dist, t - 1, 0) + segment_end(dist, t - 1, 1);
    dist->cumulative[t * stride] = total;
  }
  total += per_step * dist_tail(dist, 1) * density_at(dist, last);
  for (int j = 0; j < grid_atoms(grid); j++)
    total += per_step * atom_mass(dist, j) / grid->step;
  for (int t = 0; t <= last; t++)
    dist->cumulative[t * stride] *= 1 / total;
  /* The CDF is exactly 1 from the last node with mass on, and never above. */
  const double top = dist_ends_on_line(dist) ? fmin(cumulative_at(dist, last), 1) : 1;
  for (int t = last; t >= 0 && cumulative_at(dist, t) >= top; t--)
    dist->cumulative[t * stride] = 1;
}

/* The line's mass before a node index, and on it if `closed`. */
static double line_mass(const Distribution *dist, double index, bool closed) {
  const Grid *grid = dist->grid;
  const int last = grid->line - 1;
  if (!(index > 0) && !(index == 0 && closed))
    return grid->step * density_at(dist, 0) * fmax(index + dist_tail(dist, 0), 0);
  if (index > last || (index == last && (closed || !grid->discrete)))
    return cumulative_at(dist, last) +
           grid->step * density_at(dist, last) * fmin(index - last, dist_tail(dist, 1));
  const int t = (int)index;
  if (grid->discrete)
    return cumulative_at(dist, t - (t == index && !closed));
  const double f = index - t, left = segment_end(dist, t, 0), right = segment_end(dist, t, 1);
  const double gained = grid->step * f * (left + f * (right - left) / 2);
  return fmin(cumulative_at(dist, t) + gained, cumulative_at(dist, t + 1));
}

static double mass_before(const Distribution *dist, double position, bool closed) {
  const Grid *grid = dist->grid;
  const double index = index_of(dist, position), end = grid->line - 1 + dist_tail(dist, 1);
  bool all = index > end || (index == end && (closed || !grid->discrete));
  double mass = line_mass(dist, index, closed);
  for (int j = 0; j < grid_atoms(grid); j++) {
    const double atom = grid->atoms[j];
    if (atom == position ? closed : (atom < position) == (dist->stride > 0))
      mass += atom_mass(dist, j);
    else
      all = false;
  }
  return all || mass > 1 ? 1 : mass;
}

double dist_cdf(const Distribution *dist, double position) {
  return mass_before(dist, position, dist->stride > 0);
}

double dist_below(const Distribution *dist, double position) {
  return mass_before(dist, position, false);
}

/* For each of some distributions side by side, the first node whose cumulative value reaches the
 * distribution's positive `least`, or else the last. Their searches alternate, and none branches on
 * a value. */
static void first_reaching(const Distribution *dist, int n_dists, const double *least, int *nodes) {
  for (int i = 0; i < n_dists; i++)
    nodes[i] = 0;
  for (int count = dist->grid->line; count > 1; count -= count / 2) {
    const double *middle = dist->cumulative + (count / 2 - 1) * dist->stride;
    for (int i = 0; i < n_dists; i++)
      nodes[i] += -(int)(middle[nodes[i] * dist->stride + i] < least[i]) & count / 2;
  }
}

/* The position where the mass ends. The CDF cannot tell, as it rounds to 1 before that. */
static double end_of_mass(const Distribution *dist) {
  const Grid *grid = dist->grid;
  int last = grid->line - 1;
  /* A run of counts has mass, however far below what a double holds. */
  while (last > 0 && !grid->placement.edges && density_at(dist, last) == 0)
    last--;
  double end =
      position_of(dist, last + (last == grid->line - 1 ? dist_tail(dist, 1) : !grid->discrete));
  for (int j = 0; j < grid_atoms(grid); j++)
    end = (dist->stride < 0 ? fmin : fmax)(end, grid->atoms[j]);
  return end;
}

/* fmax() is a call, which would take as long as all the rest of a quantile. */
static inline double larger(double a, double b) {
  return a > b ? a : b;
}

/* Rounding must not push the quantile at a jump's own CDF to the next point. */
static const double JUMP_SLACK = 1e-14;

/* The node index, on the segment that ends at `node`, where the line's mass reaches a
 * probability. */
static inline double invert_segment(const Distribution *dist, int node, double probability) {
  const int t = max_int(node, 1) - 1;
  const double peak = larger(segment_end(dist, t, 0), segment_end(dist, t, 1));
  const double wanted = (probability - cumulative_at(dist, t)) / (dist->grid->step * peak);
  if (!(wanted > 0))
    return t;
  /* The root of left f + slope f^2 / 2 = wanted, in the form that does not cancel. */
  const double left = segment_end(dist, t, 0) / peak, slope = segment_end(dist, t, 1) / peak - left;
  const double share = 2 * wanted / (left + sqrt(larger(left * left + 2 * slope * wanted, 0)));
  return t + (share < 1 ? share : 1);
}

static inline double invert_line(const Distribution *dist, int node, double probability) {
  const int last = dist->grid->line - 1;
  const double slope = dist->grid->step * density_at(dist, node);
  if (node == 0 && probability < slope * dist_tail(dist, 0))
    return probability / slope - dist_tail(dist, 0);
  if (node == last && probability > cumulative_at(dist, last))
    return last + fmin((probability - cumulative_at(dist, last)) / slope, dist_tail(dist, 1));
  return dist->grid->discrete ? node : invert_segment(dist, node, probability);
}

/* The position of the atom whose jump holds a probability. If none does, returns NaN and sets
 * `passed` to the mass of the atoms before the quantile. */
static double atom_holding(const Distribution *dist, double probability, double *passed) {
  const int n_atoms = grid_atoms(dist->grid);
  for (int i = 0; i < n_atoms; i++) {
    const int j = dist->stride < 0 ? n_atoms - 1 - i : i;
    const double position = dist->grid->atoms[j];
    const double before = *passed + line_mass(dist, index_of(dist, position), false);
    if (before > 0 && probability <= before)
      break;
    if (probability <= before + atom_mass(dist, j))
      return position;
    *passed += atom_mass(dist, j);
  }
  return NAN;
}

void dist_quantiles(const Distribution *dists, int count, double probability, double *out) {
  const double at_jumps = probability * (1 + (dists->stride < 0 ? JUMP_SLACK : -JUMP_SLACK));
  const double sought = dists->grid->discrete ? at_jumps : probability;
  double on_line[PANEL_DRAWS], least[PANEL_DRAWS];
  int nodes[PANEL_DRAWS];
  for (int i = 0; i < count; i++) {
    const Distribution dist = dist_beside(dists, i);
    double passed = 0;
    out[i] = probability >= 1 ? end_of_mass(&dist) : atom_holding(&dist, at_jumps, &passed);
    /* As in end_of_mass(). */
    if (probability <= 0 && dist.grid->placement.edges)
      out[i] = position_of(&dist, 0);
    on_line[i] = larger(sought - passed, 0);
    least[i] = larger(on_line[i], DBL_TRUE_MIN);
  }
  first_reaching(dists, count, least, nodes);
  for (int i = 0; i < count; i++) {
    const Distribution dist = dist_beside(dists, i);
    if (isnan(out[i]))
      out[i] = position_of(&dist, invert_line(&dist, nodes[i], on_line[i]));
  }
}
