#include "map.h"

#include <math.h>

/* In steps, so that the quantile at a count's own CDF is that count. */
static const double ROUNDING_SLACK = 1e-5;

/* The two asinh terms are half of `even`, plus and minus the log of a quadratic's root. */
static double unbend(const Map *map, double even) {
  const double *centres = map->centres, *scales = map->scales;
  const double half = exp(even / 2), gap = centres[1] - centres[0];
  double grown = half;
  if (gap != 0 || scales[0] != scales[1]) {
    const double one = scales[0] * half + scales[1] / half;
    const double other = scales[0] / half + scales[1] * half;
    grown *= (gap + hypot(gap, sqrt(one) * sqrt(other))) / one;
  }
  return centres[0] + scales[0] * (grown - 1 / grown) / 2;
}

/* The distance from the joint, at some way into a tail. */
static double tail_distance(const Tail *tail, double way) {
  if (way >= tail->length)
    return INFINITY;
  const double x = -log1p(-way / tail->length) * tail->shape / 4;
  return tail->width * x * (4 + x * (6 + x * (4 + x))) / tail->shape;
}

double map_inverse(const Map *map, double even) {
  for (int side = 0; side < 2; side++) {
    const Tail *tail = map->tails + side;
    const double sign = 2 * side - 1, way = sign * (even - tail->anchor);
    if (tail->length > 0 && way > 0)
      return tail->joint + sign * tail_distance(tail, way);
  }
  return map->centres ? unbend(map, even) : map->offset + even;
}

static double between_nodes(const Grid *grid, const double *nodes, double position) {
  if (!(position > 0 && position < grid->line - 1))
    return nodes[position > 0 ? grid->line - 1 : 0];
  const int t = (int)position;
  const double value = nodes[t] + (position - t) * (nodes[t + 1] - nodes[t]);
  return value < nodes[t + 1] ? value : nodes[t + 1];
}

double map_round(const Map *map, double value) {
  if (map->step == 0)
    return value;
  value = map->origin + map->step * ceil((value - map->origin) / map->step - 0.5 - ROUNDING_SLACK);
  return nearbyint(value * map->decimals) / map->decimals + 0.0;
}

double map_response(const Map *map, const Grid *grid, const double *nodes, double position) {
  const int atom = grid_atom_at(grid, position);
  if (atom)
    return nodes[atom];
  const double top = grid->line - 1;
  if (!map || (grid->discrete && position >= 0 && position <= top))
    return between_nodes(grid, nodes, position);
  const Placement *placement = &grid->placement;
  const double low = placement->width > 0 ? placement->low : -grid->tail_length[0];
  const double high = placement->width > 0 ? placement->high : top + grid->tail_length[1];
  /* A mirrored distribution's last position may be off by rounding error. */
  if (position <= low || top - position >= top - low)
    return map->support[0];
  if (position >= high && !placement->stops)
    return map->support[1];
  const double value = map_round(map, map_at(map, position));
  return value < map->support[0]   ? map->support[0]
         : value > map->support[1] ? map->support[1]
                                   : value;
}
