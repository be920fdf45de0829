/* Highest-density regions: bisect for the level above which the density holds the probability. */
#include "distribution.h"

#include <float.h>
#include <math.h>

enum { BISECTIONS = 80 };

typedef struct {
  const Distribution *dist;
  const double *slope;
  double level, tie_level; /* what lies between these is tied, and is taken while there is room */
  double tied_room;
  double *ends; /* NULL when only the mass is wanted */
  int n_pieces;
  double mass;
} Region;

/* Joins the piece before if that ends within `gap`. */
static void add_piece(Region *region, double from, double to, double gap, double mass) {
  region->mass += mass;
  if (!region->ends)
    return;
  double *next = region->ends + 2 * (ptrdiff_t)region->n_pieces;
  if (region->n_pieces > 0 && from - next[-1] <= gap) {
    next[-1] = to;
    return;
  }
  next[0] = from;
  next[1] = to;
  region->n_pieces++;
}

static double height_at(const Region *region, int node) {
  return region->dist->density[node] * region->slope[node];
}

static void collect_point(Region *region, int node, double position, double gap, double mass) {
  const double height = height_at(region, node);
  const bool above = height > region->level;
  const bool tied = !above && height > region->tie_level && region->tied_room > 1e-14;
  if (tied)
    region->tied_room -= mass;
  if (tied || above)
    add_piece(region, position, position, gap, mass);
}

static void collect_segment(Region *region, int t) {
  const double step = region->dist->grid->step, level = region->level;
  const int next = region->dist->grid->slant > 0;
  const double left = height_at(region, t), right = height_at(region, t + next);
  const double *density = region->dist->density + t;
  if (left > level || right > level) {
    const double crossing = (level - left) / (right - left);
    const double from = left > level ? 0 : crossing, to = right > level ? 1 : crossing;
    const double middle = density[0] + (density[next] - density[0]) * (from + to) / 2;
    add_piece(region, t + from, t + to, 1e-6, step * (to - from) * middle);
  } else if (fmin(left, right) > region->tie_level && region->tied_room > 1e-10) {
    const double share = fmin(1, region->tied_room / (step * density[0]));
    region->tied_room -= step * density[0] * share;
    add_piece(region, t, t + share, 1e-6, step * density[0] * share);
  }
}

/* As in an exponential tail, the height is taken to fall with the mass that is left. */
static void collect_tail(Region *region, int side) {
  const Grid *grid = region->dist->grid;
  const int node = side * (grid->line - 1);
  const double height = height_at(region, node);
  if (grid->tail_length[side] == 0 || !(height > region->level))
    return;
  const double length = grid->tail_length[side] * (1 - region->level / height);
  add_piece(region, side ? node : -length, side ? node + length : 0, 1e-6,
            grid->step * length * region->dist->density[node]);
}

static Region collect(const Distribution *dist, const double *slope, double level, double tied_room,
                      double *ends) {
  const Grid *grid = dist->grid;
  Region region = {dist, slope, level, level * (1 - 1e-9), tied_room, ends, 0, 0};
  collect_tail(&region, 0);
  for (int t = 0; t < grid->line; t++) {
    if (grid->discrete)
      collect_point(&region, t, t, 1, dist->density[t]);
    else if (t + 1 < grid->line)
      collect_segment(&region, t);
  }
  collect_tail(&region, 1);
  for (int i = 0; ends && i < 2 * region.n_pieces; i++)
    ends[i] = node_position(&grid->placement, ends[i]);
  for (int t = grid->line; t < grid->size; t++)
    collect_point(&region, t, grid->atoms[t - grid->line], -INFINITY,
                  grid->weight[t] * dist->density[t]);
  return region;
}

int dist_region(const Distribution *dist, const double *slope, double probability, double *ends) {
  if (probability >= 1)
    return collect(dist, slope, 0, 0, ends).n_pieces;
  double low = DBL_MIN, high = 0;
  for (int t = 0; t < dist->grid->size; t++)
    high = fmax(high, dist->density[t] * slope[t]);
  for (int i = 0; i < BISECTIONS && high - low > 1e-14 * high; i++) {
    const double middle = sqrt(low) * sqrt(high);
    if (collect(dist, slope, middle, 0, NULL).mass >= probability)
      low = middle;
    else
      high = middle;
  }
  /* Slightly above the level, so that values equal up to rounding count as tied. */
  const double level = high * (1 + 1e-11);
  const double room = probability - collect(dist, slope, level, 0, NULL).mass;
  return collect(dist, slope, level, room, ends).n_pieces;
}
