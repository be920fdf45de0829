#include "law.h"

#include <float.h>
#include <math.h>

#include "../kernel/kernel.h"
#include "../runtime/scratch.h"

/* Nodes and `places` count in the law's own direction, and positions from the bottom. */

static inline double density_at(const Law *law, int node) {
  return law->density[node * law->stride];
}

static inline double cumulative_at(const Law *law, int node) {
  return law->cumulative[node * law->stride];
}

static inline double turned(const Law *law, double place) {
  return law->stride < 0 ? law->grid->line - 1 - place : place;
}

static inline double place_of(const Law *law, double position) {
  return turned(law, frame_place(&law->grid->frame, position));
}

static inline double position_of(const Law *law, double place) {
  return frame_position(&law->grid->frame, turned(law, place));
}

static inline double atom_mass(const Law *law, int atom) {
  const Grid *grid = law->grid;
  return grid->weight[grid->line + atom] *
         density_at(law, law->stride < 0 ? -1 - atom : grid->line + atom);
}

void law_accumulate(const Law *law) {
  const Grid *grid = law->grid;
  const int last = grid->line - 1;
  const ptrdiff_t stride = law->stride;
  /* In halves of a step, unless discrete. */
  const double per_step = grid->discrete ? 1 : 2;
  double total = law->cumulative[0] =
      (grid->discrete + per_step * law_reach(law, 0)) * density_at(law, 0);
  for (int t = 1; t <= last; t++) {
    total += grid->discrete ? density_at(law, t) : density_at(law, t - 1) + density_at(law, t);
    law->cumulative[t * stride] = total;
  }
  total += per_step * law_reach(law, 1) * density_at(law, last);
  for (int j = 0; j < grid_atoms(grid); j++)
    total += per_step * atom_mass(law, j) / grid->step;
  for (int t = 0; t <= last; t++)
    law->cumulative[t * stride] *= 1 / total;
  /* The CDF is exactly 1 from the last node with mass on, and never above. */
  const double top = law_ends_on_line(law) ? fmin(cumulative_at(law, last), 1) : 1;
  for (int t = last; t >= 0 && cumulative_at(law, t) >= top; t--)
    law->cumulative[t * stride] = 1;
}

/* The line's mass before a place, and on it if `closed`. */
static double line_mass(const Law *law, double place, bool closed) {
  const Grid *grid = law->grid;
  const int last = grid->line - 1;
  if (!(place > 0) && !(place == 0 && closed))
    return grid->step * density_at(law, 0) * fmax(place + law_reach(law, 0), 0);
  if (place > last || (place == last && (closed || !grid->discrete)))
    return cumulative_at(law, last) +
           grid->step * density_at(law, last) * fmin(place - last, law_reach(law, 1));
  const int t = (int)place;
  if (grid->discrete)
    return cumulative_at(law, t - (t == place && !closed));
  const double f = place - t, left = density_at(law, t), right = density_at(law, t + 1);
  const double gained = grid->step * f * (left + f * (right - left) / 2);
  return fmin(cumulative_at(law, t) + gained, cumulative_at(law, t + 1));
}

static double mass_before(const Law *law, double position, bool closed) {
  const Grid *grid = law->grid;
  const double place = place_of(law, position), end = grid->line - 1 + law_reach(law, 1);
  bool all = place > end || (place == end && (closed || !grid->discrete));
  double mass = line_mass(law, place, closed);
  for (int j = 0; j < grid_atoms(grid); j++) {
    const double atom = grid->atoms[j];
    if (atom == position ? closed : (atom < position) == (law->stride > 0))
      mass += atom_mass(law, j);
    else
      all = false;
  }
  return all || mass > 1 ? 1 : mass;
}

double law_cdf(const Law *law, double position) {
  return mass_before(law, position, law->stride > 0);
}

double law_below(const Law *law, double position) {
  return mass_before(law, position, false);
}

/* For each of some laws side by side, the first node whose cumulative value reaches the law's
 * positive `least`, or else the last. Their searches alternate, and none branches on a value. */
