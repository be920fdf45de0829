#include "pilot.h"

#include <math.h>

#include "../kernel/kernel.h"

double pilot_scale(const Pilot *pilot, double log_scale) {
  const double low = pilot->log_scale_limits[0], high = pilot->log_scale_limits[1];
  log_scale = log_scale > low ? log_scale : low;
  return exp(log_scale < high ? log_scale : high);
}

Shape pilot_shape(const Pilot *pilot, int site, int draw) {
  const ptrdiff_t n = pilot->n_terms;
  const double *terms = pilot->terms + site * n;
  const double scale = pilot_scale(pilot, kernels->dot(n, terms, pilot->log_scale + draw * n));
  return (Shape){
      .factor = pilot_factor(pilot),
      .centre = kernels->dot(n, terms, pilot->location + draw * n),
      .scale = scale,
      .width = sqrt(pilot->degrees) * scale,
      .degree = pilot->shape_degree,
      .series = pilot->shape ? pilot->shape + (ptrdiff_t)draw * pilot->shape_degree : NULL,
      .series_weight = pilot->weight,
      .series_width = pilot->shape_width * scale,
  };
}

double pilot_atom(const Pilot *pilot, int site, int draw, int atom, Shape shape) {
  const ptrdiff_t n = pilot->n_terms;
  const double *coefficients = pilot->atoms + ((ptrdiff_t)draw * pilot->n_atoms + atom) * n;
  return pilot->weight *
         (kernels->dot(n, pilot->terms + site * n, coefficients) + log(shape.scale));
}

void shape_add(Shape shape, int count, const double *responses, double *z) {
  kernels->add_student(count, shape.factor, shape.centre, shape.width, responses, z);
  if (shape.degree > 0)
    kernels->add_series(count, shape.series_weight, shape.degree, shape.series, shape.centre,
                        shape.series_width, responses, z);
}
