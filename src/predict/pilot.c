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

Shape shape_new(const Pilot *pilot, double centre, double scale, const double *series) {
  return (Shape){
      .factor = pilot_factor(pilot),
      .centre = centre,
      .scale = scale,
      .width = sqrt(pilot->degrees) * scale,
      .degree = pilot->shape_degree,
      .series = series,
      .series_weight = pilot->weight,
      .series_width = pilot->shape_width * scale,
  };
}

Shape pilot_shape(const Pilot *pilot, int site, int draw) {
  double centre = part_at(pilot, LOCATION, site, draw);
  double scale = part_at(pilot, LOG_SCALE, site, draw);
  pilot_place(pilot, site, &centre, &scale);
  return shape_new(pilot, centre, scale,
                   pilot->shape ? pilot->shape + (ptrdiff_t)draw * pilot->shape_degree : NULL);
}

double pilot_atom(const Pilot *pilot, int site, int draw, int atom, Shape shape) {
  return pilot->weight * (part_at(pilot, FIRST_ATOM + atom, site, draw) + log(shape.scale));
}

void shape_add(Shape shape, int count, const double *responses, double *z) {
  kernels->add_student(count, shape.factor, shape.centre, shape.width, responses, z);
  if (shape.degree > 0)
    kernels->add_series(count, shape.series_weight, shape.degree, shape.series, shape.centre,
                        shape.series_width, responses, z);
}
