#include "pilot.h"

#include <math.h>

#include "../kernel/kernel.h"

Shape pilot_shape(const Pilot *pilot, int site, int draw) {
  const ptrdiff_t n = pilot->n_terms;
  const double *terms = pilot->terms + site * n, *limits = pilot->log_scale_limits;
  const double log_scale = kernels->dot(n, terms, pilot->log_scale + draw * n);
  const double scale = exp(fmin(fmax(log_scale, limits[0]), limits[1]));
  return (Shape){
      .factor = -pilot->weight * (pilot->degrees + 1) / 2,
      .centre = kernels->dot(n, terms, pilot->location + draw * n),
      .width = sqrt(pilot->degrees) * scale,
      .degree = pilot->shape_degree,
      .series = pilot->shape ? pilot->shape + (ptrdiff_t)draw * pilot->shape_degree : NULL,
      .series_weight = pilot->weight,
      .series_width = pilot->shape_width * scale,
  };
}

void shape_add(Shape shape, int count, const double *responses, double *z) {
  kernels->add_student(count, shape.factor, shape.centre, shape.width, responses, z);
  if (shape.degree > 0)
    kernels->add_series(count, shape.series_weight, shape.degree, shape.series, shape.centre,
                        shape.series_width, responses, z);
}
