#include "pilot.h"

#include <math.h>

#include "../kernel/kernel.h"

double pilot_scale(const Pilot *pilot, double log_scale) {
  const double low = pilot->log_scale_limits[0], high = pilot->log_scale_limits[1];
  log_scale = log_scale > low ? log_scale : low;
  return exp(log_scale < high ? log_scale : high);
}

static double part_at(const Pilot *pilot, int part, int site, int draw) {
  const Linear *linear = pilot->parts + part;
  const ptrdiff_t n = pilot->n_terms;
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
  return shape_new(pilot, part_at(pilot, LOCATION, site, draw),
                   pilot_scale(pilot, part_at(pilot, LOG_SCALE, site, draw)),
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
