#include "grid.h"

#include <math.h>

#include "../runtime/scratch.h"

Grid grid_new(int line, bool discrete, bool flat, const double *tail_length, int n_atoms,
              const double *atoms, const double *odds) {
  const double step = discrete ? 1 : 1.0 / (line - 1);
  double *weight = scratch_doubles(line + n_atoms);
  for (int t = 0; t < line; t++)
    weight[t] = !discrete && (t == 0 || t == line - 1) ? step / 2 : step;
  weight[0] += step * (tail_length[0] + flat / 2.0);
  weight[line - 1] += step * tail_length[1];
  for (int j = 0; j < n_atoms; j++)
    weight[line + j] = odds[j] * (discrete ? line : 1);
  const Placement fixed = {.width = 0};
  return (Grid){line + n_atoms, line,   discrete, step, !flat, {tail_length[0], tail_length[1]},
                atoms,          weight, fixed};
}

Grid grid_placed(const Grid *grid, const Placements *placements, ptrdiff_t dist) {
  Grid placed = *grid;
  if (placements->centre) {
    const double top = grid->line - 1, low = -placements->tail_length[0],
                 high = top + placements->tail_length[1];
    Placement *own = &placed.placement;
    *own = (Placement){.centre = placements->centre[dist],
                       .width = placements->width[dist],
                       .low = low,
                       .high = high,
                       .top = top,
                       .reach = placements->reach};
    own->first = placed_angle(own, low);
    own->step = (placed_angle(own, high) - own->first) / top;
    if (placements->edges) {
      const double *edges = placed.placement.edges = placements->edges + dist * grid->line;
      placed.placement.stops = edges[grid->line - 1] < high - 1e-9;
      placed.placement.low = edges[0];
      placed.placement.high = edges[grid->line - 1];
    }
    placed.atoms = placements->atoms;
  }
  return placed;
}

/* In these three, the ends lie between the line's first and last node. */

static Span support_within(double lower, double upper, double *weights) {
  const int first = (int)ceil(lower), count = max_int(0, (int)floor(upper) - first + 1);
  for (int t = 0; t < count; t++)
    weights[t] = 1;
  return (Span){first, count};
}

static Span density_at(const Grid *grid, double index, double slope, double *weights) {
  const int first = min_int((int)index, grid->line - 2);
  weights[1] = slope * grid->slant * (index - first);
  weights[0] = slope - weights[1];
  return (Span){first, 2};
}

static Span segments_within(const Grid *grid, double lower, double upper, double *weights) {
  const int first = min_int((int)lower, grid->line - 2);
  const int last = max_int((int)ceil(upper), first + 1);
  weights[0] = 0;
  for (int t = first; t < last; t++) {
    const double from = fmax(lower - t, 0), to = fmin(upper - t, 1);
    const double length = (to - from) * grid->step, middle = grid->slant * (from + to) / 2;
    weights[t - first] += length * (1 - middle);
    weights[t - first + 1] = length * middle;
  }
  return (Span){first, last - first + 1};
}

static Span line_event(const Grid *grid, double position, double end, double *weights) {
  const double lower = node_index(&grid->placement, position),
               upper = node_index(&grid->placement, end);
  const double top = grid->line - 1, least = -grid->tail_length[0],
               most = top + grid->tail_length[1];
  if (!(lower <= most && upper >= least && lower <= upper))
    return (Span){0, 0};
  const double from = fmin(fmax(lower, 0), top), to = fmin(fmax(upper, 0), top);
  if (lower == upper && grid->discrete)
    return support_within(from, to, weights);
  if (position == end)
    return grid_atom_at(grid, position)
               ? (Span){0, 0}
               : density_at(grid, from, node_slope(&grid->placement, position), weights);
  const Span span =
      grid->discrete ? support_within(from, to, weights) : segments_within(grid, from, to, weights);
  if (upper < 0 || lower > top)
    zero_doubles(weights, span.count);
  if (lower < 0)
    weights[0] += grid->step * (fmin(upper, 0) - fmax(lower, least));
  if (upper > top)
    weights[span.count - 1] += grid->step * (fmin(upper, most) - fmax(lower, top));
  return span;
}

Span grid_event(const Grid *grid, double lower, double upper, double *weights) {
  Span span = line_event(grid, lower, upper, weights);
  for (int node = grid->line; node < grid->size; node++) {
    const double position = grid->atoms[node - grid->line];
    if (!(lower <= position && position <= upper))
      continue;
    if (span.count == 0)
      span.first = node;
    zero_doubles(weights + span.count, node - span.first - span.count);
    span.count = node - span.first + 1;
    weights[span.count - 1] = grid->weight[node];
  }
  return span;
}