static void first_reaching(const Law *law, int n_laws, const double *least, int *nodes) {
  for (int i = 0; i < n_laws; i++)
    nodes[i] = 0;
  for (int count = law->grid->line; count > 1; count -= count / 2) {
    const double *middle = law->cumulative + (count / 2 - 1) * law->stride;
    for (int i = 0; i < n_laws; i++)
      nodes[i] += -(int)(middle[nodes[i] * law->stride + i] < least[i]) & count / 2;
  }
}

/* The position where the mass ends. The CDF cannot tell, as it rounds to 1 before that. */
static double end_of_mass(const Law *law) {
  const Grid *grid = law->grid;
  int last = grid->line - 1;
  while (last > 0 && density_at(law, last) == 0)
    last--;
  double end =
      position_of(law, last + (last == grid->line - 1 ? law_reach(law, 1) : !grid->discrete));
  for (int j = 0; j < grid_atoms(grid); j++)
    end = (law->stride < 0 ? fmin : fmax)(end, grid->atoms[j]);
  return end;
}

/* fmax() is a call, which would take as long as all the rest of a quantile. */
static inline double larger(double a, double b) {
  return a > b ? a : b;
}

/* Rounding must not push the quantile at a jump's own CDF to the next point. */
static const double JUMP_SLACK = 1e-14;

/* The place, on the segment that ends at `node`, where the line's mass reaches a probability. */
static inline double invert_segment(const Law *law, int node, double probability) {
  const int t = max_int(node, 1) - 1;
  const double peak = larger(density_at(law, t), density_at(law, t + 1));
  const double wanted = (probability - cumulative_at(law, t)) / (law->grid->step * peak);
  if (!(wanted > 0))
    return t;
  /* The root of left f + slope f^2 / 2 = wanted, in the form that does not cancel. */
  const double left = density_at(law, t) / peak, slope = density_at(law, t + 1) / peak - left;
  const double share = 2 * wanted / (left + sqrt(larger(left * left + 2 * slope * wanted, 0)));
  return t + (share < 1 ? share : 1);
}

static inline double invert_line(const Law *law, int node, double probability) {
  const int last = law->grid->line - 1;
  const double slope = law->grid->step * density_at(law, node);
  if (node == 0 && probability < slope * law_reach(law, 0))
    return probability / slope - law_reach(law, 0);
  if (node == last && probability > cumulative_at(law, last))
    return last + fmin((probability - cumulative_at(law, last)) / slope, law_reach(law, 1));
  return law->grid->discrete ? node : invert_segment(law, node, probability);
}

/* The position of the atom whose jump holds a probability. If none does, returns NaN and sets
 * `passed` to the mass of the atoms before the quantile. */
static double atom_holding(const Law *law, double probability, double *passed) {
  const int n_atoms = grid_atoms(law->grid);
  for (int i = 0; i < n_atoms; i++) {
    const int j = law->stride < 0 ? n_atoms - 1 - i : i;
    const double position = law->grid->atoms[j];
    const double before = *passed + line_mass(law, place_of(law, position), false);
    if (before > 0 && probability <= before)
      break;
    if (probability <= before + atom_mass(law, j))
      return position;
    *passed += atom_mass(law, j);
  }
  return NAN;
}

void law_quantiles(const Law *laws, int count, double probability, double *out) {
  const double at_jumps = probability * (1 + (laws->stride < 0 ? JUMP_SLACK : -JUMP_SLACK));
  const double sought = laws->grid->discrete ? at_jumps : probability;
  double on_line[PANEL_DRAWS], least[PANEL_DRAWS];
  int nodes[PANEL_DRAWS];
  for (int i = 0; i < count; i++) {
    const Law law = law_beside(laws, i);
    double passed = 0;
    out[i] = probability >= 1 ? end_of_mass(&law) : atom_holding(&law, at_jumps, &passed);
    on_line[i] = larger(sought - passed, 0);
    least[i] = larger(on_line[i], DBL_TRUE_MIN);
  }
  first_reaching(laws, count, least, nodes);
  for (int i = 0; i < count; i++) {
    const Law law = law_beside(laws, i);
    if (isnan(out[i]))
      out[i] = position_of(&law, invert_line(&law, nodes[i], on_line[i]));
  }
}
