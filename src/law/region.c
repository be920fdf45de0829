/* Highest-density regions: bisect for the level above which the density holds the probability. */
#include "law.h"

#include <math.h>

#include "../runtime/scratch.h"

enum { BISECTIONS = 80 };

typedef struct {
  double *ends; /* NULL when only the mass is wanted */
  int n_pieces;
  double mass;
  double tied_room; /* the mass still to take where the density is flat at the level */
} Region;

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

/* Collects what lies above `level`. Parts between `tie_level` and `level` are tied; they are taken
 * from the left while there is room. */
static void collect_support(const Law *law, double level, double tie_level, Region *region) {
  for (int t = 0; t < law->grid->size; t++) {
    const double mass = law->density[t];
    const bool tied = mass <= level && mass > tie_level && region->tied_room > 1e-14;
    if (tied)
      region->tied_room -= mass;
    if (tied || mass > level)
      add_piece(region, t, t, 1, mass);
  }
}

static void collect_segments(const Law *law, double level, double tie_level, Region *region) {
  const double step = law->grid->step;
  for (int t = 0; t + 1 < law->grid->size; t++) {
    const double left = law->density[t], right = law->density[t + 1];
    if (left > level || right > level) {
      const double crossing = (level - left) / (right - left);
      const double from = left > level ? 0 : crossing, to = right > level ? 1 : crossing;
      const double height = left + (right - left) * (from + to) / 2;
      add_piece(region, t + from, t + to, 1e-6, step * (to - from) * height);
    } else if (fmin(left, right) > tie_level && region->tied_room > 1e-10) {
      const double share = fmin(1, region->tied_room / (step * left));
      region->tied_room -= step * left * share;
      add_piece(region, t, t + share, 1e-6, step * left * share);
    }
  }
}

static Region collect(const Law *law, double level, double tied_room, double *ends) {
  Region region = {ends, 0, 0, tied_room};
  (law->grid->discrete ? collect_support : collect_segments)(law, level, level * (1 - 1e-9),
                                                             &region);
  return region;
}

int law_region(const Law *law, double probability, double *ends) {
  if (probability >= 1)
    return collect(law, 0, 0, ends).n_pieces;
  double low = 0, high = 0;
  for (int t = 0; t < law->grid->size; t++)
    high = fmax(high, law->density[t]);
  for (int i = 0; i < BISECTIONS && high - low > 1e-14 * high; i++) {
    const double middle = (low + high) / 2;
    if (collect(law, middle, 0, NULL).mass >= probability)
      low = middle;
    else
      high = middle;
  }
  /* Slightly above the level, so that values equal up to rounding count as tied. */
  const double level = high * (1 + 1e-11);
  return collect(law, level, probability - collect(law, level, 0, NULL).mass, ends).n_pieces;
}
