#include "pilot.h"

#include <math.h>

#include "../kernel/kernel.h"

/* Comparisons, since fmin() and fmax() are calls. */
static inline double between(double value, double low, double high) {
  return value > low ? (value < high ? value : high) : low;
}

void pilot_place(const Pilot *pilot, int site, double *centre, double *scale) {
  *scale = exp(between(*scale, pilot->log_scale_limits[0], pilot->log_scale_limits[1]));
  if (!pilot->least_scale)
    return;
  const double low = pilot->location_limits[0], high = pilot->location_limits[1];
  /* A law that is pressed against a limit has no neighbours to overlap with. */
  const double excess = fabs(*centre - between(*centre, low, high));
  *scale = between(pilot->least_scale[site] - excess, *scale, INFINITY);
  const double slack = pilot->location_slack * *scale;
  *centre = between(*centre, low - slack, high + slack);
}

static double part_at(const Pilot *pilot, int part, int site, int draw) {
  const Linear *linear = pilot->parts + part;
  const ptrdiff_t n = linear->n_terms;
  return kernels->dot(n, linear->terms + site * n, linear->coefficients + draw * n) +
         linear_own(linear, site, draw);
}

Shape pilot_shape(const Pilot *pilot, int site, int draw) {
  Shape shape = {part_at(pilot, LOCATION, site, draw), part_at(pilot, LOG_SCALE, site, draw),
                 pilot->shape ? pilot->shape + (ptrdiff_t)draw * pilot->shape_degree : NULL};
  pilot_place(pilot, site, &shape.centre, &shape.scale);
  return shape;
}

double pilot_atom(const Pilot *pilot, int site, int draw, int atom, Shape shape) {
  return pilot->weight * (part_at(pilot, FIRST_ATOM + atom, site, draw) + log(shape.scale));
}

void shape_add(const Pilot *pilot, Shape shape, int count, const double *responses, double *z) {
  const double width = sqrt(pilot->degrees) * shape.scale;
  kernels->add_student(count, pilot_factor(pilot), shape.centre, width, responses, z);
  if (pilot->shape_degree > 0)
    kernels->add_series(count, pilot->weight, pilot->shape_degree, shape.series, shape.centre,
                        pilot->shape_width * shape.scale, responses, z);
}
